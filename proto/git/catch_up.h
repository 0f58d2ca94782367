/* Derives the git ids that the cache lacks, of commits made here or since it was deleted. */
#pragma once

#include "proto/git/id_map.h"

/*
 * Afterwards the map has every head's, and so its ancestors' unless part of the cache was lost.
 * It does nothing in a repository that never met git.
 */
MUST_CHECK int catch_up_heads(struct id_map *map, const struct repository *repo, struct error *err);
