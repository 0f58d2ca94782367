/*
 * Trees written in one line, as in "a=1 dir/b=x:2".
 *
 * A digit stands for a text of twenty lines, which shares none with another digit's. Each letter
 * after it is an edit: a and A change the first line in rival ways, b and B the tenth, and so on.
 * No digit is an empty file. Before a colon, x is executable, l a symlink, g a gitlink, s sealed,
 * b binary, and h claims to be huge.
 */
#pragma once

#include "t/unit/tree/fixture.h"

struct id sketch_tree(const char *sketch);
