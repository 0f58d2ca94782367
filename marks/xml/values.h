/*
 * XML as plain values: a map from the root's name to the root. An element that has only text is a
 * string. Any other is a map of "@attribute", children by name, and "#text". A name that repeats
 * holds a list. Nothing outside the file is read.
 */
#pragma once

#include "core/merge/mark.h"

MUST_CHECK int xml_read(struct data *data, const struct mark *mark, struct span file,
			struct error *err);
