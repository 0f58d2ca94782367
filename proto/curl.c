#include "proto/curl.h"
#include "core/base/library.h"

#include <dlfcn.h>
#include <pthread.h>

#define LIBRARY_NAME "libcurl.so.4"

struct libcurl libcurl;

#define FIND_CURL_FUNCTION(name) libcurl.name = library_find(&whole, library, "curl_" #name);

static bool is_loaded;

/* Only once, since transfers on other threads read the table. */
static void load(void)
{
	void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
	bool whole = true;

	EACH_CURL_FUNCTION(FIND_CURL_FUNCTION)
	is_loaded = whole && libcurl.global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;
}

int libcurl_load(struct error *err)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, load);
	if (is_loaded)
		return STATUS_OK;
	error_record(err, ERR_SYSTEM, "cannot load " LIBRARY_NAME ", which HTTP needs");
	return error_hint(err, "install libcurl 7.88 or later");
}
