/*
 * Taking many packs away at once. Deleting them one by one is not enough: a crash could leave an
 * object without its delta base or its references, and a writer would then rely on it.
 */
#include "core/base/path.h"
#include "core/store/store_state.h"

int store_read_retired(struct buffer *names, const struct store *store, struct error *err)
{
	buffer_clear(names);
	return io_read_file(names, &store->directory, RETIRED_LIST_NAME, err);
}

bool retired_list_has(struct span names, struct span name)
{
	while (names.size)
		if (span_equal(span_cut(&names, '\n'), name))
			return true;
	return false;
}

int retired_list_delete(const struct file *directory, struct span names, struct error *err)
{
	SCOPED(buffer, path);

	while (names.size) {
		struct span name = span_cut(&names, '\n');

		if (span_contains(name, '/') || span_contains(name, '\0') ||
		    !span_ends_with(name, SPAN_LITERAL(PACK_SUFFIX)))
			continue;
		TRY(buffer_set(&path, name, err));
		TRY(status_allow(io_remove(directory, buffer_text(&path), err), ERR_NOT_FOUND));
	}
	return STATUS_OK;
}

int store_delete_retired(struct store *store, struct error *err)
{
	SCOPED(buffer, names);
	int status = store_read_retired(&names, store, err);

	if (status != STATUS_OK)
		return status_allow(status, ERR_NOT_FOUND);
	/* Whoever wrote the list may have died before it was durable. */
	TRY(store_sync(store, err));
	TRY(store->pool ? pool_delete_retired(store->pool, buffer_span(&names), err)
			: retired_list_delete(&store->directory, buffer_span(&names), err));
	TRY(store_sync(store, err));
	return io_remove(&store->directory, RETIRED_LIST_NAME, err);
}

int store_retire(struct store *store, const struct packs *packs, struct error *err)
{
	SCOPED(buffer, names);
	SCOPED(file, file);

	ARRAY_EACH(pack, packs)
		buffer_printf(&names, "%s\n", pack_name(*pack));
	TRY(buffer_check(&names, err));
	/* Under the writers' lock nobody sweeps this name, and after a crash the next one does. */
	TRY(io_create_temporary(&file, &store->directory, PACK_TEMPORARY_PREFIX, IO_CREATE, err));
	TRY(io_write(&file, buffer_span(&names), err));
	TRY(io_sync(&file, err));
	TRY(io_rename(&store->directory, path_basename(file.path), &store->directory,
		      RETIRED_LIST_NAME, err));
	return store_delete_retired(store, err);
}
