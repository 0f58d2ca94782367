#include "core/history/position.h"

#define POSITION_NAME "position"

int position_read(struct position *position, const struct state *state, struct error *err)
{
	SCOPED(record, record);
	struct entry entry;
	struct span desk;

	TRY(state_find(&entry, state, WORK_AREA, POSITION_NAME, err));
	if (!entry_exists(&entry))
		return error_set(err, ERR_DAMAGED, "the repository has no current desk");
	TRY(record_read(&record, state->store, &entry, 1, err));
	desk = reader_sized(&record.body);
	if (desk.size == 0 || desk.size > NAME_SIZE_LIMIT)
		return object_malformed(OBJECT_RECORD, &record.id, err);
	*position = (struct position){ .commit = record.references[0] };
	memcpy(position->desk, desk.data, desk.size);
	return STATUS_OK;
}

int position_write(struct state *state, const char *desk, const struct id *commit,
		   struct error *err)
{
	SCOPED(buffer, record);

	object_frame_begin(&record, commit, 1);
	buffer_append_sized(&record, span_of(desk));
	return state_write_record(state, WORK_AREA, POSITION_NAME, &record, err);
}
