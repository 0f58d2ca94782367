#include "cmd/table.h"

#define LIST_COMMAND(name) &command_##name,

const struct command *const loam_commands[] = { EACH_COMMAND(LIST_COMMAND) NULL };
