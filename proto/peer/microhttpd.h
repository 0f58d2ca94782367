/* libmicrohttpd, loaded when first needed. See core/base/library.h. */
#pragma once

#include <microhttpd.h>

#include "core/base/error.h"

/* clang-format off */
#define EACH_MICROHTTPD_FUNCTION(X) \
	X(add_response_header) X(create_response_from_buffer) X(create_response_from_callback) \
	X(http_unescape) X(destroy_response) X(lookup_connection_value) X(queue_response) X(start_daemon) X(stop_daemon)
/* clang-format on */
#define DECLARE_MICROHTTPD_FUNCTION(name) __typeof__(MHD_##name) *(name);

extern struct microhttpd {
	EACH_MICROHTTPD_FUNCTION(DECLARE_MICROHTTPD_FUNCTION)
} microhttpd;

/* Fills `microhttpd`. It stays loaded. */
MUST_CHECK int microhttpd_load(struct error *err);
