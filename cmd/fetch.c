#include "cmd/remote.h"
#include "cmd/table.h"
#include "core/history/reach.h"
#include "core/store/repack.h"
#include "proto/peer/supply.h"

/* Through a new handle, as the old one can still read what a gc has dropped since it was opened. */
static int fetch_all_files(struct invocation *run)
{
	const char *root = run->repo->work_root;
	OWNED(repository, repo);
	struct supply *supply;
	int status;

	TRY(repository_open(&repo, root ? root : run->repo->directory.path, run->err));
	repo->reporter = run->reporter;
	TRY(supply_open(&supply, repo, &run->op, run->err));
	status = reach_fetch_all(&repo->state, run->err);
	supply_close(supply);
	return status;
}

/* Makes a lazy repository an ordinary one. */
static int complete(struct invocation *run)
{
	struct repack_options options = { .reporter = run->reporter };
	OWNED(repack, repack);

	/* Keeps gc out, which may drop files for as long as the repository is lazy. */
	TRY(repack_open(&repack, run->repo->store, options, run->err));
	TRY(fetch_all_files(run));
	TRY(absence_set_lazy_source(&run->repo->state, NULL, run->err));
	return operation_commit(run->op, run->err);
}

static int run_fetch(struct invocation *run)
{
	const char *name = arg_or(run, 1, NULL);
	SCOPED(exchange, report);
	SCOPED(remote, remote);
	struct desk desk;

	TRY(remote_of_arguments(&remote, run));
	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	run->op->kind = OPERATION_PASSIVE;
	TRY(remote_fetch(&report, &remote, run->op, name, run->err));
	TRY(invocation_finish(run));
	if (option_given(run, "complete"))
		TRY(complete(run));
	if (name)
		TRY(remote_require_desk(&desk, run, remote.name, name));
	remote_report(run, &remote, &report, "Fetched", "from");
	return STATUS_OK;
}

static const struct option_spec fetch_options[] = {
	{ "complete", 0, NULL, "also fetch every file that a lazy clone lacks" },
	{ 0 },
};

const struct command command_fetch = {
	.name = "fetch",
	.summary = "bring in a remote's history, and change no desk or file",
	.usage = "[--complete] [REMOTE [DESK]]",
	.group = GROUP_SHARE,
	.options = fetch_options,
	.most_arguments = 2,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_fetch,
};
