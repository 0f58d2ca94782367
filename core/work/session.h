/*
 * One command's work on the working directory: the work lock, one operation, and the files that it
 * will write.
 *
 * The functions that take a session change only the operation. session_finish() commits it, with a
 * snapshot of every file about to be overwritten, and only then touches the files. If that is cut
 * off, the state says so, and the next session finishes it.
 */
#pragma once

#include "core/history/operation.h"
#include "core/history/position.h"
#include "core/work/scan.h"

/* In WORK_AREA while files are being written: a record of the trees before and after. */
#define CHECKOUT_NAME "checkout"
/* Where `undo PATH` has taken each path. See versions.h. */
#define STEP_AREA WORK_AREA "/steps"

struct session {
	struct workspace *work; /* borrowed */
	struct operation op;
	struct position position; /* as it began, or as the session has since moved it */
	struct id base;		  /* the tree of the position's commit */
	struct id found;	  /* the first base, with the working files seen so far */
	struct patch wanted;	  /* what the files are to become */
	struct id shape;	  /* only where this tree does may a path gain data and children */
	struct patch counting;	  /* wanted files that must count, although they may be ignored */
};

enum session_start {
	SESSION_SETTLED,  /* first finishes a checkout that was cut off */
	SESSION_AS_IT_IS, /* for undo, which must work when that checkout cannot */
};

/* Takes the work lock. `command` is borrowed. */
MUST_CHECK int session_begin(struct session *session, struct workspace *work, const char *command,
			     int64_t time, enum session_start start, struct error *err);
MUST_CHECK int session_finish(struct session *session, struct error *err);
/* Finishes, and goes on with a new operation under the same lock. */
MUST_CHECK int session_checkpoint(struct session *session, struct error *err);
/* Abandons whatever was not finished. */
void session_release(struct session *session);

/* For commands that only look: finishes a checkout that was cut off, or waits for a running one. */
MUST_CHECK int work_settle(struct workspace *work, int64_t time, struct error *err);

/*
 * Stores the working files that `request` selects, and takes them into `found` and so into the
 * operation's snapshot. Fills an empty patch with the news. The base and the detail are its own.
 */
MUST_CHECK int session_look(struct patch *news, struct session *session,
			    struct scan_request request, struct error *err);
/*
 * Adds changes for the files to undergo, taken from the tree `source`. Their `before` is what the
 * caller expects to overwrite. Those to paths that are not held are dropped.
 */
MUST_CHECK int session_want(struct session *session, const struct patch *changes,
			    const struct id *source, struct error *err);
/* The same, but drops none. */
MUST_CHECK int session_want_anywhere(struct session *session, const struct patch *changes,
				     const struct id *source, struct error *err);
/* Records a new position, without changing any file. */
MUST_CHECK int session_move(struct session *session, const char *desk, const struct id *commit,
			    struct error *err);
/* Sets `position` and `base` from the state. */
MUST_CHECK int session_read_position(struct session *session, struct error *err);

static inline struct state *session_state(const struct session *session)
{
	return &session->work->repo->state;
}

static inline struct store *session_store(const struct session *session)
{
	return session->work->repo->store;
}
