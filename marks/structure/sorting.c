#include "marks/structure/sorting.h"

#include <ctype.h>

enum {
	NEAR_WINDOW = 4,   /* neighbours, each way, that are enough if none is out of order */
	NEAR_EVIDENCE = 1, /* the fewest such neighbours */
	WIDE_WINDOW = 16,  /* neighbours looked at when a few are out of order */
	PAIRS_A_LAPSE = 8, /* how few */
	FIELD_CHOICES = 3,
};

static struct span sort_text(const struct sorting *sorting, struct item child, int slot)
{
	if (sorting->field)
		child = record_field(child, sorting->field);
	else if (item_has_key(child))
		return item_meaning(child, PART_KEY, slot);
	if (!child.node || !item_is_leaf(child))
		return SPAN_LITERAL("");
	return item_meaning(child, PART_VALUE, slot);
}

/* Takes the next unit of comparison: a run of digits, or one byte. Empty at the end. */
static struct span take_unit(struct span *rest, enum collation collation)
{
	struct span unit;
	size_t size = 1;

	while (collation == COLLATE_LETTERS && rest->size && isascii(rest->data[0]) &&
	       !isalnum(rest->data[0]))
		*rest = span_from(*rest, 1);
	if (!rest->size)
		return *rest;
	while (size < rest->size && isdigit(rest->data[0]) && isdigit(rest->data[size]))
		size++;
	unit = span_slice(*rest, 0, size);
	*rest = span_from(*rest, size);
	return unit;
}

/* A closing quote must not sort "a b" ahead of "a". */
static struct span unquoted(struct span text)
{
	bool quoted = text.size > 1 && (text.data[0] == '"' || text.data[0] == '\'') &&
		      text.data[text.size - 1] == text.data[0];

	return quoted ? span_slice(text, 1, text.size - 1) : text;
}

static int collate(struct span a, struct span b, enum collation collation)
{
	if (collation == COLLATE_BYTES)
		return span_compare(a, b);
	for (;;) {
		struct span first = take_unit(&a, collation);
		struct span second = take_unit(&b, collation);
		int order;

		if (!first.size || !second.size)
			return COMPARE(first.size, second.size);
		if (!isdigit(first.data[0]) || !isdigit(second.data[0]))
			order = tolower(first.data[0]) - tolower(second.data[0]);
		else if (first.size != second.size)
			order = COMPARE(first.size, second.size);
		else
			order = span_compare(first, second);
		if (order)
			return order;
	}
}

bool sorts_before(const struct sorting *sorting, struct item a, struct item b)
{
	struct span first = sort_text(sorting, a, 0);
	struct span second = sort_text(sorting, b, 1);

	return first.size && second.size &&
	       collate(unquoted(first), unquoted(second), sorting->collation) < 0;
}

/* With `wide`, a few may be out of order, but not a run that was simply put at the end. */
static bool holds_around(const struct sorting *sorting, struct item parent, struct range run,
			 bool wide)
{
	uint32_t window = wide ? WIDE_WINDOW : NEAR_WINDOW;
	uint32_t start = run.start - MIN(run.start, window);
	uint32_t end = MIN(item_count(parent), run.end + window);
	uint32_t neighbours = end - start - range_size(run);
	uint32_t lapses_left = wide ? (end - start) / PAIRS_A_LAPSE : 0;

	for (uint32_t i = start + 1; i < end; i++) {
		if (sorts_before(sorting, item_child(parent, i - 1), item_child(parent, i)))
			continue;
		if ((i >= run.start && run.end == end) || !lapses_left--)
			return false;
	}
	return neighbours >= NEAR_EVIDENCE;
}

/* The path of the record's first leaf, or zero. */
static uint64_t first_field(struct item record)
{
	uint64_t path = 0;

	while (item_count(record)) {
		record = item_child(record, 0);
		path = path_extend(path, record);
	}
	return path;
}

bool sorting_infer(struct sorting *sorting, const struct matching *matching,
		   const struct range runs[SIDE_COUNT])
{
	const struct item *parents = matching->parents;
	struct item sample = matching_child(matching, OURS, runs[OURS].start);
	const uint64_t fields[FIELD_CHOICES] = { 0, matching->key.fields[0], first_field(sample) };
	int choices = matching_is_record(matching, sample) ? FIELD_CHOICES : 1;

	for (int wide = false; wide <= true; wide++) {
		for (int i = 0; i < choices * COLLATION_COUNT; i++) {
			*sorting = (struct sorting){ fields[i / COLLATION_COUNT],
						     i % COLLATION_COUNT };
			if (holds_around(sorting, parents[OURS], runs[OURS], wide) &&
			    holds_around(sorting, parents[THEIRS], runs[THEIRS], wide))
				return true;
		}
	}
	return false;
}
