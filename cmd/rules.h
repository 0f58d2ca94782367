/* How commands find the marks that apply: the built-in ones, under the rules of `.loam.yaml`. */
#pragma once

#include "cmd/command.h"
#include "core/merge/mark_rules.h"

/* clang-format off */
#define MARK_OPTIONS \
	{ "mark", 0, "MARK", "use this mark, whatever the file's name" }, \
	{ "path", 0, "NAME", "choose the mark as if the file had this name" }
/* clang-format on */

/* The marks for a plain file. Inside a repository or a git checkout, its rules apply. */
struct file_marks {
	struct ruled_marks ruled;
	struct buffer path; /* what the rules see: from that root, or else as typed */
};

void file_marks_release(struct file_marks *marks);
/* The file need not exist. */
MUST_CHECK int file_marks_find(struct file_marks *marks, struct invocation *run, const char *typed);
/* The same for a command with MARK_OPTIONS, whose first argument is the file. */
MUST_CHECK int file_marks_choose(struct file_marks *marks, struct invocation *run);
/* ERR_USAGE, with the names that there are. */
MUST_CHECK int mark_named(const struct mark **mark, struct invocation *run,
			  const struct mark_set *marks, const char *name);

/*
 * The rules of a tree, or with NULL of the working files, for a command that only shows things.
 * History cannot be mended, so rules that are wrong or absent give a notice and no rules.
 */
MUST_CHECK int rules_for_showing(struct ruled_marks *marks, struct invocation *run,
				 const struct id *tree);

/* Gives a merge's notice and names its conflicts, after `path` unless that is NULL. */
void report_outcome(struct invocation *run, const struct merge_outcome *outcome, const char *path);
