#include "t/unit/support.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/arena.h"
#include "core/base/hash.h"

enum {
	OPEN_DIRECTORIES = 16,
	WORDS_A_LINE = 8,
	VOCABULARY = 5000
};

static struct arena scratch_names;
static char *scratch_root;

struct random random_for_round(unsigned round)
{
	const char *seed = getenv("LOAM_TEST_SEED");

	return (struct random){ (seed ? strtoull(seed, NULL, 0) << 32 : 0) + round };
}

uint64_t random_next(struct random *random)
{
	return splitmix_next(&random->state);
}

size_t random_below(struct random *random, size_t limit)
{
	return limit ? random_next(random) % limit : 0;
}

void random_bytes(struct buffer *out, struct random *random, size_t size)
{
	for (size_t done = 0; done < size; done += sizeof(uint64_t)) {
		uint64_t word = random_next(random);

		buffer_append(out, &word, MIN(sizeof(word), size - done));
	}
}

void random_text(struct buffer *out, struct random *random, size_t size)
{
	size_t end = out->size + size;

	while (out->size < end && !out->failed) {
		buffer_printf(out, "w%zu", random_below(random, VOCABULARY));
		buffer_append_byte(out, random_below(random, WORDS_A_LINE) ? ' ' : '\n');
	}
	buffer_truncate(out, end);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	(void)status;
	(void)type;
	(void)walk;
	return remove(path);
}

__attribute__((destructor)) static void remove_scratch(void)
{
	if (scratch_root)
		nftw(scratch_root, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
	arena_release(&scratch_names);
}

const char *scratch_directory(void)
{
	const char *temporary = getenv("TMPDIR");
	char *path;

	if (!scratch_root) {
		path = arena_printf(&scratch_names, "%s/loam-XXXXXX",
				    temporary ? temporary : "/tmp");
		scratch_root = mkdtemp(path);
		cr_assert_not_null(scratch_root);
	}
	path = mkdtemp(arena_printf(&scratch_names, "%s/XXXXXX", scratch_root));
	cr_assert_not_null(path);
	return path;
}
