/* One line of `loam batch`, parsed. It is strict JSON, and a member that is not known is an error.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/array.h"
#include "core/base/buffer.h"

/* Owns everything in it. */
struct batch_request {
	struct buffer id;     /* as JSON; empty if there is none */
	struct strings words; /* ends with NULL */
	struct buffer input;
	bool has_input;
	struct arena arena;
};

void batch_request_release(struct batch_request *request);
/* ERR_USAGE for a bad line. The id is set even then, if the line is JSON as far as that. */
MUST_CHECK int batch_request_parse(struct batch_request *request, struct span line,
				   struct error *err);
