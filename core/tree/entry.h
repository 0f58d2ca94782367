/* The values of a tree. Zero is "nothing here". */
#pragma once

#include "core/store/content.h"

enum entry_kind {
	ENTRY_NONE,
	ENTRY_FILE,
	ENTRY_EXECUTABLE,
	ENTRY_SYMLINK,	 /* the content is the target */
	ENTRY_GITLINK,	 /* a foreign id, padded with zeros; `size` is its length, 20 or 32 */
	ENTRY_DIRECTORY, /* the id of a page; `size` is 0 */
	/* The last two occur only in the repository's state, where `size` is any number. */
	ENTRY_OBJECT, /* the id of any object */
	ENTRY_NUMBER, /* no id */
};

struct entry {
	enum entry_kind kind;
	bool sealed; /* the content is cipher text */
	struct content content;
};

static inline bool entry_exists(const struct entry *entry)
{
	return entry->kind != ENTRY_NONE;
}

/* Executable or not. */
static inline bool entry_is_regular(const struct entry *entry)
{
	return entry->kind == ENTRY_FILE || entry->kind == ENTRY_EXECUTABLE;
}

/* Whether content_read() applies. */
static inline bool entry_has_content(const struct entry *entry)
{
	return entry_is_regular(entry) || entry->kind == ENTRY_SYMLINK;
}

static inline bool entry_equal(const struct entry *a, const struct entry *b)
{
	return a->kind == b->kind && a->sealed == b->sealed && a->content.size == b->content.size &&
	       id_equal(&a->content.id, &b->content.id);
}
