/*
 * What the watcher's two threads share.
 *
 * The invariant: under `conditions`, the disk equals `base` within the scope, but at and below the
 * paths in `touched`, `taken` and `differing`. A directory is watched before it is listed, so a
 * change is seen either by the scan or as an event.
 */
#pragma once

#include "core/base/parallel.h"
#include "core/base/table.h"
#include "core/work/watch.h"
#include "core/work/watch_link.h"

#define WATCH_LOCK_NAME "watch-lock"
#define NEVER INT64_MAX

/* In milliseconds. */
enum {
	/* An editor's several steps make one save if they come closer together than this. */
	QUIET_MS = 10,
	/* The longest that a save waits for such a pause. */
	DELAY_LIMIT_MS = 100,
	/* A file that stays open counts as saved once it has been left alone this long. */
	OPEN_FILE_MS = 2000,
	/* Between scans of what cannot be watched, and between tries after a failure. */
	RESCAN_MS = 2000
};

/* Owns its paths. "" stands for everything. */
struct path_set {
	struct table table;
	struct arena text;
	ARRAY_FIELDS(int64_t); /* by number: until when it counts as being written, or 0 */
	bool failed;	       /* memory ran out, so it stands for everything */
};

void path_set_release(struct path_set *set);
/* Gives the path's place in `items`, or NULL if the set has failed. */
int64_t *path_set_add(struct path_set *set, struct span path);
bool path_set_has(const struct path_set *set, const char *path);
bool path_set_is_everything(const struct path_set *set);

DEFINE_ARRAY(watched_paths, char *);

struct watcher {
	const struct workspace *work;
	struct watch_options options;
	struct file lock;
	struct file inotify;
	struct file socket;
	struct file quit; /* an eventfd that ends the listener */
	int repository_watch;
	pthread_t listener;
	bool is_listening;

	/* The recorder's own. */
	struct patch recorded; /* the last snapshot, against `base` */
	struct id recorded_tree;
	struct path_set too_large; /* those that were reported */
	bool was_blind;

	pthread_mutex_t mutex; /* guards the rest; only the recorder changes the last four */
	pthread_cond_t woken;
	struct watched_paths directories; /* owned, by watch descriptor; NULL where unused */
	int64_t due;			  /* when to record next, or NEVER */
	int64_t first_save;		  /* of those that wait, or NEVER */
	bool stopping;
	bool is_gone;		   /* the working directory was moved or deleted */
	struct path_set touched;   /* by events since the last pass began */
	struct path_set taken;	   /* from those, until a pass succeeds */
	struct path_set differing; /* at the last pass; also all that changes without an event */
	struct id base;
	uint64_t conditions;
};

/* watch_events.c: all of these need the mutex held. */
void watch_schedule(struct watcher *watcher, int64_t time);
/* Adds the part of `path` that lies in the scope. Gives what path_set_add() does, or NULL. */
int64_t *watch_suspect(struct path_set *set, const struct watcher *watcher, const char *path);
/* Gives 0 or errno. */
int watch_directory(struct watcher *watcher, const char *path, const struct file *directory);
/* Takes in every event that was queued when it was called. */
void watch_drain(struct watcher *watcher);
/* Needs no mutex. */
MUST_CHECK int watch_open_inotify(struct watcher *watcher, struct error *err);

/* watch_listen.c: opens the socket, and starts the thread. */
MUST_CHECK int watch_listen(struct watcher *watcher, struct error *err);

/* watch_record.c: one pass, which scans what is suspect and records it. ERR_RETRY on a race. */
MUST_CHECK int watch_record(struct watcher *watcher, struct error *err);
