/* The pieces of git's pack format, as gitformat-pack(5) describes them. Each function appends. */
#pragma once

#include "proto/git/sha1.h"

struct pack_entry {
	struct sha1 id;
	uint32_t crc;
	uint64_t offset;
};

DEFINE_ARRAY(pack_entries, struct pack_entry);

void pack_encode_header(struct buffer *out, uint32_t count);
void pack_encode_whole_head(struct buffer *out, enum foreign_type type, uint64_t size);
/* `distance` is back to the start of the base. */
void pack_encode_delta_head(struct buffer *out, uint64_t size, uint64_t distance);
/* Spells one of loam's deltas as git does. */
MUST_CHECK int pack_encode_delta(struct buffer *out, struct span base, struct span delta,
				 struct error *err);
/* The whole index file. Sorts the entries. */
MUST_CHECK int pack_encode_index(struct buffer *out, struct pack_entries *entries,
				 const struct sha1 *pack_checksum, struct error *err);
