/* Finds the additions that both sides made, and those that cannot simply be kept. */
#include <ctype.h>

#include "marks/structure/plan.h"
#include "marks/text/lines.h"

enum {
	SUCCESSOR_WINDOW = 16
};

void additions_release(struct additions *additions)
{
	for (int side = OURS; side < SIDE_COUNT; side++) {
		numbers_release(&additions->twin[side]);
		numbers_release(&additions->disputed[side]);
	}
}

static bool is_added(const struct matching *matching, enum side side, uint32_t index)
{
	return matching->to_base[side].items[index] == NO_INDEX;
}

bool addition_is_own(const struct additions *additions, enum side side, uint32_t index)
{
	return is_added(additions->matching, side, index) &&
	       additions->twin[side].items[index] == NO_INDEX;
}

static int find_twins(struct additions *additions, struct error *err)
{
	SCOPED(numbers, in_ours);

	TRY(matching_find_namesakes(&in_ours, additions->matching, err));
	for (uint32_t theirs = 0; theirs < in_ours.count; theirs++) {
		uint32_t ours = in_ours.items[theirs];

		if (ours == NO_INDEX || !is_added(additions->matching, OURS, ours))
			continue;
		additions->twin[OURS].items[ours] = theirs;
		additions->twin[THEIRS].items[theirs] = ours;
	}
	return STATUS_OK;
}

static bool is_repeated_key(const struct additions *additions, enum side side, uint32_t index)
{
	const struct matching *matching = additions->matching;

	return addition_is_own(additions, side, index) &&
	       matching_naming(matching, side, index) == NAMED_BY_CONTENT &&
	       !matching_is_record(matching, matching_child(matching, side, index));
}

/* Where a map repeats a key, an entry that both sides added with one value is still one entry. */
static int find_repeated_twins(struct additions *additions, struct error *err)
{
	const struct numbers *labels = additions->matching->labels;
	SCOPED(numbers, by_label);

	TRY(numbers_fill(&by_label, additions->matching->label_count, NO_INDEX, err));
	for (uint32_t ours = (uint32_t)labels[OURS].count; ours--;)
		if (is_repeated_key(additions, OURS, ours))
			by_label.items[labels[OURS].items[ours]] = ours;
	for (uint32_t theirs = 0; theirs < labels[THEIRS].count; theirs++) {
		uint32_t *ours = &by_label.items[labels[THEIRS].items[theirs]];

		if (*ours == NO_INDEX || !is_repeated_key(additions, THEIRS, theirs))
			continue;
		additions->twin[OURS].items[*ours] = theirs;
		additions->twin[THEIRS].items[theirs] = *ours;
		*ours = NO_INDEX;
	}
	return STATUS_OK;
}

/* The addition, in the run from `start`, that may be a new version of the base's child `old`. */
static uint32_t find_successor(const struct additions *additions, enum side side, uint32_t start,
			       uint32_t old)
{
	const struct matching *matching = additions->matching;
	uint32_t end = (uint32_t)MIN(matching->labels[side].count, start + SUCCESSOR_WINDOW);

	for (uint32_t i = start; i < end && is_added(matching, side, i); i++)
		if (addition_is_own(additions, side, i) &&
		    (matching_naming(matching, BASE, old) != NAMED_BY_KEY ||
		     item_likeness(matching_child(matching, BASE, old),
				   matching_child(matching, side, i)) >= LIKENESS_RELATED))
			return i;
	return NO_INDEX;
}

/* What both sides seem to have removed, one may in truth have renamed or rewritten. */
static void dispute_successors(struct additions *additions)
{
	const struct matching *matching = additions->matching;
	uint32_t next[SIDE_COUNT] = { 0 };

	for (uint32_t old = 0; old < matching->labels[BASE].count; old++) {
		uint32_t successor[SIDE_COUNT];
		bool kept = false;

		for (int side = OURS; side < SIDE_COUNT; side++) {
			if (matching->from_base[side].items[old] == NO_INDEX)
				continue;
			next[side] = matching->from_base[side].items[old] + 1;
			kept = true;
		}
		if (kept)
			continue;
		for (int side = OURS; side < SIDE_COUNT; side++)
			successor[side] = find_successor(additions, side, next[side], old);
		for (int side = OURS; side < SIDE_COUNT; side++)
			if (successor[side] != NO_INDEX)
				additions->disputed[side].items[successor[side]] = true;
	}
}

static int add_comment_lines(struct table *lines, struct span text, struct error *err)
{
	while (text.size) {
		struct span line = span_trim(line_take(&text));
		size_t number;

		if (line.size)
			TRY(table_add(&number, lines, line, err));
	}
	return STATUS_OK;
}

static int collect_comments(struct table *lines, struct item parent, struct error *err)
{
	for (uint32_t i = 0; i < item_count(parent); i++)
		TRY(add_comment_lines(lines, item_part(item_child(parent, i), PART_LEAD), err));
	TRY(add_comment_lines(lines, item_part(parent, PART_OPENING), err));
	return add_comment_lines(lines, item_part(parent, PART_CLOSING), err);
}

/* An addition below an old comment carries it along, though the other side may have removed it. */
static int dispute_revived_comments(struct additions *additions, enum side side, struct error *err)
{
	const struct matching *matching = additions->matching;
	bool collected = false;
	SCOPED(table, old);
	SCOPED(table, kept);

	for (uint32_t i = 0; i < matching->labels[side].count; i++) {
		struct span lead;

		if (!addition_is_own(additions, side, i))
			continue;
		lead = span_trim(item_part(matching_child(matching, side, i), PART_LEAD));
		if (lead.size && !collected) {
			TRY(collect_comments(&old, matching->parents[BASE], err));
			TRY(collect_comments(&kept, matching->parents[side_opposite(side)], err));
			collected = true;
		}
		while (lead.size) {
			struct span line = span_trim(line_take(&lead));

			if (table_find(&old, line) != TABLE_MISSING &&
			    table_find(&kept, line) == TABLE_MISSING)
				additions->disputed[side].items[i] = true;
		}
	}
	return STATUS_OK;
}

int additions_compare(struct additions *additions, const struct matching *matching,
		      struct error *err)
{
	additions->matching = matching;
	for (int side = OURS; side < SIDE_COUNT; side++) {
		size_t count = matching->labels[side].count;

		TRY(numbers_fill(&additions->twin[side], count, NO_INDEX, err));
		TRY(numbers_fill(&additions->disputed[side], count, false, err));
	}
	TRY(find_twins(additions, err));
	TRY(find_repeated_twins(additions, err));
	dispute_successors(additions);
	TRY(dispute_revived_comments(additions, OURS, err));
	return dispute_revived_comments(additions, THEIRS, err);
}

static bool is_numeric(char byte)
{
	return isdigit(byte) || byte == '.';
}

/* Such as two versions of one package. */
static bool differ_only_in_numbers(struct span a, struct span b)
{
	for (size_t i = 0, j = 0;; i++, j++) {
		while (i < a.size && is_numeric(a.data[i]))
			i++;
		while (j < b.size && is_numeric(b.data[j]))
			j++;
		if (i == a.size || j == b.size || a.data[i] != b.data[j])
			return i == a.size && j == b.size;
	}
}

bool additions_are_rivals(const struct additions *additions, uint32_t ours, uint32_t theirs)
{
	const struct matching *matching = additions->matching;
	struct item a = matching_child(matching, OURS, ours);
	struct item b = matching_child(matching, THEIRS, theirs);
	enum naming naming = matching_naming(matching, OURS, ours);

	if (naming == NAMED_BY_KEY || item_key_hash(a) != item_key_hash(b))
		return false;
	if (item_is_leaf(a) && item_is_leaf(b))
		return differ_only_in_numbers(item_meaning(a, PART_VALUE, 0),
					      item_meaning(b, PART_VALUE, 1));
	return item_likeness(a, b) >=
	       (naming == NAMED_BY_GUESS ? LIKENESS_FULL * 3 / 4 : LIKENESS_RELATED);
}
