#include "core/history/absence.h"

static const char *const explanations[ABSENCE_REASON_LIMIT] = {
	[ABSENCE_NOT_FETCHED] = "has not been fetched",
	[ABSENCE_WITHHELD] = "was withheld from this repository",
	[ABSENCE_PURGED] = "was purged",
	[ABSENCE_EXPIRED] = "has expired",
};

void absences_release(struct absences *absences)
{
	id_set_release(&absences->ids);
	free(absences->items);
	*absences = (struct absences){ 0 };
}

static int note_absence(const char *name, const struct entry *entry, void *context,
			struct error *err)
{
	struct absences *absences = context;
	struct id_prefix id;
	size_t number;

	if (!id_prefix_parse(&id, span_of(name)) || id.digits != ID_HEX_SIZE ||
	    entry->content.size >= ABSENCE_REASON_LIMIT)
		return object_malformed(OBJECT_PAGE, &absences->area, err);
	TRY(ARRAY_PUSH(absences, entry->content.size, err));
	TRY(id_set_add(&number, &absences->ids, &id.id, err));
	absences->count = absences->ids.ids.count;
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

	if (number == ID_SET_MISSING)
		return error_set(err, ERR_NOT_FOUND, "no reason is known");
	return error_set(err, ERR_ABSENT, "the object %s %s", id_short_hex(id).text,
			 explanations[absences->items[number]]);
}

struct absence_source absences_as_source(struct absences *absences)
{
	return (struct absence_source){ explain, absences };
}

int absence_record(struct state *state, const struct id *id, enum absence_reason reason,
		   struct error *err)
{
	struct entry entry = { .kind = ENTRY_NUMBER, .content.size = reason };

	return state_set(state, ABSENCE_AREA, id_hex(id).text, &entry, err);
}
