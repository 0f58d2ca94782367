/*
 * The side that reordered the children leads. The children that both sides hold in one order are
 * anchors, and what each side has between two anchors is woven together.
 */
#include "marks/structure/plan.h"

#include "marks/structure/order.h"
#include "marks/structure/sorting.h"

enum {
	RIVAL_WINDOW = 8
};

struct planner {
	struct plan *plan;
	const struct matching *matching;
	const struct additions *additions;
	struct order order;
};

/* What each side has between two anchors. */
struct gap {
	struct range of[SIDE_COUNT];
	struct sorting sorting;
	bool sorted;
	bool disputed;
};

/* The child's index on the other side, or NO_INDEX. */
static uint32_t counterpart(const struct planner *planner, enum side side, uint32_t index)
{
	uint32_t in_base = planner->matching->to_base[side].items[index];

	if (in_base == NO_INDEX)
		return planner->additions->twin[side].items[index];
	return planner->matching->from_base[side_opposite(side)].items[in_base];
}

static int add_entry(struct planner *planner, enum side side, uint32_t index, struct entry entry,
		     struct error *err)
{
	const struct matching *matching = planner->matching;
	uint32_t in_base = matching->to_base[side].items[index];
	uint32_t other = counterpart(planner, side, index);

	entry.index[BASE] = in_base;
	entry.index[side] = index;
	entry.index[side_opposite(side)] = other;
	if (other != NO_INDEX) {
		if (side != order_leader(&planner->order, in_base))
			return STATUS_OK;
		entry.disputed = false;
	} else if (in_base == NO_INDEX) {
		entry.disputed |= planner->additions->disputed[side].items[index] != 0;
	} else if (entry_is_restyled(matching_child(matching, BASE, in_base),
				     matching_child(matching, side, index))) {
		return STATUS_OK;
	} else {
		entry.disputed = true;
	}
	return ARRAY_PUSH(&planner->plan->entries, entry, err);
}

static bool has_rivals(const struct planner *planner, const struct gap *gap)
{
	const struct additions *additions = planner->additions;
	const struct range ours = gap->of[OURS];
	const struct range theirs = gap->of[THEIRS];

	for (uint32_t i = 0; i < range_size(ours); i++) {
		uint32_t end = MIN(range_size(theirs), i + RIVAL_WINDOW);

		if (!addition_is_own(additions, OURS, ours.start + i))
			continue;
		for (uint32_t j = i - MIN(i, RIVAL_WINDOW - 1); j < end; j++)
			if (addition_is_own(additions, THEIRS, theirs.start + j) &&
			    additions_are_rivals(additions, ours.start + i, theirs.start + j))
				return true;
	}
	return false;
}

/* Whether both sides go on differently from an unnamed addition that they share: "-p 80", "-p 90".
 */
static bool forks_from_twin(const struct planner *planner, const struct gap *gap)
{
	const struct matching *matching = planner->matching;
	const uint32_t beside[] = { gap->of[OURS].start - 1, gap->of[OURS].end };

	if (!addition_is_own(planner->additions, OURS, gap->of[OURS].start) ||
	    !addition_is_own(planner->additions, THEIRS, gap->of[THEIRS].start))
		return false;
	for (size_t i = 0; i < COUNT_OF(beside); i++)
		if (beside[i] < matching->labels[OURS].count &&
		    planner->additions->twin[OURS].items[beside[i]] != NO_INDEX &&
		    matching_naming(matching, OURS, beside[i]) == NAMED_BY_CONTENT)
			return true;
	return false;
}

static bool are_the_same_additions(const struct planner *planner, const struct gap *gap)
{
	if (range_size(gap->of[OURS]) != range_size(gap->of[THEIRS]))
		return false;
	for (uint32_t i = 0; i < range_size(gap->of[OURS]); i++) {
		uint32_t ours = gap->of[OURS].start + i;
		uint32_t theirs = gap->of[THEIRS].start + i;

		if (!addition_is_own(planner->additions, OURS, ours) ||
		    !addition_is_own(planner->additions, THEIRS, theirs) ||
		    !entries_are_equal(matching_child(planner->matching, OURS, ours),
				       matching_child(planner->matching, THEIRS, theirs)))
			return false;
	}
	return true;
}

/* Whether both sides put their additions between a comment and the entry that it stood above. */
static bool both_took_comment(const struct planner *planner, const struct gap *gap)
{
	const struct matching *matching = planner->matching;
	uint32_t next = gap->of[OURS].end;
	struct span comment;

	if (next == matching->labels[OURS].count || matching->to_base[OURS].items[next] == NO_INDEX)
		return false;
	comment = item_part(matching_child(matching, BASE, matching->to_base[OURS].items[next]),
			    PART_LEAD);
	for (int side = OURS; side < SIDE_COUNT; side++)
		if (!addition_is_own(planner->additions, side, gap->of[side].start) ||
		    !equal_but_for_space(
			    comment, item_part(matching_child(matching, side, gap->of[side].start),
					       PART_LEAD)))
			return false;
	return span_trim(comment).size > 0;
}

/* The base index of a child in a gap that the other side removed. A moved one counts as new. */
static uint32_t old_place(const struct matching *matching, enum side side, uint32_t index)
{
	uint32_t in_base = matching->to_base[side].items[index];

	if (in_base == NO_INDEX ||
	    matching->from_base[side_opposite(side)].items[in_base] != NO_INDEX)
		return NO_INDEX;
	return in_base;
}

/* Twice the position in the base, or for an addition the sum of its neighbours' positions. */
static int rank_run(struct numbers *ranks, const struct matching *matching, enum side side,
		    struct range run, struct error *err)
{
	const struct numbers *to_base = &matching->to_base[side];
	uint32_t above = run.start ? to_base->items[run.start - 1] + 1 : 0;
	uint32_t below = run.end < to_base->count ? to_base->items[run.end] + 1
						  : (uint32_t)matching->labels[BASE].count + 1;

	TRY(numbers_fill(ranks, range_size(run), 0, err));
	for (uint32_t i = 0; i < ranks->count; i++) {
		if (old_place(matching, side, run.start + i) != NO_INDEX)
			above = to_base->items[run.start + i] + 1;
		ranks->items[i] = above;
	}
	for (size_t i = ranks->count; i--;) {
		if (old_place(matching, side, run.start + (uint32_t)i) != NO_INDEX)
			below = to_base->items[run.start + i] + 1;
		ranks->items[i] += below;
	}
	return STATUS_OK;
}

static bool opens_with_comment(const struct matching *matching, const struct gap *gap,
			       enum side side)
{
	struct item first = matching_child(matching, side, gap->of[side].start);

	return span_trim(item_part(first, PART_LEAD)).size > 0;
}

static int weave(struct planner *planner, const struct gap *gap, struct error *err)
{
	const struct matching *matching = planner->matching;
	uint32_t at[SIDE_COUNT] = { 0, gap->of[OURS].start, gap->of[THEIRS].start };
	bool shares_comment = !gap->disputed && both_took_comment(planner, gap);
	/* Our comment would seem to head their additions too. */
	bool theirs_win_ties = opens_with_comment(matching, gap, OURS) &&
			       !opens_with_comment(matching, gap, THEIRS);
	SCOPED(numbers, ours);
	SCOPED(numbers, theirs);

	TRY(rank_run(&ours, matching, OURS, gap->of[OURS], err));
	TRY(rank_run(&theirs, matching, THEIRS, gap->of[THEIRS], err));
	while (at[OURS] < gap->of[OURS].end || at[THEIRS] < gap->of[THEIRS].end) {
		struct entry entry = { .disputed = gap->disputed };
		bool theirs_first = at[OURS] == gap->of[OURS].end;
		enum side side;

		if (!theirs_first && at[THEIRS] < gap->of[THEIRS].end)
			theirs_first =
				gap->sorted
					? sorts_before(&gap->sorting,
						       matching_child(matching, THEIRS, at[THEIRS]),
						       matching_child(matching, OURS, at[OURS]))
					: theirs.items[at[THEIRS] - gap->of[THEIRS].start] <
						  ours.items[at[OURS] - gap->of[OURS].start] +
							  theirs_win_ties;
		side = theirs_first ? THEIRS : OURS;
		entry.bare = shares_comment && at[side] == gap->of[side].start &&
			     at[side_opposite(side)] > gap->of[side_opposite(side)].start;
		TRY(add_entry(planner, side, at[side]++, entry, err));
	}
	return STATUS_OK;
}

/* Whether the runs hold equal additions that, in a list with repeats, may or may not be one. */
static int find_shared_addition(bool *shared, const struct planner *planner, const struct gap *gap,
				struct error *err)
{
	SCOPED(table, ours);

	for (int side = OURS; side < SIDE_COUNT; side++) {
		for (uint32_t i = gap->of[side].start; i < gap->of[side].end; i++) {
			struct span label = {
				(const char *)&planner->matching->labels[side].items[i],
				sizeof(uint32_t)
			};
			size_t number;

			if (!addition_is_own(planner->additions, side, i))
				continue;
			if (side == OURS)
				TRY(table_add(&number, &ours, label, err));
			else
				*shared |= table_find(&ours, label) != TABLE_MISSING;
		}
	}
	return STATUS_OK;
}

static int add_once(struct planner *planner, const struct gap *gap, struct error *err)
{
	for (uint32_t i = 0; i < range_size(gap->of[OURS]); i++) {
		struct entry entry = { { NO_INDEX, gap->of[OURS].start + i,
					 gap->of[THEIRS].start + i } };

		TRY(ARRAY_PUSH(&planner->plan->entries, entry, err));
	}
	return STATUS_OK;
}

static int fill_gap(struct planner *planner, struct gap gap, struct error *err)
{
	const struct matching *matching = planner->matching;
	enum side side = range_size(gap.of[OURS]) ? OURS : THEIRS;

	for (uint32_t i = gap.of[OURS].start; i < gap.of[OURS].end; i++)
		if (planner->additions->twin[OURS].items[i] != NO_INDEX &&
		    matching_naming(matching, OURS, i) == NAMED_BY_KEY)
			planner->plan->misleads_lines = true;
	if (side == OURS && range_size(gap.of[THEIRS])) {
		if (are_the_same_additions(planner, &gap))
			return add_once(planner, &gap, err);
		gap.sorted = sorting_infer(&gap.sorting, matching, gap.of);
		gap.disputed = has_rivals(planner, &gap) ||
			       (!gap.sorted && forks_from_twin(planner, &gap));
		TRY(find_shared_addition(&gap.disputed, planner, &gap, err));
		return weave(planner, &gap, err);
	}
	for (uint32_t i = gap.of[side].start; i < gap.of[side].end; i++)
		TRY(add_entry(planner, side, i, (struct entry){ 0 }, err));
	return STATUS_OK;
}

static int add_anchor(struct planner *planner, const struct gap *gap, struct error *err)
{
	enum side side = order_leader(&planner->order,
				      planner->matching->to_base[OURS].items[gap->of[OURS].end]);

	return add_entry(planner, side, gap->of[side].end, (struct entry){ 0 }, err);
}

static void planner_release(struct planner *planner)
{
	order_release(&planner->order);
}

int plan_make(struct plan *plan, const struct matching *matching, enum side favoured,
	      struct error *err)
{
	SCOPED(additions, additions);
	SCOPED(numbers, partners);
	SCOPED(numbers, anchors);
	SCOPED(planner, planner);
	struct gap gap = { 0 };

	planner = (struct planner){ plan, matching, &additions };
	TRY(additions_compare(&additions, matching, err));
	TRY(order_decide(&planner.order, matching, favoured, err));
	plan->order_disputed = planner.order.disputed;
	plan->misleads_lines = planner.order.misleads_lines;
	for (uint32_t i = 0; i < matching->labels[OURS].count; i++) {
		bool moved = order_has_mover(&planner.order, matching->to_base[OURS].items[i]);

		TRY(ARRAY_PUSH(&partners, moved ? NO_INDEX : counterpart(&planner, OURS, i), err));
	}
	TRY(numbers_longest_rise(&anchors, &partners, err));
	ARRAY_EACH(anchor, &anchors) {
		gap.of[OURS].end = *anchor;
		gap.of[THEIRS].end = counterpart(&planner, OURS, *anchor);
		TRY(fill_gap(&planner, gap, err));
		TRY(add_anchor(&planner, &gap, err));
		gap.of[OURS].start = gap.of[OURS].end + 1;
		gap.of[THEIRS].start = gap.of[THEIRS].end + 1;
	}
	gap.of[OURS].end = (uint32_t)matching->labels[OURS].count;
	gap.of[THEIRS].end = (uint32_t)matching->labels[THEIRS].count;
	return fill_gap(&planner, gap, err);
}
