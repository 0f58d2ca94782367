/*
 * Remembers which git object is which loam object, in `.loam/cache/git-ids`. A pair says nothing of
 * whether either side is stored, and every pair can be derived again, so failures only forget.
 *
 * Each file there is immutable: rows sorted by git id, then their numbers in the order of the loam
 * ids. Each row carries a check, and a file that fails one is deleted. One thread.
 */
#pragma once

#include "core/history/repository.h"
#include "proto/git/sha1.h"

struct id_map;

MUST_CHECK int id_map_open(struct id_map **map, const struct repository *repo, struct error *err);
void id_map_close(struct id_map *map);
DEFINE_OWNED(id_map, id_map_close)

/* Finds only an object that the store shares, or a file that was purged. */
bool id_map_find_loam(struct target *loam, struct id_map *map, const struct sha1 *git);
bool id_map_find_git(struct sha1 *git, struct id_map *map, const struct id *loam);
/* Appends each stored commit whose git id has the prefix, unless `commits` has it. */
MUST_CHECK int id_map_find_prefix(struct ids *commits, struct id_map *map,
				  const struct id_prefix *prefix, struct error *err);

/* The pair can be found once the map is saved. */
MUST_CHECK int id_map_add(struct id_map *map, const struct sha1 *git, const struct target *loam,
			  struct error *err);
/* Fails only for lack of memory. */
MUST_CHECK int id_map_save(struct id_map *map, struct error *err);
