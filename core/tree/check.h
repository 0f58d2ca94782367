/* Checks stored trees for what their ids cannot vouch for. */
#pragma once

#include "core/store/store.h"

/*
 * ERR_DAMAGED unless the directory's page and all its sub-pages are in canonical form, so that
 * this map has no other id. It does not enter subdirectories. tree_list() checks as much on its
 * way, so a directory that was listed to its end needs no other check.
 */
MUST_CHECK int tree_check_directory(struct store *store, const struct id *directory,
				    struct error *err);
