#include "core/history/state.h"

static int make_key(struct buffer *key, const char *area, const char *name, struct error *err)
{
	buffer_printf(key, "%s/%s", area, name);
	return buffer_check(key, err);
}

int state_find(struct entry *entry, const struct state *state, const char *area, const char *name,
	       struct error *err)
{
	SCOPED(buffer, key);

	TRY(make_key(&key, area, name, err));
	return tree_find(entry, state->store, &state->root, buffer_text(&key), err);
}

int state_walk(const struct state *state, const char *area, tree_visitor *visit, void *context,
	       struct error *err)
{
	struct id directory;

	TRY(tree_find_directory(&directory, state->store, &state->root, area, err));
	return tree_walk(state->store, &directory, visit, context, err);
}

int state_set(struct state *state, const char *area, const char *name, const struct entry *entry,
	      struct error *err)
{
	SCOPED(buffer, key);

	TRY(make_key(&key, area, name, err));
	return tree_set(&state->root, state_sink(state), buffer_text(&key), entry, err);
}

int state_apply(struct state *state, const char *area, const struct patch *patch, struct error *err)
{
	struct id directory;

	if (patch->count == 0)
		return STATUS_OK;
	TRY(tree_find_directory(&directory, state->store, &state->root, area, err));
	TRY(tree_apply(&directory, state_sink(state), patch, err));
	return tree_set_directory(&state->root, state_sink(state), area, &directory, err);
}

int state_clear(struct state *state, const char *area, struct error *err)
{
	return tree_set_directory(&state->root, state_sink(state), area, &(struct id){ { 0 } },
				  err);
}

int state_put_record(struct entry *entry, const struct state *state, const struct buffer *record,
		     struct error *err)
{
	*entry = (struct entry){ .kind = ENTRY_OBJECT };
	TRY(buffer_check(record, err));
	return store_put(&entry->content.id, state_sink(state), OBJECT_RECORD, buffer_span(record),
			 NULL, err);
}

int state_write_record(struct state *state, const char *area, const char *name,
		       const struct buffer *record, struct error *err)
{
	struct entry entry;

	TRY(state_put_record(&entry, state, record, err));
	return state_set(state, area, name, &entry, err);
}

void record_release(struct record *record)
{
	buffer_release(&record->storage);
}

int record_read(struct record *record, struct store *store, const struct entry *entry,
		size_t reference_count, struct error *err)
{
	struct object_frame frame;

	record->id = entry->content.id;
	TRY(store_read_framed(&frame, &record->storage, store, &record->id, OBJECT_RECORD, err));
	if (frame.reference_count < reference_count)
		return object_malformed(OBJECT_RECORD, &record->id, err);
	record->references = frame.references;
	record->reference_count = frame.reference_count;
	record->body = (struct reader){ .rest = frame.body };
	return STATUS_OK;
}

int record_check(const struct record *record, struct error *err)
{
	return record->body.failed ? object_malformed(OBJECT_RECORD, &record->id, err) : STATUS_OK;
}

int state_rebase(struct state *state, const struct id *before, const struct id *after,
		 struct error *err)
{
	OWNED(tree_finder, finder);
	SCOPED(patch, changes);
	struct entry now;

	TRY(tree_diff(&changes, state->store, before, after, NULL, err));
	TRY(tree_finder_open(&finder, state->store, &state->root, err));
	ARRAY_EACH(change, &changes) {
		TRY(tree_finder_find(&now, finder, change->path, err));
		if (!entry_equal(&now, &change->before))
			return error_set(err, ERR_RETRY, "something else has changed '%s'",
					 change->path);
	}
	return tree_apply(&state->root, state_sink(state), &changes, err);
}
