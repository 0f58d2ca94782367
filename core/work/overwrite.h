/* Finds and stores whatever writing some files would destroy, ignored files too. */
#pragma once

#include "core/work/session.h"

/*
 * Takes those files into `session->found`, and gives the tree that the writes make of it. A file
 * where a directory must go, or the reverse, is left out of that tree. Whatever the caller did not
 * expect to overwrite is named in a notice.
 */
MUST_CHECK int overwrite_plan(struct id *after, struct session *session, const struct patch *writes,
			      struct error *err);
