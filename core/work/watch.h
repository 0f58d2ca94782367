/*
 * The watcher: it records each saved change as a snapshot, and tells scans where to look.
 *
 * One thread listens to inotify and to commands, and never waits for the repository. The caller's
 * thread records, without the work lock, so an open commit message holds up no snapshot.
 * A working directory has at most one watcher.
 */
#pragma once

#include "core/history/operation.h"
#include "core/work/workspace.h"

struct watcher;

/* All borrowed. */
struct watch_options {
	const char *scope; /* the subtree to watch, or "" */
	uint64_t new_file_limit;
	enum codec codec;
	const int64_t *time; /* a stopped clock, which only other operations move on; or NULL */
	int stop_descriptor; /* the watcher ends once this is readable */
};

/* Returns once all is watched and the files as they are have been recorded. Borrows `work`. */
MUST_CHECK int watcher_start(struct watcher **watcher, const struct workspace *work,
			     const struct watch_options *options, struct error *err);
/* Records until it is told to stop. A snapshot that fails is reported, and tried again. */
MUST_CHECK int watcher_run(struct watcher *watcher, struct error *err);
void watcher_close(struct watcher *watcher);
DEFINE_OWNED(watcher, watcher_close)

/* Ends another process's watcher, and waits for its last snapshot. ERR_NO if none runs. */
MUST_CHECK int watcher_stop(const struct repository *repo, struct error *err);
/* Whether the operation is a watcher's, and so shows `path` as it was even if that is unchanged. */
bool watch_saw(const struct operation_record *record, const char *path);
