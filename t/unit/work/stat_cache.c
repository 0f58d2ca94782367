/* The cache saves reading, and never changes an answer. */
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>

#include "core/work/stat_cache.h"
#include "t/unit/work/fixture.h"

#define CACHE_PATH ".loam/cache/stat"

enum {
	FILE_COUNT = 50,
	QUICK_ROUNDS = 300
};

static const struct id empty;
static atomic_size_t opens;

TestSuite(stat_cache, .init = fixture_open, .fini = fixture_close);

static void count_opens(enum io_call call)
{
	opens += call == IO_CALL_OPEN;
}

static size_t opens_in_scan(const struct id *tree)
{
	opens = 0;
	before_io = count_opens;
	expect_on_disk(tree, tree);
	before_io = NULL;
	end_command();
	return opens;
}

Test(stat_cache, files_are_read_once)
{
	SCOPED(buffer, name);
	struct id tree = empty;

	for (int i = 0; i < FILE_COUNT; i++) {
		buffer_clear(&name);
		buffer_printf(&name, "d/%d", i);
		write_file(buffer_text(&name), "text");
		tree_put(&tree, buffer_text(&name), ENTRY_FILE, "text");
	}
	let_clock_tick();
	cr_assert_geq(opens_in_scan(&tree), FILE_COUNT);
	cr_assert_lt(opens_in_scan(&tree), FILE_COUNT / 2);
}

static bool is_learnt(const struct sighting *seen)
{
	struct lesson lesson = { "file", seen, &empty };
	struct lessons lessons = { .items = &lesson, .count = 1 };

	OK(stat_cache_learn(work.stat_cache, &lessons, &err));
	return lessons.count;
}

/* Newer kernels give every change a time of its own, so only a made-up sighting is sure to tie. */
Test(stat_cache, what_is_as_new_as_the_fence_is_not_learnt)
{
	struct sighting seen;
	struct stat status;

	OK(workspace_load_stat_cache(&work, &err));
	stat_cache_set_fence(work.stat_cache);
	OK(io_stat(&status, NULL, ".loam/cache/clock", &err));
	seen = sighting_of(&status);
	cr_assert_not(is_learnt(&seen));
	seen.changed--;
	cr_assert(is_learnt(&seen));
	seen.device++;
	cr_assert_not(is_learnt(&seen), "another file system may have a coarser clock");
}

/* Many rounds fit in one tick of the file system's clock. */
Test(stat_cache, changes_within_one_tick_are_seen)
{
	for (int round = 0; round < QUICK_ROUNDS; round++) {
		const char *text = round % 2 ? "odd " : "even";
		struct id tree = empty;

		write_file("file", text);
		tree_put(&tree, "file", ENTRY_FILE, text);
		if (round % 2) {
			write_file("d/new", "");
			tree_put(&tree, "d/new", ENTRY_FILE, "");
		} else if (round) {
			cr_assert_eq(remove("d/new"), 0);
		}
		expect_on_disk(&tree, &empty);
	}
}

Test(stat_cache, a_change_that_puts_the_times_back_is_seen)
{
	const struct timespec times[] = { { 1, 0 }, { 1, 0 } };
	struct id before;
	struct id after = empty;

	write_file("d/file", "old");
	cr_assert_eq(utimensat(AT_FDCWD, "d/file", times, 0), 0);
	cr_assert_eq(utimensat(AT_FDCWD, "d", times, 0), 0);
	let_clock_tick();
	before = scan_tree(&empty);
	end_command();
	write_file("d/file", "new");
	write_file("d/other", "");
	cr_assert_eq(utimensat(AT_FDCWD, "d/file", times, 0), 0);
	cr_assert_eq(utimensat(AT_FDCWD, "d", times, 0), 0);
	tree_put(&after, "d/file", ENTRY_FILE, "new");
	tree_put(&after, "d/other", ENTRY_FILE, "");
	expect_on_disk(&after, &before);
}

static void expect_with_cache(struct span cache, const struct id *tree)
{
	OK(io_replace_file(NULL, CACHE_PATH, cache, IO_DISPOSABLE, &err));
	expect_on_disk(tree, &empty);
	end_command();
}

Test(stat_cache, no_flipped_bit_or_cut_changes_an_answer)
{
	SCOPED(buffer, cache);
	struct id tree;

	write_file("file", "one");
	write_file("d/file", "two");
	let_clock_tick();
	tree = scan_tree(&empty);
	end_command();
	OK(io_read_file(&cache, NULL, CACHE_PATH, &err));
	cr_assert_gt(cache.size, 2 * (size_t)ID_SIZE);
	for (size_t at = 0; at < cache.size; at++) {
		char bit = (char)(1 << at % CHAR_BIT);

		expect_with_cache(span_slice(buffer_span(&cache), 0, at), &tree);
		cache.data[at] ^= bit;
		expect_with_cache(buffer_span(&cache), &tree);
		cache.data[at] ^= bit;
	}
}
