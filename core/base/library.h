/*
 * Libraries that are loaded when first needed, since linking them would slow every start of loam,
 * and that a build may leave out.
 */
#pragma once

#include "core/base/error.h"

/* `library` is from dlopen(), and may be NULL. If it lacks the function, `*whole` becomes false. */
void *library_find(bool *whole, void *library, const char *name);
/* The refusal of a feature that this build lacks. `packages` are Debian's. */
int library_left_out(const char *feature, const char *packages, struct error *err);
