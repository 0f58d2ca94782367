#include "marks/text/encoding.h"

#include "marks/text/line_merge.h"
#include "marks/text/lines.h"

enum line_ends {
	ENDS_LF = 1,
	ENDS_CRLF = 2,
	ENDS_MIXED = ENDS_LF | ENDS_CRLF,
};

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

int text_decode(struct decoded *decoded, struct span file, struct error *err)
{
	TRY(unicode_decode(&decoded->text, &decoded->encoding, &decoded->storage, file, err));
	if (content_is_binary(decoded->text))
		return error_set(err, ERR_MALFORMED, "it holds binary data");
	if (decoded->text.size > TEXT_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than 1 GiB");
	return STATUS_OK;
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
	versions->marker_size = request->marker_size ? request->marker_size : USUAL_MARKER_SIZE;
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

/* What a text holds besides ASCII. */
struct repertoire {
	size_t characters; /* in UTF-8 */
	size_t other_bytes;
};

static bool starts_with_ascii_word(struct span text)
{
	const uint64_t top_bits = 0x8080808080808080;
	uint64_t word;

	if (text.size < sizeof(word))
		return false;
	memcpy(&word, text.data, sizeof(word));
	return !(word & top_bits);
}

static struct repertoire repertoire_of(struct span text)
{
	struct repertoire found = { 0 };

	while (text.size) {
		uint32_t code_point;

		if (starts_with_ascii_word(text)) {
			text = span_from(text, sizeof(uint64_t));
		} else if (unicode_take(&code_point, &text)) {
			found.characters += code_point > SCHAR_MAX;
		} else {
			found.other_bytes++;
			text = span_from(text, 1);
		}
	}
	return found;
}

/* Whether the merge has text in a legacy encoding from one side, and Unicode from the other. */
static bool mixes_encodings(struct span merged, const struct text_versions *versions)
{
	struct repertoire result = repertoire_of(merged);
	struct repertoire of[SIDE_COUNT];
	enum side legacy;

	if (!result.other_bytes)
		return false;
	for (int side = OURS; side < SIDE_COUNT; side++)
		of[side] = repertoire_of(versions->sides[side].text);
	if (of[OURS].other_bytes && of[THEIRS].other_bytes)
		return false;
	legacy = of[OURS].other_bytes ? OURS : THEIRS;
	/* Some legacy bytes happen to be UTF-8, and some UTF-8 files have a stray byte. */
	if (of[legacy].other_bytes <= of[legacy].characters ||
	    versions->sides[legacy].encoding != UNICODE_UNMARKED)
		return false;
	return result.characters > of[legacy].characters || versions->encoding != UNICODE_UNMARKED;
}

static int dispute_encoding(struct merge_outcome *outcome, const struct text_versions *versions,
			    struct error *err)
{
	buffer_clear(&outcome->content);
	conflict_append(&outcome->content, versions, versions->sides[OURS].text,
			versions->sides[THEIRS].text);
	TRY(buffer_check(&outcome->content, err));
	return merge_outcome_add_place(outcome, SPAN_LITERAL("the encoding"), err);
}

int text_versions_encode(struct merge_outcome *outcome, const struct text_versions *versions,
			 struct error *err)
{
	struct buffer *content = &outcome->content;
	struct span text = buffer_span(content);

	TRY(buffer_check(content, err));
	if (!outcome->places.count && mixes_encodings(text, versions))
		TRY(dispute_encoding(outcome, versions, err));
	if (!outcome->places.count && versions->drop_final_newline &&
	    span_ends_with(text, SPAN_LITERAL("\n")))
		buffer_truncate(content,
				text.size - 1 - span_ends_with(text, SPAN_LITERAL("\r\n")));
	if (versions->restore_crlf) {
		SCOPED(buffer, restored);

		replace_line_ends(&restored, buffer_span(content), "\n", "\r\n");
		TRY(buffer_check(&restored, err));
		buffer_swap(content, &restored);
	}
	return unicode_encode(content, versions->encoding, err);
}
