#include "core/work/exhibits.h"

enum {
	/* Leaves room for what is added, in the 255 bytes that file systems allow a name. */
	NAME_LIMIT = 230
};

static const char *extension_of(const char *path)
{
	const char *dot = strrchr(path_basename(path), '.');

	return dot ? dot : path + strlen(path);
}

/* Replaces `path`. The conflict has exhibits. */
static int exhibit_path(struct buffer *path, const struct conflict *conflict, enum exhibit exhibit,
			struct error *err)
{
	static const char *const names[EXHIBIT_COUNT] = { "ours", "theirs", "overlap" };

	buffer_clear(path);
	buffer_printf(path, "%s~%s%s", conflict->exhibits, names[exhibit],
		      extension_of(conflict->path));
	return buffer_check(path, err);
}

static int names_are_free(bool *are_free, const struct conflict *conflict, struct store *store,
			  const struct id *tree, struct error *err)
{
	SCOPED(buffer, path);
	bool is_taken = false;

	for (enum exhibit exhibit = 0; !is_taken && exhibit < EXHIBIT_COUNT; exhibit++) {
		TRY(exhibit_path(&path, conflict, exhibit, err));
		TRY(tree_has(&is_taken, store, tree, path.data, err));
	}
	*are_free = !is_taken;
	return STATUS_OK;
}

static int choose_names(struct conflict *conflict, struct tree_merge *merge, struct store *store,
			const struct id *base, struct error *err)
{
	int stem_size = (int)(extension_of(conflict->path) - conflict->path);
	bool are_free = false;

	for (size_t attempt = 0; !are_free; attempt++) {
		/* A precision of 0 prints nothing for the number 0. */
		conflict->exhibits = arena_printf(&merge->conflicts.arena, "%.*s%s%.0zu", stem_size,
						  conflict->path, attempt ? "~" : "", attempt);
		TRY(ALLOCATED(conflict->exhibits, err));
		TRY(names_are_free(&are_free, conflict, store, &merge->tree, err));
		if (are_free)
			TRY(names_are_free(&are_free, conflict, store, base, err));
	}
	return STATUS_OK;
}

int exhibits_add(struct tree_merge *merge, const struct state *state, const struct id *base,
		 struct error *err)
{
	SCOPED(holding, holding);
	SCOPED(buffer, path);

	TRY(holding_read(&holding, state, err));
	ARRAY_EACH(conflict, &merge->conflicts) {
		const struct entry entries[EXHIBIT_COUNT] = { conflict->ours, conflict->theirs,
							      conflict->overlap };

		if (!conflict->shows_sides || strlen(path_basename(conflict->path)) > NAME_LIMIT)
			continue;
		TRY(choose_names(conflict, merge, state->store, base, err));
		for (enum exhibit exhibit = 0; conflict->exhibits && exhibit < EXHIBIT_COUNT;
		     exhibit++) {
			TRY(exhibit_path(&path, conflict, exhibit, err));
			if (!path_is_selected(path.data, &holding.only))
				conflict->exhibits = NULL;
			else if (entry_exists(&entries[exhibit]))
				TRY(tree_set(&merge->tree, state_sink(state), path.data,
					     &entries[exhibit], err));
		}
	}
	return STATUS_OK;
}

int exhibits_remove(struct patch *patch, const struct conflict *conflict, struct error *err)
{
	SCOPED(buffer, path);

	for (enum exhibit exhibit = 0; conflict->exhibits && exhibit < EXHIBIT_COUNT; exhibit++) {
		TRY(exhibit_path(&path, conflict, exhibit, err));
		TRY(patch_add(patch, path.data, NULL, NULL, err));
	}
	return STATUS_OK;
}
