/*
 * Growable arrays of any type. DEFINE_ARRAY(names, const char *) declares `struct names` and
 * names_release(), which frees the array but nothing that its items point to.
 * Growing moves the items.
 */
#pragma once

#include "core/base/error.h"

#define ARRAY_FIELDS(type) \
	type *items;       \
	size_t count;      \
	size_t capacity

#define DEFINE_ARRAY(name, type)                                     \
	struct name {                                                \
		ARRAY_FIELDS(type);                                  \
	};                                                           \
	UNUSED static inline void name##_release(struct name *array) \
	{                                                            \
		free((void *)array->items);                          \
		*array = (struct name){ 0 };                         \
	}                                                            \
	struct name

/* Returns the grown items, or the same ones with `capacity` unchanged when memory runs out. */
void *array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size);

/* Makes room for `wanted` items in all, and yields a status. */
#define ARRAY_RESERVE(array, wanted, err)                                                        \
	__extension__({                                                                          \
		size_t reserved = (wanted);                                                      \
		if (reserved > (array)->capacity || !(array)->items)                             \
			(array)->items =                                                         \
				array_grow((void *)(array)->items, &(array)->capacity, reserved, \
					   sizeof(__typeof__(*(array)->items)));                 \
		(array)->items &&reserved <= (array)->capacity ? STATUS_OK : error_memory(err);  \
	})

/* Appends `value`, and yields a status. */
#define ARRAY_PUSH(array, value, err)                                            \
	__extension__({                                                          \
		__typeof__(*(array)->items) pushed = (value);                    \
		int push_status = ARRAY_RESERVE(array, (array)->count + 1, err); \
		if (push_status == STATUS_OK)                                    \
			(array)->items[(array)->count++] = pushed;               \
		push_status;                                                     \
	})

/* Loops with `item` pointing at each in turn. The array must not grow meanwhile. */
#define ARRAY_EACH(item, array)                                  \
	for (__typeof__(*(array)->items) *item = (array)->items; \
	     item && item < (array)->items + (array)->count; item++)

#define ARRAY_SORT(array, compare)                                                \
	((array)->count > 1 ? qsort((void *)(array)->items, (array)->count,       \
				    sizeof(__typeof__(*(array)->items)), compare) \
			    : (void)0)

DEFINE_ARRAY(strings, const char *);

/* For ARRAY_SORT on `struct strings`. */
int strings_compare(const void *a, const void *b);
