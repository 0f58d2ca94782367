/* Base64 with the standard alphabet, as in RFC 4648. */
#pragma once

#include "core/base/buffer.h"

void base64_append(struct buffer *out, struct span bytes);
/* Decodes in place, or returns false. Line ends may come anywhere, and padding may be left off. */
bool base64_decode(struct buffer *text);
