/*
 * Shell wildcards over paths, as in git's ignore files.
 *
 * `?`, `*` and `[...]` never match a slash. Two or more stars that make a whole component match any
 * number of directories or, at the end, everything. A backslash quotes the next byte. Matching is
 * by bytes, and takes polynomial time and constant space whatever the pattern.
 */
#pragma once

#include "core/base/span.h"

/* A malformed pattern matches nothing. */
bool wildcard_matches(struct span pattern, struct span path);
/* An end of the pattern that every match ends with. It may be empty. */
struct span wildcard_literal_suffix(struct span pattern);
