#include <inttypes.h>

#include "cmd/report.h"
#include "cmd/table.h"
#include "core/history/remotes.h"
#include "core/history/walk.h"
#include "core/work/holding.h"
#include "core/work/merging.h"
#include "core/work/scan.h"

struct standing {
	struct position position;
	struct desk desk;
	uint64_t number; /* of the position's commit, or 0 */
	bool moved;
	struct pending_merge merge;
	struct holding holding;
	struct entry rebase;
	struct entry bisection;
	const char *upstream; /* the usual remote's desk of the same name, or NULL */
	uint64_t ahead;
	uint64_t behind;
};

static void standing_release(struct standing *standing)
{
	pending_merge_release(&standing->merge);
	holding_release(&standing->holding);
}

static int read_standing(struct standing *standing, const struct state *state, struct error *err)
{
	OWNED(desk_index, index);

	TRY(position_read(&standing->position, state, err));
	TRY(desk_read(&standing->desk, state, standing->position.desk, err));
	TRY(pending_merge_read(&standing->merge, state, err));
	TRY(holding_read(&standing->holding, state, err));
	TRY(state_find(&standing->rebase, state, WORK_AREA, REBASE_NAME, err));
	TRY(state_find(&standing->bisection, state, WORK_AREA, BISECT_NAME, err));
	standing->moved = !id_equal(&standing->position.commit, &standing->desk.head);
	standing->number = standing->moved ? 0 : standing->desk.count;
	if (!standing->moved || id_is_zero(&standing->position.commit))
		return STATUS_OK;
	TRY(desk_index_open(&index, state->store, &standing->desk, err));
	return desk_index_find(&standing->number, index, &standing->position.commit, err);
}

static int count_commit(const struct id *id UNUSED, const struct commit *commit UNUSED,
			void *context, struct error *err UNUSED)
{
	++*(uint64_t *)context;
	return STATUS_OK;
}

static int count_beyond(uint64_t *count, struct store *store, struct id tip, struct id hidden,
			struct error *err)
{
	const struct commit_range range = { { &tip, 1 }, { &hidden, 1 } };

	return id_equal(&tip, &hidden)
		       ? STATUS_OK
		       : history_walk(store, &range, NULL, count_commit, count, err);
}

static int compare_with_remote(struct standing *standing, struct invocation *run)
{
	const struct state *state = &run->repo->state;
	SCOPED(strings, remotes);
	const char *remote;
	struct desk far;

	TRY(remotes_list(&remotes, &run->arena, state, run->err));
	remote = remotes_choose(&remotes);
	if (!remote)
		return STATUS_OK;
	TRY(remote_desk_read(&far, state, remote, standing->position.desk, run->err));
	if (!far.count)
		return STATUS_OK;
	standing->upstream = arena_printf(&run->arena, "%s/%s", remote, standing->position.desk);
	TRY(ALLOCATED(standing->upstream, run->err));
	TRY(count_beyond(&standing->ahead, state->store, standing->desk.head, far.head, run->err));
	return count_beyond(&standing->behind, state->store, far.head, standing->desk.head,
			    run->err);
}

static int load_added(struct buffer *bytes, const struct change *change, void *context,
		      struct error *err)
{
	int status = work_load_file(bytes, context, change->path, err);

	/* A file that vanished since the scan is like no other. */
	if (status == ERR_NOT_FOUND)
		buffer_clear(bytes);
	return status_allow(status, ERR_NOT_FOUND);
}

static void keep_selected(struct changed_files *files, const struct strings *paths)
{
	size_t kept = 0;

	ARRAY_EACH(file, files)
		if (!file->conflict || path_is_selected(file->path, paths))
			files->items[kept++] = *file;
	files->count = kept;
}

static void print_json(struct output *out, const struct standing *standing,
		       const struct changed_files *files)
{
	json_begin(out, NULL);
	report_revision_json(out, standing->position.desk, standing->number,
			     &standing->position.commit);
	json_bool(out, "moved", standing->moved);
	json_id(out, "merging",
		standing->merge.active ? &standing->merge.theirs : &(struct id){ 0 });
	if (entry_exists(&standing->rebase))
		json_bool(out, "rebasing", true);
	if (entry_exists(&standing->bisection))
		json_bool(out, "bisecting", true);
	if (standing->holding.chosen.count)
		json_texts(out, "only", standing->holding.chosen.items,
			   standing->holding.chosen.count);
	if (standing->upstream) {
		json_text(out, "upstream", standing->upstream);
		json_number(out, "ahead", standing->ahead);
		json_number(out, "behind", standing->behind);
	}
	changed_files_json(out, files);
	json_end(out);
}

static void print_merge(struct output *out, const struct pending_merge *merge)
{
	size_t count = merge->conflicts.count;

	if (count)
		output_line(out, "A merge waits on %zu conflict%s: edit, then 'loam resolve PATH'.",
			    count, plural(count));
	else
		output_line(out,
			    "A merge waits, with its conflicts settled: 'loam commit' ends it.");
	output_line(out, "'loam merge --abort' gives it up.");
}

static void print_text(struct invocation *run, const struct standing *standing,
		       const struct changed_files *files)
{
	const struct position *position = &standing->position;
	struct output *out = run->out;

	output_text(out, "On ");
	report_revision(out, position->desk, standing->number, &position->commit);
	output_text(out, ": ");
	changed_files_print_counts(out, files);
	output_line(out, "%s.", arg_count(run) ? " in those paths" : "");
	changed_files_print(out, files);
	if (standing->holding.chosen.count)
		output_line(out, "Only the paths that 'loam only' lists are held, and looked at.");
	if (entry_exists(&standing->bisection))
		output_line(out, "A bisection is under way: 'loam bisect reset' ends it.");
	else if (standing->moved)
		output_line(out,
			    "The desk has moved to %s@%" PRIu64
			    ": 'loam update' brings the files there.",
			    position->desk, standing->desk.count);
	if (standing->ahead || standing->behind)
		output_line(out, "Against %s: %" PRIu64 " commit%s to push, %" PRIu64 " to pull.",
			    standing->upstream, standing->ahead, plural(standing->ahead),
			    standing->behind);
	if (entry_exists(&standing->rebase))
		output_line(
			out,
			"A rebase waits: settle any conflict, then 'loam rebase --continue' or --abort.");
	else if (standing->merge.active)
		print_merge(out, &standing->merge);
}

static int run_status(struct invocation *run)
{
	struct store *store = run->repo->store;
	SCOPED(strings, paths);
	SCOPED(standing, standing);
	SCOPED(patch, changes);
	SCOPED(renames, renames);
	SCOPED(changed_files, files);
	struct scan_request request = { .selection = &paths,
					.detail = SCAN_NAMES,
					.asks_watcher = true };

	TRY(invocation_paths(&paths, run, 0));
	TRY(read_standing(&standing, &run->repo->state, run->err));
	TRY(compare_with_remote(&standing, run));
	TRY(commit_read_tree(&request.base, store, &standing.position.commit, run->err));
	TRY(work_scan(&changes, run->work, &request, run->err));
	TRY(renames_find(&renames, store, &changes, load_added, run->work, run->err));
	TRY(changed_files_list(&files, &changes, &renames, &standing.merge.conflicts, run->err));
	keep_selected(&files, &paths);
	if (run->json)
		print_json(run->out, &standing, &files);
	else
		print_text(run, &standing, &files);
	if (option_given(run, "exit-code") && files.count)
		run->verdict = ERR_NO;
	return STATUS_OK;
}

static const struct option_spec status_options[] = {
	{ "exit-code", 0, NULL, "exit 1 if anything changed" },
	{ 0 },
};

const struct command command_status = {
	.name = "status",
	.summary = "list the files that changed since the last commit",
	.usage = "[--exit-code] [PATH...]",
	.group = GROUP_LOOK,
	.options = status_options,
	.most_arguments = ANY_NUMBER,
	.needs = NEED_WORKSPACE,
	.flags = COMMAND_JSON,
	.run = run_status,
};
