/*
 * A desk's own rules for choosing marks, from `marks:` in its `.loam.yaml`.
 *
 * The file may come from anyone, so reading it runs nothing. One that is wrong gives ERR_MALFORMED,
 * with its line and a hint, and leaves a set with no rules.
 */
#pragma once

#include "core/merge/mark.h"
#include "core/store/store.h"

#define RULES_NAME ".loam.yaml"

struct file;

/* Owns the rules, which `set` borrows. */
struct ruled_marks {
	struct mark_set set;
	const struct mark_set *builtin; /* what the set is with no rules */
	ARRAY_FIELDS(struct mark_rule);
	struct arena arena;
	struct yaml_document_s *document; /* holds the rules' strings */
};

void ruled_marks_release(struct ruled_marks *marks);

/* Each starts afresh from `builtin`. A missing file has no rules. */
MUST_CHECK int ruled_marks_parse(struct ruled_marks *marks, const struct mark_set *builtin,
				 struct span file, struct error *err);
MUST_CHECK int ruled_marks_from_tree(struct ruled_marks *marks, const struct mark_set *builtin,
				     struct store *store, const struct id *tree, struct error *err);
MUST_CHECK int ruled_marks_from_directory(struct ruled_marks *marks, const struct mark_set *builtin,
					  const struct file *directory, struct error *err);

/* Adds a rule that wins over the others. It borrows what the rule points to. */
MUST_CHECK int ruled_marks_add(struct ruled_marks *marks, struct mark_rule rule, struct error *err);
