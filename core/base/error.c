#include "core/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
	SYSTEM_TEXT_SIZE = 128
};

/* Formats through a copy, so that the arguments may point into the error itself. */
#define FORMAT_INTO(field, format)                                \
	do {                                                      \
		char text[sizeof(field)];                         \
		va_list arguments;                                \
		va_start(arguments, format);                      \
		vsnprintf(text, sizeof(text), format, arguments); \
		va_end(arguments);                                \
		memcpy(field, text, strlen(text) + 1);            \
	} while (0)

static void append_cause(struct error *err, const char *cause)
{
	size_t used = strlen(err->message);

	snprintf(err->message + used, sizeof(err->message) - used, ": %.*s",
		 (int)(sizeof(err->message) - used), cause);
}

void error_record(struct error *err, enum status status, const char *format, ...)
{
	FORMAT_INTO(err->message, format);
	err->status = status;
	err->system_code = 0;
	err->hint[0] = '\0';
}

void error_record_hint(struct error *err, const char *format, ...)
{
	FORMAT_INTO(err->hint, format);
}

void error_record_system(struct error *err, int code, const char *format, ...)
{
	char cause[SYSTEM_TEXT_SIZE];

	FORMAT_INTO(err->message, format);
	append_cause(err, strerror_r(code, cause, sizeof(cause)));
	err->status = code == ENOENT || code == ENOTDIR ? ERR_NOT_FOUND : ERR_SYSTEM;
	err->system_code = code;
	err->hint[0] = '\0';
	if (code == ENOSPC || code == EDQUOT)
		error_record_hint(err, "free some space, then run the command again");
}

void error_add_context(struct error *err, const char *format, ...)
{
	char cause[ERROR_MESSAGE_SIZE];

	memcpy(cause, err->message, strlen(err->message) + 1);
	FORMAT_INTO(err->message, format);
	append_cause(err, cause);
}
