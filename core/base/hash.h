/* Fast hashes for tables and checksums. None of them resists a forger: ids do that. */
#pragma once

#include "core/base/span.h"

/* XXH3, 64 bits. Its values are stored, so they are format. */
uint64_t hash_bytes(struct span bytes);
uint64_t hash_bytes_seeded(struct span bytes, uint64_t seed);
/* The SplitMix64 sequence. The chunker's gear table comes from it, so it is format too. */
uint64_t splitmix_next(uint64_t *state);
