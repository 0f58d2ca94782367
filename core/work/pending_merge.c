#include "core/work/pending_merge.h"

#include "core/history/position.h"
#include "core/work/holding.h"

#define MERGE_NAME "merge"
#define CONFLICT_AREA WORK_AREA "/conflicts"

enum {
	MERGE_THEIRS,
	MERGE_OUR_TREE,
	MERGE_RESULT,
	MERGE_PICKED,
	MERGE_REFERENCE_COUNT
};

enum {
	CONFLICT_RESOLVED = 1
};

struct conflict_reading {
	struct store *store;
	struct pending_merge *merge;
	struct patch untouched; /* conflicts whose files the merge left as they were */
};

static void conflict_reading_release(struct conflict_reading *reading)
{
	patch_release(&reading->untouched);
}

void pending_merge_release(struct pending_merge *merge)
{
	buffer_release(&merge->message);
	patch_release(&merge->touched);
	patch_release(&merge->unshown);
	conflicts_release(&merge->conflicts);
	*merge = (struct pending_merge){ 0 };
}

static int read_conflict(const char *path, const struct entry *entry, void *context,
			 struct error *err)
{
	struct conflict_reading *reading = context;
	struct conflict conflict = { .path = path };
	SCOPED(record, record);
	SCOPED(strings, places);
	SCOPED(arena, texts);
	uint64_t kind;

	if (!patch_find(&reading->merge->touched, path))
		TRY(patch_add(&reading->untouched, path, NULL, NULL, err));
	if (entry->content.size == CONFLICT_RESOLVED)
		return STATUS_OK;
	TRY(record_read(&record, reading->store, entry, 1, err));
	kind = reader_varnat(&record.body);
	for (uint64_t left = reader_varnat(&record.body); left && !record.body.failed; left--) {
		const char *place = arena_copy(&texts, reader_sized(&record.body));

		TRY(ALLOCATED(place, err));
		TRY(ARRAY_PUSH(&places, place, err));
	}
	conflict.exhibits = arena_copy(&texts, reader_sized(&record.body));
	TRY(ALLOCATED(conflict.exhibits, err));
	conflict.exhibits = *conflict.exhibits ? conflict.exhibits : NULL;
	if (record.body.failed || kind >= CONFLICT_KIND_LIMIT)
		return object_malformed(OBJECT_RECORD, &record.id, err);
	conflict.kind = (enum conflict_kind)kind;
	conflict.places = places.items;
	conflict.place_count = places.count;
	TRY(tree_find(&conflict.base, reading->store, record.references, "base", err));
	TRY(tree_find(&conflict.ours, reading->store, record.references, "ours", err));
	TRY(tree_find(&conflict.theirs, reading->store, record.references, "theirs", err));
	return conflicts_add(&reading->merge->conflicts, &conflict, err);
}

static int list_touched(struct pending_merge *merge, const struct state *state,
			const struct id *references, struct error *err)
{
	SCOPED(holding, holding);
	SCOPED(patch, changes);

	TRY(holding_read(&holding, state, err));
	TRY(tree_diff(&changes, state->store, &references[MERGE_OUR_TREE],
		      &references[MERGE_RESULT], NULL, err));
	ARRAY_EACH(change, &changes)
		TRY(patch_add(holding_shows(&holding, change) ? &merge->touched : &merge->unshown,
			      change->path, &change->before, &change->after, err));
	return STATUS_OK;
}

int pending_merge_read(struct pending_merge *merge, const struct state *state, struct error *err)
{
	SCOPED(conflict_reading, reading);
	SCOPED(record, record);
	struct entry entry;

	TRY(state_find(&entry, state, WORK_AREA, MERGE_NAME, err));
	merge->active = entry_exists(&entry);
	if (!merge->active)
		return STATUS_OK;
	TRY(record_read(&record, state->store, &entry, MERGE_REFERENCE_COUNT, err));
	merge->theirs = record.references[MERGE_THEIRS];
	TRY(buffer_set(&merge->message, reader_sized(&record.body), err));
	merge->began = reader_varnat(&record.body);
	merge->picked = record.references[MERGE_PICKED];
	TRY(record_check(&record, err));
	TRY(list_touched(merge, state, record.references, err));
	reading.store = state->store;
	reading.merge = merge;
	TRY(state_walk(state, CONFLICT_AREA, read_conflict, &reading, err));
	ARRAY_EACH(change, &reading.untouched)
		TRY(patch_add(&merge->touched, change->path, NULL, NULL, err));
	patch_sort(&merge->touched);
	return STATUS_OK;
}

int pending_merge_choose(struct state *state, const char *path, const struct entry *chosen,
			 struct error *err)
{
	struct id references[MERGE_REFERENCE_COUNT];
	SCOPED(record, record);
	SCOPED(buffer, changed);
	struct entry entry;

	TRY(state_find(&entry, state, WORK_AREA, MERGE_NAME, err));
	TRY(record_read(&record, state->store, &entry, MERGE_REFERENCE_COUNT, err));
	memcpy(references, record.references, sizeof(references));
	TRY(tree_set(&references[MERGE_RESULT], state_sink(state), path,
		     entry_exists(chosen) ? chosen : NULL, err));
	object_frame_begin(&changed, references, MERGE_REFERENCE_COUNT);
	buffer_append_span(&changed, record.body.rest);
	return state_write_record(state, WORK_AREA, MERGE_NAME, &changed, err);
}

static int put_conflict(struct entry *entry, const struct state *state,
			const struct conflict *conflict, struct error *err)
{
	struct id sides = { 0 };
	SCOPED(buffer, record);
	SCOPED(patch, patch);

	TRY(patch_add(&patch, "base", NULL, &conflict->base, err));
	TRY(patch_add(&patch, "ours", NULL, &conflict->ours, err));
	TRY(patch_add(&patch, "theirs", NULL, &conflict->theirs, err));
	TRY(tree_apply(&sides, state_sink(state), &patch, err));
	object_frame_begin(&record, &sides, 1);
	buffer_append_varnat(&record, conflict->kind);
	buffer_append_varnat(&record, conflict->place_count);
	for (size_t i = 0; i < conflict->place_count; i++)
		buffer_append_sized(&record, span_of(conflict->places[i]));
	buffer_append_sized(&record, span_of(conflict->exhibits));
	return state_put_record(entry, state, &record, err);
}

static int write_conflicts(struct state *state, const struct conflicts *conflicts, bool resolved,
			   struct error *err)
{
	SCOPED(patch, patch);
	struct entry entry;

	ARRAY_EACH(conflict, conflicts) {
		TRY(put_conflict(&entry, state, conflict, err));
		entry.content.size = resolved ? CONFLICT_RESOLVED : 0;
		TRY(patch_add(&patch, conflict->path, NULL, &entry, err));
	}
	return state_apply(state, CONFLICT_AREA, &patch, err);
}

int pending_merge_write(struct state *state, const struct merge_origin *origin,
			const struct id *our_tree, const struct tree_merge *merged,
			struct error *err)
{
	const struct id references[MERGE_REFERENCE_COUNT] = {
		[MERGE_THEIRS] = origin->theirs,
		[MERGE_PICKED] = origin->picked,
		[MERGE_OUR_TREE] = *our_tree,
		[MERGE_RESULT] = merged->tree,
	};
	SCOPED(buffer, record);

	object_frame_begin(&record, references, MERGE_REFERENCE_COUNT);
	buffer_append_sized(&record, origin->message);
	buffer_append_varnat(&record, origin->began);
	TRY(state_write_record(state, WORK_AREA, MERGE_NAME, &record, err));
	return write_conflicts(state, &merged->conflicts, false, err);
}

int pending_merge_settle(struct state *state, const struct conflicts *settled, struct error *err)
{
	return write_conflicts(state, settled, true, err);
}

static int forbid(const struct state *state, const char *name, const char *action,
		  const char *reason, const char *cure, struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, state, WORK_AREA, name, err));
	if (!entry_exists(&entry))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "cannot %s %s", action, reason);
	return error_hint(err, "%s", cure);
}

int bisection_forbid(const struct state *state, const char *action, struct error *err)
{
	return forbid(state, BISECT_NAME, action, "during a bisection",
		      "end it with 'loam bisect reset'", err);
}

int pending_merge_forbid(const struct state *state, const char *action, struct error *err)
{
	TRY(forbid(state, REBASE_NAME, action, "while a rebase waits",
		   "go on with 'loam rebase --continue', or give it up with 'loam rebase --abort'",
		   err));
	TRY(forbid(
		state, MERGE_NAME, action, "while a merge waits",
		"end it with 'loam resolve' and 'loam commit', or give it up with 'loam merge --abort'",
		err));
	return bisection_forbid(state, action, err);
}

int pending_merge_clear(struct state *state, struct error *err)
{
	TRY(state_set(state, WORK_AREA, MERGE_NAME, NULL, err));
	TRY(state_set(state, WORK_AREA, PULLED_NAME, NULL, err));
	return state_clear(state, CONFLICT_AREA, err);
}
