/*
 * YAML as plain values, by the core schema of 1.2, with aliases and merge keys resolved.
 * A file of several documents is a list of them.
 */
#pragma once

#include "core/merge/mark.h"

MUST_CHECK int yaml_read(struct data *data, const struct mark *mark, struct span file,
			 struct error *err);
