/* The pager. A process has at most one, and waits for it even when interrupted. */
#pragma once

#include "core/base/common.h"

/* Returns the descriptor that feeds it, or -1 if it could not start. */
int pager_start(const char *command);
/* Lets the user finish reading. Says whether a pager was running. */
bool pager_finish(void);
