#include "proto/peer/microhttpd.h"

#include <dlfcn.h>

#include "core/base/library.h"

#define LIBRARY_NAME "libmicrohttpd.so.12"
#define FIND_FUNCTION(name) microhttpd.name = library_find(&whole, library, "MHD_" #name);

struct microhttpd microhttpd;

int microhttpd_load(struct error *err)
{
	void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
	bool whole = true;

	EACH_MICROHTTPD_FUNCTION(FIND_FUNCTION)
	if (whole)
		return STATUS_OK;
	error_record(err, ERR_SYSTEM, "cannot load " LIBRARY_NAME ", which serving HTTP needs");
	return error_hint(err, "install libmicrohttpd 0.9.71 or later");
}
