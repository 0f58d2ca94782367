/*
 * The interface of a mark: a file type that knows how to diff, patch and merge its files.
 *
 * Marks are pure functions from bytes to bytes. The core only declares them; the program hands
 * it a `struct mark_set`. Inputs are borrowed, and outputs belong to the caller.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/array.h"
#include "core/base/buffer.h"

struct mark;

struct mark_set {
	const struct mark *const *marks;
	size_t count;
	const struct mark *text;   /* for text that no mark claims, or that its mark cannot parse */
	const struct mark *binary; /* for the rest */
};

struct merge_request {
	const char *path; /* chooses the mark, and names the file in notices */
	struct span base; /* empty when both sides added the file */
	struct span ours;
	struct span theirs;
	const char *ours_label; /* for conflict markers */
	const char *theirs_label;
};

struct merge_outcome {
	/* Conflicts are annotated in it where the mark can; otherwise it is our version. */
	struct buffer content;
	struct strings places; /* one a conflict, such as "/dependencies/pg"; none when clean */
	const char *notice;    /* why a simpler mark was used, or NULL */
	struct arena arena;    /* holds the places and the notice */
};

void merge_outcome_release(struct merge_outcome *outcome);

/* The mark that claims `path`; failing that, text or binary as `content` suggests. */
const struct mark *mark_choose(const struct mark_set *marks, const char *path, struct span content);
const char *mark_name(const struct mark *mark);

/*
 * Merges by the path's mark, falling back to a simpler one when a version does not parse.
 * A conflict is not a failure: it shows in `outcome->places`.
 */
MUST_CHECK int mark_merge(struct merge_outcome *outcome, const struct mark_set *marks,
			  const struct merge_request *request, struct error *err);
