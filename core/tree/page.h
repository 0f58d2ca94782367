/*
 * One page of a directory, as loam-format(5) describes it. Only core/tree and gc use this.
 *
 * A page maps keys to slots. A file's key is its name, a subdirectory's is its name and a slash,
 * and a sub-page's is the prefix of all the keys in it. Keys here always run from the start of the
 * name, although a sub-page stores only what follows its prefix.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/path.h"
#include "core/tree/entry.h"

enum {
	/* More entries than this are split into sub-pages. No page has more slots, either. */
	PAGE_SLOT_LIMIT = 256,
	PAGE_KEY_LIMIT = PATH_LENGTH_LIMIT + 1,

	NODE_HAS_SLOT = 0x80,
	NODE_HAS_CHILDREN = 0x40,
	NODE_LONG_PREFIX = 0x3f, /* also the mask of a short prefix's length */

	VALUE_KIND_MASK = 0x0f,
	VALUE_SUB_PAGE = 8, /* follows the kinds of entry */
	VALUE_SEALED = 0x10,
	VALUE_ACTION_SHIFT = 5,

	GITLINK_SHORT_SIZE = 20,
};

enum page_form {
	PAGE_OF_TREE,
	PAGE_OF_PATCH, /* all data has an action */
};

enum slot_action {
	ACTION_NONE,
	ACTION_DEFINE,
	ACTION_UPDATE,
	ACTION_DELETE,
};

struct slot {
	struct span key;
	struct entry entry; /* of a sub-page: no kind, its id, and its count of entries as size */
	enum slot_action action;
	bool is_sub_page;
};

DEFINE_ARRAY(slots, struct slot);

static inline uint64_t slot_entry_count(const struct slot *slot)
{
	return slot->is_sub_page ? slot->entry.content.size : 1;
}

static inline bool slot_has_reference(const struct slot *slot)
{
	return slot->is_sub_page || entry_has_content(&slot->entry) ||
	       slot->entry.kind == ENTRY_DIRECTORY || slot->entry.kind == ENTRY_OBJECT;
}

/* Whether a page of this form may hold the slot's value. */
bool slot_is_valid(const struct slot *slot, enum page_form form);

/* What page_read() needs besides the page. */
struct page_source {
	struct store *store;
	enum page_form form;
	struct buffer *scratch;
};

/*
 * Appends the slots of the page that `pointer` names, which is a sub-page or a directory.
 * Their keys go in `keys`, each with a NUL after it. Only the canonical form is accepted.
 */
MUST_CHECK int page_read(struct slots *slots, struct arena *keys, const struct page_source *source,
			 const struct slot *pointer, struct error *err);
/*
 * Searches a tree's page in place for `key`, less the prefix that leads to the page. Gives its
 * slot, or the sub-page that would hold it, or a zeroed slot. The slot's key is the start of `key`.
 */
MUST_CHECK int page_search(struct slot *slot, const struct object_frame *page, const struct id *id,
			   struct span key, struct error *err);
/* Stores 1 to PAGE_SLOT_LIMIT sorted slots, leaving out the first `skip` bytes of each key. */
MUST_CHECK int page_write(struct id *id, struct sink sink, const struct slot *slots, size_t count,
			  size_t skip, struct error *err);
