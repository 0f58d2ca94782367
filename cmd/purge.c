#include "core/upkeep/purge.h"

#include <inttypes.h>

#include "cmd/table.h"
#include "core/base/path.h"
#include "proto/git/purged_ids.h"
#include "proto/peer/purging.h"
#include "proto/peer/supply.h"

static void show_json(struct invocation *run, const char *path, struct purge_outcome outcome)
{
	json_begin(run->out, NULL);
	json_text(run->out, "path", path);
	json_number(run->out, "versions", outcome.versions);
	json_number(run->out, "bytes", outcome.bytes);
	json_texts(run->out, "others", outcome.others.items, outcome.others.count);
	json_end(run->out);
}

static void show(struct invocation *run, const char *path, struct purge_outcome outcome,
		 bool is_trial)
{
	if (run->json) {
		show_json(run, path, outcome);
		return;
	}
	output_line(run->out, "%s %" PRIu64 " version%s of %s, %" PRIu64 " byte%s in all.",
		    is_trial ? "Would purge" : "Purged", outcome.versions, plural(outcome.versions),
		    path, outcome.bytes, plural(outcome.bytes));
	if (outcome.others.count)
		output_line(run->out,
			    "The same content %s from:", is_trial ? "would go" : "is gone");
	ARRAY_EACH(other, &outcome.others)
		output_line(run->out, "  %s", *other);
}

static void warn_of_working_file(struct invocation *run, const char *path)
{
	SCOPED(file, root);
	struct error ignored;
	struct stat status;

	if (run->repo->work_root &&
	    io_open(&root, NULL, run->repo->work_root, IO_DIRECTORY, &ignored) == STATUS_OK &&
	    io_stat(&status, &root, path, &ignored) == STATUS_OK)
		report_notice(
			run->reporter,
			"'%s' is still in the working directory, where a commit or a snapshot can store it again",
			path);
}

static int take_path(struct purge *purge, struct invocation *run)
{
	TRY(invocation_path(&purge->path, run, arg(run, 0)));
	if (!*purge->path)
		return usage_error(run, "name a file or a directory, not the whole repository");
	return STATUS_OK;
}

static int purge_remote(struct invocation *run, const struct remote *peer, bool is_trial)
{
	struct purge_outcome outcome;
	SCOPED(purge, purge);

	TRY(take_path(&purge, run));
	TRY(peer_purge(&outcome, &purge, peer, is_trial, run->err));
	if (!is_trial) {
		invocation_note_change(run);
		TRY(supply_forget_cache(&peer->url, run->err));
	}
	show(run, purge.path, outcome, is_trial);
	return STATUS_OK;
}

static int run_purge(struct invocation *run)
{
	bool is_trial = option_given(run, "dry-run");
	const struct remote *peer;
	SCOPED(purge, purge);

	TRY(invocation_peer(&peer, run));
	if (peer)
		return purge_remote(run, peer, is_trial);
	TRY(invocation_prepare(run, is_trial ? NEED_REPOSITORY : NEED_OPERATION));
	purge.repo = run->repo;
	TRY(take_path(&purge, run));
	TRY(purge_plan(&purge, run->err));
	if (!is_trial) {
		TRY(purged_ids_record(&run->repo->state, &purge.versions, run->err));
		TRY(purge_erase(&purge, run->op, run->err));
		invocation_note_change(run);
	}
	warn_of_working_file(run, purge.path);
	show(run, purge.path, purge_outcome_of(&purge), is_trial);
	return STATUS_OK;
}

static const struct option_spec purge_options[] = {
	{ "dry-run", 'n', NULL, "say what would be erased, and change nothing" },
	{ 0 },
};

const struct command command_purge = {
	.name = "purge",
	.summary = "erase every stored version of a path, for good",
	.usage = "[--dry-run] PATH",
	.group = GROUP_TOOLS,
	.options = purge_options,
	.least_arguments = 1,
	.most_arguments = 1,
	.flags = COMMAND_JSON | COMMAND_LOCAL | COMMAND_REMOTE,
	.run = run_purge,
};
