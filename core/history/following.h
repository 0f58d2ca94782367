/* Gives numbers to a branch that has none of its own, such as git's, along its first parents. */
#pragma once

#include "core/history/desk.h"
#include "core/store/id_set.h"

enum following {
	FOLLOWING_SAME,
	FOLLOWING_ADVANCED, /* the desk now has the commit as its head */
	FOLLOWING_AHEAD,    /* the desk holds the commit, and more */
	FOLLOWING_DIVERGED,
};

/*
 * Advances the desk's value to `commit`, if that descends from its head. Each commit on the line
 * of first parents back to the head gets a number, or just `commit` if the head is off that line.
 * A revision's time is its committer's, held between the revision before and `now`.
 * To number a whole branch, start from desk_fork() of nothing.
 */
MUST_CHECK int desk_follow(enum following *outcome, struct desk *desk, struct store *store,
			   const struct id *commit, int64_t now, struct error *err);

/* The branches that were numbered from their roots, with which others share their starts. */
struct followed {
	struct id_set commits;
	struct {
		ARRAY_FIELDS(struct followed_place); /* by number in `commits` */
	} places;
	ARRAY_FIELDS(struct desk);
};

void followed_release(struct followed *followed);
/* As desk_follow(), for one of many. A new desk then costs only the commits that are its own. */
MUST_CHECK int desk_follow_among(enum following *outcome, struct desk *desk,
				 struct followed *followed, struct store *store,
				 const struct id *commit, int64_t now, struct error *err);

/* Keeps the desk's numbering among the retired, and gives it a new one that ends at `commit`. */
MUST_CHECK int desk_renumber(struct desk *desk, struct state *state, const struct id *commit,
			     int64_t now, struct error *err);
