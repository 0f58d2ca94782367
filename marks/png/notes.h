/*
 * What a PNG file holds besides pixels: its colour profile, text and the like. Each note is one
 * chunk. Those that depend on the form of the pixels are left out, as a merge may change that.
 */
#pragma once

#include "core/base/table.h"
#include "marks/png/picture.h"

struct note {
	struct chunk chunk;
	const char *name; /* the chunk's type, or "text " and its keyword */
	uint64_t digest;  /* of what it says, however that is compressed */
};

/* Borrows from its file. */
struct notes {
	ARRAY_FIELDS(struct note);
	struct table numbers; /* by name */
	struct arena arena;
};

void notes_release(struct notes *notes);
/* ERR_MALFORMED for an animation too, whose frames a merge would lose. */
MUST_CHECK int notes_read(struct notes *notes, struct span file, struct error *err);
/* Borrowed, or NULL. */
const struct note *notes_find(const struct notes *notes, const char *name);
/* Whether it is more than what editors write anew at each save, such as a date. */
bool note_matters(const char *name);
/* Appends the merged chunks. A note that matters, and that both sides changed, is a conflict. */
MUST_CHECK int notes_merge(struct png_chunks *merged, struct merge_outcome *outcome,
			   const struct notes *base, const struct notes *ours,
			   const struct notes *theirs, struct error *err);

static inline bool note_equal(const struct note *a, const struct note *b)
{
	return a && b ? a->digest == b->digest : a == b;
}

#define PROFILE_NOTE "colour profile"
