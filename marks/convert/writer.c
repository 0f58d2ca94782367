#include "marks/convert/writer.h"

#include <ctype.h>
#include <inttypes.h>

#include "core/base/unicode.h"

enum {
	LINE_SEPARATOR = 0x2028,
	PARAGRAPH_SEPARATOR = 0x2029,
	BYTE_ORDER_MARK = 0xfeff,
	FIRST_NONCHARACTER = 0xfffe,
	LAST_NONCHARACTER = 0xffff,
};

void writer_release(struct writer *writer)
{
	tallies_release(&writer->tallies);
	arena_release(&writer->arena);
}

/* As a JSON Pointer. */
static void append_place(struct buffer *out, const struct trail *trail)
{
	size_t index = 0;

	if (!trail)
		return;
	append_place(out, trail->above);
	buffer_append_byte(out, '/');
	if (trail->container->kind == VALUE_LIST) {
		for (const struct member *member = trail->container->first; member != trail->member;
		     member = member->next)
			index++;
		buffer_printf(out, "%zu", index);
	}
	for (size_t i = 0; i < trail->member->key.size; i++) {
		char byte = trail->member->key.data[i];

		if (byte == '~' || byte == '/')
			buffer_append_text(out, byte == '~' ? "~0" : "~1");
		else
			buffer_append_byte(out, byte);
	}
}

void writer_lose(struct writer *writer, const struct trail *trail, const char *clause)
{
	struct tally first = { clause, NULL, 1 };
	SCOPED(buffer, place);

	ARRAY_EACH(tally, &writer->tallies) {
		if (tally->clause == clause) {
			tally->count++;
			return;
		}
	}
	append_place(&place, trail);
	first.first_place = arena_copy(&writer->arena, buffer_span(&place));
	if (place.failed || !first.first_place ||
	    ARRAY_PUSH(&writer->tallies, first, writer->err) != STATUS_OK)
		writer->out->failed = true;
}

void writer_lose_each(struct writer *writer, const struct trail *trail, unsigned losses)
{
	for (unsigned loss = 1; loss <= losses; loss <<= 1)
		if (losses & loss)
			writer_lose(writer, trail, loss_describe(loss));
}

int writer_refuse(struct writer *writer, const struct trail *trail, const char *problem)
{
	SCOPED(buffer, place);

	append_place(&place, trail);
	return error_set(writer->err, ERR_REFUSED, "at %s: %s",
			 trail ? buffer_text(&place) : "the top", problem);
}

int writer_finish(struct converted *result, struct writer *writer)
{
	SCOPED(buffer, line);

	ARRAY_EACH(tally, &writer->tallies) {
		const char *copy;

		TRY(buffer_set(&line, span_of(tally->clause), writer->err));
		if (*tally->first_place && tally->count > 1)
			buffer_printf(&line, " (at %s, and %zu more)", tally->first_place,
				      tally->count - 1);
		else if (*tally->first_place)
			buffer_printf(&line, " (at %s)", tally->first_place);
		copy = arena_copy(&result->arena, buffer_span(&line));
		TRY(ALLOCATED(copy && !line.failed, writer->err));
		TRY(ARRAY_PUSH(&result->losses, copy, writer->err));
	}
	return buffer_check(writer->out, writer->err);
}

void writer_indent(struct writer *writer, size_t depth)
{
	for (size_t i = 0; i < depth * INDENT_WIDTH; i++)
		buffer_append_byte(writer->out, ' ');
}

bool code_point_needs_escape(uint32_t code_point)
{
	return code_point < ' ' || code_point_is_control(code_point) ||
	       code_point == LINE_SEPARATOR || code_point == PARAGRAPH_SEPARATOR ||
	       code_point == BYTE_ORDER_MARK || code_point == FIRST_NONCHARACTER ||
	       code_point == LAST_NONCHARACTER;
}

void writer_quote(struct writer *writer, struct span text)
{
	static const char escaped[] = "\"\\\n\r\t";
	static const char letters[] = "\"\\nrt";
	uint32_t point;

	buffer_append_byte(writer->out, '"');
	while (text.size && unicode_take(&point, &text)) {
		const char *special = point && isascii(point) ? strchr(escaped, (int)point) : NULL;

		if (special)
			buffer_printf(writer->out, "\\%c", letters[special - escaped]);
		else if (code_point_needs_escape(point))
			buffer_printf(writer->out, "\\u%04" PRIx32, point);
		else
			unicode_append(writer->out, point);
	}
	buffer_append_byte(writer->out, '"');
}

bool text_suits_block(struct span text)
{
	uint32_t previous = 0;
	uint32_t point;

	if (!span_contains(span_trim(text), '\n'))
		return false;
	for (; text.size && unicode_take(&point, &text); previous = point)
		if (point == '\n' ? previous == ' ' || previous == '\t'
				  : point != '\t' && code_point_needs_escape(point))
			return false;
	return previous != ' ' && previous != '\t';
}
