#include "core/history/absence.h"
#include "core/base/date.h"
#include "core/base/path.h"

#define LAZY_NAME "lazy"

enum {
	TIME_FACTOR = 256 /* an entry's number is the reason, plus this many times the time */
};

static const char *const explanations[ABSENCE_REASON_LIMIT] = {
	[ABSENCE_NOT_FETCHED] = "has not been fetched",
	[ABSENCE_WITHHELD] = "was withheld from this repository",
	[ABSENCE_PURGED] = "was purged",
	[ABSENCE_EXPIRED] = "has expired",
};

void absences_release(struct absences *absences)
{
	id_set_release(&absences->ids);
	buffer_release(&absences->lazy_source);
	free(absences->items);
	*absences = (struct absences){ 0 };
}

static int note_absence(const char *name, const struct entry *entry, void *context,
			struct error *err)
{
	struct absences *absences = context;
	struct id_prefix id;
	const struct absence absence = { entry->content.size % TIME_FACTOR,
					 (int64_t)(entry->content.size / TIME_FACTOR) };
	size_t number;

	if (path_is_within(name, LAZY_NAME))
		return buffer_set(&absences->lazy_source, span_of(path_basename(name)), err);
	if (!id_prefix_parse(&id, span_of(name)) || id.digits != ID_HEX_SIZE ||
	    absence.reason >= ABSENCE_REASON_LIMIT)
		return object_malformed(OBJECT_PAGE, &absences->area, err);
	TRY(ARRAY_PUSH(absences, absence, err));
	TRY(id_set_add(&number, &absences->ids, &id.id, err));
	absences->count = absences->ids.ids.count;
	absences->withheld_count += absence.reason == ABSENCE_WITHHELD;
	absences->purged_count += absence.reason == ABSENCE_PURGED;
	return STATUS_OK;
}

int absences_load(struct absences *absences, const struct state *state, struct error *err)
{
	struct id area;
	int status;

	TRY(tree_find_directory(&area, state->store, &state->root, ABSENCE_AREA, err));
	if (id_equal(&area, &absences->area))
		return STATUS_OK;
	absences_release(absences);
	absences->area = area;
	status = tree_walk(state->store, &area, note_absence, absences, err);
	if (status != STATUS_OK)
		absences_release(absences);
	return status;
}

static int explain(const struct id *id, void *context, struct error *err)
{
	const struct absences *absences = context;
	size_t number = id_set_find(&absences->ids, id);

	if (number == ID_SET_MISSING && absences->lazy_source.size) {
		error_record(err, ERR_ABSENT, "the object %s has not been fetched from %s",
			     id_short_hex(id).text, absences->lazy_source.data);
		return error_hint(
			err, "'loam fetch --complete' in the lazy clone fetches all that it lacks");
	}
	if (number == ID_SET_MISSING)
		return error_set(err, ERR_NOT_FOUND, "no reason is known");
	if (absences->items[number].time)
		return error_set(err, ERR_ABSENT, "the object %s %s on %s", id_short_hex(id).text,
				 explanations[absences->items[number].reason],
				 date_local(absences->items[number].time).text);
	error_record(err, ERR_ABSENT, "the object %s %s", id_short_hex(id).text,
		     explanations[absences->items[number].reason]);
	if (absences->items[number].reason != ABSENCE_WITHHELD)
		return ERR_ABSENT;
	return error_hint(err, "once the remote's owner lets you read it, a fetch brings it");
}

static bool withholds(const struct id *id, void *context)
{
	const struct absences *absences = context;
	size_t number = absences->withheld_count ? id_set_find(&absences->ids, id) : ID_SET_MISSING;

	return number != ID_SET_MISSING && absences->items[number].reason == ABSENCE_WITHHELD;
}

static bool has_tombstone(const struct id *id, void *context)
{
	const struct absences *absences = context;
	size_t number = absences->purged_count ? id_set_find(&absences->ids, id) : ID_SET_MISSING;

	return number != ID_SET_MISSING && absences->items[number].reason == ABSENCE_PURGED;
}

struct absence_source absences_as_source(struct absences *absences)
{
	return (struct absence_source){ explain, absences, withholds, has_tombstone };
}

int absence_record(struct state *state, const struct id *id, enum absence_reason reason,
		   struct error *err)
{
	struct entry entry = { .kind = ENTRY_NUMBER, .content.size = reason };

	return state_set(state, ABSENCE_AREA, id_hex(id).text, &entry, err);
}

int absence_add_to_patch(struct patch *patch, const struct id *id,
			 const enum absence_reason *reason, struct error *err)
{
	struct entry entry = { .kind = ENTRY_NUMBER, .content.size = reason ? *reason : 0 };

	return patch_add(patch, id_hex(id).text, NULL, reason ? &entry : NULL, err);
}

int absences_list_withheld(struct ids *ids, const struct absences *absences, struct store *store,
			   bool stored, struct error *err)
{
	for (size_t i = 0; absences->withheld_count && i < absences->count; i++) {
		const struct id *id = &absences->ids.ids.items[i];

		if (absences->items[i].reason == ABSENCE_WITHHELD &&
		    store_has(store, id, ZONE_SHARED) == stored)
			TRY(ARRAY_PUSH(ids, *id, err));
	}
	return STATUS_OK;
}

int absences_forget_arrived(struct absences *absences, struct state *state, struct error *err)
{
	SCOPED(patch, removals);
	SCOPED(ids, arrived);

	TRY(absences_list_withheld(&arrived, absences, state->store, true, err));
	ARRAY_EACH(id, &arrived)
		TRY(absence_add_to_patch(&removals, id, NULL, err));
	TRY(state_apply(state, ABSENCE_AREA, &removals, err));
	return absences_load(absences, state, err);
}

int absences_list_purged(struct tombstones *tombstones, const struct absences *absences,
			 struct store *store, struct error *err)
{
	for (size_t i = 0; absences->purged_count && i < absences->count; i++) {
		const struct tombstone tombstone = { absences->ids.ids.items[i],
						     absences->items[i].time };

		if (absences->items[i].reason == ABSENCE_PURGED &&
		    !store_has(store, &tombstone.id, ZONE_SHARED))
			TRY(ARRAY_PUSH(tombstones, tombstone, err));
	}
	return STATUS_OK;
}

int absences_add_purged(struct absences *absences, struct state *state,
			const struct tombstones *tombstones, struct error *err)
{
	SCOPED(patch, additions);

	if (!tombstones->count)
		return STATUS_OK;
	ARRAY_EACH(tombstone, tombstones) {
		uint64_t time = (uint64_t)MIN(MAX(tombstone->time, 0), TOMBSTONE_TIME_LIMIT - 1);
		const struct entry entry = { .kind = ENTRY_NUMBER,
					     .content.size = ABSENCE_PURGED + time * TIME_FACTOR };

		TRY(patch_add(&additions, id_hex(&tombstone->id).text, NULL, &entry, err));
	}
	patch_sort(&additions);
	TRY(state_apply(state, ABSENCE_AREA, &additions, err));
	return absences_load(absences, state, err);
}

int absence_set_lazy_source(struct state *state, const char *remote, struct error *err)
{
	const struct entry entry = { .kind = ENTRY_NUMBER };

	TRY(state_clear(state, ABSENCE_AREA "/" LAZY_NAME, err));
	return remote ? state_set(state, ABSENCE_AREA "/" LAZY_NAME, remote, &entry, err)
		      : STATUS_OK;
}
