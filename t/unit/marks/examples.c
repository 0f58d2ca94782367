#include "t/unit/marks/examples.h"

void check_example(const char *path, const struct example *example)
{
	SCOPED(merge_outcome, outcome);

	merge_as(&outcome, path, span_of(example->base), span_of(example->ours),
		 span_of(example->theirs));
	cr_expect_null(outcome.notice, "%s", outcome.notice);
	cr_expect_eq(!outcome.places.count, example->result != NULL, "%s", outcome.content.data);
	if (example->result)
		cr_expect_str_eq(outcome.content.data, example->result);
	else if (example->place && outcome.places.count)
		cr_expect_str_eq(outcome.places.items[0], example->place);
}

void check_falls_back(const char *path, const char *line, const char *reason)
{
	SCOPED(merge_outcome, outcome);
	SCOPED(buffer, base);

	buffer_printf(&base, "%s\n", line);
	merge_as(&outcome, path, buffer_span(&base), span_of("#1\n"), span_of("#2\n"));
	cr_expect(outcome.notice && strstr(outcome.notice, reason), "%s", line);
}

void check_described(const char *path, const char *before, const char *after, const char *edits)
{
	const struct mark *mark = mark_choose(marks_builtin(), path, span_of(before));
	struct error err = { 0 };
	SCOPED(description, description);
	SCOPED(buffer, lines);

	OK(mark->describe(&description, mark, span_of(before), span_of(after), &err));
	ARRAY_EACH(edit, &description.edits)
		buffer_printf(&lines, "%s: %s > %s\n", edit->place, edit->before, edit->after);
	assert_same(buffer_span(&lines), span_of(edits));
	cr_expect_eq(description.kind, *edits ? DESCRIBED_BY_EDITS : DESCRIBED_AS_FORMAT);
}
