#include <inttypes.h>

#include "cmd/table.h"
#include "cmd/view/commits.h"
#include "cmd/view/files.h"
#include "cmd/view/html.h"
#include "cmd/view/operands.h"
#include "core/base/date.h"
#include "core/history/operation.h"

static void show_tag(struct commit_view *view, const struct tag *tag)
{
	struct output *out = view->changes.run->out;

	if (view->shown++)
		output_newline(out);
	output_styled(out, STYLE_ID, "label %.*s", SPAN_FORMAT(tag->name));
	output_newline(out);
	if (tag->has_tagger)
		show_signature(out, "Author", &tag->tagger);
	show_message(out, tag->message);
}

static int show_annotations(struct commit_view *view, struct target target)
{
	struct invocation *run = view->changes.run;
	SCOPED(tag, tag);

	for (; target.kind == TARGET_TAG; target = tag.target) {
		TRY(tag_read(&tag, run->repo->store, &target.content.id, run->err));
		show_tag(view, &tag);
	}
	return STATUS_OK;
}

/* Its changes are the uncommitted edits that it recorded. */
static int show_operation(struct commit_view *view, uint64_t number)
{
	struct invocation *run = view->changes.run;
	struct output *out = run->out;
	SCOPED(operation_record, record);
	SCOPED(comparison, comparison);

	TRY(operation_find(&record, run->repo, number, run->err));
	comparison.store = run->repo->store;
	if (!change_view_is_empty(&view->changes))
		TRY(compare_trees(&comparison, &record.snapshot.base, &record.snapshot.before,
				  view->selection, view->changes.text, run->err));
	if (run->json) {
		json_begin(out, NULL);
		json_number(out, "op", number);
		json_time(out, "time", record.time, date_local_zone(record.time));
		json_span(out, "command", record.command);
		json_begin_array(out, "changes");
		TRY(show_changes(&view->changes, &comparison));
		json_end_array(out);
		json_end(out);
		return STATUS_OK;
	}
	if (view->shown++)
		output_newline(out);
	output_styled(out, STYLE_ID, "operation %" PRIu64, number);
	output_newline(out);
	output_line(out, "Date:   %s",
		    date_for_people(record.time, date_local_zone(record.time)).text);
	show_message(out, record.command);
	if (comparison.pairs.count)
		output_newline(out);
	return show_changes(&view->changes, &comparison);
}

static int show_operand(struct commit_view *view, const char *name)
{
	struct invocation *run = view->changes.run;
	struct revision *revision;
	SCOPED(location, location);
	SCOPED(commit, commit);

	TRY(location_resolve(&location, run->repo, name, run->err));
	revision = &location.revision;
	if (view->changes.html &&
	    (location.has_path || revision->operation || id_is_zero(&revision->commit)))
		return usage_error(run, "--html shows a commit, and '%s' is none", name);
	if (entry_exists(&location.data) && !run->json)
		return show_content(run, &location, name, 0, UINT64_MAX);
	if (revision->labelled && !location.has_path && !run->json && !view->one_line &&
	    !view->changes.html)
		TRY(show_annotations(view, revision->label));
	if (location.has_path || (revision->labelled && id_is_zero(&revision->commit)))
		return show_listing(run, &location, (struct listing_style){ 0 });
	if (revision->operation)
		return show_operation(view, revision->operation);
	TRY(revision_require_commit(revision, name, run->err));
	TRY(commit_read(&commit, run->repo->store, &revision->commit, run->err));
	TRY(commit_view_choose_desk(view, revision->desk));
	return show_commit(view, &revision->commit, &commit);
}

static int run_show(struct invocation *run)
{
	size_t count;
	SCOPED(commit_view, view);
	SCOPED(strings, paths);

	TRY(change_view_read(&view.changes, run, !option_given(run, "no-patch")));
	TRY(split_operands(&count, &paths, run));
	TRY(html_read_option(&view.changes));
	if (view.changes.html && (count > 1 || change_view_is_empty(&view.changes)))
		return usage_error(run, "--html shows one commit, with its changes");
	view.selection = &paths;
	view.one_line = option_given(run, "oneline");
	view.merge_changes = true;
	for (size_t i = 0; i < count; i++)
		TRY(show_operand(&view, arg(run, i)));
	return count ? STATUS_OK : show_operand(&view, "@");
}

const struct command command_show = {
	.name = "show",
	.summary = "show a commit, label, operation or file",
	.usage = "[REV...] [--text] [--stat] [--html] [-- PATH...]\n"
		 "REV:PATH",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "oneline", 0, NULL, "give the commit one line" },
			{ "no-patch", 's', NULL, "leave out the changes" },
			CHANGE_OPTIONS,
			{ "html", 0, NULL, "write one self-contained web page" },
			{ 0 },
		},
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_show,
};
