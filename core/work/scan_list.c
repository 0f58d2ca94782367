/* Sets one directory's names on disk beside its entries in the base. */
#include <errno.h>

#include "core/work/gitlink.h"
#include "core/work/scan_state.h"

/* The base's entries arrive almost in the listing's order: only directories sort otherwise. */
struct join {
	struct scan_directory *directory;
	const struct listing *listing; /* the first items are its names */
	size_t next;
};

static int open_directory(struct scan *scan, struct scan_directory *directory, struct error *err)
{
	int status;

	if (!directory->parent)
		return io_open(&directory->handle, NULL, scan->work->root.path, IO_DIRECTORY, err);
	if (!directory->on_disk)
		return STATUS_OK;
	status = io_open(&directory->handle, &directory->parent->handle,
			 path_basename(directory->path), IO_DIRECTORY_NO_FOLLOW, err);
	directory->on_disk = status == STATUS_OK;
	/* Such as lost+found. A tracked one must not pass for deleted, nor a snapshot miss any. */
	if (status == ERR_SYSTEM && err->system_code == EACCES && id_is_zero(&directory->tree) &&
	    !entry_exists(&directory->self) && directory->scope.intent != INTENT_TAKE) {
		report_notice(scan->work->repo->reporter, "passed over: %s", err->message);
		return STATUS_OK;
	}
	return status_allow(status, ERR_NOT_FOUND);
}

/* Without a listing, only trying tells. */
static bool may_hold(const struct scan_directory *directory, const struct listing *listing,
		     const char *name)
{
	return directory->on_disk && (!directory->scope.selected || listing_find(listing, name));
}

/* Reports a nested repository, and says whether the directory's files are not ours. */
static int check_nested(bool *foreign, struct scan *scan, struct scan_directory *directory,
			const struct listing *listing, struct error *err)
{
	bool linked = directory->self.kind == ENTRY_GITLINK;
	struct nested nested = { 0 };

	*foreign = false;
	if (!directory->parent || !directory->on_disk || !id_is_zero(&directory->tree))
		return STATUS_OK;
	if (may_hold(directory, listing, GIT_DIRECTORY) ||
	    may_hold(directory, listing, REPOSITORY_DIRECTORY)) {
		int status = gitlink_probe(&nested, &directory->handle, err);

		if (!linked || status != ERR_SYSTEM || err->system_code != EACCES)
			TRY(status);
	}
	*foreign = linked || nested.is_repository;
	if (!*foreign || !directory->scope.selected)
		return STATUS_OK;
	if (directory->scope.intent == INTENT_LEAVE)
		return scan_report(scan, directory->path, &directory->self, NULL, NULL, err);
	if (!entry_exists(&nested.link) && linked)
		return STATUS_OK;
	if (!entry_exists(&directory->self) && directory->scope.intent != INTENT_TAKE &&
	    scan_directory_is_ignored(directory))
		return STATUS_OK;
	return scan_report(scan, directory->path, &directory->self, &nested.link, NULL, err);
}

static int load_rules(struct scan_directory *directory, const struct listing *listing,
		      struct error *err)
{
	static const char *const names[] = { GIT_IGNORE_NAME, LOAM_IGNORE_NAME };
	struct ignore_rules *rules = &directory->own_rules;

	for (size_t i = 0; i < COUNT_OF(names); i++)
		if (may_hold(directory, listing, names[i]))
			TRY(ignore_rules_load(rules, &directory->handle, names[i], err));
	if (rules->count) {
		rules->outer = directory->rules;
		rules->prefix_size = directory->parent ? strlen(directory->path) + 1 : 0;
		directory->rules = rules;
	}
	return STATUS_OK;
}

static int set_subtree(struct scan_item *item, struct scan_directory *directory,
		       const struct id *tree, struct error *err)
{
	item->subtree = (const struct id *)arena_copy(&directory->memory, id_span(tree));
	return ALLOCATED(item->subtree, err);
}

static int join_entry(const char *name, const struct entry *entry, void *context, struct error *err)
{
	struct join *join = context;
	struct scan_items *items = &join->directory->items;
	const struct listing *listing = join->listing;
	const struct listed_name *listed;
	struct scan_item *item;

	if (join->next < listing->count && strcmp(listing->items[join->next].name, name) == 0)
		listed = &listing->items[join->next];
	else
		listed = listing_find(listing, name);
	if (listed) {
		join->next = (size_t)(listed - listing->items) + 1;
		item = &items->items[join->next - 1];
	} else {
		struct scan_item missing = { .disk.name = arena_copy(&join->directory->memory,
								     span_of(name)) };

		TRY(ALLOCATED(missing.disk.name, err));
		TRY(ARRAY_PUSH(items, missing, err));
		item = &items->items[items->count - 1];
	}
	if (entry->kind == ENTRY_DIRECTORY)
		return set_subtree(item, join->directory, &entry->content.id, err);
	item->tracked = *entry;
	return STATUS_OK;
}

static int list_everything(struct scan *scan, struct scan_directory *directory,
			   const struct listing *listing, struct error *err)
{
	struct join join = { directory, listing };
	const struct listed_name *self = listing_find(listing, SELF_NAME);

	TRY(ARRAY_RESERVE(&directory->items, listing->count, err));
	ARRAY_EACH(listed, listing)
		directory->items.items[directory->items.count++] = (struct scan_item){ *listed };
	TRY(tree_list(scan->work->repo->store, &directory->tree, join_entry, &join, err));
	if (!self)
		return scan_report(scan, directory->path, &directory->self, NULL, NULL, err);
	directory->items.items[self - listing->items].tracked = directory->self;
	return STATUS_OK;
}

/* Fills in the item's type, and adds to `effort` what reading it would take. */
static int look_at(struct scan_item *item, uint64_t *effort, const struct scan_directory *directory,
		   struct error *err)
{
	struct stat status;

	if (!directory->on_disk)
		return STATUS_OK;
	if (io_stat(&status, &directory->handle, item->disk.name, err) != STATUS_OK)
		return err->system_code == ENAMETOOLONG
			       ? STATUS_OK
			       : status_allow(error_status(err), ERR_NOT_FOUND);
	item->disk.type = status.st_mode & S_IFMT;
	if (!S_ISDIR(status.st_mode))
		*effort += stat_cache_effort((uint64_t)status.st_size);
	return STATUS_OK;
}

/*
 * The data of a directory that only leads to what is selected. It is an obstacle, and when a file
 * has given way to a directory, taking what is inside must not leave the path being both.
 */
static int list_unselected_self(struct scan *scan, struct scan_directory *directory,
				uint64_t *effort, struct error *err)
{
	struct scan_item item = { .disk.name = SELF_NAME, .tracked = directory->self };
	bool was_file = entry_exists(&directory->self) && id_is_zero(&directory->tree);
	unsigned selected = false;

	tag_range_enter(&selected, directory->scope.selection, SELF_NAME);
	if (!directory->parent || selected || !(was_file || scan->request->with_obstacles))
		return STATUS_OK;
	TRY(look_at(&item, effort, directory, err));
	if (item.disk.type)
		return ARRAY_PUSH(&directory->items, item, err);
	return scan_report(scan, directory->path, &directory->self, NULL, NULL, err);
}

static int list_selected(struct scan *scan, struct scan_directory *directory, struct error *err)
{
	struct tag_range rest = directory->scope.selection;
	OWNED(tree_finder, finder);
	SCOPED(listing, remembered);
	uint64_t effort = 0;

	TRY(tree_finder_open(&finder, scan->work->repo->store, &directory->tree, err));
	while (rest.count) {
		const char *name = arena_copy(&directory->memory, tag_range_take_name(&rest));
		struct scan_item item = { .disk.name = name };
		struct id subtree;

		TRY(ALLOCATED(name, err));
		if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0 || !name[0])
			continue;
		TRY(look_at(&item, &effort, directory, err));
		TRY(tree_finder_find(&item.tracked, finder, name, err));
		TRY(tree_finder_find_directory(&subtree, finder, name, err));
		if (!id_is_zero(&subtree))
			TRY(set_subtree(&item, directory, &subtree, err));
		if (strcmp(name, SELF_NAME) == 0)
			item.tracked = directory->self;
		TRY(ARRAY_PUSH(&directory->items, item, err));
	}
	TRY(list_unselected_self(scan, directory, &effort, err));
	TRY(stat_cache_recall(&remembered, scan->work->stat_cache, directory->path, effort, err));
	ARRAY_EACH(item, &directory->items) {
		const struct listed_name *listed = listing_find(&remembered, item->disk.name);

		item->disk.known = listed ? listed->known : NULL;
	}
	return STATUS_OK;
}

int scan_list(struct scan *scan, struct scan_directory *directory, struct error *err)
{
	const struct scan_observer *observer = scan->request->observer;
	SCOPED(listing, listing);
	bool foreign;

	TRY(open_directory(scan, directory, err));
	if (observer && directory->on_disk)
		observer->enter(directory->path, &directory->handle, observer->context);
	if (directory->on_disk && directory->scope.selected)
		TRY(status_allow(stat_cache_list(&listing, scan->work->stat_cache, directory->path,
						 &directory->handle, err),
				 ERR_NOT_FOUND));
	TRY(check_nested(&foreign, scan, directory, &listing, err));
	if (foreign)
		return STATUS_OK;
	if (!scan->request->with_ignored)
		TRY(load_rules(directory, &listing, err));
	if (directory->scope.selected)
		return list_everything(scan, directory, &listing, err);
	return list_selected(scan, directory, err);
}
