/*
 * Writes many versions of one directory from memory, without reading any page. Each version costs
 * the sub-pages that changed since the last.
 */
#pragma once

#include "core/tree/entry.h"

struct tree_builder;

MUST_CHECK int tree_builder_open(struct tree_builder **builder, struct error *err);
void tree_builder_close(struct tree_builder *builder);
DEFINE_OWNED(tree_builder, tree_builder_close)
/*
 * `key` is a name, with a slash after it for a directory, and is borrowed while the builder lives.
 * ENTRY_NONE deletes.
 */
MUST_CHECK int tree_builder_set(struct tree_builder *builder, struct span key,
				const struct entry *entry, struct error *err);
MUST_CHECK int tree_builder_write(struct id *directory, struct tree_builder *builder,
				  struct sink sink, struct error *err);
