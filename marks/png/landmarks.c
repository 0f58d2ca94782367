#include "marks/png/landmarks.h"

enum {
	CELLS = 7, /* to a tile's side; each gives one step */
	STEP_LIMIT = CELLS * CELLS,
	FEWEST_STEPS = 3,
	SIFTING_STEPS = 6, /* that must all match, and are tried on many places at once */
	MISSES_ONE_IN = 10,
	/* A landmark that is found, or nearly found, more often than this says too little. */
	MATCH_LIMIT = 1 << 14,
	TRIAL_LIMIT = 1 << 20,
	KEPT_FOR_A_TURN = 8,
	LANE_COUNT = 16,
	VARIANCE_STRIDE = 7,
	HASH_FACTOR = 37,
};

typedef uint8_t lanes __attribute__((vector_size(LANE_COUNT)));

struct step {
	struct point low;
	struct point high;
	int sharpness;
	uint8_t low_hash;
	uint8_t high_hash;
};

struct landmark {
	struct step steps[STEP_LIMIT]; /* the sharpest first */
	size_t count;
};

struct vote {
	struct point corner;
	size_t weight;
};

DEFINE_ARRAY(landmarks, struct landmark);
DEFINE_ARRAY(votes, struct vote);

/* One landmark, turned one way, as offsets into the plane from the framing's corner. */
struct search {
	const struct survey *survey;
	const struct landmark *landmark;
	enum likeness likeness;
	ptrdiff_t lows[STEP_LIMIT];
	ptrdiff_t highs[STEP_LIMIT];
	struct point first; /* of the corners to try */
	struct point last;
};

void survey_release(struct survey *survey)
{
	free(survey->planes[LIKE_IN_VALUE]);
	free(survey->planes[LIKE_IN_DIRECTION]);
	points_release(&survey->steps);
}

static int find_liveliest_channel(const struct picture *picture)
{
	size_t diagonal = (size_t)picture->width + 1;
	uint64_t totals[CHANNEL_COUNT] = { 0 };
	int best = GREEN;

	for (size_t at = diagonal; at < picture_size(picture); at += VARIANCE_STRIDE)
		for (int i = 0; i < CHANNEL_COUNT; i++)
			totals[i] += (uint64_t)abs(picture->pixels[at].channel[i] -
						   picture->pixels[at - diagonal].channel[i]);
	/* Green is the nearest to brightness, which most changes of colour keep. */
	totals[GREEN] *= 2;
	for (int i = 0; i < CHANNEL_COUNT; i++)
		best = totals[i] > totals[best] ? i : best;
	return best;
}

static uint8_t level_in(const struct pixel *pixel, int channel)
{
	return pixel->channel[ALPHA] ? level_of(pixel->channel[channel]) : 0;
}

static uint8_t hash_of(const struct pixel *pixel)
{
	uint8_t hash = 0;

	for (int i = 0; i < CHANNEL_COUNT; i++)
		hash = (uint8_t)(hash * HASH_FACTOR + level_in(pixel, i));
	return hash;
}

int survey_begin(struct survey *survey, const struct picture *original,
		 const struct picture *edited, struct error *err)
{
	*survey = (struct survey){ original, edited, find_liveliest_channel(edited) };
	for (size_t i = 0; i < LIKENESS_COUNT; i++) {
		survey->planes[i] = calloc(picture_size(original) + LANE_COUNT, 1);
		TRY(ALLOCATED(survey->planes[i], err));
	}
	for (size_t i = 0; i < picture_size(original); i++) {
		survey->planes[LIKE_IN_VALUE][i] = hash_of(&original->pixels[i]);
		survey->planes[LIKE_IN_DIRECTION][i] =
			level_in(&original->pixels[i], survey->channel);
	}
	return STATUS_OK;
}

static void consider(struct step *best, const struct survey *survey, struct point a, struct point b)
{
	uint8_t first = level_in(picture_at(survey->edited, a.x, a.y), survey->channel);
	uint8_t second = level_in(picture_at(survey->edited, b.x, b.y), survey->channel);

	if (abs(first - second) > best->sharpness)
		*best = first < second ? (struct step){ a, b, second - first }
				       : (struct step){ b, a, first - second };
}

static int boundary(int size, int part, int parts)
{
	return (int)((int64_t)size * part / parts);
}

static struct step find_sharpest(const struct survey *survey, struct point cell, int cells)
{
	const struct picture *edited = survey->edited;
	int right = boundary(edited->width, cell.x + 1, cells);
	int bottom = boundary(edited->height, cell.y + 1, cells);
	struct step best = { 0 };

	for (int y = boundary(edited->height, cell.y, cells); y < bottom; y++) {
		for (int x = boundary(edited->width, cell.x, cells); x < right; x++) {
			if (x + 1 < edited->width)
				consider(&best, survey, (struct point){ x, y },
					 (struct point){ x + 1, y });
			if (y + 1 < edited->height)
				consider(&best, survey, (struct point){ x, y },
					 (struct point){ x, y + 1 });
		}
	}
	best.low_hash = hash_of(picture_at(edited, best.low.x, best.low.y));
	best.high_hash = hash_of(picture_at(edited, best.high.x, best.high.y));
	return best;
}

static int compare_steps(const void *a, const void *b)
{
	const struct step *first = a;
	const struct step *second = b;

	if (first->sharpness != second->sharpness)
		return COMPARE(second->sharpness, first->sharpness);
	return first->low.y != second->low.y ? COMPARE(first->low.y, second->low.y)
					     : COMPARE(first->low.x, second->low.x);
}

static int find_landmarks(struct landmarks *landmarks, struct survey *survey, int tiles,
			  struct error *err)
{
	survey->steps.count = 0;
	for (int tile = 0; tile < tiles * tiles; tile++) {
		struct landmark landmark = { 0 };

		for (int i = 0; i < STEP_LIMIT; i++) {
			struct point cell = { tile % tiles * CELLS + i % CELLS,
					      tile / tiles * CELLS + i / CELLS };
			struct step step = find_sharpest(survey, cell, tiles * CELLS);

			if (!step.sharpness)
				continue;
			landmark.steps[landmark.count++] = step;
			TRY(ARRAY_PUSH(&survey->steps, step.low, err));
			TRY(ARRAY_PUSH(&survey->steps, step.high, err));
		}
		qsort(landmark.steps, landmark.count, sizeof(struct step), compare_steps);
		if (landmark.count >= FEWEST_STEPS)
			TRY(ARRAY_PUSH(landmarks, landmark, err));
	}
	return STATUS_OK;
}

/* Also narrows the corners to those that keep the point on the original. */
static ptrdiff_t place_point(struct search *search, const struct framing *framing,
			     struct point edited)
{
	const struct picture *original = search->survey->original;
	struct point point = framing_to_original(framing, edited);

	search->first.x = MAX(search->first.x, -point.x);
	search->first.y = MAX(search->first.y, -point.y);
	search->last.x = MIN(search->last.x, original->width - 1 - point.x);
	search->last.y = MIN(search->last.y, original->height - 1 - point.y);
	return (ptrdiff_t)point.y * original->width + point.x;
}

static void aim(struct search *search, const struct framing *framing)
{
	int spare_x = search->survey->original->width - framing->area.width;
	int spare_y = search->survey->original->height - framing->area.height;

	search->first = (struct point){ MIN(spare_x, 0), MIN(spare_y, 0) };
	search->last = (struct point){ MAX(spare_x, 0), MAX(spare_y, 0) };
	for (size_t i = 0; i < search->landmark->count; i++) {
		search->lows[i] = place_point(search, framing, search->landmark->steps[i].low);
		search->highs[i] = place_point(search, framing, search->landmark->steps[i].high);
	}
}

/* Tries one step at as many corners as there are lanes. */
static lanes try_step(const struct search *search, ptrdiff_t corner, size_t index)
{
	const struct step *step = &search->landmark->steps[index];
	const uint8_t *plane = search->survey->planes[search->likeness];
	lanes low;
	lanes high;

	memcpy(&low, &plane[corner + search->lows[index]], sizeof(low));
	memcpy(&high, &plane[corner + search->highs[index]], sizeof(high));
	if (search->likeness == LIKE_IN_DIRECTION)
		return (lanes)(low < high);
	return (lanes)((low == step->low_hash) & (high == step->high_hash));
}

static bool is_any(lanes passed)
{
	uint64_t halves[2];

	memcpy(halves, &passed, sizeof(halves));
	return halves[0] | halves[1];
}

static lanes try_landmark(const struct search *search, ptrdiff_t corner, size_t *trials)
{
	size_t count = search->landmark->count;
	lanes passed = try_step(search, corner, 0);
	lanes misses = { 0 };
	size_t next = 1;

	for (; next < MIN(count, SIFTING_STEPS) && is_any(passed); next++)
		passed &= try_step(search, corner, next);
	for (; next < count && is_any(passed); next++) {
		misses += ~try_step(search, corner, next) & 1;
		passed &= (lanes)(misses <= (uint8_t)(count / MISSES_ONE_IN));
		++*trials;
	}
	return passed;
}

static int cast_votes(struct votes *votes, const struct search *search, struct error *err)
{
	size_t start = votes->count;
	size_t trials = 0;

	for (int y = search->first.y; y <= search->last.y; y++) {
		for (int x = search->first.x; x <= search->last.x; x += LANE_COUNT) {
			lanes passed = try_landmark(
				search, (ptrdiff_t)y * search->survey->original->width + x,
				&trials);

			for (int lane = 0; is_any(passed) && lane < LANE_COUNT; lane++)
				if (passed[lane] && x + lane <= search->last.x)
					TRY(ARRAY_PUSH(votes,
						       ((struct vote){ { x + lane, y },
								       search->landmark->count }),
						       err));
		}
		if (votes->count - start > MATCH_LIMIT || trials > TRIAL_LIMIT) {
			votes->count = start;
			break;
		}
	}
	return STATUS_OK;
}

static int compare_corners(const void *a, const void *b)
{
	const struct point *first = &((const struct vote *)a)->corner;
	const struct point *second = &((const struct vote *)b)->corner;

	return first->y != second->y ? COMPARE(first->y, second->y) : COMPARE(first->x, second->x);
}

static int compare_heaviest_first(const void *a, const void *b)
{
	int order = COMPARE(((const struct vote *)b)->weight, ((const struct vote *)a)->weight);

	return order ? order : compare_corners(a, b);
}

static void count_votes(struct votes *votes)
{
	size_t distinct = 0;

	ARRAY_SORT(votes, compare_corners);
	ARRAY_EACH(vote, votes) {
		if (distinct && compare_corners(vote, &votes->items[distinct - 1]) == 0)
			votes->items[distinct - 1].weight += vote->weight;
		else
			votes->items[distinct++] = *vote;
	}
	votes->count = distinct;
	ARRAY_SORT(votes, compare_heaviest_first);
}

int survey_vote(struct framings *found, struct survey *survey, int tiles, enum likeness likeness,
		struct error *err)
{
	SCOPED(landmarks, landmarks);

	TRY(find_landmarks(&landmarks, survey, tiles, err));
	for (unsigned turn = 0; turn < TURN_LIMIT; turn++) {
		struct framing framing = framing_of(survey->edited, turn);
		SCOPED(votes, votes);

		ARRAY_EACH(landmark, &landmarks) {
			struct search search = { survey, landmark, likeness };

			aim(&search, &framing);
			TRY(cast_votes(&votes, &search, err));
		}
		count_votes(&votes);
		for (size_t i = 0; i < MIN(votes.count, KEPT_FOR_A_TURN); i++) {
			framing.area.left = votes.items[i].corner.x;
			framing.area.top = votes.items[i].corner.y;
			TRY(ARRAY_PUSH(found, framing, err));
		}
	}
	return STATUS_OK;
}
