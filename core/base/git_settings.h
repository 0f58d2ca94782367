/*
 * The few of git's settings that loam honours, read from git's own files in git's order: the
 * system's, the user's, then those of a `.git` beside the working files. `include` and
 * `includeIf "gitdir:..."` are followed. No process is started.
 */
#pragma once

#include "core/base/buffer.h"

/* Each is empty if it is not set. */
struct git_settings {
	struct buffer user_name;
	struct buffer user_email;
	struct buffer excludes_file; /* core.excludesFile, or its default; with `~` expanded */
};

void git_settings_release(struct git_settings *config);
/* `root` is the absolute path of the working directory, or NULL. */
MUST_CHECK int git_settings_load(struct git_settings *config, const char *root, struct error *err);
