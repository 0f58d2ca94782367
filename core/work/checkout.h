/*
 * Writes stored files to the working directory, on every core.
 *
 * This destroys what is at the paths that change, so record them first: see session.h. It never
 * writes through a symlink, and never touches the inside of a nested repository. A sealed entry
 * is written only by its key, and a gitlink is an empty directory.
 */
#pragma once

#include "core/work/workspace.h"

/*
 * Refuses, touching nothing, a change that is sure to fail or to do harm: an unsafe or overlong
 * name, missing content, a path inside a nested repository or in its place, or a file that `before`
 * lacks where a directory must go.
 */
MUST_CHECK int checkout_check(struct workspace *work, const struct id *before,
			      const struct id *after, struct error *err);
/*
 * Takes the paths that differ from how they are in the tree `before` to how they are in `after`,
 * removes directories that this empties, and makes it all durable. After a failure or a crash it
 * can be run again.
 */
MUST_CHECK int checkout_apply(struct workspace *work, const struct id *before,
			      const struct id *after, struct error *err);
/* ERR_REFUSED for a path that no working directory may have. */
MUST_CHECK int checkout_check_names(const char *path, struct error *err);
