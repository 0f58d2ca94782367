/* Which child of a container in one version is which in another. */
#pragma once

#include "marks/structure/compare.h"

enum {
	KEY_FIELD_LIMIT = 8
};

/* The fields that tell a list's records apart, as hashes of their paths. */
struct record_key {
	uint64_t fields[KEY_FIELD_LIMIT];
	size_t count;
	bool trusted; /* declared, or named as keys are, and not just unique so far */
};

/* How a child came by its label. */
enum naming {
	NAMED_BY_CONTENT,
	NAMED_BY_GUESS, /* a field that happens to be unique */
	NAMED_BY_KEY,
};

struct matching {
	struct item parents[SIDE_COUNT];
	struct record_key key;
	/* For each child: a token that is equal for the same name or, lacking one, content. */
	struct numbers labels[SIDE_COUNT];
	uint32_t label_count;
	struct numbers naming; /* by label */
	bool has_repeats;      /* some version holds a label twice */
	/* For OURS and THEIRS: a child's index in the other version, or NO_INDEX. */
	struct numbers to_base[SIDE_COUNT];
	struct numbers from_base[SIDE_COUNT];
};

void matching_release(struct matching *matching);
/* The parents are containers of one kind. */
MUST_CHECK int matching_compute(struct matching *matching, const struct item parents[SIDE_COUNT],
				struct error *err);
/*
 * Appends, for each of their children, the index of ours with the same label, or NO_INDEX. Where
 * elements may repeat, equal content does not count.
 */
MUST_CHECK int matching_find_namesakes(struct numbers *in_ours, const struct matching *matching,
				       struct error *err);
/* Sets a flag for each index that has a partner, but out of order. */
MUST_CHECK int numbers_find_moves(struct numbers *moved, const struct numbers *partners,
				  struct error *err);
/* Sets a flag for each base child that `side` kept, but out of order. */
MUST_CHECK int matching_find_moves(struct numbers *moved, const struct matching *matching,
				   enum side side, struct error *err);

static inline struct item matching_child(const struct matching *matching, enum side side,
					 uint32_t index)
{
	return item_child(matching->parents[side], index);
}

static inline enum naming matching_naming(const struct matching *matching, enum side side,
					  uint32_t index)
{
	return matching->naming.items[matching->labels[side].items[index]];
}

/* Whether the child is told apart by its fields, and not by its own key alone. */
static inline bool matching_is_record(const struct matching *matching, struct item child)
{
	if (child.node->flags & NODE_NAMED)
		return false;
	return matching->parents[BASE].node->kind == NODE_LIST || child.node->flags & NODE_RECORD;
}

/* Chooses the key and fills in the labels: the first step of matching_compute(). */
MUST_CHECK int matching_label(struct matching *matching, struct error *err);
/* The leaf at a key's field, or the absent item. */
struct item record_field(struct item record, uint64_t field);

/* The closest partner so far. A tie leaves none. */
struct closest {
	unsigned likeness;
	uint32_t index;
};

static inline void closest_consider(struct closest *closest, unsigned likeness, uint32_t index)
{
	if (likeness >= closest->likeness)
		*closest = (struct closest){ likeness,
					     likeness > closest->likeness ? index : NO_INDEX };
}
