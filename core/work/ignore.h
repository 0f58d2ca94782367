/*
 * Ignore rules, as loam-ignore(5) describes them: one set for each directory that has any, chained
 * to the sets further out. Once loaded, they may be read from many threads.
 */
#pragma once

#include "core/work/workspace.h"

#define GIT_IGNORE_NAME ".gitignore"
#define LOAM_IGNORE_NAME ".loamignore"

struct ignore_rules {
	ARRAY_FIELDS(struct ignore_rule); /* the last that matches decides */
	struct arena text;
	const struct ignore_rules *outer; /* borrowed: asked when none matches */
	size_t prefix_size;		  /* of the directory's path and the slash after it */
};

void ignore_rules_release(struct ignore_rules *rules);
/* Appends the rules in a file's bytes. */
MUST_CHECK int ignore_rules_parse(struct ignore_rules *rules, struct span file, struct error *err);
/* Appends the rules of the file `name`, if there is one and it is not a symlink. */
MUST_CHECK int ignore_rules_load(struct ignore_rules *rules, const struct file *directory,
				 const char *name, struct error *err);
/* Appends git's global excludes, then those of `.git/info/exclude`. */
MUST_CHECK int ignore_rules_load_excludes(struct ignore_rules *rules, const struct workspace *work,
					  struct error *err);
/*
 * Whether the rules, which may be NULL, ignore this very path. The caller sees to it that all
 * below an ignored directory is ignored too.
 */
bool ignore_rules_match(const struct ignore_rules *rules, struct span path, bool is_directory);
/* Of this set's own rules. */
uint64_t ignore_rules_hash(const struct ignore_rules *rules, uint64_t seed);
