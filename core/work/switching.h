/*
 * Moving the working directory between commits and desks. Uncommitted edits are carried over,
 * merged by mark, and a conflict among them refuses the move.
 */
#pragma once

#include "core/history/revision.h"
#include "core/work/session.h"

MUST_CHECK int work_switch(struct session *session, const char *name, struct error *err);
/* The same, but the edits stay with the desk that is left, and come back on a switch to it. */
MUST_CHECK int work_park_and_switch(struct session *session, const char *name, struct error *err);
/* Catches up with the desk's head, if something else moved it. */
MUST_CHECK int work_update(bool *moved, struct session *session, struct error *err);
/* The same as an operation of its own, before a commit or a merge. */
MUST_CHECK int work_update_first(struct session *session, struct error *err);
/* Takes the files, and not the position, to the tree `target`, which messages call `desk`. */
MUST_CHECK int work_carry_files(struct session *session, const char *desk, const struct id *target,
				struct error *err);

/* These need no working directory, and keep the position true. */

/*
 * Makes a desk at `start`, with the numbers of its desk up to there. A commit that has no number
 * gets the next after its newest numbered ancestor. A snapshot becomes a commit by `author`.
 */
MUST_CHECK int desk_start(struct desk *desk, struct repository *repo, const char *name,
			  const struct revision *start, const struct signature *author,
			  struct error *err);
/*
 * If there is no desk of the name, makes one from the remote desk that has it, and sets `remote`
 * to that remote's name. Among several, only the usual remote will do.
 */
MUST_CHECK int desk_take_from_remote(struct buffer *remote, struct state *state, const char *name,
				     struct error *err);
/* The desk's last revision that `commit` holds. Its number is 0 if there is none. */
MUST_CHECK int desk_fork_point(struct numbered *point, struct store *store, const struct desk *desk,
			       const struct id *commit, struct error *err);
/* Refuses the current desk. */
MUST_CHECK int desk_delete(struct state *state, const char *name, struct error *err);
MUST_CHECK int desk_rename(struct state *state, const char *from, const char *to,
			   struct error *err);
