/* libcurl, loaded when first needed. See library.h. */
#pragma once

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>

#include "core/base/error.h"

/* clang-format off */
#define EACH_CURL_FUNCTION(X) \
	X(easy_cleanup) X(easy_getinfo) X(easy_init) X(easy_perform) X(easy_setopt) \
	X(easy_strerror) X(free) X(getdate) X(global_init) X(slist_append) X(slist_free_all) \
	X(url) X(url_cleanup) X(url_get) X(url_set)
/* clang-format on */

#define DECLARE_CURL_FUNCTION(name) __typeof__(curl_##name) *(name);

extern struct libcurl {
	EACH_CURL_FUNCTION(DECLARE_CURL_FUNCTION)
} libcurl;

/* Fills `libcurl`. It stays loaded. */
MUST_CHECK int libcurl_load(struct error *err);
