/*
 * A running estimate of what a lazy repository could drop: what the last survey left, and all that
 * was fetched since. It says only when to survey again, so a failure to keep it is passed over.
 */
#pragma once

#include "core/history/repository.h"

uint64_t evict_tally_read(const struct repository *repo);
void evict_tally_add(const struct repository *repo, uint64_t bytes);
void evict_tally_set(const struct repository *repo, uint64_t bytes);
