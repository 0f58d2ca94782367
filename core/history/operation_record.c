/* Operations as they are stored, and the log that they form. */
#include <inttypes.h>

#include "core/history/operation.h"

enum {
	REFERENCE_STATE,
	REFERENCE_BASE,
	REFERENCE_BEFORE,
	REFERENCE_AFTER,
	REFERENCE_COUNT
};

void operation_record_release(struct operation_record *record)
{
	buffer_release(&record->storage);
	*record = (struct operation_record){ 0 };
}

int operation_read(struct operation_record *record, struct store *store, const struct id *id,
		   struct error *err)
{
	struct object_frame frame;
	struct reader reader;
	uint64_t kind;

	TRY(store_read_framed(&frame, &record->storage, store, id, OBJECT_OPERATION, err));
	reader = (struct reader){ .rest = frame.body };
	record->previous = reader_id(&reader);
	record->sequence = reader_varnat(&reader);
	record->number = reader_varnat(&reader);
	kind = reader_varnat(&reader);
	record->reversed = reader_varnat(&reader);
	record->time = reader_signed(&reader);
	record->command = reader_sized(&reader);
	if (reader.failed || frame.reference_count < REFERENCE_COUNT ||
	    kind >= OPERATION_KIND_LIMIT)
		return object_malformed(OBJECT_OPERATION, id, err);
	record->kind = kind;
	record->state = frame.references[REFERENCE_STATE];
	record->snapshot.base = frame.references[REFERENCE_BASE];
	record->snapshot.before = frame.references[REFERENCE_BEFORE];
	record->snapshot.after = frame.references[REFERENCE_AFTER];
	return STATUS_OK;
}

int operation_write(struct id *id, struct store *store, const struct operation_record *record,
		    struct error *err)
{
	const struct id references[REFERENCE_COUNT] = {
		[REFERENCE_STATE] = record->state,
		[REFERENCE_BASE] = record->snapshot.base,
		[REFERENCE_BEFORE] = record->snapshot.before,
		[REFERENCE_AFTER] = record->snapshot.after,
	};
	struct sink sink = { .store = store, .zone = ZONE_PRIVATE };
	SCOPED(buffer, bytes);

	object_frame_begin(&bytes, references, REFERENCE_COUNT);
	buffer_append_span(&bytes, id_span(&record->previous));
	buffer_append_varnat(&bytes, record->sequence);
	buffer_append_varnat(&bytes, record->number);
	buffer_append_varnat(&bytes, record->kind);
	buffer_append_varnat(&bytes, record->reversed);
	buffer_append_signed(&bytes, record->time);
	buffer_append_sized(&bytes, record->command);
	TRY(buffer_check(&bytes, err));
	return store_put(id, sink, OBJECT_OPERATION, buffer_span(&bytes), NULL, err);
}

int operation_walk(const struct repository *repo, operation_visitor *visit, void *context,
		   struct error *err)
{
	SCOPED(operation_record, record);

	for (struct id next = repo->head.id; !id_is_zero(&next); next = record.previous) {
		int status = operation_read(&record, repo->store, &next, err);

		if (status != STATUS_OK)
			return status_allow(status, ERR_ABSENT);
		status = visit(&record, context, err);
		if (status != STATUS_OK)
			return status_allow(status, ERR_STOP);
	}
	return STATUS_OK;
}

int operation_find(struct operation_record *record, const struct repository *repo, uint64_t number,
		   struct error *err)
{
	TRY(operation_read(record, repo->store, &repo->head.id, err));
	if (number == 0 || number > record->number) {
		error_record(err, number ? ERR_RETRY : ERR_NOT_FOUND,
			     "there is no operation %" PRIu64 ": they run from 1 to %" PRIu64,
			     number, record->number);
		return error_hint(err, "list them with 'loam ops'");
	}
	while (record->number > number) {
		struct id previous = record->previous;
		int status = operation_read(record, repo->store, &previous, err);

		if (status == ERR_ABSENT)
			return error_set(err, ERR_ABSENT, "operation %" PRIu64 " has expired",
					 number);
		TRY(status);
	}
	return STATUS_OK;
}
