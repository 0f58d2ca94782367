#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/io.h"
#include "marks/text/sequence.h"
#include "marks/text/unified.h"
#include "t/unit/marks/merging.h"

/* Asserts that the hunks turn `before` into `after`, and returns how many tokens they touch. */
static size_t check_diff(const struct numbers *before, const struct numbers *after)
{
	struct hunk end = { { before->count, before->count }, { after->count, after->count } };
	struct error err = { 0 };
	SCOPED(hunks, hunks);
	uint32_t x = 0;
	uint32_t y = 0;
	size_t touched = 0;

	OK(sequence_diff(&hunks, sequence_of(before), sequence_of(after), &err));
	OK(ARRAY_PUSH(&hunks, end, &err));
	ARRAY_EACH(hunk, &hunks) {
		bool same = hunk->before.start - x == hunk->after.start - y;

		while (same && x < hunk->before.start)
			same = before->items[x++] == after->items[y++];
		cr_assert(same);
		x = hunk->before.end;
		y = hunk->after.end;
		touched += range_size(hunk->before) + range_size(hunk->after);
	}
	return touched;
}

Test(sequence, diffs_are_right_and_short_for_any_alphabet)
{
	for (unsigned round = 0; round < 300; round++) {
		struct random random = random_for_round(round);
		size_t alphabet = (size_t)2 << round % 14;
		size_t count = random_below(&random, round % 5 ? 60 : 9000);
		struct error err = { 0 };
		SCOPED(numbers, before);
		SCOPED(numbers, after);
		size_t edits = 0;
		bool failed = false;

		while (count--) {
			uint32_t token = random_below(&random, alphabet);
			size_t fate = random_below(&random, 30);

			edits += fate < 2;
			failed |= fate != 0 && ARRAY_PUSH(&before, token, &err);
			failed |= fate != 1 && ARRAY_PUSH(&after, token, &err);
		}
		cr_assert_not(failed);
		cr_assert_leq(check_diff(&before, &after), 3 * edits + 120, "round %u", round);
	}
}

Test(sequence, a_shuffle_is_not_quadratic, .timeout = 60)
{
	struct random random = random_for_round(0);
	struct error err = { 0 };
	SCOPED(numbers, before);
	SCOPED(numbers, after);

	OK(numbers_fill(&before, 400000, 0, &err));
	OK(numbers_fill(&after, before.count, 0, &err));
	for (uint32_t i = 0; i < before.count; i++) {
		size_t other = random_below(&random, i + 1);

		before.items[i] = i;
		after.items[i] = after.items[other];
		after.items[other] = i;
	}
	cr_assert_lt(check_diff(&before, &after), 2 * before.count);
}

/* Every line is unique and none moves, so there is one alignment. */
static void make_version(struct buffer *out, struct random *random, const char *side, size_t odds)
{
	for (int line = 0; line < 24; line++) {
		size_t fate = odds ? random_below(random, odds) : SIZE_MAX;

		if (fate < 2)
			buffer_printf(out, "%s %d\n", random_below(random, 3) ? side : "both",
				      line);
		if (fate != 1 && fate != 2)
			buffer_printf(out, "line %d\n", line);
	}
	if (odds && !random_below(random, odds))
		buffer_truncate(out, out->size - 1);
}

/* Leaves the result in the file "ours", and returns whether it is clean. */
static bool git_merges(void)
{
	const char *arguments[] = { "git",	  "-c",	  "merge.conflictStyle=merge",
				    "merge-file", "ours", "base",
				    "theirs",	  NULL };
	pid_t child;
	int status;

	cr_assert_eq(posix_spawnp(&child, "git", NULL, NULL, (char *const *)arguments, environ), 0);
	cr_assert_eq(waitpid(child, &status, 0), child);
	cr_assert(WIFEXITED(status) && WEXITSTATUS(status) < 128);
	return WEXITSTATUS(status) == 0;
}

Test(txt, merges_as_git_does)
{
	static const char *const names[] = { "base", "ours", "theirs" };
	struct error err = { 0 };
	unsigned clean = 0;

	cr_assert_eq(chdir(scratch_directory()), 0);
	for (unsigned round = 0; round < 200; round++) {
		struct random random = random_for_round(round);
		struct buffer texts[SIDE_COUNT] = { 0 };
		SCOPED(merge_outcome, outcome);
		SCOPED(buffer, expected);

		for (int side = BASE; side < SIDE_COUNT; side++) {
			make_version(&texts[side], &random, names[side], side ? 8 + round % 30 : 0);
			OK(io_replace_file(NULL, names[side], buffer_span(&texts[side]),
					   IO_DISPOSABLE, &err));
		}
		merge_as(&outcome, "a.c", buffer_span(&texts[BASE]), buffer_span(&texts[OURS]),
			 buffer_span(&texts[THEIRS]));
		cr_assert_eq(git_merges(), outcome.places.count == 0, "round %u", round);
		OK(io_read_file(&expected, NULL, "ours", &err));
		if (!outcome.places.count)
			assert_same(buffer_span(&outcome.content), buffer_span(&expected));
		clean += !outcome.places.count;
		for (int side = BASE; side < SIDE_COUNT; side++)
			buffer_release(&texts[side]);
	}
	cr_assert(clean > 20 && clean < 180);
}

Test(txt, conflicts_are_narrow_and_keep_the_line_ends)
{
	SCOPED(merge_outcome, outcome);

	merge_as(&outcome, "a.c", span_of("a\r\nb"), span_of("a\r\nx\r\ny"),
		 span_of("a\r\nx\r\nz"));
	cr_assert_str_eq(buffer_text(&outcome.content),
			 "a\r\nx\r\n<<<<<<< ours\r\ny\r\n=======\r\nz\r\n>>>>>>> theirs\r\n");
	cr_assert_str_eq(outcome.places.items[0], "line 3");
}

Test(txt, a_new_encoding_or_line_end_merges_with_an_edit)
{
	SCOPED(merge_outcome, outcome);

	merge_as(&outcome, "a.c", span_of("a\nb\n"), span_of("a\r\nb\r\n"), span_of("a\n\xe9\n"));
	cr_assert_str_eq(buffer_text(&outcome.content), "a\r\n\xe9\r\n");
	merge_as(&outcome, "a.c", span_of("x\n"), span_of("\xf0\x9f\x98\x80\n"),
		 SPAN_LITERAL("\xfe\xff\0x\0\n"));
	assert_same(buffer_span(&outcome.content), SPAN_LITERAL("\xfe\xff\xd8\x3d\xde\0\0\n"));
	cr_assert_eq(outcome.places.count, 0);
}

Test(txt, legacy_text_is_never_mixed_with_unicode)
{
	struct span base = span_of("\xe9\n-\n");
	struct span added = span_of("\xe9\n-\n\xe8\n");
	SCOPED(merge_outcome, outcome);

	merge_as(&outcome, "a.c", base, span_of("é\n-\n"), added);
	cr_assert_str_eq(buffer_text(&outcome.content),
			 "<<<<<<< ours\né\n-\n=======\n\xe9\n-\n\xe8\n>>>>>>> theirs\n");
	cr_assert_str_eq(outcome.places.items[0], "the encoding");
	merge_as(&outcome, "a.c", span_of("-\n"), span_of("-\n\xe8\n"), span_of("\xef\xbb\xbf-\n"));
	cr_assert_eq(outcome.places.count, 1);
	merge_as(&outcome, "a.c", base, span_of("é\n-\n"), span_of("\xe9\n-\nx\n"));
	cr_assert_str_eq(buffer_text(&outcome.content), "é\n-\nx\n");
	merge_as(&outcome, "a.c", base, span_of("\xea\n-\n"), added);
	cr_assert_str_eq(buffer_text(&outcome.content), "\xea\n-\n\xe8\n");
}

Test(txt, binary_data_conflicts_whole)
{
	SCOPED(merge_outcome, outcome);

	merge_as(&outcome, "a.c", span_of("a\n"), span_of("b\n"), SPAN_LITERAL("\0"));
	cr_assert_str_eq(buffer_text(&outcome.content), "b\n");
	cr_assert_str_eq(outcome.places.items[0], "the whole file");
	cr_assert_str_eq(outcome.notice, "a.c: treated as bin, not txt: it holds binary data");
}

Test(unified, has_headings_counts_and_the_missing_newline)
{
	struct span before = span_of("int f()\n{\n 1\n 2\n 3\n 4\n}");
	struct span after = span_of("int f()\n{\n 2\n 3\n 4\n}\n");
	struct line_counts counts;
	struct error err = { 0 };
	SCOPED(buffer, out);

	OK(unified_diff(&out, before, after, 1, &err));
	cr_assert_str_eq(buffer_text(&out), "@@ -2,3 +2,2 @@ int f()\n {\n- 1\n  2\n"
					    "@@ -6,2 +5,2 @@ int f()\n  4\n-}\n"
					    "\\ No newline at end of file\n+}\n");
	OK(unified_count(&counts, before, after, &err));
	cr_assert(counts.added == 1 && counts.removed == 2);
}

Test(unified, shows_a_new_block_whole)
{
	struct error err = { 0 };
	SCOPED(buffer, out);

	OK(unified_diff(&out, span_of("/*\n * b\n */\n"),
			span_of("/*\n * a\n */\n\n/*\n * b\n */\n"), 0, &err));
	cr_assert_str_eq(buffer_text(&out), "@@ -0,0 +1,4 @@\n+/*\n+ * a\n+ */\n+\n");
}
