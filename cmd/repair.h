/* `fsck --repair`: mends from the pool, then the working files, and then each remote. */
#pragma once

#include "cmd/command.h"

/* Says what it did in notices. What it cannot mend is no failure. */
MUST_CHECK int repair_repository(struct invocation *run);
