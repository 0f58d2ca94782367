#include "core/base/unicode.h"

enum {
	HIGH_SURROGATE = 0xd800,
	LOW_SURROGATE = 0xdc00,
	SURROGATE_BITS = 10,
	SURROGATE_COUNT = 1 << SURROGATE_BITS,
	FIRST_PAIRED = 0x10000,
	LAST_CODE_POINT = 0x10ffff,
	TRAIL_TAG = 0x80,
	TRAIL_BITS = 6,
	TRAIL_MASK = (1 << TRAIL_BITS) - 1,
};

/* By the number of trailing bytes: the lead byte's tag, and the least code point. */
static const struct {
	uint32_t tag;
	uint32_t least;
} utf8_forms[] = { { 0, 0 }, { 0xc0, 0x80 }, { 0xe0, 0x800 }, { 0xf0, FIRST_PAIRED } };

static const char *const byte_order_marks[] = {
	[UNICODE_UNMARKED] = "",
	[UNICODE_UTF8_MARKED] = "\xef\xbb\xbf",
	[UNICODE_UTF16_LITTLE] = "\xff\xfe",
	[UNICODE_UTF16_BIG] = "\xfe\xff",
};

void unicode_append(struct buffer *out, uint32_t code_point)
{
	size_t trail = COUNT_OF(utf8_forms) - 1;

	while (code_point < utf8_forms[trail].least)
		trail--;
	buffer_append_byte(out, (char)(utf8_forms[trail].tag | code_point >> trail * TRAIL_BITS));
	while (trail--)
		buffer_append_byte(
			out, (char)(TRAIL_TAG | (code_point >> trail * TRAIL_BITS & TRAIL_MASK)));
}

bool unicode_take(uint32_t *code_point, struct span *rest)
{
	size_t trail = COUNT_OF(utf8_forms) - 1;
	uint32_t value = rest->data[0];

	while (value < utf8_forms[trail].tag)
		trail--;
	if (trail >= rest->size || (!trail && value >= TRAIL_TAG))
		return false;
	value -= utf8_forms[trail].tag;
	for (size_t i = 1; i <= trail; i++) {
		if ((rest->data[i] & ~TRAIL_MASK) != TRAIL_TAG)
			return false;
		value = value << TRAIL_BITS | (rest->data[i] & TRAIL_MASK);
	}
	if (value < utf8_forms[trail].least || value > LAST_CODE_POINT)
		return false;
	*code_point = value;
	*rest = span_from(*rest, trail + 1);
	return true;
}

bool unicode_take_scalar(uint32_t *code_point, struct span *rest)
{
	struct span after = *rest;

	if (!unicode_take(code_point, &after) || *code_point - HIGH_SURROGATE < 2 * SURROGATE_COUNT)
		return false;
	*rest = after;
	return true;
}

bool unicode_is_valid(struct span text)
{
	uint32_t code_point;

	while (text.size)
		if (!unicode_take_scalar(&code_point, &text))
			return false;
	return true;
}

uint32_t unicode_join_pair(uint32_t high, uint32_t low)
{
	if (high - HIGH_SURROGATE >= SURROGATE_COUNT || low - LOW_SURROGATE >= SURROGATE_COUNT)
		return 0;
	return FIRST_PAIRED + ((high - HIGH_SURROGATE) << SURROGATE_BITS) + (low - LOW_SURROGATE);
}

static uint32_t unit_at(struct span units, size_t at, bool big)
{
	return at < units.size ? units.data[at + !big] << CHAR_BIT | units.data[at + big] : 0;
}

static void unit_append(struct buffer *out, uint32_t unit, bool big)
{
	buffer_append_byte(out, (char)(big ? unit >> CHAR_BIT : unit));
	buffer_append_byte(out, (char)(big ? unit : unit >> CHAR_BIT));
}

static int decode_utf16(struct buffer *text, struct span units, bool big, struct error *err)
{
	if (units.size % 2)
		return error_set(err, ERR_MALFORMED, "its UTF-16 is cut short");
	buffer_clear(text);
	for (size_t at = 0; at < units.size; at += 2) {
		uint32_t unit = unit_at(units, at, big);
		uint32_t pair = unicode_join_pair(unit, unit_at(units, at + 2, big));

		unicode_append(text, pair ? pair : unit);
		at += pair ? 2 : 0;
	}
	return buffer_check(text, err);
}

int unicode_decode(struct span *text, enum unicode_form *form, struct buffer *storage,
		   struct span file, struct error *err)
{
	*form = UNICODE_UTF16_BIG;
	while (*form != UNICODE_UNMARKED &&
	       !span_starts_with(file, span_of(byte_order_marks[*form])))
		(*form)--;
	*text = span_from(file, strlen(byte_order_marks[*form]));
	if (*form < UNICODE_UTF16_LITTLE)
		return STATUS_OK;
	TRY(decode_utf16(storage, *text, *form == UNICODE_UTF16_BIG, err));
	*text = buffer_span(storage);
	return STATUS_OK;
}

int unicode_decode_buffer(struct buffer *content, enum unicode_form *form, struct error *err)
{
	SCOPED(buffer, storage);
	enum unicode_form found;
	struct span text;

	TRY(unicode_decode(&text, &found, &storage, buffer_span(content), err));
	if (found == UNICODE_UTF8_MARKED)
		TRY(buffer_set(&storage, text, err));
	if (found != UNICODE_UNMARKED)
		buffer_swap(content, &storage);
	if (form)
		*form = found;
	return STATUS_OK;
}

int unicode_encode(struct buffer *content, enum unicode_form form, struct error *err)
{
	bool big = form == UNICODE_UTF16_BIG;
	struct span rest = buffer_span(content);
	SCOPED(buffer, file);

	TRY(buffer_check(content, err));
	if (form == UNICODE_UNMARKED)
		return STATUS_OK;
	buffer_append_text(&file, byte_order_marks[form]);
	if (form == UNICODE_UTF8_MARKED)
		buffer_append_span(&file, rest);
	while (form != UNICODE_UTF8_MARKED && rest.size) {
		uint32_t point;

		if (!unicode_take(&point, &rest))
			return error_set(err, ERR_MALFORMED,
					 "text in a legacy encoding cannot be saved as UTF-16");
		if (point >= FIRST_PAIRED) {
			point -= FIRST_PAIRED;
			unit_append(&file, HIGH_SURROGATE + (point >> SURROGATE_BITS), big);
			point = LOW_SURROGATE + point % SURROGATE_COUNT;
		}
		unit_append(&file, point, big);
	}
	buffer_swap(content, &file);
	return buffer_check(content, err);
}

/* C0; DEL and C1; line separators and bidirectional overrides; bidirectional isolates. */
static const struct {
	uint32_t first;
	uint32_t last;
} control_ranges[] = { { 0, 0x1f }, { 0x7f, 0x9f }, { 0x2028, 0x202e }, { 0x2066, 0x2069 } };

bool code_point_is_control(uint32_t code_point)
{
	for (size_t i = 0; i < COUNT_OF(control_ranges); i++)
		if (code_point <= control_ranges[i].last)
			return code_point >= control_ranges[i].first;
	return false;
}
