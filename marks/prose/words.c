#include "marks/prose/words.h"

#include "core/base/unicode.h"

enum {
	ASCII_LIMIT = 0x80,
	LOWEST_TRAIL_BYTE = 0x40, /* in Shift JIS, GBK and Big5 */
};

static const struct {
	uint32_t first;
	uint32_t last;
	enum word_kind kind;
} scripts[] = {
	{ 0x0e00, 0x0eff, WORD_CHARACTER },   /* Thai, Lao */
	{ 0x1000, 0x109f, WORD_CHARACTER },   /* Myanmar */
	{ 0x1780, 0x17ff, WORD_CHARACTER },   /* Khmer */
	{ 0x2013, 0x2014, WORD_PUNCTUATION }, /* dashes */
	{ 0x201c, 0x201e, WORD_PUNCTUATION }, /* double quotes */
	{ 0x3000, 0x3004, WORD_PUNCTUATION }, /* ideographic stops */
	{ 0x3008, 0x301f, WORD_PUNCTUATION }, /* ideographic brackets */
	{ 0x2e80, 0x9fff, WORD_CHARACTER },   /* Han, kana */
	{ 0xf900, 0xfaff, WORD_CHARACTER },   /* more Han */
	{ 0xff01, 0xff0f, WORD_PUNCTUATION }, /* full width */
	{ 0xff1a, 0xff1f, WORD_PUNCTUATION }, { 0x20000, 0x3ffff, WORD_CHARACTER },
};

/* Inlined, this is faster than strchr() on such short sets. */
static inline bool is_one_of(char byte, const char *set)
{
	while (*set && *set != byte)
		set++;
	return *set;
}

struct span line_lead(struct span line)
{
	size_t size = 0;

	while (size < line.size && is_one_of(line.data[size], " \t>"))
		size++;
	return span_slice(line, 0, size);
}

static struct span take_gap(struct span *rest, bool at_line_start)
{
	struct span all = *rest;
	size_t size = 0;

	for (; size < all.size; size++) {
		char byte = all.data[size];

		at_line_start |= byte == '\n';
		if (!is_one_of(byte, " \t\r\n") && !(at_line_start && byte == '>'))
			break;
	}
	*rest = span_from(all, size);
	return span_slice(all, 0, size);
}

/* In a legacy encoding, what looks like punctuation may be the second byte of a character. */
static enum word_kind take_character(struct span *rest, bool legacy)
{
	unsigned char byte = (unsigned char)rest->data[0];
	bool has_next = rest->size > 1;
	uint32_t point;

	if (byte < ASCII_LIMIT || legacy || !unicode_take(&point, rest)) {
		bool pair = has_next && byte >= ASCII_LIMIT &&
			    (unsigned char)rest->data[1] >= LOWEST_TRAIL_BYTE;
		bool escape = has_next && byte == '\\' && is_one_of(rest->data[1], "|`");

		*rest = span_from(*rest, pair || escape ? 2 : 1);
		if (byte == '|')
			return WORD_BAR;
		return is_one_of((char)byte, "()[]<>*\"`") ? WORD_PUNCTUATION : WORD_PLAIN;
	}
	for (size_t i = 0; i < COUNT_OF(scripts); i++)
		if (point >= scripts[i].first && point <= scripts[i].last)
			return scripts[i].kind;
	return WORD_PLAIN;
}

static void take_word(struct word *word, struct span *rest, bool legacy)
{
	struct span all = *rest;
	size_t size;

	word->kind = take_character(rest, legacy);
	while (word->kind == WORD_PLAIN && rest->size && rest->data[0] >= 'a' &&
	       rest->data[0] <= 'z')
		*rest = span_from(*rest, 1);
	while (word->kind == WORD_PLAIN && rest->size && !is_one_of(rest->data[0], " \t\r\n")) {
		struct span ahead = *rest;

		if (take_character(&ahead, legacy) != WORD_PLAIN)
			break;
		*rest = ahead;
	}
	while (all.data[0] == '`' && rest->size && rest->data[0] == '`')
		*rest = span_from(*rest, 1);
	size = all.size - rest->size;
	if (word->kind == WORD_PLAIN) {
		size_t stem = size;

		while (stem && is_one_of(all.data[stem - 1], ".,;:!?"))
			stem--;
		if (stem)
			size = stem;
		else
			word->kind = WORD_PUNCTUATION;
	}
	word->text = span_slice(all, 0, size);
	*rest = span_from(all, size);
}

static bool is_wide_stop(struct span text)
{
	return span_is(text, "。") || span_is(text, "！") || span_is(text, "？");
}

static bool is_closer(const struct word *word)
{
	return word->kind == WORD_PUNCTUATION && !word->gap.size && !span_is(word->text, "「") &&
	       !is_one_of(word->text.data[0], "`[(");
}

static void find_sentences(struct words *words)
{
	const struct word *stop = NULL;

	ARRAY_EACH(word, words) {
		if (word->kind == WORD_END)
			break;
		if (stop && !is_closer(word)) {
			bool lower = word->text.data[0] >= 'a' && word->text.data[0] <= 'z';

			word->starts_sentence =
				is_wide_stop(stop->text) || (word->gap.size && !lower);
			stop = NULL;
		}
		/* The dot of "1." or "A." numbers an item. */
		if (word == words->items + 1 && words->items[0].text.size <= 2)
			continue;
		if (word->kind == WORD_PUNCTUATION && !word->in_code &&
		    (is_one_of(word->text.data[0], ".!?") || is_wide_stop(word->text)))
			stop = word;
	}
	words->items[0].starts_sentence = true;
	words->items[words->count - 1].starts_sentence = true;
}

int words_split(struct words *words, struct span text, struct error *err)
{
	bool legacy = !unicode_is_valid(text);
	size_t open_ticks = 0;

	words->count = 0;
	for (;;) {
		struct word word = { take_gap(&text, !words->count), text, WORD_END };

		if (text.size)
			take_word(&word, &text, legacy);
		word.in_code = open_ticks > 0;
		if (span_starts_with(word.text, SPAN_LITERAL("`"))) {
			if (!open_ticks)
				open_ticks = word.text.size;
			else if (open_ticks == word.text.size)
				open_ticks = 0;
		}
		if (word.kind == WORD_BAR && word.in_code)
			word.kind = WORD_PUNCTUATION;
		TRY(ARRAY_PUSH(words, word, err));
		if (word.kind == WORD_END)
			break;
	}
	find_sentences(words);
	return STATUS_OK;
}

static bool is_unspaced(const struct word *word)
{
	return word->kind == WORD_CHARACTER ||
	       (word->kind == WORD_PUNCTUATION && (unsigned char)word->text.data[0] >= 0xe3);
}

enum gap_kind words_gap_kind(const struct words *words, uint32_t index)
{
	const struct word *word = &words->items[index];

	if (!span_contains(word->gap, '\n'))
		return word->gap.size ? GAP_SPACE : GAP_NONE;
	if (span_starts_with(word->gap, SPAN_LITERAL("  ")))
		return GAP_HARD_BREAK;
	return is_unspaced(word) && is_unspaced(word - 1) ? GAP_NONE : GAP_SPACE;
}

void wording_release(struct wording *wording)
{
	words_release(&wording->words);
	numbers_release(&wording->tokens);
}

int wording_read(struct wording *wording, struct table *table, struct span text, struct error *err)
{
	TRY(words_split(&wording->words, text, err));
	ARRAY_EACH(word, &wording->words) {
		size_t token;

		TRY(table_add(&token, table, word->text, err));
		TRY(ARRAY_PUSH(&wording->tokens, (uint32_t)token, err));
	}
	return STATUS_OK;
}

/* A change reads best as whole sentences, and failing that when it is cut at a space. */
static unsigned split_cost(uint32_t index, const void *context)
{
	const struct word *word = &((const struct words *)context)->items[index];

	if (word->starts_sentence)
		return 0;
	return word->gap.size ? 2 : 3;
}

static struct sequence sequence_of_words(const struct wording *wording)
{
	return (struct sequence){ wording->tokens.items, (uint32_t)wording->tokens.count - 1,
				  split_cost, &wording->words };
}

int wording_diff(struct hunks *hunks, const struct wording *before, const struct wording *after,
		 struct error *err)
{
	return sequence_diff(hunks, sequence_of_words(before), sequence_of_words(after), err);
}
