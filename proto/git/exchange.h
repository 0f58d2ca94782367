/*
 * Import and export: git's branches, tags and notes as desks, labels and notes. Neither ever drops
 * a commit that only the other side has, nor deletes anything.
 *
 * Under GIT_AREA, `seen/SOURCE/BRANCH` is the commit that a branch had when it last crossed, and
 * SOURCE is a hash of the git repository's path. It tells a rewritten branch from two that parted.
 */
#pragma once

#include "proto/git/driver.h"

/* The remote desks under this name are the branches that could not move their own desks. */
#define PARTED_REMOTE "git"
/* Holds a detached HEAD. Under GIT_AREA the same name has the commit that was last taken so. */
#define DETACHED_DESK "detached"

/* Scripts see their names. */
enum ref_outcome {
	REF_CREATED,
	REF_ADVANCED,
	REF_REWRITTEN,
	REF_BEHIND, /* the receiver has all that, and more */
	REF_REMOVED,
	REF_REFUSED,
	REF_OUTCOME_LIMIT
};

struct ref_change {
	const char *ref; /* git's whole name */
	enum ref_outcome outcome;
	const char *reason; /* and the cure, if it was refused */
};

struct exchange {
	struct bridge_totals totals;
	bool is_of_peer; /* so its branches and tags are desks and labels there too */
	ARRAY_FIELDS(struct ref_change); /* none for a ref that was equal already */
	struct arena arena;

	/* What an import made of git's HEAD. */
	const char *head_desk; /* NULL if no desk holds it */
	struct id head_commit;
	bool head_moved; /* since the last import */
};

void exchange_release(struct exchange *exchange);
const char *ref_outcome_name(enum ref_outcome outcome);
MUST_CHECK int exchange_note(struct exchange *exchange, const char *ref, enum ref_outcome outcome,
			     struct error *err);
/* Notes REF_REFUSED. */
MUST_CHECK int exchange_refuse(struct exchange *exchange, struct error *err, const char *ref,
			       const char *format, ...) PRINTF_LIKE(4);
/* Replaces `area` with the one that holds what was seen of this repository. */
MUST_CHECK int exchange_seen_area(struct buffer *area, const struct foreign *git,
				  struct error *err);
/* Syncs a ref's file below git's directory, and its parents, unless git has packed them away. */
MUST_CHECK int exchange_sync_ref(const struct file *directory, const char *ref, struct error *err);

/* Neither moves the position. */
MUST_CHECK int exchange_import(struct exchange *exchange, struct operation *op,
			       const struct foreign *git, struct error *err);
MUST_CHECK int exchange_export(struct exchange *exchange, struct operation *op,
			       const struct foreign *git, struct error *err);

/*
 * Makes a label of each tag among `refs`, whose crossing has the same index. A label that means
 * something else stays, and the tag is refused.
 */
MUST_CHECK int exchange_take_tags(struct exchange *exchange, struct state *state,
				  const struct foreign_refs *refs, const struct crossings *tips,
				  struct error *err);
/* Moves the notes of that ref forward to the commit, or else notes why not. */
MUST_CHECK int exchange_take_notes(struct exchange *exchange, struct state *state, const char *ref,
				   const struct id *commit, struct error *err);
