/*
 * Facts about ids that were slow to find, kept beside the history's index for commands that list
 * commits. A memo is one sorted value, which may be missing. It never creates the index.
 */
#pragma once

#include "core/history/index_file.h"
#include "core/store/store.h"

enum {
	MEMO_PEELED_TAGS,
	MEMO_FIRST_NUMBERING,
	MEMO_NUMBERING_COUNT = 16, /* desks may share one, and then take turns */
};

/* Each record starts with an id. */
struct index_memo {
	struct index_file file;
	uint32_t slot;
	size_t width;
	struct span heading; /* both borrow from the file, and are empty if nothing is kept */
	struct span records;
};

void index_memo_release(struct index_memo *memo);
/* Whether there is an index to keep it in. */
bool index_memo_open(struct index_memo *memo, const struct store *store, uint32_t slot,
		     size_t width);
/* Copies out the record of that id, if there is one. */
bool index_memo_find(void *record, const struct index_memo *memo, const struct id *id);
/* Sorts the records and keeps them in place of the old, if it can. Releases the memo. */
void index_memo_replace(struct index_memo *memo, struct span heading, struct buffer *records);
