/*
 * A repository's working directory, and what is needed to read and write it.
 *
 * Whoever changes working files, or the record of them, holds the work lock. It is taken before
 * the writers' lock, never after, and dies with its process.
 */
#pragma once

#include "core/history/repository.h"
#include "core/merge/mark.h"

struct stat_cache;

struct workspace {
	struct repository *repo;      /* borrowed */
	const struct mark_set *marks; /* borrowed */
	const char *global_excludes;  /* borrowed: the path of git's global ignore file, or NULL */
	struct file root;
	struct file lock;
	struct stat_cache *stat_cache; /* loaded when first needed */
	bool shuns_watcher;	       /* it was told to, or the watcher has failed it once */
};

/* Refuses a bare repository. Set `marks` and `global_excludes` afterwards. */
MUST_CHECK int workspace_open(struct workspace *work, struct repository *repo, struct error *err);
/* Waits for the work lock, with a notice, and then refreshes the repository. */
MUST_CHECK int workspace_lock(struct workspace *work, struct error *err);
/* Whether another process holds the work lock at this moment. */
bool workspace_is_locked(const struct workspace *work);
/* Saves what the stat cache has learnt, if it can, and lets go of the lock. */
void workspace_release(struct workspace *work);
/* Loads `work->stat_cache`, unless that has been done. */
MUST_CHECK int workspace_load_stat_cache(struct workspace *work, struct error *err);
