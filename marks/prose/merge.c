/* The merge of prose: by lines if that is clean, and otherwise by blocks, cells and words. */
#include "marks/marks.h"
#include "marks/prose/align.h"
#include "marks/prose/audit.h"
#include "marks/prose/insertions.h"
#include "marks/prose/prose.h"
#include "marks/prose/word_merge.h"
#include "marks/text/line_merge.h"
#include "marks/text/lines.h"

struct merger {
	struct text_versions versions;
	enum dialect dialect;
	struct span texts[SIDE_COUNT]; /* less any front matter that was merged apart */
	struct blocks blocks[SIDE_COUNT];
	struct hunks changes[SIDE_COUNT];
	size_t next[SIDE_COUNT];    /* the first change that is still to be merged */
	uint32_t shift[SIDE_COUNT]; /* from a base index to the side's, modulo 2^32 */
	size_t front_lines;
};

/* One attempt at the result. */
struct draft {
	struct merge_outcome outcome;
	size_t lines;		/* in the outcome */
	struct numbers authors; /* the side of each line, after a clean merge by lines */
};

static void merger_release(struct merger *merger)
{
	text_versions_release(&merger->versions);
	for (int side = BASE; side < SIDE_COUNT; side++) {
		blocks_release(&merger->blocks[side]);
		hunks_release(&merger->changes[side]);
	}
}

static void draft_release(struct draft *draft)
{
	merge_outcome_release(&draft->outcome);
	numbers_release(&draft->authors);
}

static void draft_append(struct draft *draft, struct span text)
{
	buffer_append_span(&draft->outcome.content, text);
	draft->lines += line_count(text);
}

static int draft_append_from(struct draft *draft, enum side author, struct span text,
			     struct error *err)
{
	draft_append(draft, text);
	while (draft->authors.count < draft->lines)
		TRY(ARRAY_PUSH(&draft->authors, author, err));
	return STATUS_OK;
}

/* Our last block that starts at or before `text`, which lies in our version. */
static const struct block *block_around(const struct blocks *blocks, const char *text)
{
	size_t low = 0;
	size_t high = blocks->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (blocks->items[middle].text.data <= text)
			low = middle + 1;
		else
			high = middle;
	}
	return low ? &blocks->items[low - 1] : NULL;
}

static int add_conflict(struct draft *draft, const struct merger *merger, const char *place,
			struct span ours, struct span theirs, struct error *err)
{
	struct buffer *out = &draft->outcome.content;
	size_t start = out->size;

	TRY(ALLOCATED(place, err));
	conflict_append(out, &merger->versions, ours, theirs);
	draft->lines += line_count(span_from(buffer_span(out), start));
	return ARRAY_PUSH(&draft->outcome.places, place, err);
}

/* Names the draft's next line, in the section of `block`. */
static const char *next_place(struct draft *draft, const struct merger *merger,
			      const struct blocks *blocks, const struct block *block)
{
	return blocks_place(&draft->outcome.arena, blocks, block,
			    merger->front_lines + draft->lines + 1);
}

static int add_line_conflict(struct draft *draft, const struct merger *merger, struct span ours,
			     struct span theirs, struct error *err)
{
	const struct blocks *blocks = &merger->blocks[OURS];
	const struct block *block = block_around(blocks, ours.data);

	/* What they put ahead of a heading belongs to the section before it. */
	if (block && !ours.size && block > blocks->items && block->text.data == ours.data)
		block--;
	return add_conflict(draft, merger, next_place(draft, merger, blocks, block), ours, theirs,
			    err);
}

static int merge_lines(struct draft *draft, const struct merger *merger,
		       const struct span texts[SIDE_COUNT], struct error *err)
{
	SCOPED(table, table);
	SCOPED(lines, base);
	SCOPED(lines, ours);
	SCOPED(lines, theirs);
	SCOPED(divergences, divergences);
	struct lines *lines[] = { &base, &ours, &theirs };
	struct sequence sequences[SIDE_COUNT];
	uint32_t copied = 0;

	for (int side = BASE; side < SIDE_COUNT; side++) {
		TRY(lines_split(lines[side], &table, texts[side], err));
		sequences[side] = sequence_of(&lines[side]->tokens);
	}
	TRY(sequence_merge(&divergences, sequences, err));
	ARRAY_EACH(found, &divergences) {
		struct span other = lines_slice(&theirs, found->theirs.start, found->theirs.end);

		TRY(draft_append_from(draft, OURS, lines_slice(&ours, copied, found->ours.start),
				      err));
		copied = found->ours.end;
		if (found->conflict)
			TRY(add_line_conflict(draft, merger,
					      lines_slice(&ours, found->ours.start, copied), other,
					      err));
		else
			TRY(draft_append_from(draft, THEIRS, other, err));
	}
	TRY(draft_append_from(draft, OURS, lines_slice(&ours, copied, sequences[OURS].count), err));
	return buffer_check(&draft->outcome.content, err);
}

static bool holds_kind(const struct blocks *blocks, struct range range, enum block_kind kind)
{
	for (uint32_t i = range.start; i < range.end; i++)
		if (blocks->items[i].kind == kind)
			return true;
	return false;
}

static bool is_edit(const struct hunk *change)
{
	return range_size(change->before) == 1 && range_size(change->after) == 1;
}

static bool is_code_at(const struct blocks *blocks, struct range range, bool at_end)
{
	return range_size(range) &&
	       blocks->items[at_end ? range.end - 1 : range.start].kind == BLOCK_VERBATIM;
}

/* Whether a change gives a fence another language or other options, and leaves its marks alone. */
static bool relabels_fence(const struct merger *merger, enum side side, const struct hunk *change)
{
	const struct block *before;
	const struct block *after;

	if (!is_edit(change))
		return false;
	before = &merger->blocks[BASE].items[change->before.start];
	after = &merger->blocks[side].items[change->after.start];
	return before->opens_fence && after->opens_fence &&
	       span_equal(fence_marks(before->text), fence_marks(after->text));
}

/* Whether `addition` would lose its context, or its place, through the `removal` next to it. */
static bool is_orphaned(const struct merger *merger, enum side side, const struct hunk *addition,
			const struct hunk *removal)
{
	const struct blocks *base = &merger->blocks[BASE];
	const struct block *added;

	if (range_size(addition->before) || is_edit(removal))
		return false;
	added = &merger->blocks[side].items[addition->after.start];
	if (range_size(removal->after))
		return true;
	for (uint32_t i = removal->before.start; i < removal->before.end; i++)
		if (base->items[i].kind != added->kind || added->kind == BLOCK_PARAGRAPH ||
		    line_lead(base->items[i].text).size < line_lead(added->text).size)
			return true;
	return false;
}

/* Whether two sides' changes, of which `first` ends where `second` starts, must merge as one. */
static bool interfere(const struct merger *merger, enum side side, const struct hunk *first,
		      const struct hunk *second)
{
	const struct blocks *blocks = merger->blocks;
	enum side other = side == OURS ? THEIRS : OURS;

	if (!range_size(first->before) && !range_size(second->before))
		return true;
	if (relabels_fence(merger, side, first))
		return false;
	if ((is_code_at(&blocks[BASE], first->before, true) ||
	     is_code_at(&blocks[side], first->after, true)) &&
	    (is_code_at(&blocks[BASE], second->before, false) ||
	     is_code_at(&blocks[other], second->after, false)))
		return true;
	/* An underline must go on fitting its heading. */
	if (holds_kind(&blocks[BASE], first->before, BLOCK_HEADING) &&
	    holds_kind(&blocks[BASE], second->before, BLOCK_RULE))
		return true;
	return is_orphaned(merger, side, first, second) ||
	       is_orphaned(merger, other, second, first);
}

static const struct hunk *next_change(const struct merger *merger, enum side side)
{
	const struct hunks *changes = &merger->changes[side];

	return merger->next[side] < changes->count ? &changes->items[merger->next[side]] : NULL;
}

/* The side whose next change comes first, with an insertion ahead of an edit; BASE at the end. */
static enum side earliest_side(const struct merger *merger)
{
	const struct hunk *ours = next_change(merger, OURS);
	const struct hunk *theirs = next_change(merger, THEIRS);

	if (!ours || !theirs)
		return ours ? OURS : theirs ? THEIRS : BASE;
	if (ours->before.start != theirs->before.start)
		return ours->before.start < theirs->before.start ? OURS : THEIRS;
	return ours->before.end <= theirs->before.end ? OURS : THEIRS;
}

/* Changes that have to be merged together. */
struct cluster {
	struct stretch stretch;
	const struct hunk *last[SIDE_COUNT]; /* NULL for a side that changed nothing */
	bool only_deletes;
};

static bool belongs(const struct merger *merger, const struct cluster *cluster, enum side side)
{
	enum side other = side == OURS ? THEIRS : OURS;
	const struct hunk *change = next_change(merger, side);
	const struct hunk *last = cluster->last[other];

	return change && (change->before.start < cluster->stretch.of[BASE].end ||
			  (last && last->before.end == change->before.start &&
			   interfere(merger, other, last, change)));
}

static struct cluster take_cluster(struct merger *merger, enum side side)
{
	struct cluster cluster = { { merger->blocks }, .only_deletes = true };
	struct range *ranges = cluster.stretch.of;
	uint32_t start = next_change(merger, side)->before.start;

	for (int each = BASE; each < SIDE_COUNT; each++)
		ranges[each].start = start + merger->shift[each];
	while (side != BASE) {
		const struct hunk *change = next_change(merger, side);

		merger->next[side]++;
		merger->shift[side] = change->after.end - change->before.end;
		cluster.last[side] = change;
		cluster.only_deletes &= !range_size(change->after);
		ranges[BASE].end = MAX(ranges[BASE].end, change->before.end);
		side = belongs(merger, &cluster, OURS) ? OURS : BASE;
		if (belongs(merger, &cluster, THEIRS))
			side = THEIRS;
	}
	for (int each = OURS; each < SIDE_COUNT; each++)
		ranges[each].end = ranges[BASE].end + merger->shift[each];
	return cluster;
}

/* Merges one block that both sides edited. */
static int merge_block(struct buffer *out, const struct merger *merger, struct stretch stretch,
		       const struct span texts[SIDE_COUNT], struct error *err)
{
	enum block_kind kind = merger->blocks[BASE].items[stretch.of[BASE].start].kind;
	SCOPED(blocks, merged);

	for (int side = BASE; side < SIDE_COUNT; side++)
		if (range_size(stretch.of[side]) != 1 ||
		    !holds_kind(&merger->blocks[side], stretch.of[side], kind))
			return error_set(err, ERR_NO, "the sides changed the outline");
	if (kind == BLOCK_ROW)
		return merge_cells(out, texts, err);
	if (kind != BLOCK_PARAGRAPH && kind != BLOCK_ITEM)
		return error_set(err, ERR_NO, "both sides changed one line");
	TRY(merge_words(out, texts, err));
	/* A word such as "-" or "#" may have come to start a line. Indentation needs context. */
	TRY(blocks_split(&merged, merger->dialect,
			 span_from(buffer_span(out), line_indent(buffer_span(out)).size), err));
	if (merged.count != 1 || merged.items[0].kind != kind)
		return error_set(err, ERR_NO, "the merged words would read as markup");
	return STATUS_OK;
}

static int settle(struct buffer *out, const struct merger *merger, const struct cluster *cluster,
		  const struct span texts[SIDE_COUNT], struct error *err)
{
	if (!cluster->last[OURS] || !cluster->last[THEIRS] ||
	    span_equal(texts[OURS], texts[THEIRS]))
		return buffer_set(out, texts[cluster->last[OURS] ? OURS : THEIRS], err);
	if (cluster->only_deletes &&
	    !holds_kind(&merger->blocks[BASE], cluster->stretch.of[BASE], BLOCK_VERBATIM))
		return STATUS_OK;
	if (!range_size(cluster->stretch.of[BASE]))
		return merge_insertions(out, cluster->stretch, err);
	return merge_block(out, merger, cluster->stretch, texts, err);
}

static int merge_cluster(struct draft *draft, const struct merger *merger,
			 const struct cluster *cluster, struct error *err)
{
	struct span texts[SIDE_COUNT];
	SCOPED(buffer, merged);
	int status;

	for (int side = BASE; side < SIDE_COUNT; side++) {
		const struct blocks *blocks = &merger->blocks[side];
		struct range range = cluster->stretch.of[side];
		size_t offset = blocks_slice(blocks, (struct range){ 0, range.start }).size;

		texts[side] = span_slice(merger->texts[side], offset,
					 offset + blocks_slice(blocks, range).size);
	}
	status = settle(&merged, merger, cluster, texts, err);
	TRY(status_allow(status, ERR_NO));
	TRY(buffer_check(&merged, err));
	if (status != STATUS_OK)
		return merge_lines(draft, merger, texts, err);
	draft_append(draft, buffer_span(&merged));
	return STATUS_OK;
}

/* ERR_NO if the result as a whole is not to be trusted. */
static int merge_blocks(struct draft *draft, struct merger *merger, struct error *err)
{
	const struct blocks *base = &merger->blocks[BASE];
	uint32_t copied = 0;
	SCOPED(blocks, merged);

	for (int side = OURS; side < SIDE_COUNT; side++)
		TRY(blocks_align(&merger->changes[side], base, &merger->blocks[side], err));
	for (enum side side; (side = earliest_side(merger)) != BASE;) {
		struct cluster cluster = take_cluster(merger, side);

		draft_append(draft,
			     blocks_slice(base, (struct range){ copied,
								cluster.stretch.of[BASE].start }));
		TRY(merge_cluster(draft, merger, &cluster, err));
		copied = cluster.stretch.of[BASE].end;
	}
	draft_append(draft, blocks_slice(base, (struct range){ copied, (uint32_t)base->count }));
	TRY(buffer_check(&draft->outcome.content, err));
	if (draft->outcome.places.count)
		return STATUS_OK;
	TRY(blocks_split(&merged, merger->dialect, buffer_span(&draft->outcome.content), err));
	return audit_merge(merger->blocks, &merged, err);
}

/* Copies a clean merge by lines, with markers around each block that it doubles or revives. */
static int question_lines(struct draft *draft, const struct merger *merger,
			  const struct draft *by_lines, struct error *err)
{
	uint32_t copied = 0;
	SCOPED(blocks, merged);
	SCOPED(numbers, suspects);

	TRY(blocks_split(&merged, merger->dialect, buffer_span(&by_lines->outcome.content), err));
	TRY(audit_blocks(&suspects, merger->blocks, &merged, err));
	ARRAY_EACH(index, &suspects) {
		const struct block *block = &merged.items[*index];
		struct span texts[SIDE_COUNT] = { 0 };

		texts[by_lines->authors.items[block->line - 1]] = block->text;
		draft_append(draft, blocks_slice(&merged, (struct range){ copied, *index }));
		TRY(add_conflict(draft, merger, next_place(draft, merger, &merged, block),
				 texts[OURS], texts[THEIRS], err));
		copied = *index + 1;
	}
	draft_append(draft,
		     blocks_slice(&merged, (struct range){ copied, (uint32_t)merged.count }));
	return buffer_check(&draft->outcome.content, err);
}

static int adopt(struct merge_outcome *outcome, struct merge_outcome *part, struct error *err)
{
	buffer_append_span(&outcome->content, buffer_span(&part->content));
	arena_absorb(&outcome->arena, &part->arena);
	ARRAY_EACH(place, &part->places)
		TRY(ARRAY_PUSH(&outcome->places, *place, err));
	return STATUS_OK;
}

/* Front matter that both sides have goes to the mark of its own format. */
static int merge_front_matter(struct merge_outcome *outcome, struct merger *merger,
			      struct error *err)
{
	struct span bodies[SIDE_COUNT];
	struct front_matter fronts[SIDE_COUNT];
	struct merge_request request = { .ours_label = merger->versions.labels[OURS],
					 .theirs_label = merger->versions.labels[THEIRS] };
	SCOPED(merge_outcome, fields);

	for (int side = BASE; side < SIDE_COUNT; side++) {
		bodies[side] = merger->texts[side];
		fronts[side] = front_matter_take(&bodies[side]);
	}
	if (!fronts[OURS].opener.size || !span_equal(fronts[OURS].opener, fronts[THEIRS].opener) ||
	    !span_equal(fronts[OURS].closer, fronts[THEIRS].closer))
		return STATUS_OK;
	request.path = span_contains(fronts[OURS].opener, '+') ? "front.toml" : "front.yaml";
	request.base = fronts[BASE].fields;
	request.ours = fronts[OURS].fields;
	request.theirs = fronts[THEIRS].fields;
	TRY(mark_merge(&fields, marks_builtin(), &request, err));
	ARRAY_EACH(place, &fields.places) {
		*place = arena_printf(&fields.arena, "front matter, %s", *place);
		TRY(ALLOCATED(*place, err));
	}
	buffer_append_span(&outcome->content, fronts[OURS].opener);
	TRY(adopt(outcome, &fields, err));
	buffer_append_span(&outcome->content, fronts[OURS].closer);
	merger->front_lines = line_count(buffer_span(&outcome->content));
	memcpy(merger->texts, bodies, sizeof(bodies));
	return STATUS_OK;
}

int prose_merge(struct merge_outcome *outcome, const struct mark *mark,
		const struct merge_request *request, struct error *err)
{
	SCOPED(merger, merger);
	SCOPED(draft, by_lines);
	SCOPED(draft, by_blocks);
	int status = ERR_NO;

	merger.dialect = *(const enum dialect *)mark->rules;
	TRY(text_versions_decode(&merger.versions, request, err));
	TRY(text_versions_end_lines(&merger.versions, err));
	for (int side = BASE; side < SIDE_COUNT; side++) {
		merger.texts[side] = merger.versions.sides[side].text;
		TRY(prose_check(merger.texts[side], err));
	}
	if (merger.dialect == DIALECT_MARKDOWN)
		TRY(merge_front_matter(outcome, &merger, err));
	for (int side = BASE; side < SIDE_COUNT; side++)
		TRY(blocks_split(&merger.blocks[side], merger.dialect, merger.texts[side], err));
	TRY(merge_lines(&by_lines, &merger, merger.texts, err));
	if (!by_lines.outcome.places.count)
		status = question_lines(&by_blocks, &merger, &by_lines, err);
	/* Two documents that were written apart are not two insertions into one. */
	else if (merger.texts[BASE].size)
		status = merge_blocks(&by_blocks, &merger, err);
	TRY(status_allow(status, ERR_NO));
	TRY(adopt(outcome, status == STATUS_OK ? &by_blocks.outcome : &by_lines.outcome, err));
	return text_versions_encode(outcome, &merger.versions, err);
}
