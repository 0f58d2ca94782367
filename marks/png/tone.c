#include "marks/png/tone.h"

enum {
	ROUNDING = 1,
	COLOUR_BITS = 24,
	COLOUR_MASK = (1 << COLOUR_BITS) - 1,
	ONE_VOTE = 1 << COLOUR_BITS,
	/* A table explains any pixel whose colour occurs once, so it needs enough that recur. */
	RECURRING_ONE_IN = 8,
	DISAGREEING_ONE_IN = 10,
};

void colour_pairs_release(struct colour_pairs *pairs)
{
	free(pairs->items);
	*pairs = (struct colour_pairs){ 0 };
}

void tone_release(struct tone *tone)
{
	free(tone->table);
	tone->table = NULL;
}

static uint32_t key_of(struct colour colour)
{
	return (uint32_t)colour.level[RED] << 2 * CHAR_BIT |
	       (uint32_t)colour.level[GREEN] << CHAR_BIT | colour.level[BLUE];
}

static uint8_t apply_row(const float *row, struct colour colour)
{
	float level = row[ALPHA] + 1.0F / 2;

	for (int i = 0; i < ALPHA; i++)
		level += row[i] * (float)colour.level[i];
	return level > 0 ? (uint8_t)MIN(level, TOP_LEVEL) : 0;
}

struct colour tone_apply(const struct tone *tone, struct colour colour)
{
	struct colour result = colour;
	uint32_t entry = tone->kind == TONE_TABLE ? tone->table[key_of(colour)] : 0;

	for (int i = 0; tone->kind == TONE_CURVES && i < CHANNEL_COUNT; i++)
		result.level[i] = tone->curves[i][colour.level[i]];
	for (int i = 0; tone->kind == TONE_MATRIX && i < ALPHA; i++)
		result.level[i] = apply_row(tone->matrix[i], colour);
	for (int i = 0; entry && i < ALPHA; i++)
		result.level[i] = (uint8_t)(entry >> (BLUE - i) * CHAR_BIT);
	return result;
}

/* A value that was rounded may have lain anywhere on the way to the next level's. */
static bool curves_reach(const struct tone *tone, struct colour_pair pair)
{
	for (int i = 0; i < CHANNEL_COUNT; i++) {
		int level = pair.before.level[i];
		int below = tone->curves[i][MAX(level - 1, 0)];
		int above = tone->curves[i][MIN(level + 1, TOP_LEVEL)];

		if (pair.after.level[i] < MIN(below, above) - ROUNDING ||
		    pair.after.level[i] > MAX(below, above) + ROUNDING)
			return false;
	}
	return true;
}

bool tone_explains(const struct tone *tone, struct colour_pair pair)
{
	int slack = (tone->kind == TONE_CURVES || tone->kind == TONE_MATRIX) * ROUNDING +
		    tone->was_deep;

	return colour_distance(tone_apply(tone, pair.before), pair.after) <= slack ||
	       (tone->kind == TONE_CURVES && tone->was_deep && curves_reach(tone, pair));
}

static size_t count_unexplained(const struct tone *tone, const struct colour_pairs *pairs)
{
	size_t count = 0;

	ARRAY_EACH(pair, pairs)
		count += !tone_explains(tone, *pair);
	return count;
}

/* Each colour keeps the value that most of its pixels got, by a vote in the entry's top byte. */
static int fit_table(struct tone *tone, bool *is_sound, const struct colour_pairs *pairs,
		     struct error *err)
{
	size_t recurring = 0;
	size_t disagreeing = 0;

	tone->table = calloc(COLOUR_MASK + 1, sizeof(*tone->table));
	TRY(ALLOCATED(tone->table, err));
	ARRAY_EACH(pair, pairs) {
		uint32_t *entry = &tone->table[key_of(pair->before)];
		uint32_t value = key_of(pair->after);
		bool agrees = (*entry & COLOUR_MASK) == value;

		recurring += *entry != 0;
		disagreeing += *entry && !agrees;
		if (*entry && agrees)
			*entry += *entry >> COLOUR_BITS < UINT8_MAX ? ONE_VOTE : 0;
		else
			*entry = *entry >> COLOUR_BITS > 1 ? *entry - ONE_VOTE : value | ONE_VOTE;
	}
	*is_sound = recurring >= pairs->count / RECURRING_ONE_IN &&
		    disagreeing <= recurring / DISAGREEING_ONE_IN;
	return STATUS_OK;
}

/* A richer kind wins only by halving what is left, as it can always take in a little paint. */
static void prefer_if_better(struct tone *tone, size_t *unexplained, struct tone *rival,
			     const struct colour_pairs *pairs)
{
	size_t left = count_unexplained(rival, pairs);

	if (2 * left >= *unexplained)
		return;
	*tone = *rival;
	*unexplained = left;
	rival->table = NULL;
}

int tone_fit(struct tone *tone, size_t *unexplained, const struct colour_pairs *pairs,
	     enum tone_kind richest, struct error *err)
{
	SCOPED(tone, rival);
	bool is_mostly_same;
	bool is_sound;

	*tone = (struct tone){ TONE_SAME, pairs->was_deep };
	*unexplained = count_unexplained(tone, pairs);
	is_mostly_same = *unexplained <= pairs->count / 2;
	if (!*unexplained || richest == TONE_SAME)
		return STATUS_OK;
	/* Where few colours occur, a wild enough function would pass off any repainting as its own.
	 */
	rival = (struct tone){ TONE_CURVES, pairs->was_deep };
	TRY(tone_fit_curves(&rival, &is_sound, pairs, err));
	if (is_sound || !is_mostly_same)
		prefer_if_better(tone, unexplained, &rival, pairs);
	if (!*unexplained)
		return STATUS_OK;
	rival.kind = TONE_MATRIX;
	tone_fit_matrix(&rival, pairs);
	prefer_if_better(tone, unexplained, &rival, pairs);
	if (richest < TONE_TABLE || pairs->was_deep || is_mostly_same ||
	    *unexplained <= pairs->count / DISAGREEING_ONE_IN)
		return STATUS_OK;
	rival.kind = TONE_TABLE;
	TRY(fit_table(&rival, &is_sound, pairs, err));
	if (is_sound)
		prefer_if_better(tone, unexplained, &rival, pairs);
	return STATUS_OK;
}
