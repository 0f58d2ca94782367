#include "marks/prose/word_merge.h"

enum {
	SAFE_DISTANCE = 2,    /* between two sides' edits: a word, or two ideographs */
	FAR_IN_ANY_CASE = 64, /* words of any kind, as after a code span that never closes */
};

struct word_merge {
	struct table table;
	struct wording of[SIDE_COUNT];
	struct hunks hunks[SIDE_COUNT];
	enum side layout; /* whose line breaks the result has */
	enum side other;
	bool rewrapped; /* whether the layout side moved any */
};

/* What each side did in the sentence in hand, apart from edits that both made. */
struct sentence_tally {
	struct range words;
	uint32_t replaced[SIDE_COUNT];
	bool edited[SIDE_COUNT];
};

static void word_merge_release(struct word_merge *merge)
{
	table_release(&merge->table);
	for (int side = BASE; side < SIDE_COUNT; side++) {
		wording_release(&merge->of[side]);
		hunks_release(&merge->hunks[side]);
	}
}

static int clash(struct error *err)
{
	return error_set(err, ERR_NO, "both sides changed the same words");
}

static const struct word *word_at(const struct word_merge *merge, enum side side, uint32_t index)
{
	return &merge->of[side].words.items[index];
}

static const struct hunk *hunk_at(const struct word_merge *merge, enum side side, size_t index)
{
	return index < merge->hunks[side].count ? &merge->hunks[side].items[index] : NULL;
}

static bool same_edit(const struct word_merge *merge, const struct hunk *ours,
		      const struct hunk *theirs)
{
	return ours && theirs && ours->before.start == theirs->before.start &&
	       ours->before.end == theirs->before.end &&
	       range_size(ours->after) == range_size(theirs->after) &&
	       memcmp(merge->of[OURS].tokens.items + ours->after.start,
		      merge->of[THEIRS].tokens.items + theirs->after.start,
		      range_size(ours->after) * sizeof(uint32_t)) == 0;
}

/* Whether enough unchanged text lies between two edits. Words in a code span do not count. */
static bool far_apart(const struct word_merge *merge, const struct hunk *first,
		      const struct hunk *second)
{
	unsigned distance = 0;

	if (second->before.start >= first->before.end + FAR_IN_ANY_CASE)
		return true;
	for (uint32_t i = first->before.end; i < second->before.start; i++) {
		const struct word *word = word_at(merge, BASE, i);

		if (word->kind == WORD_BAR || (word + 1)->starts_sentence)
			return true;
		if (!word->in_code && word_has_meaning(word))
			distance += word->kind == WORD_PLAIN ? SAFE_DISTANCE : 1;
	}
	return distance >= SAFE_DISTANCE;
}

static bool is_whole_sentences(const struct word_merge *merge, enum side side,
			       const struct hunk *hunk)
{
	return word_at(merge, BASE, hunk->before.start)->starts_sentence &&
	       word_at(merge, BASE, hunk->before.end)->starts_sentence &&
	       word_at(merge, side, hunk->after.start)->starts_sentence &&
	       word_at(merge, side, hunk->after.end)->starts_sentence;
}

/*
 * Two edits to one sentence do not combine if either rewrites most of it, or if both bring in the
 * same word: that is one correction, made in two ways. `added` holds, for each side's token, the
 * end of the last sentence that gained it.
 */
static bool tally_edit(struct sentence_tally *tally, struct numbers *added,
		       const struct word_merge *merge, enum side side, const struct hunk *hunk)
{
	uint32_t last = (uint32_t)merge->of[BASE].words.count - 1;

	if (is_whole_sentences(merge, side, hunk))
		return true;
	while (tally->words.end <= hunk->before.start && tally->words.end < last) {
		*tally = (struct sentence_tally){ { tally->words.end, tally->words.end + 1 } };
		while (!word_at(merge, BASE, tally->words.end)->starts_sentence)
			tally->words.end++;
	}
	tally->edited[side] = true;
	tally->replaced[side] += range_size(hunk->before);
	for (uint32_t i = hunk->after.start; i < hunk->after.end; i++) {
		uint32_t *gained = &added->items[2 * (size_t)merge->of[side].tokens.items[i]];

		if (word_has_meaning(word_at(merge, side, i)) &&
		    gained[side == THEIRS] == tally->words.end)
			return false;
		gained[side == OURS] = tally->words.end;
	}
	return !tally->edited[OURS] || !tally->edited[THEIRS] ||
	       2 * MAX(tally->replaced[OURS], tally->replaced[THEIRS]) <= range_size(tally->words);
}

static int check_edits(const struct word_merge *merge, struct error *err)
{
	struct sentence_tally tally = { 0 };
	size_t next[SIDE_COUNT] = { 0 };
	SCOPED(numbers, added);

	TRY(numbers_fill(&added, 2 * merge->table.keys.count, NO_INDEX, err));
	for (;;) {
		const struct hunk *ours = hunk_at(merge, OURS, next[OURS]);
		const struct hunk *theirs = hunk_at(merge, THEIRS, next[THEIRS]);
		bool ours_first = ours && (!theirs || ours->before.start <= theirs->before.start);
		const struct hunk *first = ours_first ? ours : theirs;
		const struct hunk *second = ours_first ? theirs : ours;
		enum side side = ours_first ? OURS : THEIRS;

		if (!first)
			return STATUS_OK;
		next[side]++;
		if (same_edit(merge, ours, theirs))
			next[THEIRS]++;
		else if ((second && !far_apart(merge, first, second)) ||
			 !tally_edit(&tally, &added, merge, side, first))
			return clash(err);
	}
}

/* Whether a side added or removed a line break between two words that it kept. */
static bool moved_breaks(const struct word_merge *merge, enum side side)
{
	size_t next = 0;

	for (uint32_t old = 0, new = 0; old < merge->of[BASE].words.count; old++, new ++) {
		const struct hunk *hunk = hunk_at(merge, side, next);

		if (hunk && hunk->before.start == old) {
			old = hunk->before.end;
			new = hunk->after.end;
			next++;
		} else if (span_contains(word_at(merge, BASE, old)->gap, '\n') !=
			   span_contains(word_at(merge, side, new)->gap, '\n')) {
			return true;
		}
	}
	return false;
}

static bool gap_changes_meaning(const struct word_merge *merge, const uint32_t at[SIDE_COUNT],
				enum side side)
{
	if (!at[BASE] || !at[side])
		return !span_equal(word_at(merge, BASE, at[BASE])->gap,
				   word_at(merge, side, at[side])->gap);
	return words_gap_kind(&merge->of[BASE].words, at[BASE]) !=
	       words_gap_kind(&merge->of[side].words, at[side]);
}

/* Appends the gap before the words at `at`. `author` is the side whose edit borders it, or BASE. */
static int append_gap(struct buffer *out, const struct word_merge *merge,
		      const uint32_t at[SIDE_COUNT], enum side author, struct error *err)
{
	struct span base = word_at(merge, BASE, at[BASE])->gap;
	struct span layout = word_at(merge, merge->layout, at[merge->layout])->gap;
	struct span other = word_at(merge, merge->other, at[merge->other])->gap;
	bool take_other = span_equal(layout, base) && !merge->rewrapped;

	if (gap_changes_meaning(merge, at, merge->other)) {
		if (gap_changes_meaning(merge, at, merge->layout) && !span_equal(layout, other) &&
		    (author != BASE || !at[BASE]))
			return clash(err);
		take_other = true;
	}
	buffer_append_span(out, take_other ? other : layout);
	return STATUS_OK;
}

static void append_words(struct buffer *out, const struct word_merge *merge, enum side side,
			 struct range range)
{
	for (uint32_t i = range.start; i < range.end; i++) {
		if (i > range.start)
			buffer_append_span(out, word_at(merge, side, i)->gap);
		buffer_append_span(out, word_at(merge, side, i)->text);
	}
}

/* Appends the edit that starts at `at`, if any, and moves past it. Sets `*author` to its side. */
static int append_edit(struct buffer *out, const struct word_merge *merge, uint32_t at[SIDE_COUNT],
		       size_t next[SIDE_COUNT], enum side *author, struct error *err)
{
	const struct hunk *hunks[SIDE_COUNT] = { NULL };
	const struct hunk *hunk;

	for (enum side side = OURS; side < SIDE_COUNT; side++) {
		hunk = hunk_at(merge, side, next[side]);
		if (hunk && hunk->before.start == at[BASE]) {
			hunks[side] = hunk;
			next[side]++;
		}
	}
	*author = hunks[merge->layout] ? merge->layout : hunks[merge->other] ? merge->other : BASE;
	hunk = hunks[*author];
	if (!hunk)
		return STATUS_OK;
	/* What follows a deletion at the very start takes over the indentation. */
	if (range_size(hunk->after) || !at[BASE])
		TRY(append_gap(out, merge, at, *author, err));
	append_words(out, merge, *author, hunk->after);
	for (enum side side = BASE; side < SIDE_COUNT; side++)
		at[side] += range_size(hunks[side] ? hunk->after : hunk->before);
	if (!range_size(hunk->after) && !hunk->before.start)
		return STATUS_OK;
	/* An insertion has used up the base's gap, and brings its own second one. */
	if (!range_size(hunk->before) || !range_size(hunk->after))
		buffer_append_span(out, word_at(merge, *author, at[*author])->gap);
	else
		TRY(append_gap(out, merge, at, *author, err));
	return STATUS_OK;
}

static int append_merged(struct buffer *out, const struct word_merge *merge, struct error *err)
{
	uint32_t at[SIDE_COUNT] = { 0 };
	size_t next[SIDE_COUNT] = { 0 };

	while (at[BASE] < merge->of[BASE].words.count) {
		enum side author;

		TRY(append_edit(out, merge, at, next, &author, err));
		if (author == BASE)
			TRY(append_gap(out, merge, at, BASE, err));
		buffer_append_span(out, word_at(merge, BASE, at[BASE])->text);
		for (int side = BASE; side < SIDE_COUNT; side++)
			at[side]++;
	}
	return buffer_check(out, err);
}

int merge_words(struct buffer *out, const struct span texts[SIDE_COUNT], struct error *err)
{
	SCOPED(word_merge, merge);

	if (span_equal(texts[BASE], texts[OURS]) || span_equal(texts[BASE], texts[THEIRS])) {
		buffer_append_span(out,
				   texts[span_equal(texts[BASE], texts[OURS]) ? THEIRS : OURS]);
		return STATUS_OK;
	}
	for (int side = BASE; side < SIDE_COUNT; side++)
		TRY(wording_read(&merge.of[side], &merge.table, texts[side], err));
	for (int side = OURS; side < SIDE_COUNT; side++)
		TRY(wording_diff(&merge.hunks[side], &merge.of[BASE], &merge.of[side], err));
	TRY(check_edits(&merge, err));
	merge.layout = !moved_breaks(&merge, OURS) && moved_breaks(&merge, THEIRS) ? THEIRS : OURS;
	merge.other = merge.layout == OURS ? THEIRS : OURS;
	merge.rewrapped = moved_breaks(&merge, merge.layout);
	return append_merged(out, &merge, err);
}

static int split_cells(struct spans *cells, struct span row, struct error *err)
{
	size_t start = 0;
	SCOPED(words, words);

	TRY(words_split(&words, row, err));
	ARRAY_EACH(word, &words) {
		size_t end = (size_t)(word->text.data - row.data);

		if (word->kind != WORD_BAR && word->kind != WORD_END)
			continue;
		TRY(ARRAY_PUSH(cells, span_slice(row, start, end), err));
		start = end + 1;
	}
	return STATUS_OK;
}

int merge_cells(struct buffer *out, const struct span rows[SIDE_COUNT], struct error *err)
{
	SCOPED(spans, base);
	SCOPED(spans, ours);
	SCOPED(spans, theirs);

	TRY(split_cells(&base, rows[BASE], err));
	TRY(split_cells(&ours, rows[OURS], err));
	TRY(split_cells(&theirs, rows[THEIRS], err));
	if (ours.count != base.count || theirs.count != base.count)
		return merge_words(out, rows, err);
	for (size_t i = 0; i < base.count; i++) {
		const struct span cells[] = { base.items[i], ours.items[i], theirs.items[i] };

		if (i)
			buffer_append_byte(out, '|');
		TRY(merge_words(out, cells, err));
	}
	return STATUS_OK;
}
