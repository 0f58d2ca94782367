/*
 * Writes stored files to the working directory, on every core.
 *
 * This destroys what is at the paths that change, so record them first: see overwrite.h. It never
 * writes through a symlink, and never touches the inside of a nested repository.
 */
#pragma once

#include "core/work/workspace.h"

/*
 * Refuses, touching nothing, a change that is sure to fail or to do harm: an unsafe or overlong
 * name, content that is missing or sealed, a path inside a nested repository or in its place.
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
