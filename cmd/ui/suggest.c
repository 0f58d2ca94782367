#include "cmd/ui/suggest.h"

#include <ctype.h>

enum {
	WORD_LIMIT = 40,
	SHORT_WORD = 4,
	SHORTEST_PREFIX = 3
};

/* Insertions, deletions, replacements and swaps of neighbours, whatever the case. */
static size_t edit_distance(struct span a, struct span b)
{
	size_t cost[WORD_LIMIT + 1][WORD_LIMIT + 1] = { 0 };

	for (size_t i = 0; i <= a.size; i++) {
		for (size_t j = 0; j <= b.size; j++) {
			size_t best = i + j;

			if (i && j) {
				bool differ = tolower(a.data[i - 1]) != tolower(b.data[j - 1]);

				best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
				best = MIN(best, cost[i - 1][j - 1] + differ);
			}
			if (i > 1 && j > 1 && a.data[i - 1] == b.data[j - 2] &&
			    a.data[i - 2] == b.data[j - 1])
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a.size][b.size];
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
	struct span typed = suggestion->typed;
	struct span word = span_of(candidate);
	size_t distance;

	if (typed.size > WORD_LIMIT || word.size > WORD_LIMIT)
		return;
	if (typed.size >= SHORTEST_PREFIX && span_starts_with(word, typed))
		distance = 1;
	else
		distance = edit_distance(typed, word);
	if (distance > (typed.size <= SHORT_WORD ? 1 : 2) || distance >= typed.size)
		return;
	if (!suggestion->best || distance < suggestion->distance) {
		suggestion->best = candidate;
		suggestion->distance = distance;
	}
}
