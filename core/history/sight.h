/*
 * The objects that a client may have: those of the desks and paths that it may read, in any of
 * their revisions. It is worked out from the newest commits back, only as far as each question
 * needs.
 *
 * A directory on the way to a readable path is visible, with the names, sizes and ids in it. What
 * such a directory names, but the client may not read, is hidden. One thread.
 */
#pragma once

#include "core/history/access.h"
#include "core/store/parcel.h"

struct sight;

enum visibility {
	SIGHT_NONE,
	SIGHT_ITSELF, /* a commit, a tag, or a page that names something hidden */
	SIGHT_WHOLE,  /* with all that it refers to */
};

/* Borrows `access`, whose client is not the owner. */
MUST_CHECK int sight_open(struct sight **sight, const struct state *state,
			  const struct access *access, struct error *err);
void sight_close(struct sight *sight);
DEFINE_OWNED(sight, sight_close)

/*
 * Has it look first below these objects, as far as they are visible. That changes no answer, so
 * they may be the client's word. It is for sight_find() alone.
 */
MUST_CHECK int sight_take_trail(struct sight *sight, const struct ids *trail, struct error *err);
/* An object that is private, or not stored, is SIGHT_NONE like any other. */
MUST_CHECK int sight_find(enum visibility *visibility, struct sight *sight, const struct id *id,
			  struct error *err);
/* Whether the client may read each desk wholly or not at all, so that nothing is hidden. */
bool sight_is_plain(const struct sight *sight);
/* Leaves in the cargo only what is visible, and appends to `hidden` what had to be left out. */
MUST_CHECK int sight_filter(struct cargo *cargo, struct ids *hidden, struct sight *sight,
			    struct error *err);
