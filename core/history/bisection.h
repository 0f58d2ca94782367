/* Finds the commit whose test tells the most about where a fault came in. */
#pragma once

#include "core/store/id_set.h"
#include "core/store/store.h"

struct bisection {
	struct id bad;
	struct ids good;
	struct id_set skipped;
};

void bisection_release(struct bisection *bisection);

struct bisection_choice {
	struct id next;	   /* zero if there is nothing left to test */
	uint64_t suspects; /* the commits that may be the first bad one, `bad` among them */
};

/* ERR_REFUSED if a good commit holds the bad one. */
MUST_CHECK int bisection_choose(struct bisection_choice *choice, struct store *store,
				const struct bisection *bisection, struct error *err);
