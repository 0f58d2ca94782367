#include "cmd/view/commits.h"

#include <inttypes.h>
#include <stdio.h>

#include "cmd/view/html.h"
#include "core/base/date.h"
#include "core/history/label.h"
#include "core/history/peeler.h"
#include "core/history/remotes.h"

static void forget_desk(struct commit_view *view)
{
	if (view->numbers)
		desk_index_close(TAKE(view->numbers));
	ARRAY_EACH(names, &view->labels)
		strings_release(names);
	name_lists_release(&view->labels);
	id_set_release(&view->labelled);
}

void commit_view_release(struct commit_view *view)
{
	forget_desk(view);
	clock_view_release(&view->clocks);
}

/* Namesakes come one after another. */
struct label_gatherer {
	struct commit_view *view;
	const struct desk *desk;
	const char *name;
	struct ids commits; /* that labels of this name point to */
	struct peeler peeler;
	bool has_own; /* then the desk sees no other */
};

static void label_gatherer_release(struct label_gatherer *gatherer)
{
	ids_release(&gatherer->commits);
	peeler_release(&gatherer->peeler);
}

static int finish_name(struct label_gatherer *gatherer, struct error *err)
{
	struct commit_view *view = gatherer->view;

	ARRAY_EACH(commit, &gatherer->commits) {
		struct strings *names;
		size_t number;

		TRY(id_set_add(&number, &view->labelled, commit, err));
		if (number == view->labels.count)
			TRY(ARRAY_PUSH(&view->labels, (struct strings){ 0 }, err));
		names = &view->labels.items[number];
		if (!names->count || names->items[names->count - 1] != gatherer->name)
			TRY(ARRAY_PUSH(names, gatherer->name, err));
	}
	gatherer->commits.count = 0;
	gatherer->has_own = false;
	return STATUS_OK;
}

static int gather_label(const struct label *label, void *context, struct error *err)
{
	struct label_gatherer *gatherer = context;
	struct invocation *run = gatherer->view->changes.run;
	struct id commit;

	if (!gatherer->name || strcmp(gatherer->name, label->name) != 0) {
		TRY(finish_name(gatherer, err));
		gatherer->name = arena_copy(&run->arena, span_of(label->name));
		TRY(ALLOCATED(gatherer->name, err));
	}
	if (gatherer->has_own)
		return STATUS_OK;
	gatherer->has_own = label_belongs_to(label, gatherer->desk);
	if (gatherer->has_own)
		gatherer->commits.count = 0;
	TRY(status_allow(
		peeler_peel(&commit, &gatherer->peeler, run->repo->store, label->target, err),
		ERR_ABSENT));
	return ARRAY_PUSH(&gatherer->commits, commit, err);
}

int commit_view_choose_desk(struct commit_view *view, const char *name)
{
	struct invocation *run = view->changes.run;
	struct desk desk;
	SCOPED(label_gatherer, gatherer);

	if (strcmp(view->desk, name) == 0)
		return STATUS_OK;
	forget_desk(view);
	TRY(desk_read_any(&desk, &run->repo->state, name, run->err));
	(void)snprintf(view->desk, sizeof(view->desk), "%s", name);
	TRY(desk_index_open(&view->numbers, run->repo->store, &desk, run->err));
	gatherer.view = view;
	gatherer.desk = &desk;
	TRY(label_walk(&run->repo->state, gather_label, &gatherer, run->err));
	return finish_name(&gatherer, run->err);
}

/* A commit, and what the desk calls it. */
struct named_commit {
	const struct id *id;
	const struct commit *commit;
	uint64_t number;
	struct strings labels; /* borrowed */
	struct clock_view *clock;
};

void show_signature(struct output *out, const char *role, const struct signature *signature)
{
	output_text(out, "%s: ", role);
	output_span(out, signature->name);
	output_text(out, " <");
	output_span(out, signature->email);
	output_line(out, ">");
	output_line(out, "Date:   %s",
		    date_for_people(signature->time, signature->zone_minutes).text);
}

void show_message(struct output *out, struct span message)
{
	if (!message.size)
		return;
	output_newline(out);
	output_indented(out, "    ", message);
}

static void show_names(struct output *out, const char *desk, const struct named_commit *named)
{
	if (named->number) {
		output_bytes(out, SPAN_LITERAL(" "));
		output_styled(out, STYLE_NAME, "%s@%" PRIu64, desk, named->number);
	}
	ARRAY_EACH(label, &named->labels) {
		output_text(out, label == named->labels.items ? " (" : ", ");
		output_styled(out, STYLE_NAME, "%s", *label);
	}
	if (named->labels.count)
		output_text(out, ")");
	show_clock(named->clock);
}

static void show_briefly(struct output *out, const char *desk, const struct named_commit *named)
{
	output_style(out, STYLE_ID);
	output_bytes(out, span_of(id_short_hex(named->id).text));
	output_style(out, STYLE_PLAIN);
	show_names(out, desk, named);
	output_bytes(out, SPAN_LITERAL(" "));
	output_span(out, message_subject(named->commit->message));
	output_newline(out);
}

static void show_fully(struct output *out, const char *desk, const struct named_commit *named)
{
	const struct commit *commit = named->commit;

	output_styled(out, STYLE_ID, "commit %s", id_hex(named->id).text);
	show_names(out, desk, named);
	output_newline(out);
	if (commit->parent_count > 1) {
		output_text(out, "Merge: ");
		for (size_t i = 0; i < commit->parent_count; i++)
			output_text(out, " %s", id_short_hex(&commit->parents[i]).text);
		output_newline(out);
	}
	show_signature(out, "Author", &commit->author);
	show_message(out, commit->message);
}

static void json_person(struct output *out, const char *key, const struct signature *signature)
{
	json_begin(out, key);
	json_span(out, "name", signature->name);
	json_span(out, "email", signature->email);
}

void json_signature(struct output *out, const char *key, const struct signature *signature)
{
	json_person(out, key, signature);
	json_time(out, "time", signature->time, signature->zone_minutes);
	json_end(out);
}

static void json_commit_members(struct output *out, const struct named_commit *named)
{
	const struct commit *commit = named->commit;

	json_id(out, "id", named->id);
	json_ordinal(out, "rev", named->number);
	json_begin_array(out, "parents");
	for (size_t i = 0; i < commit->parent_count; i++)
		json_id(out, NULL, &commit->parents[i]);
	json_end_array(out);
	json_text(out, "tree", id_hex(&commit->tree).text);
	json_time(out, "time", commit->author.time, commit->author.zone_minutes);
	json_person(out, "author", &commit->author);
	json_end(out);
	json_signature(out, "committer", &commit->committer);
	json_span(out, "message", commit->message);
	json_texts(out, "labels", named->labels.items, named->labels.count);
	show_clock(named->clock);
}

static int show_as_json(const struct commit_view *view, const struct named_commit *named,
			const struct comparison *comparison)
{
	struct output *out = view->changes.run->out;

	json_begin(out, NULL);
	json_commit_members(out, named);
	if (comparison->store) {
		json_begin_array(out, "changes");
		TRY(show_changes(&view->changes, comparison));
		json_end_array(out);
	}
	json_end(out);
	return STATUS_OK;
}

/* Leaves the comparison zeroed if this commit's changes are not to be shown. */
static int compare_with_parent(struct comparison *comparison, const struct commit_view *view,
			       const struct commit *commit)
{
	struct invocation *run = view->changes.run;
	struct id before = { 0 };

	if (change_view_is_empty(&view->changes) ||
	    (commit->parent_count > 1 && !view->merge_changes))
		return STATUS_OK;
	comparison->store = run->repo->store;
	if (commit->parent_count)
		TRY(commit_read_tree(&before, comparison->store, &commit->parents[0], run->err));
	return compare_trees(comparison, &before, &commit->tree, view->selection,
			     view->changes.text, run->err);
}

int show_commit(struct commit_view *view, const struct id *id, const struct commit *commit)
{
	struct invocation *run = view->changes.run;
	struct named_commit named = { .id = id, .commit = commit, .clock = &view->clocks };
	size_t labelled = id_set_find(&view->labelled, id);
	SCOPED(comparison, comparison);

	if (labelled != ID_SET_MISSING)
		named.labels = view->labels.items[labelled];
	TRY(clock_view_select(&view->clocks, id));
	TRY(desk_index_find(&named.number, view->numbers, id, run->err));
	TRY(compare_with_parent(&comparison, view, commit));
	view->shown++;
	if (run->json)
		return show_as_json(view, &named, &comparison);
	if (view->changes.html)
		return show_html(
			&view->changes, &comparison,
			&(struct page_heading){ message_subject(commit->message), commit, id });
	if (view->shown > 1 && !view->one_line)
		output_newline(run->out);
	(view->one_line ? show_briefly : show_fully)(run->out, view->desk, &named);
	if (comparison.pairs.count && !view->one_line)
		output_newline(run->out);
	return show_changes(&view->changes, &comparison);
}
