/* Fits a curve to each channel: for each level, the one that it most often became. See tone.h. */
#include "marks/png/tone.h"

enum {
	/* A level that is rarer may have been wholly painted over, and says nothing of the shape.
	 */
	COMMON_ONE_IN = 1000
};

struct tally {
	uint32_t counts[CHANNEL_COUNT][LEVEL_COUNT][LEVEL_COUNT];
};

/* Whether the level occurs at all, and so how often it became `*commonest`. */
static uint32_t find_commonest(uint8_t *commonest, const uint32_t *counts)
{
	int best = 0;

	for (int level = 1; level < LEVEL_COUNT; level++)
		if (counts[level] > counts[best])
			best = level;
	*commonest = (uint8_t)best;
	return counts[best];
}

/* Draws a line between two levels that occur. Past the last, either is out of range. */
static void bridge(uint8_t *curve, int from, int to)
{
	for (int level = from + 1; level < to; level++) {
		int value = level;

		if (from >= 0 && to < LEVEL_COUNT)
			value = curve[from] +
				(curve[to] - curve[from]) * (level - from) / (to - from);
		else if (from >= 0)
			value += curve[from] - from;
		else if (to < LEVEL_COUNT)
			value += curve[to] - to;
		curve[level] = (uint8_t)MAX(0, MIN(value, TOP_LEVEL));
	}
}

/* Returns whether it only rises, or only falls. */
static bool fit_curve(uint8_t *curve, uint32_t (*counts)[LEVEL_COUNT], size_t total)
{
	int last = -1;
	int last_common = -1;
	bool rises = false;
	bool falls = false;

	for (int level = 0; level < LEVEL_COUNT; level++) {
		uint32_t count = find_commonest(&curve[level], counts[level]);

		if (!count)
			continue;
		bridge(curve, last, level);
		last = level;
		if (count <= total / COMMON_ONE_IN)
			continue;
		rises = rises || (last_common >= 0 && curve[level] > curve[last_common]);
		falls = falls || (last_common >= 0 && curve[level] < curve[last_common]);
		last_common = level;
	}
	bridge(curve, last, LEVEL_COUNT);
	return !(rises && falls);
}

int tone_fit_curves(struct tone *tone, bool *is_monotonic, const struct colour_pairs *pairs,
		    struct error *err)
{
	AUTO_FREE struct tally *tally = calloc(1, sizeof(*tally));

	TRY(ALLOCATED(tally, err));
	ARRAY_EACH(pair, pairs) {
		bool is_clear = !pair->before.level[ALPHA] || !pair->after.level[ALPHA];

		for (int i = is_clear ? ALPHA : RED; i < CHANNEL_COUNT; i++)
			tally->counts[i][pair->before.level[i]][pair->after.level[i]]++;
	}
	*is_monotonic = true;
	for (int i = 0; i < CHANNEL_COUNT; i++)
		*is_monotonic =
			fit_curve(tone->curves[i], tally->counts[i], pairs->count) && *is_monotonic;
	return STATUS_OK;
}
