/* bridge_export(), for those in this folder that have the map open. */
#pragma once

#include "proto/git/bridge.h"

MUST_CHECK int export_run(struct bridge_totals *totals, struct crossings *tips, struct id_map *map,
			  const struct repository *repo, const struct foreign_store *git,
			  struct error *err);
