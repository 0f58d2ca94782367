/*
 * What one repository lacks of another's history. It costs what is new, not what exists.
 *
 * The sender of a transfer uses it to choose the objects, and the receiver to check that none is
 * missing. The receiver names its own heads, so it never relies on an object that is merely stored.
 */
#pragma once

#include "core/history/heads.h"
#include "core/store/parcel.h"

struct reach_request {
	const struct targets *wanted;
	/* Commits and tags that the receiver has, with all their history. Others are passed over.
	 */
	const struct ids *had;
	bool without_files;	/* the content of files is CARGO_LEFT_OUT */
	uint64_t *commit_count; /* receives how many are new; may be NULL */
};

/*
 * Marks each object that `wanted` reaches, unless it has a mark or is reached only through one
 * that has. Those that are not stored here are marked too, and not entered.
 */
MUST_CHECK int reach_mark(struct cargo *cargo, struct store *store,
			  const struct reach_request *request, struct error *err);
/* Marks the objects and everything below them as fresh. */
MUST_CHECK int reach_mark_below(struct cargo *cargo, struct store *store, const struct ids *roots,
				bool without_files, struct error *err);
/* Appends the fresh objects that are not shared here. */
MUST_CHECK int reach_list_missing(struct ids *missing, const struct cargo *cargo,
				  struct store *store, struct error *err);
/* As reach_mark() on an empty cargo, but it fetches all that it can of what is missing. */
MUST_CHECK int reach_mark_fetching(struct cargo *cargo, struct store *store,
				   const struct reach_request *request, struct error *err);
/*
 * Makes fresh each file that a fresh commit puts at a new path, and the directories above it, even
 * if it is known. A sender that may not read all that the receiver has must supply those.
 */
MUST_CHECK int reach_mark_placed(struct cargo *cargo, struct store *store, struct error *err);
/* Fetches every file of every head's history that a lazy repository lacks. */
MUST_CHECK int reach_fetch_all(const struct state *state, struct error *err);
/* ERR_DAMAGED unless every fresh object is shared, or is among `absences`. */
MUST_CHECK int reach_check_present(const struct cargo *cargo, struct store *store,
				   const struct id_set *absences, struct error *err);
