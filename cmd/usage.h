/* Finding commands by name, and telling people how to use them. */
#pragma once

#include "cmd/command.h"

/* ERR_USAGE, with what the user probably meant, if there is none. */
MUST_CHECK int command_find(const struct command **command, const struct program *program,
			    const char *name, struct error *err);
/* NULL if there is none. */
const struct command *command_find_subcommand(const struct command *command, const char *name);
/* What --help prints. */
void command_describe(struct output *out, const struct command *command);
/* What to do instead of something that git has, or NULL. `option` is empty, or lacks one dash. */
const char *git_habit_advice(const char *command, struct span option);
