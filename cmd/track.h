/* What `undo PATH` and `redo PATH` share with `track`. */
#pragma once

#include "cmd/command.h"

/* Moves a path, as it was typed, through its versions: back if `steps` is negative. Reports it. */
MUST_CHECK int track_step(struct invocation *run, const char *typed, int64_t steps);
