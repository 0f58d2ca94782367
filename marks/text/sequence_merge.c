#include "core/base/table.h"
#include "marks/text/sequence.h"

enum {
	JOINED_GAP = 3 /* conflicts this close read better as one */
};

/* One side's changes, read in order. */
struct change_cursor {
	struct hunks hunks;
	size_t next;
	uint32_t shift; /* from a base index to this side's, modulo 2^32 */
};

static void change_cursor_release(struct change_cursor *cursor)
{
	hunks_release(&cursor->hunks);
}

static uint32_t next_start(const struct change_cursor *cursor)
{
	return cursor->next < cursor->hunks.count ? cursor->hunks.items[cursor->next].before.start
						  : NO_INDEX;
}

/* Takes the changes that touch the base up to `*end`, which grows with them. */
static bool absorb(uint32_t *end, struct change_cursor *cursor)
{
	size_t first = cursor->next;

	while (next_start(cursor) <= *end) {
		const struct hunk *hunk = &cursor->hunks.items[cursor->next++];

		*end = MAX(*end, hunk->before.end);
		cursor->shift = hunk->after.end - hunk->before.end;
	}
	return cursor->next > first;
}

/* Numbers a stretch afresh, so that diffing it costs by its own size. */
static int renumber(struct numbers *tokens, struct table *table, struct sequence side,
		    struct range range, struct error *err)
{
	for (uint32_t i = range.start; i < range.end; i++) {
		struct span token = { (const char *)&side.tokens[i], sizeof(uint32_t) };
		size_t number;

		TRY(table_add(&number, table, token, err));
		TRY(ARRAY_PUSH(tokens, (uint32_t)number, err));
	}
	return STATUS_OK;
}

static struct range shifted(struct range range, uint32_t by)
{
	return (struct range){ range.start + by, range.end + by };
}

/* Adds the parts of `whole` in which the sides differ. `floor` is where our last own change ends.
 */
static int add_conflicts(struct divergences *divergences, const struct sequence sides[SIDE_COUNT],
			 struct divergence whole, uint32_t floor, struct error *err)
{
	SCOPED(table, table);
	SCOPED(numbers, ours);
	SCOPED(numbers, theirs);
	SCOPED(hunks, hunks);

	TRY(renumber(&ours, &table, sides[OURS], whole.ours, err));
	TRY(renumber(&theirs, &table, sides[THEIRS], whole.theirs, err));
	TRY(sequence_diff(&hunks, sequence_of(&ours), sequence_of(&theirs), err));
	ARRAY_EACH(hunk, &hunks) {
		struct divergence part = { true, shifted(hunk->before, whole.ours.start),
					   shifted(hunk->after, whole.theirs.start) };
		struct divergence *last =
			divergences->count ? &divergences->items[divergences->count - 1] : NULL;

		if (last && last->conflict && last->ours.end >= floor &&
		    part.ours.start - last->ours.end <= JOINED_GAP) {
			last->ours.end = part.ours.end;
			last->theirs.end = part.theirs.end;
		} else {
			TRY(ARRAY_PUSH(divergences, part, err));
		}
	}
	return STATUS_OK;
}

int sequence_merge(struct divergences *divergences, const struct sequence sides[SIDE_COUNT],
		   struct error *err)
{
	SCOPED(change_cursor, ours);
	SCOPED(change_cursor, theirs);
	uint32_t floor = 0;

	TRY(sequence_diff(&ours.hunks, sides[BASE], sides[OURS], err));
	TRY(sequence_diff(&theirs.hunks, sides[BASE], sides[THEIRS], err));
	divergences->count = 0;
	while (next_start(&theirs) != NO_INDEX) {
		uint32_t end = MIN(next_start(&ours), next_start(&theirs));
		struct divergence found = { false, { end + ours.shift }, { end + theirs.shift } };
		size_t ours_first = ours.next;
		size_t theirs_first = theirs.next;

		while (absorb(&end, &ours) || absorb(&end, &theirs))
			continue;
		found.ours.end = end + ours.shift;
		found.theirs.end = end + theirs.shift;
		if (theirs.next == theirs_first)
			floor = found.ours.end;
		else if (ours.next == ours_first)
			TRY(ARRAY_PUSH(divergences, found, err));
		else
			TRY(add_conflicts(divergences, sides, found, floor, err));
	}
	return STATUS_OK;
}
