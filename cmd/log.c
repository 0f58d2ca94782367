#include "cmd/table.h"
#include "cmd/view/commits.h"
#include "cmd/view/operands.h"

struct log {
	struct commit_view view;
	uint64_t limit;
};

static void log_release(struct log *log)
{
	commit_view_release(&log->view);
}

static int log_commit(const struct id *id, const struct commit *commit, void *context,
		      struct error *err)
{
	struct log *log = context;

	TRY(show_commit(&log->view, id, commit));
	TRY(output_check(log->view.changes.run->out, err));
	return log->view.shown < log->limit ? STATUS_OK : ERR_STOP;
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
	struct revision tip;
	size_t count;
	SCOPED(log, log);
	SCOPED(strings, paths);
	SCOPED(commit_range, range);

	log.limit = UINT64_MAX;
	TRY(option_number(&log.limit, run, "max-count"));
	TRY(change_view_read(&log.view.changes, run, false));
	TRY(split_operands(&count, &paths, run));
	for (size_t i = 0; i < count; i++)
		TRY(add_operand(&range, &tip, &paths, run, arg(run, i)));
	if (!range.tips.count)
		TRY(revision_add_to_range(&range, &tip, run->repo, "@", run->err));
	if (option_given(run, "all"))
		TRY(desk_walk(&run->repo->state, add_desk_head, &range.tips, run->err));
	log.view.selection = &paths;
	log.view.one_line = option_given(run, "oneline");
	TRY(commit_view_choose_desk(&log.view, tip.desk));
	if (option_given(run, "clock"))
		TRY(clock_view_open(&log.view.clocks, run, &range.tips));
	if (!log.limit)
		return STATUS_OK;
	return history_walk(run->repo->store, &range, &paths, log_commit, &log, run->err);
}

const struct command command_log = {
	.name = "log",
	.summary = "list commits, newest first",
	.usage = "[REV | A..B]... [-n N] [--oneline] [-p] [--stat] [-- PATH...]",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "max-count", 'n', "N", "stop after N commits", OPTION_BARE_NUMBER },
			{ "oneline", 0, NULL, "give each commit one line" },
			{ "clock", 0, NULL, "show each commit's line and place" },
			{ "all", 0, NULL, "list the commits of every desk" },
			CHANGE_OPTIONS,
			{ 0 },
		},
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED | COMMAND_REMOTE,
	.run = run_log,
};
