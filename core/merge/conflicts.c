#include "core/merge/tree_merge.h"

void conflicts_release(struct conflicts *conflicts)
{
	free(conflicts->items);
	arena_release(&conflicts->arena);
	*conflicts = (struct conflicts){ 0 };
}

int conflicts_add(struct conflicts *conflicts, const struct conflict *conflict, struct error *err)
{
	struct arena *arena = &conflicts->arena;
	const char **places = arena_allocate(arena, conflict->place_count, sizeof(*places));
	struct conflict copy = *conflict;

	copy.path = arena_copy(arena, span_of(conflict->path));
	copy.places = places;
	TRY(ALLOCATED(places && copy.path, err));
	if (conflict->exhibits) {
		copy.exhibits = arena_copy(arena, span_of(conflict->exhibits));
		TRY(ALLOCATED(copy.exhibits, err));
	}
	for (size_t i = 0; i < conflict->place_count; i++) {
		places[i] = arena_copy(arena, span_of(conflict->places[i]));
		TRY(ALLOCATED(places[i], err));
	}
	return ARRAY_PUSH(conflicts, copy, err);
}

const char *conflict_kind_name(enum conflict_kind kind)
{
	static const char *const names[CONFLICT_KIND_LIMIT] = {
		[CONFLICT_CONTENT] = "content",
		[CONFLICT_BOTH_ADDED] = "both-added",
		[CONFLICT_DELETED_BY_US] = "deleted-by-us",
		[CONFLICT_DELETED_BY_THEM] = "deleted-by-them",
		[CONFLICT_RENAME] = "rename",
		[CONFLICT_FILE_DIRECTORY] = "file-directory",
		[CONFLICT_TYPE] = "type",
	};

	return kind < CONFLICT_KIND_LIMIT ? names[kind] : "unknown";
}
