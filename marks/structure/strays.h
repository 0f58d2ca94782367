/*
 * Leaves that went astray. A move to another container, or a rename, looks like a removal and an
 * unrelated addition, so it would outlive the other side's removal, and two such moves would give
 * two copies.
 */
#pragma once

#include "marks/structure/compare.h"

/* Appends hashes of each leaf in an entry that may have lost some to a move. */
MUST_CHECK int strays_suspect(struct hashes *strays, struct item removed, struct error *err);
/* Keeps the suspects that the base has once, and that `merged` revives or doubles. */
MUST_CHECK int strays_confirm(struct hashes *strays, const struct document documents[SIDE_COUNT],
			      struct item merged, struct error *err);
/* Whether the item holds a confirmed stray. */
bool strays_are_in(const struct hashes *strays, struct item item);
