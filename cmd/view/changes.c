#include "cmd/view/changes.h"

#include <ctype.h>
#include <inttypes.h>

#include "cmd/rules.h"
#include "core/merge/tree_merge.h"
#include "marks/text/unified.h"

static const struct {
	const char *name;
	char sign;
	enum style style;
} edit_looks[] = {
	[EDIT_ADDED] = { "added", '+', STYLE_ADDED },
	[EDIT_REMOVED] = { "removed", '-', STYLE_REMOVED },
	[EDIT_CHANGED] = { "changed", '~', STYLE_CHANGED },
	[EDIT_MOVED] = { "moved", '>', STYLE_CHANGED },
	[EDIT_COMMENT] = { "comment", '#', STYLE_FAINT },
};

static const struct {
	const char *name;
	const char *open;
	const char *close;
	enum style style;
} piece_looks[] = {
	[PIECE_KEPT] = { "kept", "", "", STYLE_PLAIN },
	[PIECE_REMOVED] = { "removed", "[-", "-]", STYLE_REMOVED },
	[PIECE_ADDED] = { "added", "{+", "+}", STYLE_ADDED },
};

const char *edit_kind_name(enum edit_kind kind)
{
	return edit_looks[kind].name;
}

int change_view_read(struct change_view *view, struct invocation *run, bool patch_by_default)
{
	*view = (struct change_view){ .run = run, .context = UNIFIED_CONTEXT };
	view->binary = option_given(run, "binary");
	view->text = view->binary || option_given(run, "text");
	view->stat = option_given(run, "stat");
	view->letters = option_given(run, "name-status");
	view->names = view->letters || option_given(run, "name-only");
	view->patch = option_given(run, "patch") || option_given(run, "unified") || view->binary ||
		      ((patch_by_default || view->text) && !view->stat && !view->names);
	return option_number(&view->context, run, "unified");
}

bool change_view_is_empty(const struct change_view *view)
{
	return !view->patch && !view->stat && !view->names;
}

static enum style style_of_line(char sign)
{
	switch (sign) {
	case '+':
		return STYLE_ADDED;
	case '-':
		return STYLE_REMOVED;
	case '@':
		return STYLE_PLACE;
	default:
		return STYLE_PLAIN;
	}
}

int show_hunks(const struct change_view *view, struct span before, struct span after)
{
	struct output *out = view->run->out;
	SCOPED(buffer, hunks);

	TRY(unified_diff(&hunks, before, after, view->context, view->run->err));
	for (struct span rest = buffer_span(&hunks); rest.size;) {
		struct span line = span_cut(&rest, '\n');
		enum style style = style_of_line(line.data[0]);

		if (style != STYLE_PLAIN)
			output_style(out, style);
		output_content(out, line);
		if (style != STYLE_PLAIN)
			output_style(out, STYLE_PLAIN);
		output_newline(out);
	}
	return STATUS_OK;
}

enum load_policy policy_for(const struct change_view *view, const struct file_pair *pair)
{
	const struct mark *mark =
		view->patch && !view->text ? mark_claim(view->marks, pair->path[AFTER]).mark : NULL;

	for (enum side side = BEFORE; side < SIDE_LIMIT; side++)
		if (!entry_is_regular(&pair->entry[side]) ||
		    pair->entry[side].content.size > MERGE_FILE_SIZE_LIMIT)
			return LOAD_TEXT;
	return mark && mark->reads_binary ? LOAD_ALWAYS : LOAD_TEXT;
}

int describe_pair(struct description *description, const struct change_view *view,
		  const struct file_pair *pair, const struct pair_content *content)
{
	struct span before = buffer_span(&content->bytes[BEFORE]);
	struct span after = buffer_span(&content->bytes[AFTER]);
	bool by_mark = !view->text && !content->skipped && pair_content_differs(pair) &&
		       pair_is_regular(pair);

	if (!by_mark) {
		description->kind =
			pair_content_is_binary(content) ? DESCRIBED_AS_BINARY : DESCRIBED_BY_LINES;
		description->before = before;
		description->after = after;
		return STATUS_OK;
	}
	TRY(mark_describe(description, view->marks, pair->path[AFTER], before, after,
			  view->run->err));
	if (description->notice)
		report_notice(view->run->reporter, "%s", description->notice);
	return STATUS_OK;
}

static void show_pieces(struct output *out, const struct typed_edit *edit)
{
	for (size_t i = 0; i < edit->piece_count; i++) {
		enum piece_kind kind = edit->pieces[i].kind;

		output_styled(out, piece_looks[kind].style, "%s%s%s", piece_looks[kind].open,
			      edit->pieces[i].text, piece_looks[kind].close);
	}
	output_newline(out);
}

static void show_edit(struct output *out, const struct typed_edit *edit)
{
	bool both = edit->kind == EDIT_CHANGED || edit->kind == EDIT_COMMENT;

	output_styled(out, edit_looks[edit->kind].style, "%c ", edit_looks[edit->kind].sign);
	output_styled(out, STYLE_PLACE, "%s", *edit->place ? edit->place : "(whole file)");
	output_text(out, edit->kind == EDIT_MOVED ? ": moved" : ": ");
	if (edit->piece_count) {
		show_pieces(out, edit);
		return;
	}
	if (both || edit->kind == EDIT_REMOVED)
		output_styled(out, STYLE_REMOVED, "%s", *edit->before ? edit->before : "(none)");
	if (both)
		output_text(out, " → ");
	if (both || edit->kind == EDIT_ADDED)
		output_styled(out, STYLE_ADDED, "%s", *edit->after ? edit->after : "(none)");
	output_newline(out);
}

static void show_heading(struct output *out, const struct file_pair *pair)
{
	const struct entry *before = &pair->entry[BEFORE];
	const struct entry *after = &pair->entry[AFTER];
	enum entry_kind kind = entry_exists(after) ? after->kind : before->kind;

	output_style(out, STYLE_HEADING);
	output_text(out, "%s ", pair_change_name(pair));
	if (pair->similarity)
		output_text(out, "%s → ", output_quote(out, pair->path[BEFORE]));
	output_text(out, "%s", output_quote(out, pair->path[AFTER]));
	if (entry_exists(before) && before->kind != kind)
		output_text(out, " (%s → %s)", entry_kind_name(before->kind),
			    entry_kind_name(kind));
	else if (kind != ENTRY_FILE)
		output_text(out, " (%s)", entry_kind_name(kind));
	output_style(out, STYLE_PLAIN);
	output_newline(out);
}

static int show_description(const struct change_view *view, const struct description *description,
			    uint64_t old_size, uint64_t new_size)
{
	struct output *out = view->run->out;

	if (description->kind == DESCRIBED_BY_LINES)
		return show_hunks(view, description->before, description->after);
	if (description->kind == DESCRIBED_IN_WORDS)
		output_line(out, "%s", description->summary);
	if (description->kind == DESCRIBED_AS_FORMAT)
		output_line(out, "Only formatting or encoding changed.");
	if (description->kind == DESCRIBED_AS_BINARY)
		output_line(out, "Binary content differs: %" PRIu64 " → %" PRIu64 " bytes.",
			    old_size, new_size);
	if (description->kind == DESCRIBED_BY_EDITS)
		ARRAY_EACH(edit, &description->edits)
			show_edit(out, edit);
	return STATUS_OK;
}

static int show_by_mark(const struct change_view *view, const struct comparison *comparison,
			const struct file_pair *pair)
{
	struct output *out = view->run->out;
	SCOPED(pair_content, content);
	SCOPED(description, description);

	if (pair_absence(comparison, pair)) {
		show_heading(out, pair);
		output_line(out, "Its content was %s from this repository.",
			    pair_absence(comparison, pair));
		return STATUS_OK;
	}
	TRY(pair_load(&content, comparison, pair, policy_for(view, pair), view->run->err));
	TRY(describe_pair(&description, view, pair, &content));
	show_heading(out, pair);
	return show_description(view, &description, pair->entry[BEFORE].content.size,
				pair->entry[AFTER].content.size);
}

static void json_side(struct output *out, const char *key, const struct entry *entry)
{
	if (!entry_exists(entry)) {
		json_null(out, key);
		return;
	}
	json_begin(out, key);
	json_text(out, "kind", entry_kind_name(entry->kind));
	json_text(out, "id", entry_hex(entry).text);
	json_number(out, "size", entry_has_content(entry) ? entry->content.size : 0);
	json_end(out);
}

static void json_pieces(struct output *out, const struct typed_edit *edit)
{
	json_begin_array(out, "words");
	for (size_t i = 0; i < edit->piece_count; i++) {
		json_begin(out, NULL);
		json_text(out, "edit", piece_looks[edit->pieces[i].kind].name);
		json_text(out, "text", edit->pieces[i].text);
		json_end(out);
	}
	json_end_array(out);
}

static void json_edits(struct output *out, const struct typed_edits *edits)
{
	json_begin_array(out, "edits");
	ARRAY_EACH(edit, edits) {
		json_begin(out, NULL);
		json_text(out, "edit", edit_looks[edit->kind].name);
		json_text(out, "place", edit->place);
		json_text(out, "before", *edit->before ? edit->before : NULL);
		json_text(out, "after", *edit->after ? edit->after : NULL);
		if (edit->piece_count)
			json_pieces(out, edit);
		json_end(out);
	}
	json_end_array(out);
}

static void json_description(struct output *out, const struct description *description,
			     struct span hunks)
{
	if (description->kind == DESCRIBED_BY_LINES)
		json_span(out, "hunks", hunks);
	else if (description->kind == DESCRIBED_IN_WORDS)
		json_text(out, "summary", description->summary);
	else if (description->kind != DESCRIBED_AS_BINARY)
		json_edits(out, &description->edits);
}

int show_plain_change(struct invocation *run, const struct mark_set *marks, const char *path,
		      struct span before, struct span after)
{
	const struct change_view view = { .run = run, .context = UNIFIED_CONTEXT };
	SCOPED(description, description);
	SCOPED(buffer, hunks);

	if (!span_equal(before, after))
		TRY(mark_describe(&description, marks, path, before, after, run->err));
	if (description.notice)
		report_notice(run->reporter, "%s", description.notice);
	if (!run->json)
		return show_description(&view, &description, before.size, after.size);
	if (description.kind == DESCRIBED_BY_LINES)
		TRY(unified_diff(&hunks, description.before, description.after, view.context,
				 run->err));
	json_begin(run->out, NULL);
	json_bool(run->out, "binary", description.kind == DESCRIBED_AS_BINARY);
	json_description(run->out, &description, buffer_span(&hunks));
	json_end(run->out);
	return STATUS_OK;
}

/* Whatever may fail comes first, so that no object is left unfinished. */
static int show_as_json(const struct change_view *view, const struct comparison *comparison,
			const struct file_pair *pair)
{
	struct output *out = view->run->out;
	struct error *err = view->run->err;
	struct line_counts counts = { 0 };
	SCOPED(pair_content, content);
	SCOPED(description, description);
	SCOPED(buffer, hunks);

	if (view->patch || view->stat)
		TRY(pair_load(&content, comparison, pair, policy_for(view, pair), err));
	if (!pair_content_is_binary(&content))
		TRY(unified_count(&counts, buffer_span(&content.bytes[BEFORE]),
				  buffer_span(&content.bytes[AFTER]), err));
	if (view->patch)
		TRY(describe_pair(&description, view, pair, &content));
	if (description.kind == DESCRIBED_BY_LINES)
		TRY(unified_diff(&hunks, description.before, description.after, view->context,
				 err));
	json_begin(out, NULL);
	json_text(out, "path", pair->path[AFTER]);
	json_text(out, "change", pair_change_name(pair));
	if (pair->similarity)
		json_text(out, "from", pair->path[BEFORE]);
	json_side(out, "before", &pair->entry[BEFORE]);
	json_side(out, "after", &pair->entry[AFTER]);
	if (view->patch || view->stat) {
		json_bool(out, "binary", pair_content_is_binary(&content));
		json_number(out, "added", counts.added);
		json_number(out, "removed", counts.removed);
	}
	if (view->patch)
		json_description(out, &description, buffer_span(&hunks));
	json_end(out);
	return STATUS_OK;
}

static void show_name(const struct change_view *view, const struct file_pair *pair)
{
	struct output *out = view->run->out;

	if (view->letters && pair->similarity)
		output_text(out, "R%03u\t%s\t", pair->similarity,
			    output_quote(out, pair->path[BEFORE]));
	else if (view->letters)
		output_text(out, "%c\t", toupper(pair_change_name(pair)[0]));
	output_line(out, "%s", output_quote(out, pair->path[AFTER]));
}

static int show_pair(const struct change_view *view, const struct comparison *comparison,
		     const struct file_pair *pair)
{
	if (view->run->json)
		return show_as_json(view, comparison, pair);
	if (view->names)
		show_name(view, pair);
	else if (view->patch)
		return show_by_mark(view, comparison, pair);
	return STATUS_OK;
}

int show_changes(const struct change_view *view, const struct comparison *comparison)
{
	struct change_view ruled = *view;
	SCOPED(ruled_marks, marks);

	if (view->patch && !view->text && comparison->pairs.count)
		TRY(rules_for_showing(&marks, view->run,
				      comparison->work ? NULL : &comparison->rules_tree));
	ruled.marks = &marks.set;
	if (view->stat && !view->names && !view->run->json && comparison->pairs.count) {
		TRY(show_stat(view, comparison));
		if (view->patch)
			output_newline(view->run->out);
	}
	if (view->patch && view->text && !view->names && !view->run->json)
		return show_git_patches(&ruled, comparison);
	ARRAY_EACH(pair, &comparison->pairs) {
		TRY(show_pair(&ruled, comparison, pair));
		TRY(output_check(view->run->out, view->run->err));
	}
	return STATUS_OK;
}
