/*
 * UTF-8, and the encodings that a file declares with a byte order mark.
 *
 * Decoding drops the mark and turns UTF-16 into UTF-8. Anything else, legacy encodings too, stays
 * as it is. Encoding what was decoded gives back the file's bytes, lone surrogates included.
 */
#pragma once

#include "core/base/buffer.h"

enum unicode_form {
	UNICODE_UNMARKED,
	UNICODE_UTF8_MARKED,
	UNICODE_UTF16_LITTLE,
	UNICODE_UTF16_BIG,
};

/* Surrogates are written like any other code point. */
void unicode_append(struct buffer *out, uint32_t code_point);
/* Takes one code point off `rest`, which is not empty. False, taking nothing, if it is no UTF-8. */
bool unicode_take(uint32_t *code_point, struct span *rest);
/* The same, but a surrogate is no UTF-8 either. */
bool unicode_take_scalar(uint32_t *code_point, struct span *rest);
bool unicode_is_valid(struct span text);
/* Whether a terminal might act on the code point instead of showing it. */
bool code_point_is_control(uint32_t code_point);
/* The code point of a surrogate pair, or 0 if the two units are not one. */
uint32_t unicode_join_pair(uint32_t high, uint32_t low);

/* `*text` lies in `file`, or in `storage` if it had to be converted. */
MUST_CHECK int unicode_decode(struct span *text, enum unicode_form *form, struct buffer *storage,
			      struct span file, struct error *err);
/* These two convert in place. `form` may be NULL when decoding. */
MUST_CHECK int unicode_decode_buffer(struct buffer *content, enum unicode_form *form,
				     struct error *err);
MUST_CHECK int unicode_encode(struct buffer *content, enum unicode_form form, struct error *err);
