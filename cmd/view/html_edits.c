/* Changed lines, keys and sentences, as HTML. */
#include "cmd/view/html.h"
#include "marks/text/unified.h"

struct line_numbers {
	uint64_t next[SIDE_LIMIT];
	bool has_hunk;
};

/* Reads "@@ -1,2 +3,4 @@". */
static void start_hunk(struct html *html, struct line_numbers *numbers, struct span line)
{
	span_cut(&line, ' ');
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++) {
		struct span range = span_from(span_cut(&line, ' '), 1);

		if (!span_to_number(&numbers->next[side], span_cut(&range, ',')))
			numbers->next[side] = 0;
	}
	if (numbers->has_hunk)
		html_markup(html, "<tr class=gap><td colspan=4>⋯</tr>\n");
	numbers->has_hunk = true;
}

static void add_number(struct html *html, uint64_t *next, bool is_present)
{
	html_markup(html, "<td class=number>");
	if (is_present)
		buffer_printf(&html->text, "%zu", (size_t)(*next)++);
}

static void add_line(struct html *html, struct line_numbers *numbers, char sign, struct span text)
{
	const char *look = sign == '+' ? "added" : sign == '-' ? "removed" : "kept";

	buffer_printf(&html->text, "<tr class=%s>", look);
	add_number(html, &numbers->next[BEFORE], sign != '+');
	add_number(html, &numbers->next[AFTER], sign != '-');
	buffer_printf(&html->text, "<td class=sign>%s<td>",
		      sign == '+'   ? "+"
		      : sign == '-' ? "−"
				    : "");
	html_text(html, text);
	html_markup(html, "</tr>\n");
}

static bool ends_lines_with_crlf(struct span text)
{
	struct span line = span_cut(&text, '\n');

	return span_ends_with(line, SPAN_LITERAL("\r"));
}

int html_lines(struct html *html, struct span before, struct span after, size_t context,
	       struct error *err)
{
	/* Where both versions use CRLF, spelling out each CR would be noise. */
	bool is_crlf = (!before.size || ends_lines_with_crlf(before)) &&
		       (!after.size || ends_lines_with_crlf(after));
	struct line_numbers numbers = { 0 };
	size_t omitted = 0;
	SCOPED(buffer, hunks);

	TRY(unified_diff(&hunks, before, after, context, err));
	html_markup(html, "<table class=lines>\n");
	for (struct span rest = buffer_span(&hunks); rest.size;) {
		struct span line = span_cut(&rest, '\n');
		char sign = line.data[0];

		if (is_crlf && span_ends_with(line, SPAN_LITERAL("\r")))
			line.size--;
		if (!html_take_row(html))
			omitted += sign == '+' || sign == '-';
		else if (sign == '@')
			start_hunk(html, &numbers, line);
		else if (sign == '\\')
			html_markup(html,
				    "<tr class=gap><td colspan=4>no newline at the end</tr>\n");
		else
			add_line(html, &numbers, sign, span_from(line, 1));
	}
	html_markup(html, "</table>\n");
	html_omission(html, omitted, "changed line");
	return STATUS_OK;
}

static void add_edit(struct html *html, const struct typed_edit *edit)
{
	static const char *const piece_tags[] = {
		[PIECE_KEPT] = "span",
		[PIECE_REMOVED] = "del",
		[PIECE_ADDED] = "ins",
	};

	buffer_printf(&html->text, "<dt><b class='badge %s'>%s</b>", edit_kind_name(edit->kind),
		      edit_kind_name(edit->kind));
	html_element(html, "code", span_of(*edit->place ? edit->place : "(whole file)"));
	html_markup(html, "<dd>");
	for (size_t i = 0; i < edit->piece_count; i++) {
		if (!html_take_row(html)) {
			html_markup(html, "<i class=code>… the rest is not shown</i>");
			break;
		}
		html_element(html, piece_tags[edit->pieces[i].kind], span_of(edit->pieces[i].text));
	}
	if (!edit->piece_count)
		html_replacement(html, span_of(edit->before), span_of(edit->after));
	html_markup(html, "</dd>\n");
}

void html_edits(struct html *html, const struct typed_edits *edits, bool is_prose)
{
	size_t shown = 0;

	buffer_printf(&html->text, "<dl class=%s>\n", is_prose ? "prose" : "keys");
	while (shown < edits->count && html_take_row(html))
		add_edit(html, &edits->items[shown++]);
	html_markup(html, "</dl>\n");
	html_omission(html, edits->count - shown, "edit");
}
