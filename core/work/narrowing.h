/* Changing which paths the working directory holds. See holding.h. */
#pragma once

#include "core/work/session.h"

/* Holds just these paths, or with none all. Refuses to let go of a file that was edited. */
MUST_CHECK int work_hold(struct session *session, const struct strings *only, struct error *err);
/* Gives a notice for each path that may have been mistyped. */
MUST_CHECK int work_note_unknown_paths(const struct session *session, const struct strings *paths,
				       struct error *err);
/* Writes the files that were withheld and have since been fetched, as an operation of its own. */
MUST_CHECK int work_take_arrivals(struct session *session, struct error *err);
