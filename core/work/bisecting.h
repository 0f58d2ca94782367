/*
 * A bisection in the working directory. The position stands on the commit to test while the desk
 * stays where it is, so nothing can be committed until it ends. Uncommitted edits are carried
 * along.
 *
 * `work/bisect` is a number that says that one is under way, and each of `work/verdicts/` a commit
 * with its verdict.
 */
#pragma once

#include "core/history/bisection.h"
#include "core/work/session.h"

/* Stored. */
enum verdict {
	VERDICT_GOOD,
	VERDICT_BAD,
	VERDICT_SKIP
};

struct bisect_state {
	struct bisection bisection;
	struct bisection_choice choice; /* zero until there is a good commit and a bad one */
};

void bisect_state_release(struct bisect_state *state);
MUST_CHECK int work_bisect_start(struct session *session, struct error *err);
MUST_CHECK int work_bisect_judge(struct session *session, const struct id *commit,
				 enum verdict verdict, struct error *err);
/* Fills an empty state, and takes the files to the next commit to test, or to the first bad one. */
MUST_CHECK int work_bisect_next(struct bisect_state *state, struct session *session,
				struct error *err);
MUST_CHECK int work_bisect_reset(struct session *session, struct error *err);
