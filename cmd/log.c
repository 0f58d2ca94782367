#include "cmd/rules.h"
#include "cmd/table.h"
#include "cmd/view/commit_filter.h"
#include "cmd/view/commits.h"
#include "cmd/view/lanes.h"
#include "cmd/view/operands.h"
#include "core/merge/key_history.h"

struct log {
	struct invocation *run;
	struct commit_view view;
	struct commit_filter filter;
	struct commit_range range;
	struct strings paths;
	struct id rules_tree;
	uint64_t limit;

	bool draws;
	bool is_partial; /* a parent may go unlisted; then `listed` is known beforehand */
	struct id_set listed;
	struct id_set drawn;
	struct lanes lanes;
};

static void log_release(struct log *log)
{
	commit_view_release(&log->view);
	commit_filter_release(&log->filter);
	commit_range_release(&log->range);
	strings_release(&log->paths);
	id_set_release(&log->listed);
	id_set_release(&log->drawn);
	lanes_release(&log->lanes);
}

/* The commits that the graph joins this one to. A wrong clock may have put one above it. */
static int find_parents(struct ids *parents, struct log *log, const struct commit *commit,
			struct error *err)
{
	for (size_t i = 0; i < commit->parent_count; i++) {
		struct id parent = commit->parents[i];

		if (log->paths.count && !id_set_has(&log->listed, &parent))
			TRY(last_change_find(&parent, log->run->repo->store, &commit->parents[i],
					     &log->paths, err));
		if ((!log->is_partial || id_set_has(&log->listed, &parent)) &&
		    !id_set_has(&log->drawn, &parent))
			TRY(ARRAY_PUSH(parents, parent, err));
	}
	return STATUS_OK;
}

static int draw_commit(struct log *log, const struct id *id, const struct commit *commit,
		       struct error *err)
{
	struct output *out = log->run->out;
	bool was_held = out->held;
	SCOPED(buffer, text);
	SCOPED(ids, parents);
	size_t number;
	int status;

	TRY(id_set_add(&number, &log->drawn, id, err));
	TRY(find_parents(&parents, log, commit, err));
	out->held = true;
	buffer_swap(&out->pending, &text);
	status = show_commit(&log->view, id, commit);
	buffer_swap(&out->pending, &text);
	out->held = was_held;
	TRY(status);
	TRY(buffer_check(&text, err));
	return lanes_draw(&log->lanes, out, id, &parents, buffer_span(&text), err);
}

static int log_commit(const struct id *id, const struct commit *commit, void *context,
		      struct error *err)
{
	struct log *log = context;
	bool passes;

	TRY(commit_filter_test(&passes, &log->filter, commit, err));
	if (!passes)
		return STATUS_OK;
	TRY(log->draws ? draw_commit(log, id, commit, err) : show_commit(&log->view, id, commit));
	TRY(output_check(log->run->out, err));
	return log->view.shown < log->limit ? STATUS_OK : ERR_STOP;
}

static int note_listed(const struct id *id, const struct commit *commit, void *context,
		       struct error *err)
{
	struct log *log = context;
	size_t number;
	bool passes;

	TRY(commit_filter_test(&passes, &log->filter, commit, err));
	return passes ? id_set_add(&number, &log->listed, id, err) : STATUS_OK;
}

static int log_range(struct log *log)
{
	struct invocation *run = log->run;
	struct store *store = run->repo->store;

	log->draws = option_given(run, "graph") && !run->json;
	log->is_partial = log->paths.count || log->range.hidden.count || log->filter.is_active;
	log->view.selection = &log->paths;
	if (log->draws && log->is_partial)
		TRY(history_walk(store, &log->range, &log->paths, note_listed, log, run->err));
	return history_walk(store, &log->range, &log->paths, log_commit, log, run->err);
}

/* Shows the changes to the file under the names that it has here and in the parents. */
static int log_step(struct log *log, const struct lineage *lineage, size_t number)
{
	const struct lineage_step *step = lineage_at(lineage, number);
	struct error *err = log->run->err;
	SCOPED(commit, commit);

	log->paths.count = 0;
	TRY(ARRAY_PUSH(&log->paths, step->path, err));
	ARRAY_EACH(source, &step->sources)
		if (strcmp(lineage_at(lineage, *source)->path, step->path) != 0)
			TRY(ARRAY_PUSH(&log->paths, lineage_at(lineage, *source)->path, err));
	log->view.selection = &log->paths;
	TRY(commit_read(&commit, lineage->store, &step->commit, err));
	return log_commit(&step->commit, &commit, log, err);
}

static int choose_mark(struct key_history *history, struct ruled_marks *marks, struct log *log)
{
	struct invocation *run = log->run;
	const char *path = log->paths.items[0];

	TRY(rules_for_showing(marks, run, &log->rules_tree));
	history->mark = mark_claim(&marks->set, path).mark;
	history->key = mark_declared_key(&marks->set, path);
	if (history->mark && history->mark->list && strcmp(history->mark->form, "json") == 0)
		return STATUS_OK;
	error_record(run->err, ERR_USAGE, "'%s' is not of a type that has keys", path);
	return error_hint(run->err,
			  "a rule in " RULES_NAME " can give it a mark, such as json or csv");
}

/* For --follow and --key. */
static int log_file(struct log *log)
{
	struct invocation *run = log->run;
	const char *path;
	SCOPED(ruled_marks, marks);
	SCOPED(lineage, lineage);
	SCOPED(key_history, history);
	SCOPED(step_numbers, steps);

	if (log->paths.count != 1 || !*log->paths.items[0] || option_given(run, "graph"))
		return usage_error(run, "--follow and --key take one file, and no --graph");
	path = log->paths.items[0];
	history.lineage = &lineage;
	history.place = option_value(run, "key");
	if (history.place)
		TRY(choose_mark(&history, &marks, log));
	lineage.store = run->repo->store;
	lineage.follows_renames = option_given(run, "follow");
	lineage.prefetches = history.place != NULL;
	TRY(lineage_list(&steps, &lineage, &log->range, path, run->err));
	ARRAY_EACH(step, &steps) {
		bool changed = true;

		if (history.place)
			TRY(key_history_changed(&changed, &history, *step, run->err));
		if (changed)
			TRY(log_step(log, &lineage, *step));
	}
	if (history.place && steps.count && !history.found)
		report_notice(
			run->reporter,
			"no version of %s has '%s'; 'loam blame' shows how its places are spelled",
			path, history.place);
	return STATUS_OK;
}

static int add_desk_head(UNUSED const char *name, const struct desk *desk, void *context,
			 struct error *err)
{
	return ARRAY_PUSH((struct ids *)context, desk->head, err);
}

/* `REV:PATH` stands for `REV -- PATH`. */
static int add_operand(struct commit_range *range, struct revision *tip, struct strings *paths,
		       struct invocation *run, const char *word)
{
	const char *colon = revision_is_range(word) ? NULL : revision_find_colon(word);
	const char *path;
	SCOPED(location, location);

	if (colon) {
		TRY(location_resolve(&location, run->repo, word, run->err));
		path = arena_copy(&run->arena, buffer_span(&location.path));
		word = colon == word ? "@"
				     : arena_copy(&run->arena,
						  (struct span){ word, (size_t)(colon - word) });
		TRY(ALLOCATED(path && word, run->err));
		TRY(ARRAY_PUSH(paths, path, run->err));
	}
	return revision_add_to_range(range, tip, run->repo, word, run->err);
}

static int run_log(struct invocation *run)
{
	struct revision tip = { 0 };
	size_t count;
	SCOPED(log, log);

	log.run = run;
	log.limit = UINT64_MAX;
	TRY(commit_filter_read(&log.filter, run));
	TRY(option_number(&log.limit, run, "max-count"));
	TRY(change_view_read(&log.view.changes, run, false));
	TRY(split_operands(&count, &log.paths, run));
	for (size_t i = 0; i < count; i++)
		TRY(add_operand(&log.range, &tip, &log.paths, run, arg(run, i)));
	if (!log.range.tips.count)
		TRY(revision_add_to_range(&log.range, &tip, run->repo, "@", run->err));
	if (option_given(run, "all"))
		TRY(desk_walk(&run->repo->state, add_desk_head, &log.range.tips, run->err));
	log.rules_tree = tip.tree;
	log.view.one_line = option_given(run, "oneline");
	TRY(commit_view_choose_desk(&log.view, tip.desk));
	if (option_given(run, "clock"))
		TRY(clock_view_open(&log.view.clocks, run, &log.range.tips));
	if (!log.limit)
		return STATUS_OK;
	if (option_given(run, "follow") || option_given(run, "key"))
		return status_allow(log_file(&log), ERR_STOP);
	return log_range(&log);
}

const struct command command_log = {
	.name = "log",
	.summary = "list commits, newest first",
	.usage = "[REV | A..B]... [-n N] [--oneline] [--graph] [-p] [-- PATH...]\n"
		 "[REV | A..B]... [--follow] [--key POINTER] -- PATH",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "max-count", 'n', "N", "stop after N commits", OPTION_BARE_NUMBER },
			{ "oneline", 0, NULL, "give each commit one line" },
			{ "clock", 0, NULL, "show each commit's line and place" },
			{ "all", 0, NULL, "list the commits of every desk" },
			{ "graph", 0, NULL, "draw the lines between commits" },
			{ "follow", 0, NULL, "follow one file through renames" },
			{ "key", 0, "POINTER", "list only commits that changed that value" },
			FILTER_OPTIONS,
			CHANGE_OPTIONS,
			{ 0 },
		},
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_log,
};
