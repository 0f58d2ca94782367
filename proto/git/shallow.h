/* Git's `shallow` file, which lists the commits whose parents a repository does not have. */
#pragma once

#include "core/store/id_set.h"
#include "proto/git/sha1.h"

/* Adds the ids, padded. A repository without the file has none. */
MUST_CHECK int shallow_read(struct id_set *commits, const char *git_directory, struct error *err);
/* Durably adds those that it lacks. */
MUST_CHECK int shallow_add(const char *git_directory, const struct sha1s *commits,
			   struct error *err);
