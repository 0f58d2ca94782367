#include "marks/json/splices.h"

#include "marks/json/json.h"
#include "marks/text/encoding.h"
#include "marks/text/lines.h"

enum {
	RAW_BYTE_BASE = 0xdc00,
};

void json_append_bytes(struct buffer *out, struct span bytes)
{
	buffer_append_byte(out, '"');
	while (bytes.size) {
		struct span rest = bytes;
		uint32_t point;

		if (!unicode_take_scalar(&point, &rest)) {
			buffer_printf(out, "\\u%04x", RAW_BYTE_BASE + bytes.data[0]);
			rest = span_from(bytes, 1);
		} else if (point == '"' || point == '\\' || point == '\n') {
			buffer_printf(out, "\\%c", point == '\n' ? 'n' : (char)point);
		} else if (point < ' ') {
			buffer_printf(out, "\\u%04x", point);
		} else {
			unicode_append(out, point);
		}
		bytes = rest;
	}
	buffer_append_byte(out, '"');
}

void splices_add(struct buffer *change, size_t earlier, const struct byte_splice *splice)
{
	buffer_append_text(change, earlier ? ",\n  {" : "[\n  {");
	if (splice->place) {
		buffer_append_text(change, "\"place\": ");
		json_append_bytes(change, span_of(splice->place));
		buffer_printf(change, ", \"edit\": \"%s\", ", splice->edit);
	}
	buffer_printf(change, "\"offset\": %zu, \"remove\": ", splice->offset);
	json_append_bytes(change, splice->remove);
	buffer_append_text(change, ", \"insert\": ");
	json_append_bytes(change, splice->insert);
	buffer_append_byte(change, '}');
}

int splices_end(struct buffer *change, size_t count, struct error *err)
{
	buffer_append_text(change, count ? "\n]\n" : "[]\n");
	return buffer_check(change, err);
}

int splices_diff(struct buffer *change, UNUSED const struct mark *mark, struct span before,
		 struct span after, struct error *err)
{
	SCOPED(line_diff, diff);
	size_t count = 0;

	TRY(line_diff_compute(&diff, before, after, err));
	ARRAY_EACH(hunk, &diff.hunks) {
		struct byte_splice splice = {
			.offset = diff.before.starts.items[hunk->before.start],
			.remove = lines_slice(&diff.before, hunk->before.start, hunk->before.end),
			.insert = lines_slice(&diff.after, hunk->after.start, hunk->after.end),
		};

		splices_add(change, count++, &splice);
	}
	return splices_end(change, count, err);
}

/* The value as spelled; empty if there is no such member. */
static struct span member(struct item object, const char *name)
{
	for (uint32_t i = 0; i < item_count(object); i++)
		if (span_is(item_meaning(item_child(object, i), PART_KEY, 0), name))
			return item_part(item_child(object, i), PART_VALUE);
	return SPAN_LITERAL("");
}

static bool append_bytes(struct buffer *out, struct span string)
{
	if (!span_starts_with(string, SPAN_LITERAL("\"")))
		return false;
	for (struct span rest = span_slice(string, 1, string.size - 1); rest.size;) {
		uint32_t point;

		if (rest.data[0] != '\\' || !json_take_escape(&point, &rest)) {
			buffer_append_byte(out, rest.data[0]);
			rest = span_from(rest, 1);
		} else if (point - RAW_BYTE_BASE <= UCHAR_MAX) {
			buffer_append_byte(out, (char)point);
		} else {
			unicode_append(out, point);
		}
	}
	return true;
}

static int apply_splice(struct buffer *after, size_t *copied, struct span before,
			struct item splice, struct error *err)
{
	SCOPED(buffer, removed);
	SCOPED(buffer, inserted);
	uint64_t offset;

	if (!span_to_number(&offset, member(splice, "offset")) ||
	    !append_bytes(&removed, member(splice, "remove")) ||
	    !append_bytes(&inserted, member(splice, "insert")))
		return error_set(err, ERR_MALFORMED,
				 "each splice needs \"offset\", \"remove\" and \"insert\"");
	TRY(buffer_check(&removed, err));
	TRY(buffer_check(&inserted, err));
	if (offset < *copied || offset > before.size ||
	    !span_starts_with(span_from(before, offset), buffer_span(&removed)))
		return error_set(err, ERR_MALFORMED,
				 "the splice at offset %zu does not fit the file", (size_t)offset);
	buffer_append_span(after, span_slice(before, *copied, offset));
	buffer_append_span(after, buffer_span(&inserted));
	*copied = offset + removed.size;
	return STATUS_OK;
}

int splices_pact(struct buffer *after, UNUSED const struct mark *mark, struct span before,
		 struct span change, struct error *err)
{
	struct document document;
	struct item list = document_root(&document);
	SCOPED(decoded, decoded);
	SCOPED(forest, forest);
	size_t copied = 0;

	forest.rules = &json_rules;
	TRY(text_decode(&decoded, change, err));
	TRY(document_parse(&document, &forest, decoded.text, err));
	if (list.node->kind != NODE_LIST)
		return error_set(err, ERR_MALFORMED, "the change is not a list of splices");
	for (uint32_t i = 0; i < item_count(list); i++)
		TRY(apply_splice(after, &copied, before, item_child(list, i), err));
	buffer_append_span(after, span_from(before, copied));
	TRY(forest_check(&forest, err));
	return buffer_check(after, err);
}
