/*
 * Which paths the working directory holds: all, or in a narrow one only some, and never those whose
 * content was withheld. Trees stay whole. Scans do not look at other paths, and nothing writes
 * there, so commits and merges keep them as they are.
 */
#pragma once

#include "core/history/position.h"
#include "core/history/state.h"

/* An ENTRY_NUMBER for each path of a narrow working directory. None lies within another. */
#define ONLY_AREA WORK_AREA "/only"

struct holding {
	struct store *store;
	struct strings chosen; /* empty unless it is narrow */
	struct strings only;   /* those, and the files of rules that bear on them */
	struct arena arena;
};

void holding_release(struct holding *holding);
MUST_CHECK int holding_read(struct holding *holding, const struct state *state, struct error *err);
/* With no paths, or with the root among them, it holds everything. */
MUST_CHECK int holding_write(struct state *state, const struct strings *only, struct error *err);
/* Whether the disk can show both sides of the change. */
bool holding_shows(const struct holding *holding, const struct change *change);
/* Fills an empty patch with what the changes mean for the disk. */
MUST_CHECK int holding_filter(struct patch *shown, const struct holding *holding,
			      const struct patch *changes, struct error *err);
/* Appends what a selection leaves of the held paths, which may be nothing. It must be narrow. */
MUST_CHECK int holding_narrow_selection(struct strings *narrowed, const struct holding *holding,
					const struct strings *selection, struct error *err);
/* ERR_REFUSED, for a path that a narrow working directory does not hold. */
int holding_refuse(const char *path, struct error *err);
