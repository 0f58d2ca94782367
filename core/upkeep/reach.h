/* Finds all that operations keep alive, in the order and with the hints that a repack wants. */
#pragma once

#include "core/history/repository.h"
#include "core/store/id_set.h"
#include "core/store/repack.h"

/*
 * Keeps the operations and all that they refer to, but for `dropped` and what is known to be
 * absent. What is among `erased`, which may be NULL, is kept only as a part of another file.
 */
MUST_CHECK int reach_keep(struct repack *repack, const struct repository *repo,
			  const struct ids *operations, const struct id_set *dropped,
			  const struct id_set *erased, struct error *err);
