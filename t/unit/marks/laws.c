/* The laws that every mark obeys, whatever bytes it is given. */
#include "t/unit/marks/merging.h"

static const char *const pieces[] = {
	"{",	"}",  "[",    "]", "\"a\":", "\"b\":", "1",	  ",",	"\n",		"\n",
	"\r\n", "\\", "\xff", "é", "\"",     "// c",   "\\ No\n", "@@", "\xed\xb2\x80", "+"
};

static void append_pieces(struct buffer *out, struct random *random, size_t count)
{
	while (count--)
		buffer_append_text(out, pieces[random_below(random, COUNT_OF(pieces))]);
}

/* By the round: a JSON list, scraps of syntax, or noise. */
static void make_base(struct buffer *out, struct random *random, unsigned round)
{
	if (round % 3 == 0) {
		buffer_append_text(out, "[\n");
		for (int i = 0; i < 12; i++)
			buffer_printf(out, "{\"a\":%d,\"b\":[1,1,%d]},\n", i, i % 3);
		buffer_append_text(out, "]\n");
	} else if (round % 3 == 1) {
		append_pieces(out, random, random_below(random, 80));
	} else {
		random_bytes(out, random, random_below(random, 300));
	}
}

static void make_edit(struct buffer *out, struct random *random, struct span base)
{
	size_t start = random_below(random, base.size + 1);
	size_t removed = random_below(random, 3);

	buffer_append_span(out, span_slice(base, 0, start));
	append_pieces(out, random, random_below(random, 2));
	buffer_append_span(out, span_from(base, MIN(start + removed, base.size)));
}

static void check_round_trip(struct buffer *change, const struct mark *mark, struct span before,
			     struct span after)
{
	struct error err = { 0 };
	SCOPED(buffer, patched);

	OK(mark->diff(change, mark, before, after, &err));
	OK(mark->pact(&patched, mark, before, buffer_span(change), &err));
	assert_same(buffer_span(&patched), after);
}

/* Returns whether the changes joined. */
static bool check_laws(const struct mark *mark, struct span base, struct span ours,
		       struct span theirs)
{
	struct merge_request request = { "file", base, base, theirs, .mark = mark };
	struct change_pair pair = { mark, base };
	struct error err = { 0 };
	SCOPED(merge_outcome, outcome);
	SCOPED(buffer, first);
	SCOPED(buffer, second);
	SCOPED(buffer, joined);
	SCOPED(buffer, mashed);
	int status;

	check_round_trip(&first, mark, base, ours);
	check_round_trip(&second, mark, base, theirs);
	OK(mark_merge(&outcome, marks_builtin(), &request, &err));
	assert_same(buffer_span(&outcome.content), theirs);

	pair.ours = buffer_span(&first);
	pair.theirs = buffer_span(&second);
	OK(mark_mash(&mashed, marks_builtin(), &pair, &err));
	status = mark_join(&joined, marks_builtin(), &pair, &err);
	OK(status_allow(status, ERR_NO));
	if (status == STATUS_OK)
		assert_same(buffer_span(&mashed), buffer_span(&joined));
	return status == STATUS_OK;
}

Test(laws, hold_for_every_mark)
{
	const struct mark_set *marks = marks_builtin();

	for (size_t i = 0; i < marks->count; i++) {
		unsigned joined = 0;

		cr_assert_not_null(mark_find(marks, marks->marks[i]->form));
		for (unsigned round = 0; round < 900; round++) {
			struct random random = random_for_round(round);
			SCOPED(buffer, base);
			SCOPED(buffer, ours);
			SCOPED(buffer, theirs);

			make_base(&base, &random, round);
			make_edit(&ours, &random, buffer_span(&base));
			make_edit(&theirs, &random, buffer_span(&base));
			joined += check_laws(marks->marks[i], buffer_span(&base),
					     buffer_span(&ours), buffer_span(&theirs));
		}
		cr_assert(joined > 0 && joined < 900);
	}
}

Test(laws, a_change_fits_only_its_own_file)
{
	const struct mark_set *marks = marks_builtin();

	for (size_t i = 0; i < marks->count; i++) {
		const struct mark *mark = marks->marks[i];
		struct error err = { 0 };
		SCOPED(buffer, change);
		SCOPED(buffer, out);

		OK(mark->diff(&change, mark, span_of("1\n"), span_of("2\n"), &err));
		FAILS(ERR_MALFORMED,
		      mark->pact(&out, mark, span_of("3\n"), buffer_span(&change), &err));
		FAILS(ERR_MALFORMED, mark->pact(&out, mark, span_of("1\n"), span_of("?"), &err));
	}
}
