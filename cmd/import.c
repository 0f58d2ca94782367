#include <errno.h>
#include <unistd.h>

#include "cmd/exchange.h"
#include "cmd/table.h"
#include "core/history/discovery.h"
#include "core/work/adopting.h"

/* An import that was cut off may have left it half made. */
static int open_or_finish(struct repository **repo, const char *path, bool bare, struct error *err)
{
	int status = repository_open(repo, path, err);
	struct error ignored;

	if (status == ERR_DAMAGED && !bare && repository_create(path, false, &ignored) == STATUS_OK)
		return STATUS_OK;
	return status;
}

/* With no DIR it is the repository that the command runs in, or else a new one right here. */
static int enter_destination(struct invocation *run, const struct foreign_layout *layout)
{
	const char *directory = arg_or(run, 1, ".");
	bool bare = option_given(run, "bare");
	OWNED(repository, repo);
	SCOPED(buffer, path);
	bool beside_git;
	int status;

	TRY(io_make_directories(directory, run->err));
	TRY(io_real_path(&path, directory, run->err));
	beside_git = strcmp(path.data, buffer_text(&layout->work_root)) == 0;
	if (path_is_within(path.data, layout->directory.data) || (bare && beside_git)) {
		error_record(run->err, ERR_REFUSED, "'%s' is the git repository itself", directory);
		return error_hint(run->err, "name another directory: 'loam import GIT DIR'");
	}
	status = arg_count(run) > 1 || beside_git || bare
			 ? open_or_finish(&repo, path.data, bare, run->err)
			 : repository_discover(&repo, path.data, run->err);
	if (status == ERR_NOT_FOUND)
		status = repository_create(path.data, bare, run->err);
	TRY(status);
	if (chdir(path.data) != 0)
		return error_system(run->err, errno, "cannot change to '%s'", directory);
	return STATUS_OK;
}

static int follow_head(struct invocation *run, const struct exchange *exchange,
		       const struct foreign_layout *layout, bool is_first)
{
	const char *work_root = run->repo->work_root;

	if (!work_root || strcmp(work_root, buffer_text(&layout->work_root)) != 0)
		return work_follow_import(run->op, run->session,
					  is_first ? exchange->head_desk : NULL, run->err);
	if (!exchange->head_desk || !exchange->head_moved)
		return STATUS_OK;
	return work_adopt(run->session, exchange->head_desk, &exchange->head_commit, run->err);
}

static int run_import(struct invocation *run)
{
	const struct foreign_layout *layout;
	SCOPED(exchange, exchange);
	SCOPED(foreign, git);
	struct position position;
	struct desk desk;

	if (!*arg(run, 0) || !*arg_or(run, 1, "."))
		return usage_error(run, "an empty string is not a directory");
	TRY(invocation_require_git(run));
	git.driver = run->program->git;
	TRY(git.driver->open(&git.repository, arg(run, 0), NULL, run->err));
	layout = git.driver->layout(git.repository);
	TRY(enter_destination(run, layout));
	TRY(invocation_prepare(run, NEED_REPOSITORY));
	TRY(invocation_prepare(run, run->repo->work_root ? NEED_SESSION : NEED_LONG_OPERATION));
	if (run->repo->work_root)
		TRY(repository_hide_from_git(run->repo, run->err));
	TRY(position_read(&position, &run->repo->state, run->err));
	TRY(desk_read(&desk, &run->repo->state, position.desk, run->err));
	TRY(exchange_import(&exchange, run->op, &git, run->err));
	TRY(follow_head(run, &exchange, layout, desk.count == 0));
	exchange_report(run, &exchange, "Imported");
	return STATUS_OK;
}

static const struct option_spec import_options[] = {
	{ "bare", 0, NULL, "make a repository with no working files" },
	{ 0 },
};

const struct command command_import = {
	.name = "import",
	.summary = "bring in a git repository's whole history",
	.usage = "[--bare] GIT [DIR]",
	.group = GROUP_SHARE,
	.options = import_options,
	.least_arguments = 1,
	.most_arguments = 2,
	.flags = COMMAND_JSON,
	.run = run_import,
};
