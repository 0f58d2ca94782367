/*
 * The files that have to cross, by path, so that each path's versions can be converted one after
 * another and make deltas of each other.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/reporter.h"
#include "core/base/table.h"

DEFINE_ARRAY(object_numbers, uint32_t);

struct path_versions {
	const char *path;
	struct object_numbers objects; /* the caller's numbers, newest first */
	bool done;
};

struct version_lists {
	struct table paths;
	struct arena names;
	ARRAY_FIELDS(struct path_versions); /* by number in `paths`, until they are converted */
	size_t total;
};

void version_lists_release(struct version_lists *lists);
MUST_CHECK int version_lists_add(struct version_lists *lists, struct span path, uint32_t object,
				 struct error *err);

struct version_converter {
	const char *title; /* of the progress */
	const struct reporter *reporter;
	/* Called from many threads at once. */
	int (*convert)(const struct path_versions *versions, unsigned worker, void *context,
		       struct error *err);
	/* Called alone, now and then while paths are left, to make the work so far last. */
	int (*keep)(void *context, struct error *err);
	void *context;
};

/* Converts every path. Afterwards none can be added. */
MUST_CHECK int version_lists_convert(struct version_lists *lists,
				     const struct version_converter *converter, struct error *err);
