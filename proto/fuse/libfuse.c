#include "proto/fuse/libfuse.h"

#include <dlfcn.h>

#include "core/base/library.h"

#define LIBRARY_NAME "libfuse3.so.3"
#define LATER_LIBRARY_NAME "libfuse3.so.4"
#define FIND_FUNCTION(name) libfuse.name = library_find(&whole, library, "fuse_" #name);

struct libfuse libfuse;

int libfuse_load(struct error *err)
{
	void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
	bool whole = true;

	if (!library)
		library = dlopen(LATER_LIBRARY_NAME, RTLD_LAZY);
	EACH_FUSE_FUNCTION(FIND_FUNCTION)
	FIND_FUNCTION(session_new)
	if (whole)
		return STATUS_OK;
	error_record(err, ERR_SYSTEM, "cannot load " LIBRARY_NAME ", which mounting needs");
	return error_hint(err, "install fuse3");
}
