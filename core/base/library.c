#include "core/base/library.h"

#include <dlfcn.h>
#include <stddef.h>

void *library_find(bool *whole, void *library, const char *name)
{
	void *function = library ? dlsym(library, name) : NULL;

	*whole = *whole && function;
	return function;
}
