#include "marks/structure/match.h"

enum {
	COMPARED_LIMIT = 32, /* more children of one hunk are compared by position only */
	AMBIGUOUS = NO_INDEX - 1,
};

/* The children of one hunk that still lack a partner. */
struct leftovers {
	struct numbers base;
	struct numbers side;
	struct features *features; /* of `side` */
};

static void leftovers_release(struct leftovers *leftovers)
{
	numbers_release(&leftovers->base);
	numbers_release(&leftovers->side);
	free(leftovers->features);
}

void matching_release(struct matching *matching)
{
	for (int side = BASE; side < SIDE_COUNT; side++) {
		numbers_release(&matching->labels[side]);
		numbers_release(&matching->to_base[side]);
		numbers_release(&matching->from_base[side]);
	}
	numbers_release(&matching->naming);
}

static void pair(struct matching *matching, enum side side, uint32_t in_base, uint32_t in_side)
{
	matching->from_base[side].items[in_base] = in_side;
	matching->to_base[side].items[in_side] = in_base;
}

static void pair_unchanged(struct matching *matching, enum side side, const struct hunks *hunks)
{
	uint32_t in_base = 0;
	uint32_t in_side = 0;

	ARRAY_EACH(hunk, hunks) {
		while (in_base < hunk->before.start)
			pair(matching, side, in_base++, in_side++);
		in_base = hunk->before.end;
		in_side = hunk->after.end;
	}
	while (in_base < matching->labels[BASE].count)
		pair(matching, side, in_base++, in_side++);
}

/* For each label, the one child without a partner that has it. */
static int index_unpaired(struct numbers *by_label, const struct matching *matching,
			  const struct numbers *labels, const struct numbers *partners,
			  struct error *err)
{
	TRY(numbers_fill(by_label, matching->label_count, NO_INDEX, err));
	for (uint32_t i = 0; i < labels->count; i++) {
		uint32_t *slot = &by_label->items[labels->items[i]];

		if (partners->items[i] == NO_INDEX)
			*slot = *slot == NO_INDEX ? i : AMBIGUOUS;
	}
	return STATUS_OK;
}

static int pair_moved(struct matching *matching, enum side side, struct error *err)
{
	SCOPED(numbers, in_base);
	SCOPED(numbers, in_side);

	TRY(index_unpaired(&in_base, matching, &matching->labels[BASE], &matching->from_base[side],
			   err));
	TRY(index_unpaired(&in_side, matching, &matching->labels[side], &matching->to_base[side],
			   err));
	for (uint32_t label = 0; label < matching->label_count; label++)
		if (in_base.items[label] < AMBIGUOUS && in_side.items[label] < AMBIGUOUS)
			pair(matching, side, in_base.items[label], in_side.items[label]);
	return STATUS_OK;
}

/* A child with a true key is never another's new version. */
static int list_leftovers(struct numbers *list, const struct matching *matching, enum side side,
			  const struct numbers *partners, struct range range, struct error *err)
{
	list->count = 0;
	for (uint32_t i = range.start; i < range.end; i++)
		if (partners->items[i] == NO_INDEX &&
		    matching_naming(matching, side, i) != NAMED_BY_KEY)
			TRY(ARRAY_PUSH(list, i, err));
	return STATUS_OK;
}

static bool are_comparable(struct item a, struct item b)
{
	return a.node->kind == b.node->kind && item_key_hash(a) == item_key_hash(b);
}

/* Pairs containers that are each other's closest. */
static void pair_alike(struct matching *matching, enum side side, struct leftovers *left)
{
	struct closest for_base[COMPARED_LIMIT] = { 0 };
	struct closest for_side[COMPARED_LIMIT] = { 0 };
	struct features features;

	for (uint32_t j = 0; j < left->side.count; j++)
		features_collect(&left->features[j],
				 matching_child(matching, side, left->side.items[j]));
	for (uint32_t i = 0; i < left->base.count; i++) {
		struct item old = matching_child(matching, BASE, left->base.items[i]);

		features_collect(&features, old);
		for (uint32_t j = 0; j < left->side.count && !item_is_leaf(old); j++) {
			unsigned likeness = features_likeness(&features, &left->features[j]);

			if (!are_comparable(old,
					    matching_child(matching, side, left->side.items[j])))
				continue;
			closest_consider(&for_base[i], likeness, j);
			closest_consider(&for_side[j], likeness, i);
		}
	}
	for (uint32_t i = 0; i < left->base.count; i++) {
		uint32_t j = for_base[i].index;

		if (for_base[i].likeness >= LIKENESS_RELATED && j != NO_INDEX &&
		    for_side[j].index == i)
			pair(matching, side, left->base.items[i], left->side.items[j]);
	}
}

/* Pairing leaves is safe, since two changes to one leaf conflict. Containers must be alike. */
static void pair_by_position(struct matching *matching, enum side side,
			     const struct leftovers *left)
{
	for (uint32_t i = 0; i < left->base.count; i++) {
		struct item old = matching_child(matching, BASE, left->base.items[i]);
		struct item new = matching_child(matching, side, left->side.items[i]);

		if (are_comparable(old, new) &&
		    (item_is_leaf(old) || (left->base.count > COMPARED_LIMIT &&
					   item_likeness(old, new) > LIKENESS_FULL * 3 / 4)))
			pair(matching, side, left->base.items[i], left->side.items[i]);
	}
}

static int pair_edited(struct matching *matching, enum side side, const struct hunks *hunks,
		       struct error *err)
{
	SCOPED(leftovers, left);

	ARRAY_EACH(hunk, hunks) {
		TRY(list_leftovers(&left.base, matching, BASE, &matching->from_base[side],
				   hunk->before, err));
		TRY(list_leftovers(&left.side, matching, side, &matching->to_base[side],
				   hunk->after, err));
		if (!left.base.count || !left.side.count)
			continue;
		if (!left.features)
			left.features = malloc(COMPARED_LIMIT * sizeof(struct features));
		TRY(ALLOCATED(left.features, err));
		if (MAX(left.base.count, left.side.count) <= COMPARED_LIMIT)
			pair_alike(matching, side, &left);
		if (left.base.count == left.side.count)
			pair_by_position(matching, side, &left);
	}
	return STATUS_OK;
}

/* Such as a colour or a point, where a number's position is what it means. */
static bool is_tuple(const struct matching *matching)
{
	uint32_t count = item_count(matching->parents[BASE]);

	for (int side = BASE; side < SIDE_COUNT; side++) {
		if (matching->parents[side].node->kind != NODE_LIST ||
		    item_count(matching->parents[side]) != count)
			return false;
		for (uint32_t i = 0; i < count; i++)
			if (!(matching_child(matching, side, i).node->flags & NODE_NUMBER))
				return false;
	}
	return true;
}

static int match_side(struct matching *matching, enum side side, struct error *err)
{
	const struct numbers *labels = matching->labels;
	SCOPED(hunks, hunks);

	TRY(numbers_fill(&matching->from_base[side], labels[BASE].count, NO_INDEX, err));
	TRY(numbers_fill(&matching->to_base[side], labels[side].count, NO_INDEX, err));
	if (!is_tuple(matching) && !(item_is_one_document(matching->parents[BASE]) &&
				     item_is_one_document(matching->parents[side])))
		TRY(sequence_diff(&hunks, sequence_of(&labels[BASE]), sequence_of(&labels[side]),
				  err));
	pair_unchanged(matching, side, &hunks);
	if (!hunks.count)
		return STATUS_OK;
	TRY(pair_moved(matching, side, err));
	return pair_edited(matching, side, &hunks, err);
}

static void unpair(struct matching *matching, enum side side, uint32_t index)
{
	uint32_t *in_base = &matching->to_base[side].items[index];

	if (*in_base != NO_INDEX)
		matching->from_base[side].items[*in_base] = NO_INDEX;
	*in_base = NO_INDEX;
}

int matching_find_namesakes(struct numbers *in_ours, const struct matching *matching,
			    struct error *err)
{
	SCOPED(numbers, by_label);

	if (!matching->labels[BASE].count && item_is_one_document(matching->parents[OURS]) &&
	    item_is_one_document(matching->parents[THEIRS]))
		return ARRAY_PUSH(in_ours, 0, err);
	TRY(numbers_fill(&by_label, matching->label_count, NO_INDEX, err));
	for (uint32_t i = 0; i < matching->labels[OURS].count; i++)
		if (!matching->has_repeats ||
		    matching_naming(matching, OURS, i) != NAMED_BY_CONTENT)
			by_label.items[matching->labels[OURS].items[i]] = i;
	ARRAY_EACH(label, &matching->labels[THEIRS])
		TRY(ARRAY_PUSH(in_ours, by_label.items[*label], err));
	return STATUS_OK;
}

/* What both sides hold, but seem to have made from different old children, both in truth added. */
static int reconcile(struct matching *matching, struct error *err)
{
	SCOPED(numbers, in_ours);

	TRY(matching_find_namesakes(&in_ours, matching, err));
	for (uint32_t theirs = 0; theirs < in_ours.count; theirs++) {
		uint32_t ours = in_ours.items[theirs];

		if (ours == NO_INDEX ||
		    matching->to_base[OURS].items[ours] == matching->to_base[THEIRS].items[theirs])
			continue;
		unpair(matching, OURS, ours);
		unpair(matching, THEIRS, theirs);
	}
	return STATUS_OK;
}

int matching_compute(struct matching *matching, const struct item parents[SIDE_COUNT],
		     struct error *err)
{
	memcpy(matching->parents, parents, sizeof(matching->parents));
	TRY(matching_label(matching, err));
	TRY(match_side(matching, OURS, err));
	TRY(match_side(matching, THEIRS, err));
	return is_tuple(matching) ? STATUS_OK : reconcile(matching, err);
}

int numbers_find_moves(struct numbers *moved, const struct numbers *partners, struct error *err)
{
	SCOPED(numbers, in_order);

	TRY(numbers_fill(moved, partners->count, false, err));
	TRY(numbers_longest_rise(&in_order, partners, err));
	for (size_t i = 0; i < partners->count; i++)
		moved->items[i] = partners->items[i] != NO_INDEX;
	ARRAY_EACH(index, &in_order)
		moved->items[*index] = false;
	return STATUS_OK;
}

int matching_find_moves(struct numbers *moved, const struct matching *matching, enum side side,
			struct error *err)
{
	return numbers_find_moves(moved, &matching->from_base[side], err);
}
