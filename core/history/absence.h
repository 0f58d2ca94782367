/*
 * The objects that this repository is known to lack, and why. Reading one is ERR_ABSENT with the
 * reason, where reading any other missing object is damage. They are kept in the state, by id.
 * A lazy repository lists none of the files that it has yet to fetch, only the remote that has
 * them.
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

struct absence {
	enum absence_reason reason;
	int64_t time; /* of a purge */
};

/* Says that a file's content was purged. It explains an absence, and erases nothing. */
struct tombstone {
	struct id id;
	int64_t time;
	struct id git; /* its id as a blob of git's, padded; or zero. Only while it travels */
	uint64_t size; /* with that */
};

DEFINE_ARRAY(tombstones, struct tombstone);

#define TOMBSTONE_TIME_LIMIT ((int64_t)1 << 48)

struct absences {
	struct id area;		   /* the tree that they were loaded from */
	struct buffer lazy_source; /* the name of that remote, or empty */
	size_t withheld_count;
	size_t purged_count;
	struct id_set ids;
	ARRAY_FIELDS(struct absence); /* by number in `ids` */
};

void absences_release(struct absences *absences);
/* Makes `absences` match the state. It costs nothing unless they changed. */
MUST_CHECK int absences_load(struct absences *absences, const struct state *state,
			     struct error *err);
/* For store_set_absence_source(). It borrows `absences`. */
struct absence_source absences_as_source(struct absences *absences);
MUST_CHECK int absence_record(struct state *state, const struct id *id, enum absence_reason reason,
			      struct error *err);

/* Adds the change that records one, or with NULL forgets it, for state_apply() on ABSENCE_AREA. */
MUST_CHECK int absence_add_to_patch(struct patch *patch, const struct id *id,
				    const enum absence_reason *reason, struct error *err);
/* Appends those that were withheld and have since been stored, or those that have not. */
MUST_CHECK int absences_list_withheld(struct ids *ids, const struct absences *absences,
				      struct store *store, bool stored, struct error *err);
/* Forgets the withheld objects that have since been stored, and loads `absences` again. */
MUST_CHECK int absences_forget_arrived(struct absences *absences, struct state *state,
				       struct error *err);
/* Appends the tombstones of what is not shared here. Content that was committed anew has none. */
MUST_CHECK int absences_list_purged(struct tombstones *tombstones, const struct absences *absences,
				    struct store *store, struct error *err);
/* Records them, and loads `absences` again. No id may come twice. */
MUST_CHECK int absences_add_purged(struct absences *absences, struct state *state,
				   const struct tombstones *tombstones, struct error *err);
/* NULL says that the repository is no longer lazy. */
MUST_CHECK int absence_set_lazy_source(struct state *state, const char *remote, struct error *err);
