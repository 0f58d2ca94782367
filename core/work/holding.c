#include "core/work/holding.h"

#include "core/base/path.h"
#include "core/merge/mark_rules.h"
#include "core/work/ignore.h"

void holding_release(struct holding *holding)
{
	strings_release(&holding->only);
	strings_release(&holding->chosen);
	key_ids_release(&holding->keys);
	key_ids_release(&holding->leaving);
	arena_release(&holding->arena);
}

static int hold_file(struct holding *holding, struct span directory, const char *name,
		     struct error *err)
{
	const char *path = arena_printf(&holding->arena, "%.*s%s%s", SPAN_FORMAT(directory),
					directory.size ? "/" : "", name);

	TRY(ALLOCATED(path, err));
	if (path_is_selected(path, &holding->only))
		return STATUS_OK;
	return ARRAY_PUSH(&holding->only, path, err);
}

static int add_path(const char *path, const struct entry *entry UNUSED, void *context,
		    struct error *err)
{
	struct holding *holding = context;
	const char *copy = arena_copy(&holding->arena, span_of(path));
	struct span above = span_of(path);

	TRY(ALLOCATED(copy, err));
	TRY(ARRAY_PUSH(&holding->chosen, copy, err));
	TRY(ARRAY_PUSH(&holding->only, copy, err));
	while (above.size) {
		above = path_parent(above);
		TRY(hold_file(holding, above, GIT_IGNORE_NAME, err));
		TRY(hold_file(holding, above, LOAM_IGNORE_NAME, err));
	}
	return hold_file(holding, above, RULES_NAME, err);
}

static int add_key(const char *name, const struct entry *entry, void *context, struct error *err)
{
	struct holding *holding = context;
	struct id_prefix prefix;
	struct key_id id;

	if (!id_prefix_parse(&prefix, span_of(name)))
		return STATUS_OK;
	memcpy(&id, &prefix.id, sizeof(id));
	if (entry->content.size)
		TRY(ARRAY_PUSH(&holding->leaving, id, err));
	return ARRAY_PUSH(&holding->keys, id, err);
}

int holding_read(struct holding *holding, const struct state *state, struct error *err)
{
	holding->store = state->store;
	holding->only.count = 0;
	holding->chosen.count = 0;
	holding->keys.count = 0;
	holding->leaving.count = 0;
	TRY(state_walk(state, KEYS_AREA, add_key, holding, err));
	return state_walk(state, ONLY_AREA, add_path, holding, err);
}

static int write_key(struct state *state, const struct key *key, bool is_leaving, struct error *err)
{
	struct id padded = { { 0 } };
	struct id_hex name;

	memcpy(&padded, &key->id, sizeof(key->id));
	name = id_hex(&padded);
	name.text[2 * sizeof(key->id)] = '\0';
	return state_set(state, KEYS_AREA, name.text,
			 &(struct entry){ ENTRY_NUMBER, .content.size = is_leaving }, err);
}

int holding_write_keys(struct state *state, const struct keyring *ring, struct error *err)
{
	TRY(state_clear(state, KEYS_AREA, err));
	ARRAY_EACH(key, ring)
		TRY(write_key(state, key, false, err));
	return STATUS_OK;
}

int holding_note_leaving(struct state *state, const struct key *key, struct error *err)
{
	return write_key(state, key, true, err);
}

bool holding_has_key(const struct holding *holding, const struct key *key)
{
	ARRAY_EACH(id, &holding->keys)
		if (key && memcmp(id, &key->id, sizeof(*id)) == 0)
			return true;
	return false;
}

int holding_find_key(const struct key **key, const struct holding *holding,
		     const struct entry *entry, struct error *err)
{
	*key = NULL;
	if (entry->sealed && holding->keys.count &&
	    !store_withholds(holding->store, &entry->content.id))
		TRY(seal_find_key(key, holding->store, &entry->content, err));
	if (!holding_has_key(holding, *key))
		*key = NULL;
	return STATUS_OK;
}

static bool lies_within_another(const char *path, const struct strings *paths)
{
	ARRAY_EACH(other, paths)
		if (path_is_within(path, *other) && strcmp(path, *other) != 0)
			return true;
	return false;
}

int holding_write(struct state *state, const struct strings *only, struct error *err)
{
	const struct entry entry = { .kind = ENTRY_NUMBER };

	TRY(state_clear(state, ONLY_AREA, err));
	ARRAY_EACH(path, only)
		if (**path && !lies_within_another(*path, only))
			TRY(state_set(state, ONLY_AREA, *path, &entry, err));
	return STATUS_OK;
}

/* What cannot be read counts as shown, so that writing it fails rather than being passed over. */
static bool is_shown(const struct holding *holding, const struct entry *entry)
{
	const struct key *key;
	struct error ignored;

	if (entry->kind == ENTRY_DIRECTORY || store_withholds(holding->store, &entry->content.id))
		return false;
	return !entry->sealed || holding_find_key(&key, holding, entry, &ignored) != STATUS_OK ||
	       key;
}

bool holding_shows(const struct holding *holding, const struct change *change)
{
	return path_is_selected(change->path, &holding->only) &&
	       is_shown(holding, &change->before) && is_shown(holding, &change->after);
}

bool holding_lacks_keys(const struct holding *holding, const struct change *change)
{
	const struct entry *sides[] = { &change->before, &change->after };

	for (size_t i = 0; i < COUNT_OF(sides); i++)
		if (entry_exists(sides[i]) && (!sides[i]->sealed || is_shown(holding, sides[i])))
			return false;
	return true;
}

static int add_shown(struct patch *shown, const struct holding *holding, const char *path,
		     const struct change *change, struct error *err)
{
	const struct entry *before = is_shown(holding, &change->before) ? &change->before : NULL;
	const struct entry *after = is_shown(holding, &change->after) ? &change->after : NULL;

	if (!path_is_selected(path, &holding->only) ||
	    !((before && entry_exists(before)) || (after && entry_exists(after))))
		return STATUS_OK;
	return patch_add(shown, path, before, after, err);
}

/* One side of it may be readable, and then its files come or go. */
static int add_directory(struct patch *shown, const struct holding *holding,
			 const struct change *change, struct error *err)
{
	struct id sides[] = { change->before.content.id, change->after.content.id };
	SCOPED(patch, inside);
	SCOPED(buffer, path);

	for (size_t i = 0; i < COUNT_OF(sides); i++)
		if (store_withholds(holding->store, &sides[i]))
			sides[i] = (struct id){ { 0 } };
	TRY(tree_diff(&inside, holding->store, &sides[0], &sides[1], NULL, err));
	ARRAY_EACH(file, &inside) {
		buffer_clear(&path);
		buffer_printf(&path, "%s%s", change->path, file->path);
		TRY(buffer_check(&path, err));
		TRY(add_shown(shown, holding, path.data, file, err));
	}
	return STATUS_OK;
}

int holding_filter(struct patch *shown, const struct holding *holding, const struct patch *changes,
		   struct error *err)
{
	ARRAY_EACH(change, changes)
		TRY(change_is_of_directory(change)
			    ? add_directory(shown, holding, change, err)
			    : add_shown(shown, holding, change->path, change, err));
	return STATUS_OK;
}

int holding_narrow_selection(struct strings *narrowed, const struct holding *holding,
			     const struct strings *selection, struct error *err)
{
	ARRAY_EACH(path, &holding->only)
		if (path_is_selected(*path, selection))
			TRY(ARRAY_PUSH(narrowed, *path, err));
	for (size_t i = 0; selection && i < selection->count; i++)
		if (path_is_selected(selection->items[i], &holding->only))
			TRY(ARRAY_PUSH(narrowed, selection->items[i], err));
	return STATUS_OK;
}

int holding_refuse(const char *path, struct error *err)
{
	error_record(err, ERR_REFUSED, "this working directory is narrow, and does not hold '%s'",
		     path);
	return error_hint(err, "widen it with 'loam only add PATH'");
}
