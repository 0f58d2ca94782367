/*
 * Trees as a file system must show them. No path there is both a file and a directory, so the
 * data of a path that has children appears as PATH/.loam-self.
 */
#pragma once

#include "core/tree/tree.h"

/*
 * As tree_diff(), but with paths as they appear on disk. Data that did not change still moves
 * when its path gains its first child or loses its last.
 */
MUST_CHECK int disk_view_diff(struct patch *patch, struct store *store, const struct id *before,
			      const struct id *after, const struct strings *selection,
			      struct error *err);
