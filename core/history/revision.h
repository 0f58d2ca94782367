/* Revision names, as loam-revisions(7) describes them. */
#pragma once

#include "core/history/position.h"
#include "core/history/walk.h"

/* A plain value. */
struct revision {
	struct id commit; /* zero for `op:N`, a labelled tree, and a desk with no commit yet */
	struct id tree;
	char desk[NAME_SIZE_LIMIT + 1]; /* the desk that the name gave, else the current one */
	uint64_t number;		/* on that desk, if the name gave it; else 0 */
	uint64_t operation;		/* of `op:N`; else 0 */
	bool is_open;			/* the name was a transaction's */
	bool labelled;			/* the name was a label's, with no suffix */
	struct target label;		/* then what that names, not peeled */
};

/* Times are read against the clock and the local zone. */
MUST_CHECK int revision_resolve(struct revision *revision, const struct repository *repo,
				const char *name, struct error *err);
/* The same, but refuses a name that gives no commit. */
MUST_CHECK int revision_resolve_commit(struct revision *revision, const struct repository *repo,
				       const char *name, struct error *err);

/* As revision_resolve(), and also `DESK@0`, the desk before its first commit. */
MUST_CHECK int revision_resolve_or_start(struct revision *revision, const struct repository *repo,
					 const char *name, struct error *err);

/* That refusal alone, for a revision that `name` gave. */
MUST_CHECK int revision_require_commit(const struct revision *revision, const char *name,
				       struct error *err);

/* The colon that ends REV in `REV:PATH`, or NULL. Those in times and in `op:N` are REV's own. */
const char *revision_find_colon(const char *name);

/* In a path of the form DESK/CASE/PATH, this case is the head, and a name's slashes are `%2F`. */
#define HEAD_CASE "head"
void revision_append_encoded(struct buffer *out, struct span name);
void revision_append_decoded(struct buffer *out, struct span name);

/* What `REV` or `REV:PATH` names. A path may have both data and children. */
struct location {
	struct revision revision;
	bool has_path;	    /* also for a label that names a file, whose path is empty */
	struct buffer path; /* from the root */
	struct entry data;  /* ENTRY_NONE for a directory, or after a trailing slash */
	struct id children; /* with no path, the revision's tree */
};

void location_release(struct location *location);
/* ERR_NOT_FOUND if the revision has nothing at the path. */
MUST_CHECK int location_resolve(struct location *location, const struct repository *repo,
				const char *name, struct error *err);

/* `A..B` or `A...B`, where a missing side is `@`. */
struct revision_pair {
	struct revision left;
	struct revision right;
	bool symmetric; /* three dots */
};

bool revision_is_range(const char *name);
/* For a name that is a range. */
MUST_CHECK int revision_resolve_pair(struct revision_pair *pair, const struct repository *repo,
				     const char *name, struct error *err);
/*
 * Adds the commits of `REV`, `^REV`, `A..B` or `A...B` to the range. Unless the name only hides
 * commits, `tip` becomes its last revision.
 */
MUST_CHECK int revision_add_to_range(struct commit_range *range, struct revision *tip,
				     const struct repository *repo, const char *name,
				     struct error *err);
