#include "core/base/library.h"

#include <dlfcn.h>
#include <stddef.h>

void *library_find(bool *whole, void *library, const char *name)
{
	void *function = library ? dlsym(library, name) : NULL;

	*whole = *whole && function;
	return function;
}

int library_left_out(const char *feature, const char *packages, struct error *err)
{
	error_record(err, ERR_REFUSED, "this loam was built without %s", feature);
	return error_hint(err, "install %s, and build it again", packages);
}
