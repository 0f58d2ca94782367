#include "marks/prose/insertions.h"

#include <ctype.h>
#include <strings.h>

#include "marks/prose/align.h"

enum {
	RIVAL_PERCENT = 70,
	MOST_INSERTED = 256,   /* on the shorter side, as all pairs are compared */
	SORTED_NEIGHBOURS = 4, /* fewer are too often in order by chance */
	NEIGHBOUR_RADIUS = 8,
	LABEL_RADIUS = 64,
};

static int rivalry(struct error *err)
{
	return error_set(err, ERR_NO, "both sides inserted text at one place");
}

static const struct block *block_at(struct stretch stretch, enum side side, uint32_t index)
{
	return &stretch.blocks[side].items[index];
}

static const struct block *first_of(struct stretch stretch, enum side side)
{
	return block_at(stretch, side, stretch.of[side].start);
}

static void append_side(struct buffer *out, struct stretch stretch, enum side side)
{
	buffer_append_span(out, blocks_slice(&stretch.blocks[side], stretch.of[side]));
}

static int compare_subjects(const struct block *first, const struct block *second)
{
	struct span a = block_subject(first);
	struct span b = block_subject(second);
	int order = strncasecmp(a.data, b.data, MIN(a.size, b.size));

	return order ? order : (a.size > b.size) - (a.size < b.size);
}

/* Whether an older item nearby starts the same way, as with "fix:". Such a term is no key. */
static bool has_label(struct stretch stretch, const struct block *block)
{
	uint32_t at = stretch.of[BASE].start;
	size_t end = MIN(stretch.blocks[BASE].count, at + LABEL_RADIUS);

	for (uint32_t i = at - MIN(at, LABEL_RADIUS); block->kind == BLOCK_ITEM && i < end; i++)
		if (block_at(stretch, BASE, i)->kind == BLOCK_ITEM &&
		    compare_subjects(block_at(stretch, BASE, i), block) == 0)
			return true;
	return false;
}

static bool same_subject(const struct block *ours, const struct block *theirs)
{
	return ours->kind == theirs->kind &&
	       (block_is_entry(ours) || ours->kind == BLOCK_HEADING) && block_subject(ours).size &&
	       compare_subjects(ours, theirs) == 0;
}

/* Two steps with one number would need renumbering, unless all are numbered 1. */
static bool same_number(const struct block *ours, const struct block *theirs)
{
	struct span marker = item_marker(ours->text);

	return marker.size && isdigit((unsigned char)marker.data[0]) && !span_is(marker, "1.") &&
	       span_equal(marker, item_marker(theirs->text));
}

/* Whether an item is nested in another that came with it. */
static bool is_detail(struct stretch stretch, enum side side, const struct block *block)
{
	const struct block *first = first_of(stretch, side);

	return block->kind == BLOCK_ITEM && first->kind == BLOCK_ITEM &&
	       line_lead(block->text).size > line_lead(first->text).size;
}

static int check_rivals(struct stretch stretch, struct error *err)
{
	struct range ours = stretch.of[OURS];
	struct range theirs = stretch.of[THEIRS];
	SCOPED(word_bags, our_words);
	SCOPED(word_bags, their_words);

	if (MIN(range_size(ours), range_size(theirs)) > MOST_INSERTED)
		return rivalry(err);
	TRY(word_bags_fill(&our_words, &stretch.blocks[OURS], ours, err));
	TRY(word_bags_fill(&their_words, &stretch.blocks[THEIRS], theirs, err));
	for (uint32_t i = 0; i < range_size(ours); i++) {
		const struct block *block = block_at(stretch, OURS, ours.start + i);
		bool keyed = !has_label(stretch, block);

		for (uint32_t j = 0; j < range_size(theirs) && block->kind != BLOCK_VERBATIM; j++) {
			const struct block *other = block_at(stretch, THEIRS, theirs.start + j);

			if (is_detail(stretch, OURS, block) && is_detail(stretch, THEIRS, other))
				continue;
			if ((keyed && same_subject(block, other)) || same_number(block, other) ||
			    word_bags_likeness(&our_words, i, &their_words, j) >= RIVAL_PERCENT)
				return rivalry(err);
		}
	}
	return STATUS_OK;
}

static bool are_siblings(const struct block *first, const struct block *second)
{
	return first->kind == second->kind &&
	       span_equal(line_lead(first->text), line_lead(second->text));
}

/* Whether a side's insertion is flat, and keeps the entries around it in order. */
static bool lies_in_sorted_list(struct stretch stretch, enum side side)
{
	const struct block *model = first_of(stretch, side);
	struct range inserted = stretch.of[side];
	struct range list = { inserted.start, inserted.start };

	while (list.start && inserted.start - list.start < NEIGHBOUR_RADIUS &&
	       are_siblings(model, block_at(stretch, side, list.start - 1)))
		list.start--;
	while (list.end < MIN(stretch.blocks[side].count, inserted.end + NEIGHBOUR_RADIUS) &&
	       are_siblings(model, block_at(stretch, side, list.end)))
		list.end++;
	for (uint32_t i = list.start + 1; i < list.end; i++)
		if (compare_subjects(block_at(stretch, side, i - 1), block_at(stretch, side, i)) >
		    0)
			return false;
	return list.end >= inserted.end &&
	       range_size(list) - range_size(inserted) >= SORTED_NEIGHBOURS;
}

static void append_sorted(struct buffer *out, struct stretch stretch)
{
	while (range_size(stretch.of[OURS]) && range_size(stretch.of[THEIRS])) {
		int order = compare_subjects(first_of(stretch, OURS), first_of(stretch, THEIRS));
		enum side side = order <= 0 ? OURS : THEIRS;

		buffer_append_span(out, first_of(stretch, side)->text);
		stretch.of[side].start++;
	}
	append_side(out, stretch, OURS);
	append_side(out, stretch, THEIRS);
}

/* What one side inserted, in outline. */
struct outline {
	const struct block *first; /* that is not blank; NULL if all are */
	bool entries;		   /* nothing but entries and blank lines */
	bool padded;		   /* starts with a blank line */
	bool closed;		   /* ends with a blank line */
};

static struct outline outline_of(struct stretch stretch, enum side side)
{
	struct outline outline = { .entries = true };

	for (uint32_t i = stretch.of[side].start; i < stretch.of[side].end; i++) {
		const struct block *block = block_at(stretch, side, i);

		outline.closed = block->kind == BLOCK_BLANK;
		outline.padded |= outline.closed && !outline.first;
		outline.entries &= outline.closed || block_is_entry(block);
		if (!outline.first && !outline.closed)
			outline.first = block;
	}
	return outline;
}

static bool is_section(struct outline outline)
{
	return outline.first && outline.first->kind == BLOCK_HEADING;
}

/* Whether `second` can follow `first` with neither becoming part of the other. */
static bool can_follow(struct outline first, struct outline second)
{
	if (!first.first || !second.first)
		return !second.first && first.entries;
	if (is_section(second))
		return (first.closed || second.padded) &&
		       (!is_section(first) || strspn(first.first->text.data, "#=") >=
						      strspn(second.first->text.data, "#="));
	if (!first.entries)
		return false;
	if (!second.entries)
		return second.padded && !first.padded && !first.closed;
	return first.first->kind == second.first->kind && first.padded <= second.padded &&
	       first.closed <= second.closed &&
	       (first.first->kind == BLOCK_ROW ||
		line_lead(first.first->text).size >= line_lead(second.first->text).size);
}

static int append_both(struct buffer *out, struct stretch stretch, struct error *err)
{
	struct outline ours = outline_of(stretch, OURS);
	struct outline theirs = outline_of(stretch, THEIRS);
	bool ours_first = can_follow(ours, theirs);

	if (!ours_first && !can_follow(theirs, ours))
		return rivalry(err);
	TRY(check_rivals(stretch, err));
	if (block_is_entry(first_of(stretch, OURS)) &&
	    are_siblings(first_of(stretch, OURS), first_of(stretch, THEIRS)) &&
	    lies_in_sorted_list(stretch, OURS) && lies_in_sorted_list(stretch, THEIRS)) {
		append_sorted(out, stretch);
		return STATUS_OK;
	}
	append_side(out, stretch, ours_first ? OURS : THEIRS);
	append_side(out, stretch, ours_first ? THEIRS : OURS);
	return STATUS_OK;
}

static bool shared(struct stretch stretch, uint32_t ours, uint32_t theirs)
{
	const struct block *block = block_at(stretch, OURS, ours);

	return block->kind != BLOCK_VERBATIM &&
	       span_equal(block->text, block_at(stretch, THEIRS, theirs)->text);
}

/* Whether both sides begin a list where there was none, so that no blank line need part them. */
static bool starts_list(struct stretch stretch)
{
	const struct blocks *base = &stretch.blocks[BASE];
	uint32_t before = stretch.of[BASE].start;
	uint32_t after = before;

	for (int side = OURS; side < SIDE_COUNT; side++)
		for (uint32_t i = stretch.of[side].start; i < stretch.of[side].end; i++)
			if (block_at(stretch, side, i)->kind != BLOCK_ITEM)
				return false;
	while (before && base->items[before - 1].kind == BLOCK_BLANK)
		before--;
	while (after < base->count && base->items[after].kind == BLOCK_BLANK)
		after++;
	return (!before || base->items[before - 1].kind != BLOCK_ITEM) &&
	       (after == base->count || base->items[after].kind != BLOCK_ITEM);
}

int merge_insertions(struct buffer *out, struct stretch stretch, struct error *err)
{
	struct stretch middle = stretch;
	struct range *ours = &middle.of[OURS];
	struct range *theirs = &middle.of[THEIRS];
	const struct blocks *blocks = &stretch.blocks[OURS];
	struct range head = { ours->start, ours->start };
	struct range tail = { ours->end, ours->end };
	bool parted;

	/* What both inserted at either end is kept once, but for the blank lines that part it. */
	while (range_size(*ours) && range_size(*theirs) &&
	       shared(middle, ours->start, theirs->start)) {
		head.end = ++ours->start;
		theirs->start++;
	}
	while (range_size(*ours) && range_size(*theirs) &&
	       shared(middle, ours->end - 1, theirs->end - 1)) {
		tail.start = --ours->end;
		theirs->end--;
	}
	parted = range_size(*ours) && range_size(*theirs) && !starts_list(middle);
	while (parted && range_size(head) && blocks->items[head.end - 1].kind == BLOCK_BLANK) {
		head.end = --ours->start;
		theirs->start--;
	}
	while (parted && range_size(tail) && blocks->items[tail.start].kind == BLOCK_BLANK) {
		tail.start = ++ours->end;
		theirs->end++;
	}
	buffer_append_span(out, blocks_slice(blocks, head));
	if (range_size(*ours) && range_size(*theirs))
		TRY(append_both(out, middle, err));
	else
		append_side(out, middle, range_size(*ours) ? OURS : THEIRS);
	buffer_append_span(out, blocks_slice(blocks, tail));
	return STATUS_OK;
}
