/* The few macros that every module uses. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

_Static_assert(CHAR_MIN == 0, "bytes are held in char: build with -funsigned-char");

#define KIB ((size_t)1024)
#define MIB (1024 * KIB)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
/* -1, 0 or 1, for sort functions. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

#define MUST_CHECK __attribute__((warn_unused_result))
#define UNUSED __attribute__((unused))
#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

/*
 * Declares a zeroed `struct TYPE` that TYPE_release() ends with the scope:
 *
 *	SCOPED(buffer, text);
 *
 * Every type with a release function is valid, and empty, when zeroed.
 */
#define SCOPED(type, name) __attribute__((cleanup(type##_release))) struct type name = { 0 }

/* The same for a pointer to an opaque type, whose header says DEFINE_OWNED(TYPE, its_free). */
#define OWNED(type, name) __attribute__((cleanup(type##_cleanup))) struct type *name = NULL
#define DEFINE_OWNED(type, free_function)                      \
	static inline void type##_cleanup(struct type **owned) \
	{                                                      \
		if (*owned)                                    \
			free_function(*owned);                 \
	}

/* The same for memory from malloc(). */
#define AUTO_FREE __attribute__((cleanup(free_pointee)))

static inline void free_pointee(void *pointer)
{
	free(*(void **)pointer);
}

/* Yields a scoped pointer's value and clears it, so that the value outlives the scope. */
#define TAKE(pointer)                                \
	__extension__({                              \
		__typeof__(pointer) taken = pointer; \
		(pointer) = NULL;                    \
		taken;                               \
	})
