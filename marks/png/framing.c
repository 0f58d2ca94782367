/* Gathers framings that may be right, and weighs them on a sample of pixels. */
#include "marks/png/framing.h"

#include "core/base/hash.h"
#include "marks/png/landmarks.h"
#include "marks/png/tone.h"

enum {
	SCATTERED_COUNT = 4096,
	COARSE_TILES = 3,
	FINE_TILES = 8,
	/* The search ends at a framing that leaves no more of the sample than this. */
	CONVINCING_ONE_IN = 100,
	ANCHORS = 3 /* to an axis: both ends and the middle */
};

struct contest {
	struct survey survey;
	struct points sample; /* in the edited picture */
	struct framings tried;
	struct framings *best;
	size_t best_cost;
};

static void contest_release(struct contest *contest)
{
	survey_release(&contest->survey);
	points_release(&contest->sample);
	framings_release(&contest->tried);
}

static int take_sample(struct contest *contest, struct error *err)
{
	const struct picture *edited = contest->survey.edited;
	uint64_t random = 0;

	ARRAY_EACH(point, &contest->survey.steps)
		TRY(ARRAY_PUSH(&contest->sample, *point, err));
	for (int i = 0; i < SCATTERED_COUNT; i++) {
		size_t at = splitmix_next(&random) % picture_size(edited);
		struct point point = { (int)(at % (size_t)edited->width),
				       (int)(at / (size_t)edited->width) };

		TRY(ARRAY_PUSH(&contest->sample, point, err));
	}
	return STATUS_OK;
}

static size_t common_size(const struct survey *survey, unsigned turn)
{
	struct framing framing = framing_of(survey->edited, turn);

	return area_size(framing_common(&framing, survey->original));
}

/* A quarter turn must not win by leaving the paint off the original. */
static size_t cost_of_overhang(const struct contest *contest, unsigned turn)
{
	size_t own = common_size(&contest->survey, turn);
	size_t most = MAX(own, common_size(&contest->survey, turn ^ TURN_SWAP));

	return (most - own) * contest->sample.count / most / 2;
}

/* How much of the sample it leaves, as if all lay on the original. Any change of tones costs a
 * little. */
static int find_cost(size_t *cost, const struct contest *contest, const struct framing *framing,
		     struct error *err)
{
	const struct survey *survey = &contest->survey;
	SCOPED(colour_pairs, pairs);
	SCOPED(tone, tone);
	size_t unexplained;

	pairs.was_deep = picture_is_deep(survey->original);
	ARRAY_EACH(point, &contest->sample) {
		struct point place = framing_to_original(framing, *point);
		struct colour_pair pair;

		if (!area_holds(picture_area(survey->original), place.x, place.y))
			continue;
		pair.before = colour_of(picture_at(survey->original, place.x, place.y));
		pair.after = colour_of(picture_at(survey->edited, point->x, point->y));
		TRY(ARRAY_PUSH(&pairs, pair, err));
	}
	TRY(tone_fit(&tone, &unexplained, &pairs, TONE_MATRIX, err));
	*cost = pairs.count ? unexplained * contest->sample.count / pairs.count
			    : contest->sample.count;
	*cost += tone.kind == TONE_SAME ? 0 : *cost + 1;
	*cost += cost_of_overhang(contest, framing->turn);
	return STATUS_OK;
}

static int enter(struct contest *contest, const struct framing *framing, struct error *err)
{
	size_t cost;

	ARRAY_EACH(tried, &contest->tried)
		if (tried->turn == framing->turn && area_equal(tried->area, framing->area))
			return STATUS_OK;
	TRY(ARRAY_PUSH(&contest->tried, *framing, err));
	TRY(find_cost(&cost, contest, framing, err));
	if (cost < contest->best_cost)
		contest->best->count = 0;
	contest->best_cost = MIN(cost, contest->best_cost);
	return cost == contest->best_cost ? ARRAY_PUSH(contest->best, *framing, err) : STATUS_OK;
}

/* Where people most often put a crop or a canvas, which also serves a picture with no edges. */
static int enter_usual(struct contest *contest, struct error *err)
{
	const struct picture *original = contest->survey.original;

	for (unsigned turn = 0; turn < TURN_LIMIT; turn++) {
		struct framing framing = framing_of(contest->survey.edited, turn);

		if (turn && !area_equal(framing.area, picture_area(original)))
			continue;
		for (int i = 0; i < ANCHORS * ANCHORS; i++) {
			framing.area.left =
				(original->width - framing.area.width) * (i % ANCHORS) / 2;
			framing.area.top =
				(original->height - framing.area.height) * (i / ANCHORS) / 2;
			TRY(enter(contest, &framing, err));
		}
	}
	return STATUS_OK;
}

int framing_find(struct framings *best, const struct picture *original,
		 const struct picture *edited, struct error *err)
{
	static const struct {
		int tiles;
		enum likeness likeness;
	} rounds[] = { { FINE_TILES, LIKE_IN_VALUE },
		       { COARSE_TILES, LIKE_IN_VALUE },
		       { COARSE_TILES, LIKE_IN_DIRECTION },
		       { FINE_TILES, LIKE_IN_DIRECTION } };
	SCOPED(contest, contest);

	contest.best = best;
	contest.best_cost = SIZE_MAX;
	TRY(survey_begin(&contest.survey, original, edited, err));
	for (size_t round = 0; round < COUNT_OF(rounds); round++) {
		SCOPED(framings, found);

		TRY(survey_vote(&found, &contest.survey, rounds[round].tiles,
				rounds[round].likeness, err));
		if (round == 0) {
			TRY(take_sample(&contest, err));
			TRY(enter_usual(&contest, err));
		}
		ARRAY_EACH(framing, &found)
			TRY(enter(&contest, framing, err));
		if (round > 0 && contest.best_cost <= contest.sample.count / CONVINCING_ONE_IN)
			break;
	}
	return STATUS_OK;
}
