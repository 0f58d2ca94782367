/* What the two stages of renames_find() share. */
#pragma once

#include "core/merge/rename.h"

/* A deleted or an added file. */
struct loose_file {
	const struct change *change;
	const struct entry *entry;
	struct span name; /* the part of the path that the current pass compares */
	bool paired;
};

DEFINE_ARRAY(loose_files, struct loose_file);

struct rename_search {
	struct loose_files deleted;
	struct loose_files added;
	struct renames *renames;
	struct store *store;
	added_content_loader *load_added;
	void *context;
};

MUST_CHECK static inline int rename_search_pair(struct rename_search *search,
						struct loose_file *from, struct loose_file *to,
						unsigned similarity, struct error *err)
{
	struct rename rename = { from->change, to->change, similarity };

	from->paired = true;
	to->paired = true;
	return ARRAY_PUSH(search->renames, rename, err);
}

/* Pairs files whose content is alike. None of them is paired yet. */
MUST_CHECK int rename_search_similar(struct rename_search *search, struct error *err);
