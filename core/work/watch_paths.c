/* The watcher's sets of paths. */
#include "core/work/watch_state.h"

void path_set_release(struct path_set *set)
{
	table_release(&set->table);
	arena_release(&set->text);
	free(set->items);
	*set = (struct path_set){ 0 };
}

static int add_new(size_t *number, struct path_set *set, struct span path, struct error *err)
{
	path.data = arena_copy(&set->text, path);
	TRY(ALLOCATED(path.data, err));
	TRY(ARRAY_PUSH(set, 0, err));
	return table_add(number, &set->table, path, err);
}

int64_t *path_set_add(struct path_set *set, struct span path)
{
	size_t number = table_find(&set->table, path);
	struct error ignored;

	if (number == TABLE_MISSING && !set->failed)
		set->failed = add_new(&number, set, path, &ignored) != STATUS_OK;
	return set->failed ? NULL : &set->items[number];
}

bool path_set_has(const struct path_set *set, const char *path)
{
	return table_find(&set->table, span_of(path)) != TABLE_MISSING;
}

bool path_set_is_everything(const struct path_set *set)
{
	return set->failed || path_set_has(set, "");
}
