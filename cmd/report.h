/* How commands tell of changed files, conflicts and revisions, in words and in JSON. */
#pragma once

#include "cmd/command.h"
#include "core/merge/rename.h"
#include "core/merge/tree_merge.h"

enum file_change {
	FILE_ADDED,
	FILE_MODIFIED,
	FILE_DELETED,
	FILE_RENAMED,
	FILE_CONFLICTED,
	FILE_CHANGE_LIMIT
};

/* Borrows from what it was listed from. */
struct changed_file {
	const char *path;
	enum file_change change;
	const char *from;		 /* if renamed */
	const struct conflict *conflict; /* if conflicted */
};

DEFINE_ARRAY(changed_files, struct changed_file);

/* Fills an empty list, in order of path. Any of the three sources may be NULL. */
MUST_CHECK int changed_files_list(struct changed_files *files, const struct patch *patch,
				  const struct renames *renames, const struct conflicts *conflicts,
				  struct error *err);
/* A line for each. */
void changed_files_print(struct output *out, const struct changed_files *files);
/* The same, but a long list is summed up by directory. Conflicts are always all named. */
void changed_files_print_abridged(struct output *out, const struct changed_files *files);
/* Such as "2 added, 1 modified", with no line end. */
void changed_files_print_counts(struct output *out, const struct changed_files *files);
/* The member "changes". */
void changed_files_json(struct output *out, const struct changed_files *files);

/*
 * The whole report of a command that changes files: the headline and then the files, or
 * `{"changes": [...]}`.
 */
MUST_CHECK int report_files(struct invocation *run, const struct patch *patch, const char *format,
			    ...) PRINTF_LIKE(3);
/* Such as "main@4 (3fa9c1d0e2)", with no line end. */
void report_revision(struct output *out, const char *desk, uint64_t number,
		     const struct id *commit);
/* The members "desk", "rev" and "id". */
void report_revision_json(struct output *out, const char *desk, uint64_t number,
			  const struct id *commit);
/* The whole report of a command that leaves a desk's head: `lead`, the head, and `trail`. */
MUST_CHECK int report_desk(struct invocation *run, const char *name, const char *lead,
			   const char *trail);

#define UNDO_ADVICE "'loam undo' takes that back."
