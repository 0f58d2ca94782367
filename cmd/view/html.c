#include "cmd/view/html.h"

#include <inttypes.h>

#include "cmd/rules.h"
#include "core/base/date.h"
#include "marks/marks.h"

enum {
	PAGE_FILE_LIMIT = 2000,
	PAGE_MARKUP_LIMIT = 16 * MIB,
	CONTENTS_LIMIT = 100,
	GRID_CELL_LIMIT = 20000,
};

int html_read_option(struct change_view *view)
{
	view->html = option_given(view->run, "html");
	if (view->html && (view->run->json || view->stat || view->names || view->binary))
		return usage_error(view->run, "--html does not go with --json, --stat, --binary, "
					      "--name-only or --name-status");
	return STATUS_OK;
}

/* A title holds no elements, so it takes only what needs none. */
static void add_head(struct html *html, struct span title)
{
	SCOPED(html, escaped);

	html_text(&escaped, title);
	html_markup(html, "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n"
			  "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; "
			  "img-src data:; style-src 'unsafe-inline'; base-uri 'none'; "
			  "form-action 'none'\">\n"
			  "<meta name=viewport content='width=device-width, initial-scale=1'>\n"
			  "<title>");
	for (struct span rest = buffer_span(&escaped.text); rest.size; span_cut(&rest, '>'))
		buffer_append_span(&html->text, span_cut(&rest, '<'));
	html_markup(html, "</title>\n");
	html_style(html);
}

static void add_commit(struct html *html, const struct page_heading *heading)
{
	const struct signature *author = &heading->commit->author;
	struct span body = heading->commit->message;

	html_markup(html, "<p>");
	html_element(html, "bdi", author->name);
	buffer_printf(&html->text, " · %s · <code>%s</code></p>\n",
		      date_for_people(author->time, author->zone_minutes).text,
		      id_short_hex(heading->id).text);
	span_cut(&body, '\n');
	body = span_trim(body);
	if (!body.size)
		return;
	html_markup(html, "<pre>");
	while (body.size && html_take_row(html)) {
		html_text(html, span_cut(&body, '\n'));
		html_markup(html, "\n");
	}
	html_markup(html, body.size ? "…</pre>\n" : "</pre>\n");
}

static void add_name(struct html *html, const struct file_pair *pair)
{
	buffer_printf(&html->text, "<b class='badge %s'>%s</b>", pair_change_name(pair),
		      pair_change_name(pair));
	if (pair->similarity) {
		html_element(html, "code", span_of(pair->path[BEFORE]));
		html_markup(html, " → ");
	}
	html_element(html, "code", span_of(pair->path[AFTER]));
}

static void add_header(struct html *html, const struct page_heading *heading,
		       const struct file_pairs *pairs)
{
	html_markup(html, "<body>\n<header>");
	html_element(html, "h1", heading->title);
	if (heading->commit)
		add_commit(html, heading);
	if (pairs->count)
		buffer_printf(&html->text, "<p>%zu file%s changed</p>", pairs->count,
			      plural(pairs->count));
	else
		html_markup(html, "<p>Nothing changed.</p>");
	html_markup(html, "</header>\n");
	if (pairs->count < 2 || pairs->count > CONTENTS_LIMIT)
		return;
	html_markup(html, "<nav>\n");
	for (size_t i = 0; i < pairs->count; i++) {
		buffer_printf(&html->text, "<a href=#file%zu>", i + 1);
		add_name(html, &pairs->items[i]);
		html_markup(html, "</a>\n");
	}
	html_markup(html, "</nav>\n");
}

static void add_kinds(struct html *html, const struct file_pair *pair)
{
	const struct entry *before = &pair->entry[BEFORE];
	const struct entry *after = &pair->entry[AFTER];
	enum entry_kind kind = entry_exists(after) ? after->kind : before->kind;

	if (entry_exists(before) && before->kind != kind)
		buffer_printf(&html->text, " <span class=faint>%s → %s</span>",
			      entry_kind_name(before->kind), entry_kind_name(kind));
	else if (kind != ENTRY_FILE)
		buffer_printf(&html->text, " <span class=faint>%s</span>", entry_kind_name(kind));
}

/* Whether the file's mark describes as `model` does. */
static bool is_marked_like(const struct change_view *view, const struct file_pair *pair,
			   const struct mark *model)
{
	const struct mark *mark = mark_claim(view->marks, pair->path[AFTER]).mark;

	return !view->text && mark && mark->describe == model->describe && pair_is_regular(pair);
}

/* What is no table after all, or differs only in form, is left for its mark to describe. */
static int try_grid(bool *shown, struct html *html, const struct change_view *view,
		    const struct file_pair *pair, const struct pair_content *content)
{
	SCOPED(grid, grid);
	int status;

	grid.key = mark_declared_key(view->marks, pair->path[AFTER]);
	grid.context = view->context;
	grid.cell_limit = GRID_CELL_LIMIT;
	status = grid_compare(&grid, buffer_span(&content->bytes[BEFORE]),
			      buffer_span(&content->bytes[AFTER]), view->run->err);
	*shown = status == STATUS_OK && grid.differs;
	if (*shown)
		html_grid(html, &grid);
	return status_allow(status, ERR_MALFORMED);
}

static void add_sentence(struct html *html, const char *look, const char *text)
{
	buffer_printf(&html->text, "<p class=%s>", look);
	html_text(html, span_of(text));
	html_markup(html, "</p>\n");
}

static int add_description(struct html *html, const struct change_view *view,
			   const struct file_pair *pair, const struct pair_content *content)
{
	bool has_pictures = is_picture_name(pair->path[AFTER]) && is_picture_pair(content);
	SCOPED(description, description);

	TRY(describe_pair(&description, view, pair, content));
	if (description.notice)
		add_sentence(html, "note", description.notice);
	if (description.kind == DESCRIBED_BY_LINES)
		return html_lines(html, description.before, description.after, view->context,
				  view->run->err);
	if (description.kind == DESCRIBED_BY_EDITS)
		html_edits(html, &description.edits, is_marked_like(view, pair, &mark_md));
	if (description.kind == DESCRIBED_IN_WORDS)
		add_sentence(html, has_pictures ? "words" : "note", description.summary);
	if (description.kind == DESCRIBED_AS_FORMAT)
		html_note(html, "Only formatting or encoding changed.");
	if (has_pictures)
		html_pictures(html, content, &description.picture);
	else if (description.kind == DESCRIBED_AS_BINARY)
		html_note(html, "Binary content differs: %" PRIu64 " → %" PRIu64 " bytes.",
			  pair->entry[BEFORE].content.size, pair->entry[AFTER].content.size);
	return STATUS_OK;
}

static int add_content(struct html *html, const struct change_view *view,
		       const struct comparison *comparison, const struct file_pair *pair)
{
	uint64_t size = MAX(pair->entry[BEFORE].content.size, pair->entry[AFTER].content.size);
	bool wants_picture = is_picture_name(pair->path[AFTER]) && size <= PICTURE_SIZE_LIMIT;
	bool shown = false;
	SCOPED(pair_content, content);

	if (pair_absence(comparison, pair)) {
		html_note(html, "Its content was %s from this repository.",
			  pair_absence(comparison, pair));
		return STATUS_OK;
	}
	TRY(pair_load(&content, comparison, pair,
		      wants_picture ? LOAD_ALWAYS : policy_for(view, pair), view->run->err));
	if (!content.skipped && !content.bytes[BEFORE].size && !content.bytes[AFTER].size) {
		html_note(html, size ? "Its content is the same." : "It is empty.");
		return STATUS_OK;
	}
	if (!content.skipped && is_marked_like(view, pair, &mark_csv))
		TRY(try_grid(&shown, html, view, pair, &content));
	return shown ? STATUS_OK : add_description(html, view, pair, &content);
}

static int add_files(struct html *html, const struct change_view *view,
		     const struct comparison *comparison)
{
	size_t count = 0;

	ARRAY_EACH(pair, &comparison->pairs) {
		if (count == PAGE_FILE_LIMIT ||
		    html->text.size - html->picture_size > PAGE_MARKUP_LIMIT)
			break;
		html->file_start = html->text.size;
		html->file_rows = 0;
		buffer_printf(&html->text, "<details open id=file%zu><summary>", ++count);
		add_name(html, pair);
		add_kinds(html, pair);
		html_markup(html, "</summary>\n");
		TRY(add_content(html, view, comparison, pair));
		html_markup(html, "</details>\n");
	}
	html_omission(html, comparison->pairs.count - count, "file");
	return STATUS_OK;
}

int show_html(const struct change_view *view, const struct comparison *comparison,
	      const struct page_heading *heading)
{
	struct change_view ruled = *view;
	SCOPED(ruled_marks, marks);
	SCOPED(html, html);

	if (comparison->pairs.count)
		TRY(rules_for_showing(&marks, view->run,
				      comparison->work ? NULL : &comparison->rules_tree));
	ruled.marks = &marks.set;
	ruled.patch = true;
	add_head(&html, heading->title);
	add_header(&html, heading, &comparison->pairs);
	html_markup(&html, "<main>\n");
	TRY(add_files(&html, &ruled, comparison));
	html_markup(&html, "</main>\n</body>\n</html>\n");
	TRY(buffer_check(&html.text, view->run->err));
	output_bytes(view->run->out, buffer_span(&html.text));
	return STATUS_OK;
}
