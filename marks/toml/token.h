/* TOML's keys and scalars. Each size is that of what the text starts with, and zero for none. */
#pragma once

#include "core/base/buffer.h"

size_t toml_key_size(struct span text);
/* The digits of numbers and dates are not checked, since no merge changes part of one. */
size_t toml_scalar_size(struct span text);

/* Takes the first part off a well-formed key, and appends the name that it spells. */
void toml_take_name(struct buffer *name, struct span *key);
/* The `meaning` of struct syntax_rules. */
struct span toml_meaning(struct buffer *scratch, struct span spelled, bool is_key);
/* Appends the text of a well-formed string of any kind. False if it has a bad escape. */
bool toml_append_string(struct buffer *out, struct span spelled);
