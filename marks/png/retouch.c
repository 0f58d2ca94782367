#include "marks/png/retouch.h"

enum {
	RIVAL_LIMIT = 4,
	/* Paint that is mostly this near the original, and this widespread, is some filter's work.
	 */
	FAINT_LEVELS = 6,
	FAINT_ONE_IN = 200,
	/* So that a few sharp edges do not outweigh a texture. */
	HEAVIEST_EDGE = 16 * LEVEL_STEP,
	LASTING_ONE_IN = 3,
};

/* How much of the original's structure shows in the edited picture. */
struct evidence {
	uint64_t edges;	  /* the steps between its neighbouring pixels */
	uint64_t lasting; /* of those: still steps, with at least one side explained */
	uint64_t intact;  /* with both */
	size_t faint;	  /* painted pixels */
};

void retouch_release(struct retouch *retouch)
{
	tone_release(&retouch->tone);
	paint_release(&retouch->paint);
}

static int fit_tone(struct retouch *retouch, struct area common, struct error *err)
{
	SCOPED(colour_pairs, pairs);
	size_t unexplained;

	pairs.was_deep = picture_is_deep(retouch->original);
	TRY(ARRAY_RESERVE(&pairs, area_size(common), err));
	for (int y = common.top; y < common.top + common.height; y++)
		for (int x = common.left; x < common.left + common.width; x++)
			pairs.items[pairs.count++] = (struct colour_pair){
				colour_of(picture_at(retouch->original, x, y)),
				colour_of(retouch_pixel(retouch, x, y))
			};
	return tone_fit(&retouch->tone, &unexplained, &pairs, TONE_TABLE, err);
}

static bool is_painted(const struct retouch *retouch, const struct pixel *before,
		       const struct pixel *after)
{
	bool lost_depth = picture_is_deep(retouch->original) && !picture_is_deep(retouch->edited);

	if (retouch->tone.kind == TONE_SAME)
		return pixel_distance(before, after) > (lost_depth ? LEVEL_STEP : 0);
	return !tone_explains(&retouch->tone,
			      (struct colour_pair){ colour_of(before), colour_of(after) });
}

/* Works out the tones and the paint, for the framing that it has. */
static int explain(struct retouch *retouch, struct error *err)
{
	struct area common = framing_common(&retouch->framing, retouch->original);

	TRY(fit_tone(retouch, common, err));
	TRY(paint_begin(&retouch->paint, common, err));
	for (int y = common.top; y < common.top + common.height; y++) {
		for (int x = common.left; x < common.left + common.width; x++) {
			bool painted = is_painted(retouch, picture_at(retouch->original, x, y),
						  retouch_pixel(retouch, x, y));

			*paint_at(&retouch->paint, x, y) = painted;
			retouch->paint.count += painted;
		}
	}
	return STATUS_OK;
}

static void weigh_edge(struct evidence *evidence, const struct retouch *retouch, struct point a,
		       struct point b)
{
	int step = pixel_distance(picture_at(retouch->original, a.x, a.y),
				  picture_at(retouch->original, b.x, b.y));
	uint64_t weight = (uint64_t)MIN(step, HEAVIEST_EDGE);
	int painted = *paint_at(&retouch->paint, a.x, a.y) + *paint_at(&retouch->paint, b.x, b.y);

	evidence->edges += weight;
	if (!weight || painted == 2 ||
	    !pixel_distance(retouch_pixel(retouch, a.x, a.y), retouch_pixel(retouch, b.x, b.y)))
		return;
	evidence->lasting += weight;
	evidence->intact += painted ? 0 : weight;
}

static bool is_faint(const struct retouch *retouch, int x, int y)
{
	struct colour expected =
		tone_apply(&retouch->tone, colour_of(picture_at(retouch->original, x, y)));

	return colour_distance(expected, colour_of(retouch_pixel(retouch, x, y))) <= FAINT_LEVELS;
}

static struct evidence gather_evidence(const struct retouch *retouch)
{
	const struct area *area = &retouch->paint.area;
	struct evidence evidence = { 0 };

	for (int y = area->top; y < area->top + area->height; y++) {
		for (int x = area->left; x < area->left + area->width; x++) {
			if (x > area->left)
				weigh_edge(&evidence, retouch, (struct point){ x - 1, y },
					   (struct point){ x, y });
			if (y > area->top)
				weigh_edge(&evidence, retouch, (struct point){ x, y - 1 },
					   (struct point){ x, y });
			evidence.faint +=
				*paint_at(&retouch->paint, x, y) && is_faint(retouch, x, y);
		}
	}
	return evidence;
}

static bool is_blank(const struct picture *picture)
{
	for (size_t i = 1; i < picture_size(picture); i++)
		if (pixel_distance(&picture->pixels[0], &picture->pixels[i]))
			return false;
	return true;
}

static bool is_believable(const struct retouch *retouch)
{
	size_t painted = retouch->paint.count;
	size_t size = area_size(retouch->paint.area);
	struct evidence evidence;

	if (painted > size / 2)
		return false;
	if (!painted && retouch->tone.kind == TONE_SAME)
		return true;
	evidence = gather_evidence(retouch);
	if (evidence.faint > painted / 2 && evidence.faint > size / FAINT_ONE_IN)
		return false;
	if (!retouch_reframes(retouch) && !retouch->framing.turn)
		return evidence.lasting >= evidence.edges / LASTING_ONE_IN;
	/* With so many places to choose from, some would fit a little by chance. */
	return evidence.edges ? evidence.intact > evidence.edges / 2 : is_blank(retouch->original);
}

/* Flips that change nothing, as of a symmetric picture, are taken not to have been made. */
static int weigh_rival(struct retouch *retouch, const struct framing *framing, struct error *err)
{
	SCOPED(retouch, rival);
	struct retouch loser = *retouch;

	rival = (struct retouch){ retouch->original, retouch->edited, .framing = *framing };
	TRY(explain(&rival, err));
	if (rival.paint.count < retouch->paint.count) {
		*retouch = rival;
		rival = loser;
	} else if (rival.paint.count == retouch->paint.count &&
		   (retouch->framing.turn || !framing->turn)) {
		retouch->is_ambiguous = true;
	}
	return STATUS_OK;
}

int retouch_recover(struct retouch *retouch, const struct picture *original,
		    const struct picture *edited, struct error *err)
{
	SCOPED(framings, framings);

	TRY(framing_find(&framings, original, edited, err));
	*retouch = (struct retouch){ original, edited, .framing = framings.items[0] };
	TRY(explain(retouch, err));
	for (size_t i = 1; i < MIN(framings.count, RIVAL_LIMIT); i++)
		TRY(weigh_rival(retouch, &framings.items[i], err));
	retouch->is_explained = is_believable(retouch);
	return retouch->is_explained
		       ? paint_fill_gaps(&retouch->paint, &retouch->framing, edited, err)
		       : STATUS_OK;
}
