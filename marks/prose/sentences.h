/* A document as what it says, apart from how it is wrapped and padded. */
#pragma once

#include "core/base/arena.h"
#include "marks/prose/blocks.h"

/*
 * Appends one block for each sentence, row or verbatim line, with its text on one line and in
 * `arena`. Each `heading` still indexes `blocks`.
 */
MUST_CHECK int sentences_split(struct blocks *sentences, struct arena *arena,
			       const struct blocks *blocks, struct error *err);
