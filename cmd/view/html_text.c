/* How users' text gets into a page, and how much of it. */
#include "cmd/view/html.h"
#include "core/base/unicode.h"

enum {
	SHOWN_TEXT_LIMIT = 4 * KIB, /* of one line, cell or value */
	FILE_ROW_LIMIT = 2000,
	FILE_MARKUP_LIMIT = 2 * MIB,
	BYTE_ORDER_MARK = 0xfeff,
};

void html_release(struct html *html)
{
	buffer_release(&html->text);
}

static const char *entity_for(uint32_t point)
{
	switch (point) {
	case '&':
		return "&amp;";
	case '<':
		return "&lt;";
	case '>':
		return "&gt;";
	case '"':
		return "&quot;";
	case '\'':
		return "&#39;";
	default:
		return NULL;
	}
}

static void take_character(struct buffer *out, struct span *rest)
{
	struct span start = *rest;
	uint32_t point;

	if (!unicode_take_scalar(&point, rest)) {
		buffer_printf(out, "<i class=code>\\x%02x</i>", (unsigned char)start.data[0]);
		*rest = span_from(start, 1);
	} else if (entity_for(point)) {
		buffer_append_text(out, entity_for(point));
	} else if (point == '\n') {
		buffer_append_text(out, "<i class=code>\\n</i>\n");
	} else if (point == '\r') {
		buffer_append_text(out, "<i class=code>\\r</i>");
	} else if (point != '\t' && (code_point_is_control(point) || point == BYTE_ORDER_MARK)) {
		buffer_printf(out, "<i class=code>U+%04X</i>", point);
	} else {
		buffer_append(out, start.data, start.size - rest->size);
	}
}

void html_text(struct html *html, struct span text)
{
	struct span rest = text;

	while (rest.size && text.size - rest.size < SHOWN_TEXT_LIMIT)
		take_character(&html->text, &rest);
	if (rest.size)
		buffer_printf(&html->text, "<i class=code>… %zu more byte%s</i>", rest.size,
			      plural(rest.size));
}

void html_element(struct html *html, const char *tag, struct span text)
{
	if (!text.size)
		return;
	buffer_printf(&html->text, "<%s>", tag);
	html_text(html, text);
	buffer_printf(&html->text, "</%s>", tag);
}

void html_replacement(struct html *html, struct span before, struct span after)
{
	html_element(html, "del", before);
	if (before.size && after.size)
		html_markup(html, " <span class=faint>→</span> ");
	html_element(html, "ins", after);
}

void html_note(struct html *html, const char *format, ...)
{
	va_list arguments;

	html_markup(html, "<p class=note>");
	va_start(arguments, format);
	buffer_vprintf(&html->text, format, arguments);
	va_end(arguments);
	html_markup(html, "</p>\n");
}

void html_omission(struct html *html, size_t count, const char *thing)
{
	if (count)
		html_note(html,
			  "Not shown: %zu more %s%s. Without <code>--html</code>, loam shows all.",
			  count, thing, plural(count));
}

bool html_take_row(struct html *html)
{
	return html->file_rows++ < FILE_ROW_LIMIT &&
	       html->text.size - html->file_start < FILE_MARKUP_LIMIT;
}
