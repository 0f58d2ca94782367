#include "proto/curl.h"
#include "core/base/library.h"

#include <dlfcn.h>

#define LIBRARY_NAME "libcurl.so.4"

struct libcurl libcurl;

#define FIND_CURL_FUNCTION(name) libcurl.name = library_find(&whole, library, "curl_" #name);

int libcurl_load(struct error *err)
{
	void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
	bool whole = true;

	EACH_CURL_FUNCTION(FIND_CURL_FUNCTION)
	if (whole)
		return STATUS_OK;
	error_record(err, ERR_SYSTEM, "cannot load " LIBRARY_NAME ", which HTTP needs");
	return error_hint(err, "install libcurl 7.88 or later");
}
