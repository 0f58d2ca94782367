#include "core/base/path.h"
#include "core/merge/rename_search.h"

enum {
	/* Of several equal files, those pair first that agree in this many trailing components. */
	NAME_COMPONENTS = 2,
	SIMILARITY_EQUAL = 100
};

static void rename_search_release(struct rename_search *search)
{
	loose_files_release(&search->deleted);
	loose_files_release(&search->added);
}

static int gather(struct rename_search *search, const struct patch *patch, struct error *err)
{
	ARRAY_EACH(change, patch) {
		bool is_added = !entry_exists(&change->before);
		struct loose_file file = { change, is_added ? &change->after : &change->before };
		struct loose_files *files = is_added ? &search->added : &search->deleted;

		if (is_added == entry_exists(&change->after) && file.entry->content.size &&
		    (entry_has_content(file.entry) || file.entry->kind == ENTRY_GITLINK))
			TRY(ARRAY_PUSH(files, file, err));
	}
	return STATUS_OK;
}

static struct span last_components(const char *path, unsigned count)
{
	struct span whole = span_of(path);
	struct span head = whole;

	while (count--)
		head = path_parent(head);
	return span_from(whole, head.size + (head.size && head.size < whole.size));
}

/* Files of different families never pair. */
static unsigned family_of(const struct entry *entry)
{
	return 2 * (entry_is_regular(entry) ? ENTRY_FILE : entry->kind) + entry->sealed;
}

static int compare_keys(const struct loose_file *a, const struct loose_file *b)
{
	int order = id_compare(&a->entry->content.id, &b->entry->content.id);

	if (!order)
		order = COMPARE(family_of(a->entry), family_of(b->entry));
	return order ? order : span_compare(a->name, b->name);
}

static int compare_files(const void *left, const void *right)
{
	const struct loose_file *a = left;
	const struct loose_file *b = right;
	int order = compare_keys(a, b);

	return order ? order : COMPARE(a->change, b->change);
}

static void sort_by_key(struct loose_files *files, unsigned components)
{
	ARRAY_EACH(file, files)
		file->name = last_components(file->change->path, components);
	ARRAY_SORT(files, compare_files);
}

static void drop_paired(struct loose_files *files)
{
	size_t kept = 0;

	ARRAY_EACH(file, files)
		if (!file->paired)
			files->items[kept++] = *file;
	files->count = kept;
}

static int pair_equal(struct rename_search *search, unsigned components, struct error *err)
{
	sort_by_key(&search->deleted, components);
	sort_by_key(&search->added, components);
	for (size_t i = 0, j = 0; i < search->deleted.count && j < search->added.count;) {
		struct loose_file *from = &search->deleted.items[i];
		struct loose_file *to = &search->added.items[j];
		int order = compare_keys(from, to);

		if (order == 0)
			TRY(rename_search_pair(search, from, to, SIMILARITY_EQUAL, err));
		i += order <= 0;
		j += order >= 0;
	}
	drop_paired(&search->deleted);
	drop_paired(&search->added);
	return STATUS_OK;
}

static int compare_renames(const void *a, const void *b)
{
	return COMPARE(((const struct rename *)a)->to, ((const struct rename *)b)->to);
}

int renames_find(struct renames *renames, struct store *store, const struct patch *patch,
		 added_content_loader *load_added, void *context, struct error *err)
{
	SCOPED(rename_search, search);

	search = (struct rename_search){
		.renames = renames, .store = store, .load_added = load_added, .context = context
	};
	TRY(gather(&search, patch, err));
	if (!search.deleted.count || !search.added.count)
		return STATUS_OK;
	for (int components = NAME_COMPONENTS; components >= 0; components--)
		TRY(pair_equal(&search, (unsigned)components, err));
	TRY(rename_search_similar(&search, err));
	ARRAY_SORT(renames, compare_renames);
	return STATUS_OK;
}
