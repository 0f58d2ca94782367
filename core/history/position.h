/*
 * Where the working directory stands: its desk, and the commit that its files came from.
 * Edits are measured against that commit, not the desk's head, which others may move.
 * In a bare repository the desk is the default one, and the commit means nothing.
 */
#pragma once

#include "core/history/desk.h"

#define WORK_AREA "work"

enum {
	NAME_SIZE_LIMIT = 255 /* of desks and labels */
};

struct position {
	char desk[NAME_SIZE_LIMIT + 1];
	struct id commit; /* zero before the first */
};

MUST_CHECK int position_read(struct position *position, const struct state *state,
			     struct error *err);
MUST_CHECK int position_write(struct state *state, const char *desk, const struct id *commit,
			      struct error *err);
