/*
 * Every version of a file or directory, from the current desk's revisions and from snapshots.
 *
 * Stepping leaves a cursor under STEP_AREA, by path or `.` for the root: the version's id, and as
 * the size its place counted from the oldest. While a path is as its cursor says, it is visiting an
 * old version and makes no new one.
 */
#pragma once

#include "core/work/files.h"

/* A plain value. It comes from a revision, or else from an operation's snapshot. */
struct version {
	uint64_t revision;
	uint64_t operation;
	int64_t time;
	struct entry data;  /* ENTRY_NONE for a directory */
	struct id children; /* zero for a file; both are empty where the path was deleted */
};

DEFINE_ARRAY(versions, struct version);

bool version_exists(const struct version *version);
/* Fills an empty array, newest first, deletions included. Neighbours always differ. */
MUST_CHECK int versions_list(struct versions *versions, const struct repository *repo,
			     const char *path, struct error *err);
/*
 * Moves the path `steps` versions: back if negative, forward if positive. Repeating goes further,
 * until the path is edited. ERR_NO if there is no such version.
 */
MUST_CHECK int work_step_version(struct version *reached, struct session *session, const char *path,
				 int64_t steps, struct error *err);
