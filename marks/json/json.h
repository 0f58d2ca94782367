/* JSON's syntax, with comments and trailing commas. */
#pragma once

#include "marks/structure/syntax.h"

extern const struct syntax_rules json_rules;

/* Takes an escape such as \n or \u00e9, or a pair of surrogates, off `rest`. False if it is bad. */
bool json_take_escape(uint32_t *code_point, struct span *rest);
