/* What the spelling of a YAML scalar says. Each function takes its anchor and tag with it. */
#pragma once

#include "core/base/buffer.h"

/* Returns what follows the anchor and tag. `*anchor` is the anchor's name, or empty. */
struct span yaml_skip_properties(struct span *anchor, struct span spelled);
/* The size of a `|` or `>` scalar without the line ends after it that are not its content. */
size_t yaml_block_scalar_size(struct span spelled);
/* The size of the quoted scalar that the text starts with, or zero if it is not closed. */
size_t yaml_quoted_size(struct span text);
bool yaml_is_number(struct span spelled);
/* The `meaning` of struct syntax_rules. */
struct span yaml_meaning(struct buffer *scratch, struct span spelled, bool is_key);
