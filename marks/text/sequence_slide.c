#include "marks/text/sequence.h"

enum {
	COSTED_POSITIONS = 100
};

/* A run of changed tokens, and the run, often empty, that faces it in the other sequence. */
struct slider {
	struct sequence sequence;
	bool *changed;
	const bool *other_changed;
	struct range run;
	struct range facing;
};

static void grow_down(struct range *run, const bool *changed)
{
	while (changed[run->end])
		run->end++;
}

static void grow_up(struct range *run, const bool *changed)
{
	while (run->start && changed[run->start - 1])
		run->start--;
}

static void step_down(struct range *run, const bool *changed)
{
	run->start = ++run->end;
	grow_down(run, changed);
}

static bool slide_up(struct slider *slider)
{
	const uint32_t *tokens = slider->sequence.tokens;
	struct range *run = &slider->run;

	if (!run->start || tokens[run->start - 1] != tokens[run->end - 1])
		return false;
	slider->changed[--run->start] = true;
	slider->changed[--run->end] = false;
	grow_up(run, slider->changed);
	slider->facing.end = --slider->facing.start;
	grow_up(&slider->facing, slider->other_changed);
	return true;
}

static bool slide_down(struct slider *slider)
{
	const uint32_t *tokens = slider->sequence.tokens;
	struct range *run = &slider->run;

	if (run->end == slider->sequence.count || tokens[run->start] != tokens[run->end])
		return false;
	slider->changed[run->start++] = false;
	slider->changed[run->end++] = true;
	grow_down(run, slider->changed);
	step_down(&slider->facing, slider->other_changed);
	return true;
}

/* Of the ends from `highest` down to the run's own, the last that looks best. */
static uint32_t cheapest_end(const struct slider *slider, uint32_t highest)
{
	const struct sequence *sequence = &slider->sequence;
	uint32_t best = slider->run.end;
	unsigned best_cost = UINT_MAX;

	if (!sequence->split_cost || highest == best)
		return best;
	for (uint32_t end = best; end >= highest && slider->run.end - end < COSTED_POSITIONS;
	     end--) {
		unsigned cost =
			sequence->split_cost(end, sequence->context) +
			sequence->split_cost(end - range_size(slider->run), sequence->context);

		if (cost < best_cost) {
			best = end;
			best_cost = cost;
		}
	}
	return best;
}

/* Absorbs every run in reach, then rests opposite a change of the other side if there is one. */
static void settle(struct slider *slider)
{
	uint32_t size;
	uint32_t highest;
	uint32_t target;

	do {
		size = range_size(slider->run);
		while (slide_up(slider))
			continue;
		highest = slider->run.end;
		target = NO_INDEX;
		do {
			if (range_size(slider->facing))
				target = slider->run.end;
		} while (slide_down(slider));
	} while (size != range_size(slider->run));
	if (target == NO_INDEX)
		target = cheapest_end(slider, highest);
	while (slider->run.end > target && slide_up(slider))
		continue;
}

void sequence_slide(bool *changed, struct sequence sequence, const bool *other_changed,
		    uint32_t other_count)
{
	struct slider slider = { .sequence = sequence, .other_changed = other_changed };

	slider.changed = changed;
	grow_down(&slider.run, changed);
	grow_down(&slider.facing, other_changed);
	for (;;) {
		if (range_size(slider.run))
			settle(&slider);
		if (slider.run.end == sequence.count || slider.facing.end == other_count)
			return;
		step_down(&slider.run, changed);
		step_down(&slider.facing, other_changed);
	}
}
