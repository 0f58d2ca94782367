/* Recognises a git or loam repository inside the working directory, and finds its commit. */
#pragma once

#include "core/base/io.h"
#include "core/tree/entry.h"

#define GIT_DIRECTORY ".git"

/* The two differ in a linked worktree: `own` holds HEAD, and `common` the branches. */
struct git_directory {
	struct file own;
	struct file common;
};

void git_directory_release(struct git_directory *git);
/* Follows `.git` in `directory`, be it a directory or a file that names one, or ERR_NOT_FOUND. */
MUST_CHECK int git_directory_open(struct git_directory *git, const struct file *directory,
				  struct error *err);

struct nested {
	bool is_repository;
	struct entry link; /* ENTRY_NONE unless it has a commit that can be read */
};

/* As in git, a `.git` that leads to no HEAD does not make a repository. */
MUST_CHECK int gitlink_probe(struct nested *nested, const struct file *directory,
			     struct error *err);
