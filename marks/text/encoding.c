#include "marks/text/encoding.h"

#include "marks/text/lines.h"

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
	[ENCODING_BYTES] = "",
	[ENCODING_UTF8_BOM] = "\xef\xbb\xbf",
	[ENCODING_UTF16_LITTLE] = "\xff\xfe",
	[ENCODING_UTF16_BIG] = "\xfe\xff",
};

enum line_ends {
	ENDS_LF = 1,
	ENDS_CRLF = 2,
	ENDS_MIXED = ENDS_LF | ENDS_CRLF,
};

void utf8_append(struct buffer *out, uint32_t code_point)
{
	size_t trail = COUNT_OF(utf8_forms) - 1;

	while (code_point < utf8_forms[trail].least)
		trail--;
	buffer_append_byte(out, (char)(utf8_forms[trail].tag | code_point >> trail * TRAIL_BITS));
	while (trail--)
		buffer_append_byte(
			out, (char)(TRAIL_TAG | (code_point >> trail * TRAIL_BITS & TRAIL_MASK)));
}

bool utf8_take(uint32_t *code_point, struct span *rest)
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

uint32_t utf16_join(uint32_t high, uint32_t low)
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

void decoded_release(struct decoded *decoded)
{
	buffer_release(&decoded->storage);
}

/* Makes `text`, which may have been built from the old storage, the decoded text. */
static int adopt(struct decoded *decoded, struct buffer *text, struct error *err)
{
	TRY(buffer_check(text, err));
	buffer_swap(&decoded->storage, text);
	decoded->text = buffer_span(&decoded->storage);
	return STATUS_OK;
}

static int decode_utf16(struct decoded *decoded, struct error *err)
{
	bool big = decoded->encoding == ENCODING_UTF16_BIG;
	SCOPED(buffer, text);

	if (decoded->text.size % 2)
		return error_set(err, ERR_MALFORMED, "its UTF-16 is cut short");
	for (size_t at = 0; at < decoded->text.size; at += 2) {
		uint32_t unit = unit_at(decoded->text, at, big);
		uint32_t pair = utf16_join(unit, unit_at(decoded->text, at + 2, big));

		utf8_append(&text, pair ? pair : unit);
		at += pair ? 2 : 0;
	}
	return adopt(decoded, &text, err);
}

int text_decode(struct decoded *decoded, struct span file, struct error *err)
{
	decoded->encoding = ENCODING_UTF16_BIG;
	while (!span_starts_with(file, span_of(byte_order_marks[decoded->encoding])))
		decoded->encoding--;
	decoded->text = span_from(file, strlen(byte_order_marks[decoded->encoding]));
	if (decoded->encoding >= ENCODING_UTF16_LITTLE)
		TRY(decode_utf16(decoded, err));
	if (content_is_binary(decoded->text))
		return error_set(err, ERR_MALFORMED, "it holds binary data");
	if (decoded->text.size > TEXT_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than 1 GiB");
	return STATUS_OK;
}

static int encode(struct buffer *content, enum encoding encoding, struct error *err)
{
	bool big = encoding == ENCODING_UTF16_BIG;
	struct span rest = buffer_span(content);
	SCOPED(buffer, file);

	buffer_append_text(&file, byte_order_marks[encoding]);
	if (encoding == ENCODING_UTF8_BOM)
		buffer_append_span(&file, rest);
	while (encoding != ENCODING_UTF8_BOM && rest.size) {
		uint32_t point;

		if (!utf8_take(&point, &rest))
			return error_set(err, ERR_MALFORMED,
					 "one side is UTF-16, the other in a legacy encoding");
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

/* The kinds of line end that occur in the text. */
static unsigned line_ends_in(struct span text)
{
	unsigned found = 0;

	if (!span_contains(text, '\r'))
		return span_contains(text, '\n') ? ENDS_LF : 0;
	while (text.size) {
		struct span line = line_take(&text);

		if (span_ends_with(line, SPAN_LITERAL("\n")))
			found |= span_ends_with(line, SPAN_LITERAL("\r\n")) ? ENDS_CRLF : ENDS_LF;
	}
	return found;
}

static void replace_line_ends(struct buffer *out, struct span text, const char *from,
			      const char *to)
{
	while (text.size) {
		struct span line = line_take(&text);
		bool ends = span_ends_with(line, span_of(from));

		buffer_append(out, line.data, line.size - (ends ? strlen(from) : 0));
		buffer_append_text(out, ends ? to : "");
	}
}

static unsigned merge_setting(const unsigned setting[SIDE_COUNT])
{
	return setting[OURS] == setting[BASE] ? setting[THEIRS] : setting[OURS];
}

/* Where each version is consistent but they disagree, merges with LF throughout. */
static int unify_line_ends(struct text_versions *versions, struct error *err)
{
	unsigned ends[SIDE_COUNT];

	for (int side = BASE; side < SIDE_COUNT; side++) {
		ends[side] = line_ends_in(versions->sides[side].text);
		if (ends[side] == ENDS_MIXED)
			return STATUS_OK;
		if (!ends[side] && side != BASE)
			ends[side] = ends[BASE];
	}
	if ((ends[BASE] | ends[OURS] | ends[THEIRS]) != ENDS_MIXED)
		return STATUS_OK;
	versions->restore_crlf = merge_setting(ends) == ENDS_CRLF;
	for (int side = BASE; side < SIDE_COUNT; side++) {
		SCOPED(buffer, text);

		if (ends[side] != ENDS_CRLF)
			continue;
		replace_line_ends(&text, versions->sides[side].text, "\r\n", "\n");
		TRY(adopt(&versions->sides[side], &text, err));
	}
	return STATUS_OK;
}

void text_versions_release(struct text_versions *versions)
{
	for (int side = BASE; side < SIDE_COUNT; side++)
		decoded_release(&versions->sides[side]);
}

int text_versions_decode(struct text_versions *versions, const struct merge_request *request,
			 struct error *err)
{
	const struct span files[SIDE_COUNT] = { request->base, request->ours, request->theirs };
	unsigned encodings[SIDE_COUNT];

	for (int side = BASE; side < SIDE_COUNT; side++) {
		TRY(text_decode(&versions->sides[side], files[side], err));
		encodings[side] = versions->sides[side].encoding;
	}
	versions->encoding = merge_setting(encodings);
	versions->labels[BASE] = "the base";
	versions->labels[OURS] = request->ours_label;
	versions->labels[THEIRS] = request->theirs_label;
	return unify_line_ends(versions, err);
}

int text_end_line(struct decoded *decoded, struct error *err)
{
	SCOPED(buffer, text);

	if (!decoded->text.size || span_ends_with(decoded->text, SPAN_LITERAL("\n")))
		return STATUS_OK;
	buffer_append_span(&text, decoded->text);
	/* A last CR is data, and must not become half of the line end. */
	buffer_append_span(&text, span_ends_with(decoded->text, SPAN_LITERAL("\r"))
					  ? SPAN_LITERAL("\r\n")
					  : line_end_of(decoded->text));
	return adopt(decoded, &text, err);
}

int text_versions_end_lines(struct text_versions *versions, struct error *err)
{
	unsigned missing[SIDE_COUNT];

	for (int side = BASE; side < SIDE_COUNT; side++) {
		size_t size = versions->sides[side].text.size;

		TRY(text_end_line(&versions->sides[side], err));
		missing[side] = versions->sides[side].text.size > size;
	}
	versions->drop_final_newline = merge_setting(missing);
	return STATUS_OK;
}

int text_versions_encode(struct merge_outcome *outcome, const struct text_versions *versions,
			 struct error *err)
{
	struct buffer *content = &outcome->content;
	struct span text = buffer_span(content);

	TRY(buffer_check(content, err));
	if (versions->drop_final_newline && span_ends_with(text, SPAN_LITERAL("\n")) &&
	    !outcome->places.count)
		buffer_truncate(content,
				text.size - 1 - span_ends_with(text, SPAN_LITERAL("\r\n")));
	if (versions->restore_crlf) {
		SCOPED(buffer, restored);

		replace_line_ends(&restored, buffer_span(content), "\n", "\r\n");
		TRY(buffer_check(&restored, err));
		buffer_swap(content, &restored);
	}
	if (versions->encoding == ENCODING_BYTES)
		return STATUS_OK;
	return encode(content, versions->encoding, err);
}
