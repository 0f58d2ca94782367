/*
 * The diff splits a region at what both sides share, until nothing shared is left. A large region
 * splits at all its unique tokens at once; a small one at its rarest common run (the histogram
 * diff); one that has only frequent tokens goes to a Myers search of bounded depth.
 */
#include "marks/text/sequence.h"

#include <string.h>

enum {
	LARGE_REGION = 1024,
	RARE_LIMIT = 64,    /* a token that occurs more often is no anchor */
	SEARCH_DEPTH = 256, /* edits that one round of the Myers search looks ahead */
	WORK_A_TOKEN = 64,  /* past this much splitting, the Myers search does the rest */
	WORK_ALLOWANCE = 1 << 20,
};

/* Describes a token within the region being split. Zero between regions. */
struct tally {
	uint32_t first; /* in `before`; `next` chains the later ones */
	uint16_t in_before;
	uint16_t in_after;
};

struct differ {
	const uint32_t *before;
	const uint32_t *after;
	bool *removed;
	bool *added;
	struct tally *tallies;
	uint32_t *next;
	struct hunks pending;
	struct numbers reach; /* the Myers search's table */
	int64_t work_left;
};

static void differ_release(struct differ *differ)
{
	free(differ->removed);
	free(differ->added);
	free(differ->tallies);
	free(differ->next);
	hunks_release(&differ->pending);
	numbers_release(&differ->reach);
}

int numbers_fill(struct numbers *numbers, size_t count, uint32_t value, struct error *err)
{
	TRY(ARRAY_RESERVE(numbers, count, err));
	for (size_t i = 0; i < count; i++)
		numbers->items[i] = value;
	numbers->count = count;
	return STATUS_OK;
}

int numbers_longest_rise(struct numbers *chosen, const struct numbers *values, struct error *err)
{
	SCOPED(numbers, previous);
	size_t length = 0;
	uint32_t *ends; /* of the best run of each length */

	TRY(numbers_fill(&previous, values->count, NO_INDEX, err));
	TRY(ARRAY_RESERVE(chosen, values->count, err));
	ends = chosen->items;
	for (uint32_t i = 0; i < values->count; i++) {
		uint32_t value = values->items[i];
		size_t low = length && values->items[ends[length - 1]] < value ? length : 0;

		if (value == NO_INDEX)
			continue;
		for (size_t high = length; low < high;) {
			size_t middle = (low + high) / 2;

			if (values->items[ends[middle]] < value)
				low = middle + 1;
			else
				high = middle;
		}
		previous.items[i] = low ? ends[low - 1] : NO_INDEX;
		ends[low] = i;
		length = MAX(length, low + 1);
	}
	for (size_t i = length; i > 1; i--)
		ends[i - 2] = previous.items[ends[i - 1]];
	chosen->count = length;
	return STATUS_OK;
}

static void mark_changed(struct differ *differ, struct hunk region)
{
	memset(differ->removed + region.before.start, true, range_size(region.before));
	memset(differ->added + region.after.start, true, range_size(region.after));
}

static bool has_both_sides(struct hunk region)
{
	return range_size(region.before) && range_size(region.after);
}

/* Queues what is left of a region without its equal ends. */
static int defer(struct differ *differ, struct hunk region, struct error *err)
{
	while (has_both_sides(region) &&
	       differ->before[region.before.start] == differ->after[region.after.start]) {
		region.before.start++;
		region.after.start++;
	}
	while (has_both_sides(region) &&
	       differ->before[region.before.end - 1] == differ->after[region.after.end - 1]) {
		region.before.end--;
		region.after.end--;
	}
	if (has_both_sides(region))
		return ARRAY_PUSH(&differ->pending, region, err);
	mark_changed(differ, region);
	return STATUS_OK;
}

/* Queues the part of `rest` ahead of `common`, and leaves in `rest` the part behind it. */
static int defer_ahead(struct differ *differ, struct hunk *rest, struct hunk common,
		       struct error *err)
{
	struct hunk ahead = { { rest->before.start, common.before.start },
			      { rest->after.start, common.after.start } };

	rest->before.start = common.before.end;
	rest->after.start = common.after.end;
	return defer(differ, ahead, err);
}

/* Returns whether the two sides share any token. */
static bool count_tokens(struct differ *differ, struct hunk region)
{
	bool shared = false;

	for (uint32_t i = region.before.end; i-- > region.before.start;) {
		struct tally *tally = &differ->tallies[differ->before[i]];

		differ->next[i] = tally->in_before ? tally->first : NO_INDEX;
		tally->first = i;
		tally->in_before += tally->in_before < UINT16_MAX;
	}
	for (uint32_t i = region.after.start; i < region.after.end; i++) {
		struct tally *tally = &differ->tallies[differ->after[i]];

		tally->in_after += tally->in_before && tally->in_after < UINT16_MAX;
		shared |= tally->in_before > 0;
	}
	return shared;
}

static int split_at_unique(bool *split, struct differ *differ, struct hunk region,
			   struct error *err)
{
	SCOPED(numbers, partners);
	SCOPED(numbers, anchors);
	uint32_t start = region.after.start;

	TRY(numbers_fill(&partners, range_size(region.after), NO_INDEX, err));
	for (uint32_t i = 0; i < partners.count; i++) {
		const struct tally *tally = &differ->tallies[differ->after[start + i]];

		if (tally->in_before == 1 && tally->in_after == 1)
			partners.items[i] = tally->first;
	}
	TRY(numbers_longest_rise(&anchors, &partners, err));
	*split = anchors.count > 0;
	ARRAY_EACH(anchor, &anchors) {
		uint32_t partner = partners.items[*anchor];
		struct hunk common = { { partner, partner + 1 },
				       { start + *anchor, start + *anchor + 1 } };

		TRY(defer_ahead(differ, &region, common, err));
	}
	return *split ? defer(differ, region, err) : STATUS_OK;
}

/* Grows a common run both ways, and returns how often its rarest token occurs. */
static unsigned extend_run(struct hunk *run, struct differ *differ, struct hunk region)
{
	unsigned rarity = UINT16_MAX;

	while (run->before.start > region.before.start && run->after.start > region.after.start &&
	       differ->before[run->before.start - 1] == differ->after[run->after.start - 1]) {
		run->before.start--;
		run->after.start--;
	}
	while (run->before.end < region.before.end && run->after.end < region.after.end &&
	       differ->before[run->before.end] == differ->after[run->after.end]) {
		run->before.end++;
		run->after.end++;
	}
	for (uint32_t i = run->before.start; i < run->before.end; i++)
		rarity = MIN(rarity, differ->tallies[differ->before[i]].in_before);
	differ->work_left -= range_size(run->before);
	return rarity;
}

static int split_at_rarest(bool *split, struct differ *differ, struct hunk region,
			   struct error *err)
{
	struct hunk best = { 0 };
	unsigned best_rarity = RARE_LIMIT;

	for (uint32_t at = region.after.start; at < region.after.end && differ->work_left > 0;) {
		const struct tally *tally = &differ->tallies[differ->after[at]];
		bool is_rare = tally->in_before && tally->in_before <= best_rarity;
		uint32_t resume = at + 1;

		for (uint32_t i = is_rare ? tally->first : NO_INDEX; i != NO_INDEX;
		     i = differ->next[i]) {
			struct hunk run = { { i, i + 1 }, { at, at + 1 } };
			unsigned rarity = extend_run(&run, differ, region);

			resume = MAX(resume, run.after.end);
			if (rarity < best_rarity ||
			    (rarity == best_rarity &&
			     range_size(run.before) > range_size(best.before))) {
				best = run;
				best_rarity = rarity;
			}
		}
		at = resume;
	}
	*split = has_both_sides(best);
	if (!*split)
		return STATUS_OK;
	TRY(defer_ahead(differ, &region, best, err));
	return defer(differ, region, err);
}

/* How far into `before` a path gets with `edits` edits, of which `removals` remove. */
static uint32_t *reach_of(const struct differ *differ, uint32_t edits, uint32_t removals)
{
	return &differ->reach.items[(size_t)edits * (edits + 1) / 2 + removals];
}

/* Where the best path stands just after its last edit, or NO_INDEX if it leaves the region. */
static uint32_t last_edit(bool *removes, const struct differ *differ, struct hunk region,
			  uint32_t edits, uint32_t removals)
{
	uint32_t by_removal = removals ? *reach_of(differ, edits - 1, removals - 1) : NO_INDEX;
	uint32_t by_addition = removals < edits ? *reach_of(differ, edits - 1, removals) : NO_INDEX;
	bool can_add = by_addition != NO_INDEX &&
		       by_addition + edits - 2 * removals <= range_size(region.after);

	*removes =
		by_removal < range_size(region.before) && (!can_add || by_removal >= by_addition);
	if (*removes)
		return by_removal + 1;
	return can_add ? by_addition : NO_INDEX;
}

static void mark_path(struct differ *differ, struct hunk region, uint32_t edits, uint32_t removals)
{
	for (; edits; edits--) {
		bool removes;
		uint32_t x = last_edit(&removes, differ, region, edits, removals);

		if (removes)
			differ->removed[region.before.start + x - 1] = true;
		else
			differ->added[region.after.start + x + edits - 2 * removals - 1] = true;
		removals -= removes;
	}
}

/* Follows the path that gets furthest in SEARCH_DEPTH edits, and returns the region's rest. */
static struct hunk search_round(struct differ *differ, struct hunk region)
{
	const uint32_t *before = differ->before + region.before.start;
	const uint32_t *after = differ->after + region.after.start;
	uint32_t width = range_size(region.before);
	uint32_t height = range_size(region.after);
	struct {
		uint32_t edits, removals, x, y;
	} best = { 0 };

	for (uint32_t edits = 0; edits <= SEARCH_DEPTH && best.x + best.y < width + height;
	     edits++) {
		for (uint32_t removals = 0; removals <= edits; removals++) {
			bool removes;
			uint32_t x =
				edits ? last_edit(&removes, differ, region, edits, removals) : 0;
			uint32_t y = x + edits - 2 * removals;

			for (; x < width && y < height && before[x] == after[y]; y++)
				x++;
			*reach_of(differ, edits, removals) = x;
			if (x != NO_INDEX && x + y > best.x + best.y)
				best = (__typeof__(best)){ edits, removals, x, y };
		}
	}
	mark_path(differ, region, best.edits, best.removals);
	region.before.start += best.x;
	region.after.start += best.y;
	return region;
}

static int search(struct differ *differ, struct hunk region, struct error *err)
{
	TRY(ARRAY_RESERVE(&differ->reach, (size_t)(SEARCH_DEPTH + 1) * (SEARCH_DEPTH + 2) / 2,
			  err));
	while (has_both_sides(region))
		region = search_round(differ, region);
	mark_changed(differ, region);
	return STATUS_OK;
}

static int diff_region(struct differ *differ, struct hunk region, struct error *err)
{
	uint32_t size = range_size(region.before) + range_size(region.after);
	bool done = !count_tokens(differ, region);

	differ->work_left -= size;
	if (done)
		mark_changed(differ, region);
	if (!done && size > LARGE_REGION && differ->work_left > 0)
		TRY(split_at_unique(&done, differ, region, err));
	if (!done)
		TRY(split_at_rarest(&done, differ, region, err));
	for (uint32_t i = region.before.start; i < region.before.end; i++)
		differ->tallies[differ->before[i]] = (struct tally){ 0 };
	return done ? STATUS_OK : search(differ, region, err);
}

static uint32_t greatest_token(struct sequence sequence)
{
	uint32_t greatest = 0;

	for (uint32_t i = 0; i < sequence.count; i++)
		greatest = MAX(greatest, sequence.tokens[i]);
	return greatest;
}

static int collect_hunks(struct hunks *hunks, const struct differ *differ, struct hunk whole,
			 struct error *err)
{
	hunks->count = 0;
	for (uint32_t x = 0, y = 0; x < whole.before.end || y < whole.after.end; x++, y++) {
		struct hunk hunk = { { x, x }, { y, y } };

		if (!differ->removed[x] && !differ->added[y])
			continue;
		while (differ->removed[x])
			hunk.before.end = ++x;
		while (differ->added[y])
			hunk.after.end = ++y;
		TRY(ARRAY_PUSH(hunks, hunk, err));
	}
	return STATUS_OK;
}

int sequence_diff(struct hunks *hunks, struct sequence before, struct sequence after,
		  struct error *err)
{
	struct hunk whole = { { 0, before.count }, { 0, after.count } };
	uint32_t greatest_before = greatest_token(before);
	uint32_t greatest_after = greatest_token(after);
	SCOPED(differ, differ);

	differ.before = before.tokens;
	differ.after = after.tokens;
	differ.removed = calloc(before.count + 1, sizeof(bool));
	differ.added = calloc(after.count + 1, sizeof(bool));
	differ.next = calloc(before.count + 1, sizeof(uint32_t));
	differ.tallies =
		calloc((size_t)MAX(greatest_before, greatest_after) + 1, sizeof(struct tally));
	differ.work_left = WORK_A_TOKEN * ((int64_t)before.count + after.count) + WORK_ALLOWANCE;
	TRY(ALLOCATED(differ.removed && differ.added && differ.next && differ.tallies, err));
	TRY(defer(&differ, whole, err));
	while (differ.pending.count)
		TRY(diff_region(&differ, differ.pending.items[--differ.pending.count], err));
	sequence_slide(differ.removed, before, differ.added, after.count);
	sequence_slide(differ.added, after, differ.removed, before.count);
	return collect_hunks(hunks, &differ, whole, err);
}
