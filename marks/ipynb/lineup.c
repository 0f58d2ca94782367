/* The cells that both sides kept in place are anchors. What lies between two is woven together. */
#include "marks/ipynb/lineup.h"

#include "marks/ipynb/pairing.h"
#include "marks/structure/plan.h"

struct weaver {
	struct lineup *lineup;
	const struct notebook *books;
	struct cell_pairing pairings[SIDE_COUNT]; /* from the base */
	struct numbers moved[SIDE_COUNT];	  /* by base index */
};

/* What each side has between two anchors. */
struct stretch {
	struct range of[SIDE_COUNT];
};

static void weaver_release(struct weaver *weaver)
{
	for (int side = OURS; side < SIDE_COUNT; side++) {
		cell_pairing_release(&weaver->pairings[side]);
		numbers_release(&weaver->moved[side]);
	}
}

static uint32_t origin(const struct weaver *weaver, enum side side, uint32_t index)
{
	return weaver->pairings[side].back.items[index];
}

static uint32_t successor(const struct weaver *weaver, enum side side, uint32_t in_base)
{
	return in_base == NO_INDEX ? NO_INDEX : weaver->pairings[side].forward.items[in_base];
}

static const struct cell *cell_at(const struct weaver *weaver, enum side side, uint32_t index)
{
	return index == NO_INDEX ? NULL : &weaver->books[side].cells.items[index];
}

static struct slot slot_for(const struct weaver *weaver, enum side side, uint32_t index)
{
	uint32_t in_base = origin(weaver, side, index);
	enum side other = side_opposite(side);
	struct slot slot = { SLOT_CELL, { cell_at(weaver, BASE, in_base) } };

	slot.of[side] = cell_at(weaver, side, index);
	slot.of[other] = cell_at(weaver, other, successor(weaver, other, in_base));
	return slot;
}

/* Running a cell is no edit. */
static int is_edited(bool *edited, const struct cell *old, const struct cell *new,
		     struct error *err)
{
	const struct item maps[SIDE_COUNT] = { item_member(old->item, "metadata"),
					       item_member(new->item, "metadata") };
	SCOPED(fields, fields);

	*edited =
		!cells_read_alike(old, new) || !items_agree(item_member(old->item, "attachments"),
							    item_member(new->item, "attachments"));
	TRY(fields_collect(&fields, maps, OURS, err));
	ARRAY_EACH(field, &fields)
		*edited |= !is_run_record(field->name) &&
			   !items_agree(field->of[BASE], field->of[OURS]);
	return STATUS_OK;
}

/* A cell that one side puts in a stretch. */
struct offer {
	struct slot slot;
	uint32_t rank; /* orders it among the other side's */
};

DEFINE_ARRAY(offers, struct offer);

struct bid {
	struct offers offers;
	bool adds;
	bool moves;
	bool disputed;
};

static void bid_release(struct bid *bid)
{
	offers_release(&bid->offers);
}

/* Ranks a cell by where its neighbours stood in the base. */
static int rank_cells(struct numbers *ranks, const struct weaver *weaver, enum side side,
		      const struct stretch *stretch, struct error *err)
{
	struct range run = stretch->of[side];
	uint32_t above = stretch->of[BASE].start;
	uint32_t below = stretch->of[BASE].end + 1;

	TRY(numbers_fill(ranks, range_size(run), 0, err));
	for (uint32_t i = 0; i < ranks->count; i++) {
		uint32_t mirror = range_size(run) - 1 - i;
		uint32_t early = origin(weaver, side, run.start + i);
		uint32_t late = origin(weaver, side, run.start + mirror);

		if (early >= stretch->of[BASE].start && early < stretch->of[BASE].end)
			above = early + 1;
		if (late >= stretch->of[BASE].start && late < stretch->of[BASE].end)
			below = late + 1;
		ranks->items[i] += above;
		ranks->items[mirror] += below;
	}
	return STATUS_OK;
}

static int make_bid(struct bid *bid, const struct weaver *weaver, enum side side,
		    const struct stretch *stretch, struct error *err)
{
	enum side other = side_opposite(side);
	struct range run = stretch->of[side];
	SCOPED(numbers, ranks);

	TRY(rank_cells(&ranks, weaver, side, stretch, err));
	for (uint32_t i = 0; i < ranks.count; i++) {
		struct offer offer = { slot_for(weaver, side, run.start + i), ranks.items[i] };
		uint32_t in_base = origin(weaver, side, run.start + i);
		bool stays = true;

		if (in_base == NO_INDEX) {
			bid->adds = true;
		} else if (offer.slot.of[other]) {
			stays = weaver->moved[side].items[in_base];
			bid->moves |= stays;
			bid->disputed |= stays && weaver->moved[other].items[in_base];
		} else {
			TRY(is_edited(&stays, offer.slot.of[BASE], offer.slot.of[side], err));
			bid->disputed |= stays;
		}
		if (stays)
			TRY(ARRAY_PUSH(&bid->offers, offer, err));
	}
	return STATUS_OK;
}

/* Whether both sides dropped a cell here, so that what they add may be its two rewrites. */
static bool both_replace(const struct weaver *weaver, struct range in_base)
{
	for (uint32_t i = in_base.start; i < in_base.end; i++)
		if (successor(weaver, OURS, i) == NO_INDEX &&
		    successor(weaver, THEIRS, i) == NO_INDEX)
			return true;
	return !weaver->books[BASE].root.node;
}

static int add_dispute(struct lineup *lineup, const struct offers *ours,
		       const struct offers *theirs, struct error *err)
{
	TRY(ARRAY_PUSH(lineup, (struct slot){ SLOT_OPEN }, err));
	ARRAY_EACH(offer, ours)
		TRY(ARRAY_PUSH(lineup, offer->slot, err));
	TRY(ARRAY_PUSH(lineup, (struct slot){ SLOT_DIVIDE }, err));
	ARRAY_EACH(offer, theirs)
		TRY(ARRAY_PUSH(lineup, offer->slot, err));
	return ARRAY_PUSH(lineup, (struct slot){ SLOT_CLOSE }, err);
}

/* For a stretch in which the sides have no cell in common. */
static int weave(struct weaver *weaver, const struct stretch *stretch, struct error *err)
{
	SCOPED(bid, ours);
	SCOPED(bid, theirs);

	TRY(make_bid(&ours, weaver, OURS, stretch, err));
	TRY(make_bid(&theirs, weaver, THEIRS, stretch, err));
	if (ours.disputed || theirs.disputed || (ours.moves && theirs.moves) ||
	    (ours.adds && theirs.adds && both_replace(weaver, stretch->of[BASE])))
		return add_dispute(weaver->lineup, &ours.offers, &theirs.offers, err);
	for (size_t i = 0, j = 0; i < ours.offers.count || j < theirs.offers.count;) {
		bool ours_first = j == theirs.offers.count ||
				  (i < ours.offers.count &&
				   ours.offers.items[i].rank <= theirs.offers.items[j].rank);
		struct offer next = ours_first ? ours.offers.items[i++] : theirs.offers.items[j++];

		TRY(ARRAY_PUSH(weaver->lineup, next.slot, err));
	}
	return STATUS_OK;
}

static int list_additions(struct cells *cells, struct numbers *indexes, const struct weaver *weaver,
			  enum side side, struct range run, struct error *err)
{
	for (uint32_t i = run.start; i < run.end; i++) {
		if (origin(weaver, side, i) != NO_INDEX)
			continue;
		TRY(ARRAY_PUSH(cells, *cell_at(weaver, side, i), err));
		TRY(ARRAY_PUSH(indexes, i, err));
	}
	return STATUS_OK;
}

/* For each of our cells in the stretch, theirs there that is the same addition or the same move. */
static int find_twins(struct numbers *twins, const struct weaver *weaver,
		      const struct stretch *stretch, struct error *err)
{
	const struct range run = stretch->of[OURS];
	SCOPED(cells, ours);
	SCOPED(cells, theirs);
	SCOPED(numbers, in_ours);
	SCOPED(numbers, in_theirs);
	SCOPED(cell_pairing, pairing);

	TRY(numbers_fill(twins, range_size(run), NO_INDEX, err));
	for (uint32_t i = 0; i < twins->count; i++) {
		uint32_t twin = successor(weaver, THEIRS, origin(weaver, OURS, run.start + i));

		if (twin >= stretch->of[THEIRS].start && twin < stretch->of[THEIRS].end)
			twins->items[i] = twin;
	}
	TRY(list_additions(&ours, &in_ours, weaver, OURS, run, err));
	TRY(list_additions(&theirs, &in_theirs, weaver, THEIRS, stretch->of[THEIRS], err));
	if (!in_ours.count || !in_theirs.count)
		return STATUS_OK;
	TRY(cells_pair(&pairing, &ours, &theirs, false, err));
	for (size_t i = 0; i < in_ours.count; i++)
		if (pairing.forward.items[i] != NO_INDEX)
			twins->items[in_ours.items[i] - run.start] =
				in_theirs.items[pairing.forward.items[i]];
	return STATUS_OK;
}

static int dispute_whole(struct weaver *weaver, const struct stretch *stretch, struct error *err)
{
	SCOPED(bid, ours);
	SCOPED(bid, theirs);

	TRY(make_bid(&ours, weaver, OURS, stretch, err));
	TRY(make_bid(&theirs, weaver, THEIRS, stretch, err));
	return add_dispute(weaver->lineup, &ours.offers, &theirs.offers, err);
}

static int fill_stretch(struct weaver *weaver, const struct stretch *stretch, struct error *err)
{
	SCOPED(numbers, twins);
	SCOPED(numbers, crossed);
	struct stretch part = *stretch;

	TRY(find_twins(&twins, weaver, stretch, err));
	TRY(numbers_find_moves(&crossed, &twins, err));
	ARRAY_EACH(flag, &crossed)
		if (*flag)
			return dispute_whole(weaver, stretch, err);
	for (uint32_t i = 0; i < twins.count; i++) {
		struct slot slot = slot_for(weaver, OURS, stretch->of[OURS].start + i);

		if (twins.items[i] == NO_INDEX)
			continue;
		part.of[OURS].end = stretch->of[OURS].start + i;
		part.of[THEIRS].end = twins.items[i];
		TRY(weave(weaver, &part, err));
		slot.of[THEIRS] = cell_at(weaver, THEIRS, twins.items[i]);
		TRY(ARRAY_PUSH(weaver->lineup, slot, err));
		for (int side = OURS; side < SIDE_COUNT; side++)
			part.of[side] =
				(struct range){ part.of[side].end + 1, stretch->of[side].end };
	}
	return weave(weaver, &part, err);
}

/* Only cells that both sides kept count, so that equal orders give equal moves. */
static int find_moves(struct weaver *weaver, enum side side, struct error *err)
{
	SCOPED(numbers, partners);

	for (uint32_t i = 0; i < weaver->books[BASE].cells.count; i++) {
		bool kept = successor(weaver, side_opposite(side), i) != NO_INDEX;

		TRY(ARRAY_PUSH(&partners, kept ? successor(weaver, side, i) : NO_INDEX, err));
	}
	return numbers_find_moves(&weaver->moved[side], &partners, err);
}

static bool is_anchor(const struct weaver *weaver, uint32_t in_base)
{
	for (int side = OURS; side < SIDE_COUNT; side++)
		if (successor(weaver, side, in_base) == NO_INDEX ||
		    weaver->moved[side].items[in_base])
			return false;
	return true;
}

int lineup_make(struct lineup *lineup, const struct notebook books[SIDE_COUNT], struct error *err)
{
	SCOPED(weaver, weaver);
	struct stretch stretch = { 0 };

	weaver = (struct weaver){ lineup, books };
	for (int side = OURS; side < SIDE_COUNT; side++)
		TRY(cells_pair(&weaver.pairings[side], &books[BASE].cells, &books[side].cells, true,
			       err));
	for (int side = OURS; side < SIDE_COUNT; side++)
		TRY(find_moves(&weaver, side, err));
	for (uint32_t i = 0; i < books[BASE].cells.count; i++) {
		if (!is_anchor(&weaver, i))
			continue;
		for (int side = BASE; side < SIDE_COUNT; side++)
			stretch.of[side].end = side == BASE ? i : successor(&weaver, side, i);
		TRY(fill_stretch(&weaver, &stretch, err));
		TRY(ARRAY_PUSH(lineup, slot_for(&weaver, OURS, stretch.of[OURS].end), err));
		for (int side = BASE; side < SIDE_COUNT; side++)
			stretch.of[side].start = stretch.of[side].end + 1;
	}
	for (int side = BASE; side < SIDE_COUNT; side++)
		stretch.of[side].end = (uint32_t)books[side].cells.count;
	return fill_stretch(&weaver, &stretch, err);
}
