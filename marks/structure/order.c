#include "marks/structure/order.h"

/* By side, a flag for each base child. */
struct flags {
	struct numbers of[SIDE_COUNT];
};

static void flags_release(struct flags *flags)
{
	for (int side = OURS; side < SIDE_COUNT; side++)
		numbers_release(&flags->of[side]);
}

static bool is_kept(const struct matching *matching, size_t in_base)
{
	return matching->from_base[OURS].items[in_base] != NO_INDEX &&
	       matching->from_base[THEIRS].items[in_base] != NO_INDEX;
}

static bool reorders(const struct matching *matching, enum side side)
{
	const struct numbers *partners = &matching->from_base[side];
	uint32_t last = 0;

	for (size_t i = 0; i < partners->count; i++) {
		if (!is_kept(matching, i))
			continue;
		if (partners->items[i] < last)
			return true;
		last = partners->items[i];
	}
	return false;
}

/* Whether the sides order alike the children that have no one mover. */
static bool sides_agree(const struct order *order, const struct matching *matching)
{
	const uint32_t *theirs = matching->from_base[THEIRS].items;
	uint32_t last = 0;

	ARRAY_EACH(in_base, &matching->to_base[OURS]) {
		if (*in_base == NO_INDEX || theirs[*in_base] == NO_INDEX ||
		    order_has_mover(order, *in_base))
			continue;
		if (theirs[*in_base] < last)
			return false;
		last = theirs[*in_base];
	}
	return true;
}

/* Flags each base child that changed places with another, whichever of the two moved. */
static int find_displaced(struct numbers *displaced, const struct numbers *partners,
			  struct error *err)
{
	uint32_t greatest = 0;
	uint32_t least = NO_INDEX;

	TRY(numbers_fill(displaced, partners->count, false, err));
	for (size_t i = 0; i < partners->count; i++) {
		size_t mirror = partners->count - 1 - i;

		if (partners->items[i] != NO_INDEX) {
			displaced->items[i] |= partners->items[i] < greatest;
			greatest = MAX(greatest, partners->items[i]);
		}
		if (partners->items[mirror] != NO_INDEX) {
			displaced->items[mirror] |= partners->items[mirror] > least;
			least = MIN(least, partners->items[mirror]);
		}
	}
	return STATUS_OK;
}

/* To the line merge, a move is a removal and an unrelated addition. */
static bool has_contested_move(const struct matching *matching, const struct flags *displaced)
{
	const uint32_t *ours = displaced->of[OURS].items;
	const uint32_t *theirs = displaced->of[THEIRS].items;

	for (size_t i = 0; i < matching->labels[BASE].count; i++) {
		bool left_ours = ours[i] || matching->from_base[OURS].items[i] == NO_INDEX;
		bool left_theirs = theirs[i] || matching->from_base[THEIRS].items[i] == NO_INDEX;

		if (left_ours && left_theirs && (ours[i] || theirs[i]))
			return true;
	}
	return false;
}

/*
 * Makes both sides' moves if they moved different children. A list's order is content, so there
 * neither may have moved a child past one that the other moved.
 */
static int combine_moves(struct order *order, const struct matching *matching,
			 const struct flags *displaced, struct error *err)
{
	bool is_list = matching->parents[BASE].node->kind == NODE_LIST;
	SCOPED(flags, moved);

	for (int side = OURS; side < SIDE_COUNT; side++)
		TRY(matching_find_moves(&moved.of[side], matching, side, err));
	TRY(numbers_fill(&order->movers, matching->labels[BASE].count, BASE, err));
	for (size_t i = 0; i < order->movers.count; i++) {
		if (!is_kept(matching, i) || moved.of[OURS].items[i] == moved.of[THEIRS].items[i])
			continue;
		order->movers.items[i] = moved.of[OURS].items[i] ? OURS : THEIRS;
		order->disputed |=
			is_list && displaced->of[OURS].items[i] && displaced->of[THEIRS].items[i];
	}
	order->disputed |= !sides_agree(order, matching);
	if (order->disputed)
		numbers_release(&order->movers);
	return STATUS_OK;
}

int order_decide(struct order *order, const struct matching *matching, enum side favoured,
		 struct error *err)
{
	bool ours_reorders = reorders(matching, OURS);
	bool theirs_reorders = reorders(matching, THEIRS);
	SCOPED(flags, displaced);

	for (int side = OURS; side < SIDE_COUNT; side++)
		TRY(find_displaced(&displaced.of[side], &matching->from_base[side], err));
	order->misleads_lines = has_contested_move(matching, &displaced);
	order->leader = theirs_reorders && !ours_reorders ? THEIRS : OURS;
	if (ours_reorders && theirs_reorders && !sides_agree(order, matching))
		TRY(combine_moves(order, matching, &displaced, err));
	if (order->disputed)
		order->leader = favoured;
	return STATUS_OK;
}
