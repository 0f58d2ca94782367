/* libgit2 passes over a ref whose file is damaged, which would drop a branch without a word. */
#pragma once

#include "proto/git/exchange.h"

/* Refuses each branch, tag or set of notes whose file holds neither an id nor another ref's name.
 */
MUST_CHECK int broken_refs_refuse(struct exchange *exchange, const char *git_directory,
				  struct error *err);
