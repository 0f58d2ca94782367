#include "t/unit/marks/merging.h"

void merge_as(struct merge_outcome *outcome, const char *path, struct span base, struct span ours,
	      struct span theirs)
{
	struct merge_request request = { path, base, ours, theirs };
	struct error err = { 0 };

	OK(mark_merge(outcome, marks_builtin(), &request, &err));
}

void assert_same(struct span actual, struct span expected)
{
	cr_assert(span_equal(actual, expected), "got:\n%.*s\nexpected:\n%.*s", SPAN_FORMAT(actual),
		  SPAN_FORMAT(expected));
}
