/* Decides, for each name in a directory, whether it counts and whether it may have changed. */
#include "core/work/gitlink.h"
#include "core/work/scan_state.h"
#include "core/work/work_file.h"

#define TEMPORARY_PREFIX ".loam-tmp-"

enum ignored_state {
	IGNORED_UNKNOWN,
	IGNORED_NO,
	IGNORED_YES
};

struct examination {
	struct scan *scan;
	struct scan_directory *directory;
	struct scan_item item;
	struct scope scope;
	struct span path; /* the item's on disk, with a NUL after it */
};

static bool is_ignored_in(struct scan_directory *parent, struct span path, bool is_directory)
{
	return scan_directory_is_ignored(parent) ||
	       ignore_rules_match(parent->rules, path, is_directory);
}

bool scan_directory_is_ignored(struct scan_directory *directory)
{
	if (directory->parent && directory->ignored == IGNORED_UNKNOWN)
		directory->ignored =
			is_ignored_in(directory->parent, span_of(directory->path), true)
				? IGNORED_YES
				: IGNORED_NO;
	return directory->ignored == IGNORED_YES;
}

static bool is_never_taken(const char *name)
{
	return strcmp(name, REPOSITORY_DIRECTORY) == 0 || strcmp(name, GIT_DIRECTORY) == 0 ||
	       span_starts_with(span_of(name), SPAN_LITERAL(TEMPORARY_PREFIX));
}

static int check_new_path(const struct examination *exam, struct error *err)
{
	if (strcmp(exam->item.disk.name, SELF_NAME) == 0 &&
	    (!exam->directory->parent || S_ISDIR(exam->item.disk.type)))
		return error_set(err, ERR_REFUSED,
				 "'%s' has a name that only a file in a subdirectory may have",
				 exam->path.data);
	return path_check(exam->path.data, err);
}

/* Whether something that the base lacks counts or, as a directory, may hold what does. */
static bool admits(const struct examination *exam)
{
	bool is_directory = S_ISDIR(exam->item.disk.type);
	bool taken = exam->scope.intent == INTENT_TAKE ||
		     (is_directory && tag_range_has(exam->scope.intents, INTENT_TAKE));
	struct error refusal;

	if (is_never_taken(exam->item.disk.name) ||
	    (!taken && is_ignored_in(exam->directory, exam->path, is_directory)))
		return false;
	if (check_new_path(exam, &refusal) == STATUS_OK)
		return true;
	report_notice(exam->scan->work->repo->reporter, "passed over: %s", refusal.message);
	return false;
}

static int report_deleted(const struct examination *exam, struct error *err)
{
	return scan_report(exam->scan, exam->path.data, &exam->item.tracked, NULL, NULL, err);
}

static int examine_file(const struct examination *exam, struct error *err)
{
	const struct scan_observer *observer = exam->scan->request->observer;
	const struct scan_item *item = &exam->item;
	struct entry after = { 0 };
	const struct id *known;
	struct sighting seen;
	struct stat status;
	int result;

	if (entry_kind_of_mode(item->disk.type) == ENTRY_NONE)
		return report_deleted(exam, err);
	if (!entry_exists(&item->tracked) && !admits(exam))
		return STATUS_OK;
	result = io_stat(&status, &exam->directory->handle, item->disk.name, err);
	TRY(status_allow(result, ERR_NOT_FOUND));
	if (result == STATUS_OK)
		after.kind = entry_kind_of_mode(status.st_mode);
	if (!entry_exists(&after))
		return report_deleted(exam, err);
	if (observer && !observer->takes(exam->path.data, &status, !entry_exists(&item->tracked),
					 observer->context))
		return STATUS_OK;
	seen = sighting_of(&status);
	known = listed_name_id(&item->disk, &seen);
	after.content.size = seen.size;
	if (known)
		after.content.id = *known;
	return scan_report(exam->scan, exam->path.data, &item->tracked, &after, &seen, err);
}

static int examine_directory(struct examination *exam, struct error *err)
{
	struct scan_item *item = &exam->item;

	if (strcmp(item->disk.name, SELF_NAME) == 0) {
		/* A gitlink that has children too is checked out as such a directory. */
		if (item->tracked.kind == ENTRY_GITLINK)
			return STATUS_OK;
		TRY(report_deleted(exam, err));
		*item = (struct scan_item){ item->disk };
	}
	if (!item->subtree && !entry_exists(&item->tracked) && !admits(exam))
		return STATUS_OK;
	return scan_descend(exam->scan, exam->directory, item, exam->scope, err);
}

/* What the user keeps there is no edit of what they have never seen. */
static bool is_withheld(const struct examination *exam)
{
	struct store *store = exam->scan->work->repo->store;
	const struct id *data = &exam->item.tracked.content.id;

	return (exam->item.subtree && store_withholds(store, exam->item.subtree) &&
		!store_has(store, exam->item.subtree, ZONE_SHARED)) ||
	       (store_withholds(store, data) && !store_has(store, data, ZONE_SHARED));
}

static int examine_item(struct examination *exam, struct error *err)
{
	struct scan_item *item = &exam->item;
	struct scope *scope = &exam->scope;

	if (!exam->scan->request->with_ignored && is_withheld(exam)) {
		if (item->disk.type)
			report_notice(
				exam->scan->work->repo->reporter,
				"passed over '%s': the history has that path, and it was withheld",
				exam->path.data);
		return STATUS_OK;
	}
	*scope = exam->directory->scope;
	scope->selection = tag_range_enter(&scope->selected, scope->selection, item->disk.name);
	scope->intents = tag_range_enter(&scope->intent, scope->intents, item->disk.name);
	if (scope->intent == INTENT_LEAVE &&
	    !(S_ISDIR(item->disk.type) && tag_range_has(scope->intents, INTENT_TAKE)))
		item->disk.type = 0;
	if (S_ISDIR(item->disk.type))
		return examine_directory(exam, err);
	if (item->subtree) {
		struct scan_item gone = { .disk.name = item->disk.name, .subtree = item->subtree };

		TRY(scan_descend(exam->scan, exam->directory, &gone, *scope, err));
	}
	if (!scope->selected && !exam->scan->request->with_obstacles)
		return STATUS_OK;
	return examine_file(exam, err);
}

/* Whether nothing but its own stat() can make a tracked file here a change. */
static bool is_ordinary(const struct scan *scan, const struct scan_directory *directory)
{
	return directory->scope.selected && !directory->scope.intents.count &&
	       directory->scope.intent != INTENT_LEAVE && !scan->request->observer &&
	       !scan->sealing.current.count && !scan->sealing.remembered.count &&
	       !scan->work->repo->absences.withheld_count;
}

/* Settles nearly every file, with no path made. The rest are examined in full. */
static bool is_untouched(const struct scan_directory *directory, const struct scan_item *item,
			 struct error *err)
{
	const struct entry *tracked = &item->tracked;
	struct sighting seen;
	struct stat status;

	if (!item->disk.known || item->subtree || tracked->sealed || !entry_has_content(tracked) ||
	    !id_equal(&item->disk.known->id, &tracked->content.id) ||
	    io_stat(&status, &directory->handle, item->disk.name, err) != STATUS_OK)
		return false;
	seen = sighting_of(&status);
	return listed_name_id(&item->disk, &seen) && seen.size == tracked->content.size &&
	       entry_kind_of_mode(seen.mode) == tracked->kind;
}

int scan_examine(struct scan *scan, struct scan_task task, struct error *err)
{
	struct examination exam = { .scan = scan, .directory = task.directory };
	size_t parent_size = strlen(task.directory->path);
	bool may_skip = is_ordinary(scan, task.directory);
	SCOPED(buffer, path);

	buffer_append_text(&path, task.directory->path);
	for (size_t i = 0; i < task.count; i++) {
		const struct scan_item *item = &task.directory->items.items[task.first + i];

		if (may_skip && is_untouched(task.directory, item, err))
			continue;
		exam.item = *item;
		buffer_truncate(&path, parent_size);
		path_append(&path, span_of(exam.item.disk.name));
		TRY(buffer_check(&path, err));
		exam.path = buffer_span(&path);
		TRY(examine_item(&exam, err));
	}
	return STATUS_OK;
}
