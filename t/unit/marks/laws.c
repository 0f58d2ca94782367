/* The laws that every mark obeys, whatever bytes it is given. */
#include "t/unit/marks/properties.h"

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
			joined += check_byte_laws(marks->marks[i], buffer_span(&base),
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
