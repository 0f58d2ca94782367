/* Deletes whole directories that loam itself made. Symlinks are removed, never followed. */
#pragma once

#include "core/base/io.h"

/* Leaves the directory itself, empty. */
MUST_CHECK int remove_contents(const struct file *directory, struct error *err);
/* Succeeds if nothing has the name. */
MUST_CHECK int remove_tree(const struct file *parent, const char *name, struct error *err);
