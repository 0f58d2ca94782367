/* Another process changes a file just before each of a scan's I/O calls in turn. */
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "core/work/work_file.h"
#include "t/unit/work/fixture.h"

static const struct id empty;
static void (*mischief)(void);
static atomic_long calls_left;
static struct buffer old_text;
static struct buffer new_text;

static void close_races(void)
{
	buffer_release(&old_text);
	buffer_release(&new_text);
	fixture_close();
}

TestSuite(races, .init = fixture_open, .fini = close_races);

static void strike_once(enum io_call call)
{
	if ((call == IO_CALL_OPEN || call == IO_CALL_READ) && --calls_left == 0)
		mischief();
}

static void rewrite(void)
{
	write_file("d/file", buffer_text(&new_text));
}

static void vanish(void)
{
	cr_assert_eq(unlink("d/file"), 0);
}

static void vanish_with_directory(void)
{
	vanish();
	cr_assert_eq(rmdir("d"), 0);
}

static void become_symlink(void)
{
	vanish();
	cr_assert_eq(symlink("../../secret", "d/file"), 0);
}

static void become_fifo(void)
{
	vanish();
	cr_assert_eq(mkfifo("d/file", S_IRWXU), 0);
}

static void become_directory(void)
{
	vanish();
	cr_assert_eq(mkdir("d/file", S_IRWXU), 0);
}

static void fill(struct buffer *text, char byte, size_t size)
{
	buffer_clear(text);
	memset(buffer_extend(text, size), byte, size);
}

/* The scan must see the tree `before` or the tree `after`, and the next scan must see `after`. */
static void sweep(void (*change)(void), size_t size, const struct id *after)
{
	struct id before = empty;
	long call = 0;

	fill(&old_text, 'o', size);
	tree_put(&before, "d/file", ENTRY_FILE, buffer_text(&old_text));
	mischief = change;
	for (;;) {
		struct id seen;

		cr_assert(!is_present("d/file") || remove("d/file") == 0);
		write_file("d/file", buffer_text(&old_text));
		let_clock_tick();
		calls_left = ++call;
		before_io = strike_once;
		seen = scan_tree(&empty);
		before_io = NULL;
		if (calls_left > 0)
			break;
		cr_assert(id_equal(&seen, &before) || id_equal(&seen, after), "call %ld", call);
		end_command();
		expect_on_disk(after, &empty);
	}
	cr_assert_gt(call, 1);
}

static void sweep_rewrite(size_t old_size, size_t new_size)
{
	struct id after = empty;

	fill(&new_text, 'n', new_size);
	tree_put(&after, "d/file", ENTRY_FILE, buffer_text(&new_text));
	sweep(rewrite, old_size, &after);
}

Test(races, a_small_file_is_rewritten_shrinks_or_grows)
{
	sweep_rewrite(KIB, KIB);
	sweep_rewrite(KIB, 1);
	sweep_rewrite(1, KIB);
}

Test(races, a_streamed_file_is_rewritten_or_shrinks)
{
	sweep_rewrite(SMALL_FILE_LIMIT + 1, SMALL_FILE_LIMIT + 1);
	sweep_rewrite(SMALL_FILE_LIMIT + 1, KIB);
}

Test(races, a_file_vanishes)
{
	sweep(vanish, KIB, &empty);
	sweep(vanish_with_directory, KIB, &empty);
}

Test(races, a_file_becomes_something_else, .timeout = 120)
{
	struct id link = empty;

	write_file("../secret", "never to be read");
	tree_put(&link, "d/file", ENTRY_SYMLINK, "../../secret");
	sweep(become_symlink, KIB, &link);
	sweep(become_fifo, KIB, &empty);
	sweep(become_directory, KIB, &empty);
}

static void keep_growing(enum io_call call UNUSED)
{
	cr_assert_eq(truncate("log", ++calls_left), 0);
}

Test(races, a_file_that_never_holds_still_is_named)
{
	struct scan_request request = { .detail = SCAN_STORE_SHARED };
	SCOPED(patch, changes);

	write_file("log", "");
	before_io = keep_growing;
	FAILS(ERR_RETRY, work_scan(&changes, &work, &request, &err));
	cr_assert_str_eq(err.message, "'log' keeps changing while it is read");
}
