#include "proto/fuse/libfuse.h"

#include <dlfcn.h>

#include "core/base/library.h"

/* The two lay out their structs differently, so only the one of our headers will do. */
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 17)
#define LIBRARY_NAME "libfuse3.so.4"
#else
#define LIBRARY_NAME "libfuse3.so.3"
#endif
#define FIND_FUNCTION(name) libfuse.name = library_find(&whole, library, "fuse_" #name);

struct libfuse libfuse;

int libfuse_load(struct error *err)
{
	void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
	bool whole = true;

	EACH_FUSE_FUNCTION(FIND_FUNCTION)
	FIND_FUNCTION(session_new)
	if (whole)
		return STATUS_OK;
	error_record(err, ERR_SYSTEM, "cannot load " LIBRARY_NAME ", which mounting needs");
	return error_hint(err, "install fuse3");
}
