/* Fits a colour matrix by least squares, again and again without what fits worst. See tone.h. */
#include <math.h>

#include "marks/png/tone.h"

/* Leans each row towards leaving its channel alone, where the colours that occur do not decide. */
#define INERTIA 1e-3
#define FINEST_BOUND 1.5

enum {
	TERM_COUNT = CHANNEL_COUNT, /* three channels and a constant */
	SAMPLE_COUNT = 16384,
	ROUNDS = 12
};

/* The normal equations, with the right side as the last column. */
struct equations {
	double rows[TERM_COUNT][TERM_COUNT + 1];
};

/* They are positive definite, so no pivot is zero. */
static void solve(double *weights, struct equations *equations)
{
	for (int pivot = 0; pivot < TERM_COUNT; pivot++) {
		for (int row = 0; row < TERM_COUNT; row++) {
			double factor = equations->rows[row][pivot] / equations->rows[pivot][pivot];

			for (int column = 0; row != pivot && column <= TERM_COUNT; column++)
				equations->rows[row][column] -=
					factor * equations->rows[pivot][column];
		}
	}
	for (int row = 0; row < TERM_COUNT; row++)
		weights[row] = equations->rows[row][TERM_COUNT] / equations->rows[row][row];
}

/* Refits to the pairs within `bound`, and returns their mean error under the old weights. */
static double refit(double *weights, const struct colour_pairs *pairs, int channel, double bound)
{
	size_t stride = pairs->count / SAMPLE_COUNT | 1;
	struct equations equations = { 0 };
	double total_error = 0;
	size_t count = 0;

	for (int i = 0; i < TERM_COUNT; i++)
		equations.rows[i][i] = INERTIA;
	equations.rows[channel][TERM_COUNT] = INERTIA;
	for (size_t at = 0; at < pairs->count; at += stride) {
		const uint8_t *before = pairs->items[at].before.level;
		uint8_t after = pairs->items[at].after.level[channel];
		const double terms[] = { before[RED], before[GREEN], before[BLUE], 1, after };
		double error = -after;

		for (int i = 0; i < TERM_COUNT; i++)
			error += weights[i] * terms[i];
		/* A value at either end may have been clipped. */
		if (!before[ALPHA] || after == 0 || after == TOP_LEVEL || fabs(error) > bound)
			continue;
		total_error += fabs(error);
		count++;
		for (int row = 0; row < TERM_COUNT; row++)
			for (int column = 0; column <= TERM_COUNT; column++)
				equations.rows[row][column] += terms[row] * terms[column];
	}
	solve(weights, &equations);
	return count ? total_error / (double)count : 0;
}

void tone_fit_matrix(struct tone *tone, const struct colour_pairs *pairs)
{
	for (int channel = 0; channel < ALPHA; channel++) {
		double weights[TERM_COUNT] = { 0 };
		double bound = INFINITY;

		refit(weights, pairs, channel, bound);
		for (int round = 0; round < ROUNDS; round++) {
			double error = refit(weights, pairs, channel, bound);

			bound = MAX(2 * error, FINEST_BOUND);
		}
		for (int i = 0; i < TERM_COUNT; i++)
			tone->matrix[channel][i] = (float)weights[i];
	}
}
