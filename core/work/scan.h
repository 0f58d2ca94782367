/*
 * Compares the working files with a tree, on every core.
 *
 * Every file that is not ignored counts, and so does every file in the tree. A nested repository
 * is one gitlink. Sockets, FIFOs and devices are passed over. Symlinks are never followed.
 * Paths are the tree's: PATH/.loam-self is reported as PATH.
 */
#pragma once

#include "core/work/workspace.h"

/* What `add` and `rm --keep` said of a path and all below it. The nearest one decides. Stored. */
enum intent {
	INTENT_NONE,
	INTENT_TAKE,  /* counts although it is ignored */
	INTENT_LEAVE, /* does not count, so it is deleted if the tree has it */
};

/* In the state, as ENTRY_NUMBER by path. */
#define INTENT_AREA "work/intents"

enum scan_detail {
	/* An `after` id may be left zero where a file is plainly new or changed, unless the scan
	 * also finds a deleted file, since finding renames needs ids. */
	SCAN_NAMES,
	SCAN_IDS,
	SCAN_STORE_SHARED, /* also stores the content of every change */
	SCAN_STORE_PRIVATE,
};

/* Follows a scan's walk. It is called from many threads at once, with paths as on disk. */
struct scan_observer {
	/* Before anything in the directory is looked at. */
	void (*enter)(const char *path, const struct file *directory, void *context);
	/* For each file that counts. One that is not taken passes for unchanged. */
	bool (*takes)(const char *path, const struct stat *status, bool is_new, void *context);
	void *context;
};

struct scan_request {
	struct id base;
	/* Paths and all below them, in any order and number. NULL or empty selects everything. */
	const struct strings *selection;
	enum scan_detail detail;
	/* Also reports a file or symlink that stands where a selected path needs a directory. */
	bool with_obstacles;
	/* Takes files as they are on disk, whatever the ignore rules and intents say. */
	bool with_ignored;
	/* Looks only where a running watcher says. Not for files about to be overwritten. */
	bool asks_watcher;
	/* Stores a file even if its id is stored, as a chunk below that may not be. */
	bool rereads;
	const struct scan_observer *observer; /* or NULL */
};

/* Fills an empty patch with the changes from the base. Intents come from the repository's state. */
MUST_CHECK int work_scan(struct patch *changes, struct workspace *work,
			 const struct scan_request *request, struct error *err);
/* Replaces `bytes` with the working file's content, or the symlink's target. */
MUST_CHECK int work_load_file(struct buffer *bytes, const struct workspace *work, const char *path,
			      struct error *err);
