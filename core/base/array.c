#include "core/base/array.h"

#include <string.h>

enum {
	FIRST_CAPACITY = 8
};

void *array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size)
{
	size_t count = MAX(wanted, *capacity ? *capacity + *capacity / 2 : FIRST_CAPACITY);
	void *grown = reallocarray(items, count, item_size);

	if (!grown)
		return items;
	*capacity = count;
	return grown;
}

int strings_compare(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}
