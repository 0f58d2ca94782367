/*
 * A catalogue as plain values: a map of messages by id, with any context in quotes ahead of it.
 * A message is a map of its strings and its kinds of comment. Obsolete messages are left out.
 */
#pragma once

#include "core/merge/value.h"
#include "marks/structure/syntax.h"

MUST_CHECK int po_to_value(struct value **value, struct data *data, struct item root,
			   struct error *err);
