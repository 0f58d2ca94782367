#include "core/tree/page.h"
#include "core/tree/tree.h"

struct held_page {
	struct id id; /* zero while it holds nothing */
	struct buffer content;
	struct object_frame frame;
};

/* Where a search goes on: a directory, and the place for its page among those held. */
struct place {
	struct id directory;
	size_t level;
};

struct tree_finder {
	ARRAY_FIELDS(struct held_page);
	struct store *store;
	struct id root;
	struct buffer parent; /* of the last path, with its slash */
	struct place parent_place;
	struct buffer directory_key;
};

static void tree_finder_release(struct tree_finder *finder)
{
	ARRAY_EACH(page, finder)
		buffer_release(&page->content);
	free(finder->items);
	buffer_release(&finder->parent);
	buffer_release(&finder->directory_key);
}

static int hold_page(struct tree_finder *finder, size_t level, const struct id *id,
		     struct error *err)
{
	struct held_page *page;

	if (level == finder->count)
		TRY(ARRAY_PUSH(finder, (struct held_page){ 0 }, err));
	page = &finder->items[level];
	if (id_equal(&page->id, id))
		return STATUS_OK;
	page->id = (struct id){ 0 };
	TRY(store_read_framed(&page->frame, &page->content, finder->store, id, OBJECT_PAGE, err));
	page->id = *id;
	return STATUS_OK;
}

/* Looks up one key, and moves `place` to what it names. */
static int find_key(struct entry *entry, struct place *place, struct tree_finder *finder,
		    struct span key, struct error *err)
{
	struct slot slot = { 0 };

	while (!id_is_zero(&place->directory)) {
		TRY(hold_page(finder, place->level, &place->directory, err));
		TRY(page_search(&slot, &finder->items[place->level].frame, &place->directory, key,
				err));
		*place = (struct place){ slot.entry.content.id, place->level + 1 };
		if (!slot.is_sub_page)
			break;
		key = span_from(key, slot.key.size);
	}
	*entry = slot.entry;
	return STATUS_OK;
}

static int enter_parent(struct tree_finder *finder, struct span parent, struct error *err)
{
	struct place place = { finder->root };

	if (span_equal(parent, buffer_span(&finder->parent)))
		return STATUS_OK;
	for (struct span rest = parent; rest.size;) {
		struct span key = span_cut(&rest, '/');
		struct entry entry;

		key.size++;
		TRY(find_key(&entry, &place, finder, key, err));
	}
	buffer_clear(&finder->parent);
	finder->parent_place = (struct place){ finder->root };
	TRY(buffer_set(&finder->parent, parent, err));
	finder->parent_place = place;
	return STATUS_OK;
}

static int find_beside(struct entry *entry, struct tree_finder *finder, const char *path,
		       struct span key, struct error *err)
{
	struct place place;

	TRY(enter_parent(finder, (struct span){ path, (size_t)(path_basename(path) - path) }, err));
	place = finder->parent_place;
	return find_key(entry, &place, finder, key, err);
}

static void finder_start(struct tree_finder *finder, struct store *store, const struct id *root)
{
	*finder = (struct tree_finder){ .store = store, .root = *root, .parent_place = { *root } };
}

int tree_finder_open(struct tree_finder **finder, struct store *store, const struct id *root,
		     struct error *err)
{
	*finder = malloc(sizeof(**finder));
	TRY(ALLOCATED(*finder, err));
	finder_start(*finder, store, root);
	return STATUS_OK;
}

void tree_finder_close(struct tree_finder *finder)
{
	if (finder)
		tree_finder_release(finder);
	free(finder);
}

int tree_finder_find(struct entry *entry, struct tree_finder *finder, const char *path,
		     struct error *err)
{
	return find_beside(entry, finder, path, span_of(path_basename(path)), err);
}

int tree_finder_find_directory(struct id *directory, struct tree_finder *finder, const char *path,
			       struct error *err)
{
	struct entry entry = { .content.id = finder->root };

	if (*path) {
		TRY(buffer_set(&finder->directory_key, span_of(path_basename(path)), err));
		buffer_append_byte(&finder->directory_key, '/');
		TRY(buffer_check(&finder->directory_key, err));
		TRY(find_beside(&entry, finder, path, buffer_span(&finder->directory_key), err));
	}
	*directory = entry.content.id;
	return STATUS_OK;
}

int tree_find(struct entry *entry, struct store *store, const struct id *root, const char *path,
	      struct error *err)
{
	SCOPED(tree_finder, finder);

	finder_start(&finder, store, root);
	return tree_finder_find(entry, &finder, path, err);
}

int tree_find_directory(struct id *directory, struct store *store, const struct id *root,
			const char *path, struct error *err)
{
	SCOPED(tree_finder, finder);

	finder_start(&finder, store, root);
	return tree_finder_find_directory(directory, &finder, path, err);
}

int tree_has(bool *has, struct store *store, const struct id *tree, const char *path,
	     struct error *err)
{
	struct entry data = { 0 };
	struct id children;

	if (*path)
		TRY(tree_find(&data, store, tree, path, err));
	TRY(tree_find_directory(&children, store, tree, path, err));
	*has = !*path || entry_exists(&data) || !id_is_zero(&children);
	return STATUS_OK;
}
