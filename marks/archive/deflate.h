/* Deflate in memory, with one limit on all that a file and the archives inside it unpack to. */
#pragma once

#include "core/merge/mark.h"

enum wrapping {
	WRAPPED_NOT, /* as in a zip */
	WRAPPED_AS_GZIP,
};

/* Sets `inner` for the members of an archive at `outer`. The outermost one lends `counter`. */
MUST_CHECK int nesting_enter(struct nesting *inner, struct nesting outer, size_t *counter,
			     struct error *err);
/* Counts unpacked bytes. ERR_MALFORMED past the limit. */
MUST_CHECK int nesting_charge(struct nesting nesting, size_t size, struct error *err);

/* Appends what the stream at the start of `*packed` holds, and leaves there what follows it. */
MUST_CHECK int deflate_unpack(struct buffer *plain, struct span *packed, enum wrapping wrapping,
			      struct nesting nesting, struct error *err);
/* Appends. The same bytes always give the same stream, with no date in it. */
MUST_CHECK int deflate_pack(struct buffer *packed, struct span plain, enum wrapping wrapping,
			    struct error *err);
uint32_t deflate_checksum(struct span plain);
