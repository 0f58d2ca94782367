/* Compressing and expanding one group. A context keeps memory between calls, for one thread. */
#pragma once

#include "core/store/store.h"

enum effort {
	EFFORT_FAST,   /* daily work */
	EFFORT_NORMAL, /* gc and import */
	EFFORT_MAX,
	EFFORT_LIMIT
};

struct codec_context {
	struct ZSTD_CCtx_s *compressor;
	struct ZSTD_DCtx_s *expander;
};

void codec_context_release(struct codec_context *context);
/* Replaces `out`. Sets `*codec` to CODEC_NONE, and leaves `out` unset, if too little is saved. */
MUST_CHECK int codec_compress(struct buffer *out, enum codec *codec, struct codec_context *context,
			      enum effort effort, struct span raw, struct error *err);
/* ERR_DAMAGED unless the result is exactly `size` bytes. */
MUST_CHECK int codec_expand(char *raw, size_t size, enum codec codec, struct codec_context *context,
			    struct span stored, struct error *err);
