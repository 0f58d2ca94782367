/*
 * A comparison as one HTML page, which has no scripts and refers to nothing outside itself.
 *
 * Users' bytes enter the page only through html_text() or as base64, and never in an attribute's
 * text. The page is built in memory, within limits, so a failure prints none of it.
 */
#pragma once

#include "cmd/view/changes.h"
#include "core/history/commit.h"
#include "marks/csv/grid.h"

struct page_heading {
	struct span title;
	const struct commit *commit; /* may be NULL, and then the rest is unused */
	const struct id *id;
};

/* Reads --html. ERR_USAGE if it comes with an option that asks for another form. */
MUST_CHECK int html_read_option(struct change_view *view);
MUST_CHECK int show_html(const struct change_view *view, const struct comparison *comparison,
			 const struct page_heading *heading);

/* The parts of show_html(). */

struct html {
	struct buffer text;
	size_t picture_size; /* how much of the text is pictures */
	size_t file_start;   /* where the current file begins in the text */
	size_t file_rows;
};

void html_release(struct html *html);
void html_style(struct html *html);

/* Never for users' text. */
static inline void html_markup(struct html *html, const char *markup)
{
	buffer_append_text(&html->text, markup);
}

/* Any bytes, as text. What cannot be seen or trusted is spelled out, and a long one is cut. */
void html_text(struct html *html, struct span text);
/* The same within an element, unless it is empty. */
void html_element(struct html *html, const char *tag, struct span text);
/* Both values, of which either may be empty. */
void html_replacement(struct html *html, struct span before, struct span after);
/* The format and its arguments are markup. */
void html_note(struct html *html, const char *format, ...) PRINTF_LIKE(2);
/* Says that so many of a thing are left out, unless none is. */
void html_omission(struct html *html, size_t count, const char *thing);
/* Counts a row of the current file, or returns false if the file has had its share of the page. */
bool html_take_row(struct html *html);

MUST_CHECK int html_lines(struct html *html, struct span before, struct span after, size_t context,
			  struct error *err);
void html_edits(struct html *html, const struct typed_edits *edits, bool is_prose);
void html_grid(struct html *html, const struct grid *grid);

#define PICTURE_SIZE_LIMIT (32 * MIB)

bool is_picture_name(const char *path);
/* Whether each side is absent or a picture that browsers draw. SVG is not: it stays text. */
bool is_picture_pair(const struct pair_content *content);
void html_pictures(struct html *html, const struct pair_content *content,
		   const struct picture_change *change);
