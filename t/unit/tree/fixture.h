/* A scratch store, and trees and patches to fill it with. */
#pragma once

#include "core/tree/tree.h"
#include "t/unit/support.h"

extern struct error err;
extern struct sink sink;

/* For a suite's `.init` and `.fini`. */
void fixture_open(void);
void fixture_close(void);

/* Stores `text`. */
struct entry file_of(const char *text);
struct entry entry_at(const struct id *root, const char *path);
void expect_equal_patches(const struct patch *actual, const struct patch *expected);
