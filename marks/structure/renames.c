#include "marks/structure/renames.h"

enum {
	RENAME_LIMIT = 16 /* in one container, since each is compared with all its siblings */
};

/* The index of the only child that is like `model`, or NO_INDEX. */
static uint32_t only_look_alike(struct item parent, const struct features *model)
{
	uint32_t found = NO_INDEX;
	struct features features;

	for (uint32_t i = 0, count = item_count(parent); i < count; i++) {
		features_collect(&features, item_child(parent, i));
		if (features_likeness(model, &features) < LIKENESS_RELATED)
			continue;
		if (found != NO_INDEX)
			return NO_INDEX;
		found = i;
	}
	return found;
}

static bool differ_within_a_line(struct span a, struct span b)
{
	while (a.size && b.size && a.data[0] == b.data[0]) {
		a = span_from(a, 1);
		b = span_from(b, 1);
	}
	while (a.size && b.size && a.data[a.size - 1] == b.data[b.size - 1]) {
		a.size--;
		b.size--;
	}
	return !span_contains(a, '\n') && !span_contains(b, '\n');
}

/* Marks what `side` made of the base's child, if it changed one line and nothing else is alike. */
static bool mark_rename(struct plan *plan, const struct matching *matching, enum side side,
			uint32_t in_base)
{
	struct item old = matching_child(matching, BASE, in_base);
	struct features features;
	uint32_t heir;

	features_collect(&features, old);
	if (only_look_alike(matching->parents[BASE], &features) != in_base)
		return false;
	heir = only_look_alike(matching->parents[side], &features);
	if (heir == NO_INDEX || matching->to_base[side].items[heir] != NO_INDEX ||
	    !differ_within_a_line(
		    span_trim(item_part(old, PART_VALUE)),
		    span_trim(item_part(matching_child(matching, side, heir), PART_VALUE))))
		return false;
	ARRAY_EACH(entry, &plan->entries)
		entry->renamed |= entry->index[side] == heir;
	return true;
}

void plan_find_renames(struct plan *plan, const struct matching *matching)
{
	size_t count = 0;

	ARRAY_EACH(entry, &plan->entries) {
		enum side remover = entry->index[OURS] == NO_INDEX ? OURS : THEIRS;

		if (!plan->misleads_lines && entry->disputed && entry->index[BASE] != NO_INDEX)
			plan->misleads_lines =
				++count > RENAME_LIMIT ||
				!mark_rename(plan, matching, remover, entry->index[BASE]);
	}
}
