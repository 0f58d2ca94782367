/*
 * Desks: branches whose heads are numbered.
 *
 * The numbers run 1, 2, 3 with no holes, the head has the highest, each numbered commit is an
 * ancestor of every later one, and their times never go backwards. A desk with no commit yet has
 * count 0 and the zero head. `struct desk` is a plain value, so a fork at the head is O(1). One
 * further back is O(log count).
 */
#pragma once

#include "core/history/repository.h"

#define DESK_AREA "desks"

struct numbering_id {
	char bytes[RANDOM_ID_SIZE];
};

static inline bool numbering_equal(const struct numbering_id *a, const struct numbering_id *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

/* Padded with zeros, to be a key of an id_set. */
struct id numbering_key(const struct numbering_id *numbering);
struct id_hex numbering_hex(const struct numbering_id *numbering);

struct desk {
	struct numbering_id numbering; /* random; it stays through a rename */
	uint64_t count;
	struct id head;
	struct id revisions; /* a tree from numbers to commits and times */
};

struct numbered {
	uint64_t number;
	struct id commit;
	int64_t time;
};

/* Refuses a name that git could not hold, or that would read as another form of revision. */
MUST_CHECK int name_check(const char *name, const char *what, struct error *err);
/* Looser: whether the name can be a key of the state, as any that git allows can. */
bool name_is_storable(const char *name);

/* ERR_NOT_FOUND if there is none. */
MUST_CHECK int desk_read(struct desk *desk, const struct state *state, const char *name,
			 struct error *err);

typedef int desk_visitor(const char *name, const struct desk *desk, void *context,
			 struct error *err);

/* In order of name. */
MUST_CHECK int desk_walk(const struct state *state, desk_visitor *visit, void *context,
			 struct error *err);
/* Creates or replaces. */
MUST_CHECK int desk_write(struct state *state, const char *name, const struct desk *desk,
			  struct error *err);
/* Checks the name, and refuses one that is taken. */
MUST_CHECK int desk_create(struct state *state, const char *name, const struct desk *desk,
			   struct error *err);
MUST_CHECK int desk_remove(struct state *state, const char *name, struct error *err);

/* For desks under other keys of the state, and for changing many at once. */
MUST_CHECK int desk_walk_area(const struct state *state, const char *area, desk_visitor *visit,
			      void *context, struct error *err);
MUST_CHECK int desk_from_entry(struct desk *desk, struct store *store, const struct entry *entry,
			       struct error *err);
MUST_CHECK int desk_to_entry(struct entry *entry, const struct state *state,
			     const struct desk *desk, struct error *err);

/* Number 0 is ERR_NOT_FOUND, and one past the head ERR_RETRY. */
MUST_CHECK int desk_revision(struct numbered *revision, struct store *store,
			     const struct desk *desk, uint64_t number, struct error *err);
/* The last revision at or before `time`, in O(log count). Its number is 0 if there is none. */
MUST_CHECK int desk_revision_at(struct numbered *revision, struct store *store,
				const struct desk *desk, int64_t time, struct error *err);

typedef int revision_visitor(const struct numbered *revision, void *context, struct error *err);

/* Visits the revisions from `first` to the head. */
MUST_CHECK int desk_walk_revisions(struct store *store, const struct desk *desk, uint64_t first,
				   revision_visitor *visit, void *context, struct error *err);
/* How many revisions from the first on are the same in both, times too. */
MUST_CHECK int desk_count_shared(uint64_t *count, struct store *store, const struct desk *a,
				 const struct desk *b, struct error *err);

/* These change only the value. desk_write() puts it in the state. */

/*
 * Gives the next numbers to `count` commits, each a descendant of the one before and the first of
 * the head. Their `number` is ignored. A time is raised to the one before it.
 */
MUST_CHECK int desk_append(struct desk *desk, struct store *store, const struct numbered *revisions,
			   size_t count, struct error *err);
/* A desk with a new numbering id and the first `count` revisions of `source`, if not NULL. */
MUST_CHECK int desk_fork(struct desk *desk, struct store *store, const struct desk *source,
			 uint64_t count, struct error *err);

/* Finds commits' numbers, reading the numbering from its head back only as far as it must. */
struct desk_index;

MUST_CHECK int desk_index_open(struct desk_index **index, struct store *store,
			       const struct desk *desk, struct error *err);
void desk_index_close(struct desk_index *index);
DEFINE_OWNED(desk_index, desk_index_close)
/* 0 if the desk has no number for it. */
MUST_CHECK int desk_index_find(uint64_t *number, struct desk_index *index, const struct id *commit,
			       struct error *err);
