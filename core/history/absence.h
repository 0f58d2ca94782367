/*
 * The objects that this repository is known to lack, and why. Reading one is ERR_ABSENT with the
 * reason, where reading any other missing object is damage. They are kept in the state, by id.
 */
#pragma once

#include "core/history/state.h"
#include "core/store/id_set.h"

#define ABSENCE_AREA "absent"

/* Stored. */
enum absence_reason {
	ABSENCE_NOT_FETCHED,
	ABSENCE_WITHHELD,
	ABSENCE_PURGED,
	ABSENCE_EXPIRED,
	ABSENCE_REASON_LIMIT
};

struct absences {
	struct id area; /* the tree that they were loaded from */
	struct id_set ids;
	ARRAY_FIELDS(enum absence_reason); /* by number in `ids` */
};

void absences_release(struct absences *absences);
/* Makes `absences` match the state. It costs nothing unless they changed. */
MUST_CHECK int absences_load(struct absences *absences, const struct state *state,
			     struct error *err);
/* For store_set_absence_source(). It borrows `absences`. */
struct absence_source absences_as_source(struct absences *absences);
MUST_CHECK int absence_record(struct state *state, const struct id *id, enum absence_reason reason,
			      struct error *err);
