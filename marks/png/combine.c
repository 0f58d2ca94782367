/*
 * Makes both of two retouches. Each value is taken from the side that changed it, and never
 * computed, so nothing is lost to rounding. Paint stays as it was painted.
 */
#include "marks/png/png.h"

enum {

	PLACES_NAMED = 8
};

struct combining {
	const struct retouch *ours;
	const struct retouch *theirs;
	struct framing framing;
	struct paint overlap;
	bool tones_clash;
};

static void combining_release(struct combining *combining)
{
	paint_release(&combining->overlap);
}

static int conflict(struct merge_outcome *outcome, const char *place, struct error *err)
{
	return merge_outcome_add_place(outcome, span_of(place), err);
}

/* A doubt about one side's place matters only if the other changed some places and not others. */
static bool is_lost(const struct retouch *one, const struct retouch *other)
{
	return one->is_ambiguous &&
	       (other->paint.count || other->framing.turn || retouch_reframes(other));
}

static int merge_framings(struct combining *combining, struct merge_outcome *outcome,
			  struct error *err)
{
	const struct retouch *ours = combining->ours;
	const struct retouch *theirs = combining->theirs;
	unsigned our_turn = ours->framing.turn;
	unsigned their_turn = theirs->framing.turn;

	if (!ours->is_explained || !theirs->is_explained)
		return conflict(
			outcome,
			"the whole picture: an edit is more than crops, turns, tones and paint",
			err);
	if (retouch_reframes(ours) && retouch_reframes(theirs) &&
	    !area_equal(ours->framing.area, theirs->framing.area))
		return conflict(outcome, "the frame: two different crops or canvases", err);
	if (is_lost(ours, theirs) || is_lost(theirs, ours))
		return conflict(outcome, "the frame: a crop or canvas fits in several places", err);
	if (our_turn && their_turn && our_turn != their_turn)
		return conflict(outcome, "the frame: two different flips or turns", err);
	combining->framing.area = (retouch_reframes(ours) ? ours : theirs)->framing.area;
	combining->framing.turn = our_turn ? our_turn : their_turn;
	return STATUS_OK;
}

/* Neither side painted here. */
static struct pixel merge_tones(struct combining *combining, const struct pixel *old,
				const struct pixel *our, const struct pixel *their)
{
	struct pixel pixel;

	for (int i = 0; i < CHANNEL_COUNT; i++) {
		int our_change = abs(our->channel[i] - old->channel[i]);
		int their_change = abs(their->channel[i] - old->channel[i]);

		pixel.channel[i] = (our_change >= their_change ? our : their)->channel[i];
		if (MIN(our_change, their_change) > LEVEL_STEP &&
		    abs(our->channel[i] - their->channel[i]) > LEVEL_STEP && old->channel[ALPHA])
			combining->tones_clash = true;
	}
	return pixel;
}

/* A new part of the canvas counts as paint. */
static bool paints(const struct retouch *retouch, int x, int y)
{
	return area_holds(retouch->framing.area, x, y) &&
	       (!area_holds(retouch->paint.area, x, y) || *paint_at(&retouch->paint, x, y));
}

static struct pixel merge_pixel(struct combining *combining, int x, int y)
{
	const struct retouch *ours = combining->ours;
	const struct retouch *theirs = combining->theirs;
	const struct pixel *our;
	const struct pixel *their;

	if (paints(ours, x, y) != paints(theirs, x, y))
		return *retouch_pixel(paints(ours, x, y) ? ours : theirs, x, y);
	our = retouch_pixel(ours, x, y);
	their = retouch_pixel(theirs, x, y);
	if (paints(ours, x, y)) {
		if (pixel_distance(our, their) >= LEVEL_STEP) {
			*paint_at(&combining->overlap, x, y) = true;
			combining->overlap.count++;
		}
		return *our;
	}
	if (ours->tone.kind == TONE_SAME)
		return *their;
	if (theirs->tone.kind == TONE_SAME)
		return *our;
	return merge_tones(combining, picture_at(ours->original, x, y), our, their);
}

static void fill(struct picture *merged, struct combining *combining)
{
	const struct area *area = &combining->framing.area;

	for (int y = area->top; y < area->top + area->height; y++)
		for (int x = area->left; x < area->left + area->width; x++)
			*framing_pixel(&combining->framing, merged, x, y) =
				merge_pixel(combining, x, y);
}

static int name_overlaps(struct merge_outcome *outcome, const struct paint *overlap,
			 struct error *err)
{
	SCOPED(areas, regions);
	SCOPED(buffer, place);

	TRY(paint_list_regions(&regions, overlap, err));
	for (size_t i = 0; i < MIN(regions.count, PLACES_NAMED); i++) {
		const struct area *region = &regions.items[i];

		buffer_clear(&place);
		buffer_printf(&place, "%d×%d at (%d, %d): both sides painted", region->width,
			      region->height, region->left, region->top);
		TRY(buffer_check(&place, err));
		TRY(conflict(outcome, place.data, err));
	}
	return STATUS_OK;
}

static bool loses_paint(const struct retouch *retouch, struct area kept)
{
	const struct area *area = &retouch->paint.area;

	for (int y = area->top; retouch->paint.count && y < area->top + area->height; y++)
		for (int x = area->left; x < area->left + area->width; x++)
			if (*paint_at(&retouch->paint, x, y) && !area_holds(kept, x, y))
				return true;
	return false;
}

int retouches_combine(struct picture *merged, struct merge_outcome *outcome,
		      const struct retouch *ours, const struct retouch *theirs, struct error *err)
{
	size_t earlier = outcome->places.count;
	SCOPED(combining, combining);
	const struct area *area = &combining.framing.area;
	bool swaps;

	combining = (struct combining){ ours, theirs };
	TRY(merge_framings(&combining, outcome, err));
	if (outcome->places.count > earlier)
		return STATUS_OK;
	swaps = combining.framing.turn & TURN_SWAP;
	TRY(picture_allocate(merged, swaps ? area->height : area->width,
			     swaps ? area->width : area->height, err));
	TRY(paint_begin(&combining.overlap, *area, err));
	fill(merged, &combining);
	TRY(name_overlaps(outcome, &combining.overlap, err));
	if (combining.tones_clash)
		TRY(conflict(outcome, "the tones: both sides changed those of one channel", err));
	if (outcome->places.count > earlier)
		picture_release(merged);
	else if (loses_paint(ours, *area) || loses_paint(theirs, *area))
		outcome->notice = "some of one side's paint lies outside the other's crop";
	return STATUS_OK;
}
