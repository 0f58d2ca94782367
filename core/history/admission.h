/* Whether a pushed history may land on a desk. The objects that came have been checked by id. */
#pragma once

#include "core/history/label.h"
#include "core/history/sight.h"

struct admission {
	struct state *state;
	struct access *access; /* of a client that is not the owner */
	struct sight *sight;
	const char *desk;
	const char *source; /* the desk that a new one is forked from, and whose rules it has; or
			       NULL */
	struct id head;	    /* the pushed one */
	const struct id_set *supplied;
	const struct label *labels;
	size_t label_count;
};

/*
 * ERR_REFUSED unless every commit that is new to the desk changes only what the client may write,
 * and holds only what it supplied, what it may read, or what a parent has at the same path. The
 * refusal is the same whether or not an object that it may not read exists.
 */
MUST_CHECK int admission_check(const struct admission *admission, struct error *err);
/*
 * ERR_REFUSED if the tree `after` has a name that no working directory may hold, and `before` does
 * not. ERR_DAMAGED if its pages are not canonical, or its sizes are wrong.
 */
MUST_CHECK int admission_check_tree(struct store *store, const struct id *before,
				    const struct id *after, struct error *err);
