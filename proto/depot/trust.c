#include "proto/depot/trust.h"

#include "core/history/remotes.h"

void trust_append(struct buffer *out, const struct trust *trust)
{
	buffer_append_varnat(out, trust->protection);
	buffer_append_sized(out, span_of(trust->key_name));
	buffer_append_varnat(out, trust->sequence);
	buffer_append(out, trust->store_id, RANDOM_ID_SIZE);
}

void trust_take(struct trust *trust, struct reader *reader)
{
	uint64_t protection = reader_varnat(reader);

	if (protection >= PROTECTION_LIMIT)
		reader_fail(reader);
	trust->protection = (enum protection)(protection % PROTECTION_LIMIT);
	reader_text(trust->key_name, sizeof(trust->key_name), reader);
	trust->sequence = reader_varnat(reader);
	reader_copy(trust->store_id, RANDOM_ID_SIZE, reader);
}

int trust_write(struct state *state, const char *remote, const struct trust *trust,
		struct error *err)
{
	SCOPED(buffer, record);

	if (!trust)
		return state_set(state, TRUST_AREA, remote, NULL, err);
	object_frame_begin(&record, NULL, 0);
	trust_append(&record, trust);
	return state_write_record(state, TRUST_AREA, remote, &record, err);
}

int trust_read(struct trust *trust, const struct state *state, const char *remote,
	       struct error *err)
{
	SCOPED(record, record);
	struct entry entry;

	*trust = (struct trust){ 0 };
	TRY(state_find(&entry, state, TRUST_AREA, remote, err));
	if (!entry_exists(&entry))
		return STATUS_OK;
	TRY(record_read(&record, state->store, &entry, 0, err));
	trust_take(trust, &record.body);
	return record_check(&record, err);
}
