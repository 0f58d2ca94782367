/*
 * The engine orders an outline: a map with a line for each entry near an addition or a removal.
 * The many other entries cost it nothing, and keep the order of the side that moved any.
 */
#include "marks/csv/pairing.h"

#include "marks/text/lines.h"

enum {
	NEIGHBOURS = 4 /* each way: enough for the engine to tell whether a stretch is sorted */
};

struct outline {
	const struct pairing *pairing;
	struct numbers shown; /* a flag for each entry of the base */
	struct numbers indexes[SIDE_COUNT];
	struct buffer texts[SIDE_COUNT];
	struct document documents[SIDE_COUNT];
	struct forest forest;
	struct matching matching;
	struct plan plan;
};

static void outline_release(struct outline *outline)
{
	numbers_release(&outline->shown);
	for (int side = BASE; side < SIDE_COUNT; side++) {
		numbers_release(&outline->indexes[side]);
		buffer_release(&outline->texts[side]);
	}
	plan_release(&outline->plan);
	matching_release(&outline->matching);
	forest_release(&outline->forest);
}

void pairing_release(struct pairing *pairing)
{
	for (int side = OURS; side < SIDE_COUNT; side++) {
		numbers_release(&pairing->to_base[side]);
		numbers_release(&pairing->from_base[side]);
		numbers_release(&pairing->twin[side]);
	}
}

int pairing_start(struct pairing *pairing, struct error *err)
{
	for (int side = OURS; side < SIDE_COUNT; side++) {
		TRY(numbers_fill(&pairing->to_base[side], pairing->counts[side], NO_INDEX, err));
		TRY(numbers_fill(&pairing->from_base[side], pairing->counts[BASE], NO_INDEX, err));
		TRY(numbers_fill(&pairing->twin[side], pairing->counts[side], NO_INDEX, err));
	}
	return STATUS_OK;
}

struct entry pairing_entry(const struct pairing *pairing, enum side side, uint32_t index)
{
	uint32_t in_base = side == BASE ? index : pairing->to_base[side].items[index];
	struct entry entry = { { in_base } };

	entry.index[side] = index;
	for (enum side other = OURS; other < SIDE_COUNT; other++)
		if (other != side)
			entry.index[other] = in_base == NO_INDEX
						     ? pairing->twin[side].items[index]
						     : pairing->from_base[other].items[in_base];
	return entry;
}

int pairing_find_moves(struct numbers *moved, const struct pairing *pairing, struct error *err)
{
	SCOPED(numbers, in_order);

	TRY(numbers_fill(moved, pairing->counts[OURS], true, err));
	TRY(numbers_longest_rise(&in_order, &pairing->to_base[OURS], err));
	ARRAY_EACH(index, &in_order)
		moved->items[*index] = false;
	return STATUS_OK;
}

static bool is_everywhere(struct entry entry)
{
	return entry_has(entry, BASE) && entry_has(entry, OURS) && entry_has(entry, THEIRS);
}

static bool has_reordered(const struct pairing *pairing, enum side side)
{
	uint32_t last = 0;

	for (uint32_t i = 0; i < pairing->counts[BASE]; i++) {
		struct entry entry = pairing_entry(pairing, BASE, i);

		if (!is_everywhere(entry))
			continue;
		if (entry.index[side] < last)
			return true;
		last = entry.index[side];
	}
	return false;
}

static void show_neighbours(struct outline *outline, enum side side)
{
	const struct numbers *to_base = &outline->pairing->to_base[side];

	for (uint32_t i = 0; i < to_base->count; i++) {
		if (is_everywhere(pairing_entry(outline->pairing, side, i)))
			continue;
		for (uint32_t j = i - MIN(i, NEIGHBOURS); j <= i + NEIGHBOURS; j++)
			if (j < to_base->count && to_base->items[j] != NO_INDEX)
				outline->shown.items[to_base->items[j]] = true;
	}
}

/* Each line is KEY=VALUE. */
static int parse_outline(struct syntax_builder *builder, struct span text, struct error *err)
{
	uint32_t size = (uint32_t)text.size;

	TRY(syntax_open(builder, err));
	for (struct span rest = text; rest.size;) {
		struct node node = { .start = size - (uint32_t)rest.size, .kind = NODE_LEAF };

		node.head = node.key = node.start;
		node.end = node.start + (uint32_t)line_take(&rest).size;
		node.value = node.value_end = node.end - 1;
		while (text.data[node.value - 1] != '=')
			node.value--;
		node.key_end = node.value - 1;
		TRY(syntax_add(builder, node, err));
	}
	return syntax_add(builder,
			  (struct node){ .value_end = size, .end = size, .kind = NODE_MAP }, err);
}

static void append_identity(struct buffer *out, struct entry entry)
{
	enum side origin = entry_origin(entry);

	buffer_append_byte(out, (char)('a' + origin));
	for (uint32_t rest = entry.index[origin]; rest; rest /= 10)
		buffer_append_byte(out, (char)('0' + rest % 10));
}

static int outline_side(struct outline *outline, enum side side, const struct ordering *ordering,
			struct error *err)
{
	const struct pairing *pairing = outline->pairing;
	struct buffer *text = &outline->texts[side];

	for (uint32_t i = 0; i < pairing->counts[side]; i++) {
		uint32_t in_base = side == BASE ? i : pairing->to_base[side].items[i];
		struct entry entry;

		if (in_base != NO_INDEX && !outline->shown.items[in_base])
			continue;
		entry = pairing_entry(pairing, side, i);
		TRY(ARRAY_PUSH(&outline->indexes[side], i, err));
		if (ordering->sort_text)
			ordering->sort_text(text, entry, ordering->context);
		append_identity(text, entry);
		buffer_append_byte(text, '=');
		append_identity(text, entry);
		if (side != BASE && in_base != NO_INDEX && !is_everywhere(entry) &&
		    ordering->is_edited && ordering->is_edited(entry, side, ordering->context))
			buffer_append_byte(text, '*');
		buffer_append_byte(text, '\n');
	}
	TRY(buffer_check(text, err));
	if (text->size > TEXT_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "too many of its rows changed");
	return document_parse(&outline->documents[side], &outline->forest, buffer_span(text), err);
}

/* Adds the leader's entries from `*next` to `end` that the outline left out. */
static int add_hidden(struct plan *plan, uint32_t *next, uint32_t end,
		      const struct outline *outline, enum side leader, struct error *err)
{
	for (; *next < end; ++*next) {
		struct entry entry = pairing_entry(outline->pairing, leader, *next);

		if (is_everywhere(entry) && !outline->shown.items[entry.index[BASE]])
			TRY(ARRAY_PUSH(&plan->entries, entry, err));
	}
	return STATUS_OK;
}

static int expand(struct plan *plan, const struct outline *outline, enum side leader,
		  struct error *err)
{
	uint32_t next = 0;

	plan->order_disputed = outline->plan.order_disputed;
	ARRAY_EACH(planned, &outline->plan.entries) {
		struct entry entry = *planned;

		for (int side = BASE; side < SIDE_COUNT; side++)
			if (entry_has(entry, side))
				entry.index[side] = outline->indexes[side].items[entry.index[side]];
		if (is_everywhere(entry))
			TRY(add_hidden(plan, &next, entry.index[leader], outline, leader, err));
		TRY(ARRAY_PUSH(&plan->entries, entry, err));
	}
	return add_hidden(plan, &next, outline->pairing->counts[leader], outline, leader, err);
}

int pairing_plan(struct plan *plan, const struct pairing *pairing, const struct ordering *ordering,
		 struct error *err)
{
	static const struct syntax_rules rules = { .parse = parse_outline };
	enum side leader = has_reordered(pairing, THEIRS) ? THEIRS : OURS;
	bool show_all = leader == THEIRS && has_reordered(pairing, OURS);
	struct item roots[SIDE_COUNT];
	SCOPED(outline, outline);

	outline.pairing = pairing;
	outline.forest.rules = &rules;
	TRY(numbers_fill(&outline.shown, pairing->counts[BASE], show_all, err));
	show_neighbours(&outline, OURS);
	show_neighbours(&outline, THEIRS);
	for (int side = BASE; side < SIDE_COUNT; side++) {
		TRY(outline_side(&outline, side, ordering, err));
		roots[side] = document_root(&outline.documents[side]);
	}
	TRY(matching_compute(&outline.matching, roots, err));
	TRY(plan_make(&outline.plan, &outline.matching, ordering->favoured, err));
	return expand(plan, &outline, leader, err);
}
