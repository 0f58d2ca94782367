/* Plain text that every match of a pattern must hold, which is far quicker to look for. */
#pragma once

#include "core/base/span.h"

/* Borrows from the pattern. It is empty where nothing is sure. */
struct span needle_of_regex(const char *pattern, bool is_extended);
/* As memmem(). With `folds`, ASCII letters match in either case. */
const char *needle_find(struct span text, struct span needle, bool folds);
