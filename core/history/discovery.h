/* Finding the repository that a directory is in. */
#pragma once

#include "core/history/repository.h"

/*
 * Opens the nearest repository at or above `path`. Refuses a bare one that is among the committed
 * files of another, since its author would choose our remotes, disks and settings.
 */
MUST_CHECK int repository_discover(struct repository **repo, const char *path, struct error *err);
