/* Libraries that are loaded when first needed, since linking them would slow every start of loam.
 */
#pragma once

#include <stdbool.h>

/* A function of a library from dlopen(), which may be NULL. If it has none, `*whole` becomes false.
 */
void *library_find(bool *whole, void *library, const char *name);
