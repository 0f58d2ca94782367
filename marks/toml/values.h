/* TOML as plain values. */
#pragma once

#include "core/merge/value.h"
#include "marks/structure/syntax.h"

MUST_CHECK int toml_to_value(struct value **value, struct data *data, struct item root,
			     struct error *err);
