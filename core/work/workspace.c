#include "core/work/workspace.h"

#include "core/work/stat_cache.h"

#define WORK_LOCK_NAME "work-lock"

int workspace_open(struct workspace *work, struct repository *repo, struct error *err)
{
	*work = (struct workspace){ .repo = repo };
	if (!repo->work_root) {
		error_record(err, ERR_REFUSED, "'%s' is a bare repository, with no working files",
			     repo->directory.path);
		return error_hint(err, "run this command in a working directory");
	}
	return io_open(&work->root, NULL, repo->work_root, IO_DIRECTORY, err);
}

int workspace_lock(struct workspace *work, struct error *err)
{
	int status;

	if (!work->lock.path)
		TRY(io_open(&work->lock, &work->repo->directory, WORK_LOCK_NAME, IO_UPDATE, err));
	status = io_try_lock(&work->lock, err);
	if (status == ERR_RETRY) {
		report_notice(work->repo->reporter,
			      "waiting for another loam command in this working directory");
		status = io_lock(&work->lock, err);
	}
	if (status != STATUS_OK) {
		file_release(&work->lock);
		return status;
	}
	return repository_refresh(work->repo, err);
}

bool workspace_is_locked(const struct workspace *work)
{
	SCOPED(file, lock);
	struct error why;

	return io_open(&lock, &work->repo->directory, WORK_LOCK_NAME, IO_UPDATE, &why) ==
		       STATUS_OK &&
	       io_try_lock(&lock, &why) == ERR_RETRY;
}

void workspace_release(struct workspace *work)
{
	if (work->stat_cache)
		stat_cache_close(work->stat_cache);
	file_release(&work->lock);
	file_release(&work->root);
	*work = (struct workspace){ 0 };
}

int workspace_load_stat_cache(struct workspace *work, struct error *err)
{
	return work->stat_cache ? STATUS_OK : stat_cache_open(&work->stat_cache, work->repo, err);
}
