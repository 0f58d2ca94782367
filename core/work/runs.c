#include "core/work/runs.h"

#define RUN_SIZE (4 * MIB)
/* What handling a file costs, whatever its size. */
#define FILE_OVERHEAD (8 * KIB)

int runs_add(struct runs *runs, size_t index, uint64_t size, struct error *err)
{
	struct run *last;

	if (runs->count == 0 || runs->items[runs->count - 1].bytes >= RUN_SIZE)
		TRY(ARRAY_PUSH(runs, (struct run){ .first = index }, err));
	last = &runs->items[runs->count - 1];
	last->end = index + 1;
	last->bytes += MIN(size, RUN_SIZE) + FILE_OVERHEAD;
	return STATUS_OK;
}
