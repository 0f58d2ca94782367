/*
 * The one set of status codes, and the error that explains one.
 *
 * A function that can fail returns a status, and takes a `struct error *` last. It fills the error
 * exactly when the status is not STATUS_OK. The caller owns the error, which holds no resources.
 * Messages are lower case with no full stop, and may hold users' raw bytes: escape them to print.
 */
#pragma once

#include "core/base/common.h"

enum status {
	STATUS_OK = 0,
	ERR_NO,	       /* the answer is no: a conflict, nothing to commit */
	ERR_USAGE,     /* the request makes no sense as spelled */
	ERR_REFUSED,   /* the request would break a rule or lose work */
	ERR_NOT_FOUND, /* no such file, name or path */
	ERR_MALFORMED, /* a user's file does not parse, or passes a limit */
	ERR_ABSENT,    /* an object is not here, for a known reason */
	ERR_SYSTEM,    /* a system call failed */
	ERR_MEMORY,
	ERR_RETRY,   /* lost a race, or does not exist yet */
	ERR_DAMAGED, /* stored data is missing or fails its check */
	ERR_UNSURE,  /* a remote write may or may not have landed */
	ERR_STOP,    /* a callback ends a walk early; carries no message */
};

enum {
	ERROR_MESSAGE_SIZE = 1024,
	ERROR_HINT_SIZE = 512
};

struct error {
	enum status status;
	int system_code; /* errno, or 0 */
	char message[ERROR_MESSAGE_SIZE];
	char hint[ERROR_HINT_SIZE]; /* the cure, or empty */
};

/* Returns from the calling function unless `call` succeeds. */
#define TRY(call)                              \
	do {                                   \
		int tried_status = (call);     \
		if (tried_status != STATUS_OK) \
			return tried_status;   \
	} while (0)

void error_record(struct error *err, enum status status, const char *format, ...) PRINTF_LIKE(3);
void error_record_hint(struct error *err, const char *format, ...) PRINTF_LIKE(2);
void error_record_system(struct error *err, int code, const char *format, ...) PRINTF_LIKE(3);
/* Puts "CONTEXT: " before the message. */
void error_add_context(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* Tells compilers and analysers, which cannot see into the recorders, that this is a failure. */
static inline int error_status(const struct error *err)
{
	return err->status != STATUS_OK ? (int)err->status : ERR_SYSTEM;
}

/* Each fills the error and yields its status: `return error_set(err, ERR_USAGE, "...");` */
#define error_set(err, status, ...) (error_record(err, status, __VA_ARGS__), (int)(status))
#define error_memory(err) error_set(err, ERR_MEMORY, "out of memory")
/* Appends errno's text. ENOENT and ENOTDIR give ERR_NOT_FOUND, the rest ERR_SYSTEM. */
#define error_system(err, code, ...) \
	(error_record_system(err, code, __VA_ARGS__), error_status(err))
/* These two add to an error that is already filled. */
#define error_hint(err, ...) (error_record_hint(err, __VA_ARGS__), error_status(err))
#define error_context(err, ...) (error_add_context(err, __VA_ARGS__), error_status(err))

/* `TRY(ALLOCATED(pointer, err));` */
#define ALLOCATED(pointer, err) ((pointer) ? STATUS_OK : error_memory(err))

/* Treats one expected status as success. */
static inline int status_allow(int status, enum status expected)
{
	return status == (int)expected ? STATUS_OK : status;
}
