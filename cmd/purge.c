#include "core/upkeep/purge.h"

#include <inttypes.h>

#include "cmd/table.h"
#include "proto/git/purged_ids.h"

static void show_json(struct invocation *run, const struct purge *purge, uint64_t bytes)
{
	json_begin(run->out, NULL);
	json_text(run->out, "path", purge->path);
	json_number(run->out, "versions", purge->versions.count);
	json_number(run->out, "bytes", bytes);
	json_texts(run->out, "others", purge->others.items, purge->others.count);
	json_end(run->out);
}

static void show(struct invocation *run, const struct purge *purge, bool is_trial)
{
	uint64_t bytes = 0;

	ARRAY_EACH(version, &purge->versions)
		bytes += version->size;
	if (run->json) {
		show_json(run, purge, bytes);
		return;
	}
	output_line(run->out, "%s %zu version%s of %s, %" PRIu64 " byte%s in all.",
		    is_trial ? "Would purge" : "Purged", purge->versions.count,
		    plural(purge->versions.count), purge->path, bytes, plural(bytes));
	if (purge->others.count)
		output_line(run->out,
			    "The same content %s from:", is_trial ? "would go" : "is gone");
	ARRAY_EACH(other, &purge->others)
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

static int run_purge(struct invocation *run)
{
	bool is_trial = option_given(run, "dry-run");
	SCOPED(purge, purge);

	if (option_given(run, "remote"))
		return usage_error(run, "'purge' does not take -R; run it where the repository is");
	TRY(invocation_prepare(run, is_trial ? NEED_REPOSITORY : NEED_OPERATION));
	purge.repo = run->repo;
	TRY(invocation_path(&purge.path, run, arg(run, 0)));
	if (!*purge.path)
		return usage_error(run, "name a file or a directory, not the whole repository");
	TRY(purge_search(&purge, run->err));
	if (!purge.versions.count)
		return error_set(run->err, ERR_NOT_FOUND,
				 "no commit or snapshot has content at '%s'", purge.path);
	TRY(purge_check_unused(&purge, run->err));
	if (!is_trial) {
		TRY(purged_ids_record(&run->repo->state, &purge.versions, run->err));
		TRY(purge_erase(&purge, run->op, run->err));
		invocation_note_change(run);
	}
	warn_of_working_file(run, purge.path);
	show(run, &purge, is_trial);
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
