#include "proto/git/version_lists.h"

#include <stdatomic.h>
#include <time.h>

#include "core/base/date.h"
#include "core/base/parallel.h"

#define KEEP_VARIABLE "LOAM_CHECKPOINT_SECONDS"

enum {
	KEEP_SECONDS = 30
};

struct round {
	struct version_lists *lists;
	const struct version_converter *converter;
	size_t first;
	time_t deadline;
	atomic_bool overdue;
	atomic_size_t converted;
};

void version_lists_release(struct version_lists *lists)
{
	ARRAY_EACH(versions, lists)
		object_numbers_release(&versions->objects);
	free(lists->items);
	table_release(&lists->paths);
	arena_release(&lists->names);
}

int version_lists_add(struct version_lists *lists, struct span path, uint32_t object,
		      struct error *err)
{
	size_t number = table_find(&lists->paths, path);

	if (number == TABLE_MISSING) {
		struct path_versions versions = { arena_copy(&lists->names, path) };

		TRY(ALLOCATED(versions.path, err));
		TRY(ARRAY_PUSH(lists, versions, err));
		TRY(table_add(&number, &lists->paths, (struct span){ versions.path, path.size },
			      err));
	}
	lists->total++;
	return ARRAY_PUSH(&lists->items[number].objects, object, err);
}

static time_t seconds_now(void)
{
	return steady_milliseconds() / MILLISECONDS_A_SECOND;
}

static int convert_path(size_t index, unsigned worker, void *context, struct error *err)
{
	struct round *round = context;
	const struct version_converter *converter = round->converter;
	struct path_versions *versions = &round->lists->items[round->first + index];
	size_t count = versions->objects.count;

	if (versions->done || round->overdue)
		return STATUS_OK;
	TRY(converter->convert(versions, worker, converter->context, err));
	versions->done = true;
	report_progress(converter->reporter, converter->title,
			atomic_fetch_add(&round->converted, count) + count, round->lists->total);
	if (seconds_now() >= round->deadline)
		round->overdue = true;
	return STATUS_OK;
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(((const struct path_versions *)a)->path,
		      ((const struct path_versions *)b)->path);
}

int version_lists_convert(struct version_lists *lists, const struct version_converter *converter,
			  struct error *err)
{
	struct round round = { lists, converter };
	uint64_t seconds;

	if (!span_to_number(&seconds, span_of(getenv(KEEP_VARIABLE))) || seconds > INT32_MAX)
		seconds = KEEP_SECONDS;
	ARRAY_SORT(lists, compare_paths);
	while (round.first < lists->count) {
		round.deadline = seconds_now() + (time_t)seconds;
		round.overdue = false;
		TRY(parallel_for(lists->count - round.first, convert_path, &round, err));
		while (round.first < lists->count && lists->items[round.first].done)
			round.first++;
		if (round.first < lists->count)
			TRY(converter->keep(converter->context, err));
	}
	report_progress_end(converter->reporter);
	return STATUS_OK;
}
