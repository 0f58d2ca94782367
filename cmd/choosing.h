/* `commit -p`: asks which hunks to take. Questions go to standard error, and answers come in lines.
 */
#pragma once

#include "cmd/command.h"

/* Leaves in the patch only what was chosen, and stores the files that were taken in part. */
MUST_CHECK int choose_hunks(struct patch *changes, struct invocation *run);
