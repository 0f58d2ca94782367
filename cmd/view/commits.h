/* Shows commits with their numbers, labels and changes, for log and show. */
#pragma once

#include "cmd/view/changes.h"
#include "cmd/view/clock.h"
#include "core/history/revision.h"
#include "core/store/id_set.h"

DEFINE_ARRAY(name_lists, struct strings);

/* Set the first four fields, and then choose a desk. */
struct commit_view {
	struct change_view changes;
	const struct strings *selection; /* limits the changes; may be NULL */
	bool one_line;
	bool merge_changes; /* shows a merge's too, against its first parent */

	struct clock_view clocks; /* open it to show them */
	uint64_t shown;
	char desk[NAME_SIZE_LIMIT + 1];
	struct desk_index *numbers;
	struct id_set labelled;
	struct name_lists labels; /* by number in `labelled` */
};

void commit_view_release(struct commit_view *view);
/* Takes numbers and labels from that desk, from now on. */
MUST_CHECK int commit_view_choose_desk(struct commit_view *view, const char *name);
MUST_CHECK int show_commit(struct commit_view *view, const struct id *id,
			   const struct commit *commit);

/* "Author: Name <email>" and "Date: ...", each on a line. */
void show_signature(struct output *out, const char *role, const struct signature *signature);
/* A blank line and the indented message, if there is one. */
void show_message(struct output *out, struct span message);
/* {name, email, time} */
void json_signature(struct output *out, const char *key, const struct signature *signature);
