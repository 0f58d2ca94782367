/*
 * Places the working directory after desks have come from elsewhere. Both functions drop the desk
 * that they leave if it never had a commit, as a new repository's first desk may not.
 */
#pragma once

#include "core/work/session.h"

/* Says that the files came from `commit` on `desk`, and touches none of them. */
MUST_CHECK int work_adopt(struct session *session, const char *desk, const struct id *commit,
			  struct error *err);
/*
 * Switches to `desk`, or with NULL updates the current one. Where edits or unsafe paths forbid
 * that, it says so in a notice and leaves the files. `session` is NULL in a bare repository.
 */
MUST_CHECK int work_follow_import(struct operation *op, struct session *session, const char *desk,
				  struct error *err);
