/*
 * The commands that act on working files by path. A path may be a directory, and one that matches
 * nothing is refused. Afterwards `session->wanted` lists what will happen to the files.
 */
#pragma once

#include "core/work/session.h"

/* Takes in files that are ignored, or that work_remove() was told to keep. */
MUST_CHECK int work_add(struct patch *taken, struct session *session, const struct strings *paths,
			struct error *err);
/* Deletes the files that count; with `keep`, leaves them on disk and stops them counting. */
MUST_CHECK int work_remove(struct patch *removed, struct session *session,
			   const struct strings *paths, bool keep, struct error *err);

enum transfer {
	TRANSFER_COPY,
	TRANSFER_MOVE
};

/* As cp -r and mv do, into `destination` if that is a directory. Never overwrites a file. */
MUST_CHECK int work_transfer(struct session *session, const struct strings *sources,
			     const char *destination, enum transfer transfer, struct error *err);
/*
 * Makes the paths as they are in `source`. Files that were never committed stay, and are counted
 * in `new_files_left`.
 */
MUST_CHECK int work_restore(size_t *new_files_left, struct session *session,
			    const struct id *source, const struct strings *paths,
			    struct error *err);
/* Makes the path exactly as it is in `tree`, as an uncommitted change. */
MUST_CHECK int work_take_version(struct session *session, const char *path, const struct id *tree,
				 struct error *err);
/* Records every uncommitted change, and lists them. */
MUST_CHECK int work_snapshot(struct patch *changes, struct session *session, struct error *err);

/* Fills an empty patch with one that defines each working file that `request` selects. */
MUST_CHECK int work_list_files(struct patch *files, struct workspace *work,
			       const struct scan_request *request, struct error *err);
/* ERR_NOT_FOUND, for a path that the user named. */
int path_matches_nothing(const char *path, struct error *err);
