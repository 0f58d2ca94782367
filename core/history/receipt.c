#include "core/history/receipt.h"

#include "core/base/date.h"

/* Format. Directories of sixteen keep the pages that each write stores anew small. */
enum {
	KEY_DIRECTORIES = 4,
	KEY_DIGITS = 32
};

static int spell_key(struct buffer *key, const char *who, const char *request, struct error *err)
{
	struct id_hex hex;
	struct id digest;

	buffer_append_sized(key, span_of(who));
	buffer_append_text(key, request);
	id_compute(&digest, OBJECT_BLOB, buffer_span(key));
	hex = id_hex(&digest);
	buffer_clear(key);
	for (size_t i = 0; i < KEY_DIGITS; i++) {
		buffer_append_byte(key, hex.text[i]);
		if (i < KEY_DIRECTORIES)
			buffer_append_byte(key, '/');
	}
	return buffer_check(key, err);
}

void receipt_append(struct buffer *body, const struct receipt *receipt)
{
	buffer_append_fixed(body, receipt->shape, sizeof(receipt->shape));
	buffer_append_sized(body, span_of(receipt->desk));
	buffer_append_sized(body, span_of(receipt->transaction));
	buffer_append_varnat(body, receipt->number);
	buffer_append_span(body, id_span(&receipt->commit));
}

void receipt_take(struct receipt *receipt, struct reader *body)
{
	receipt->shape = reader_fixed(body, sizeof(receipt->shape));
	reader_text(receipt->desk, sizeof(receipt->desk), body);
	reader_text(receipt->transaction, sizeof(receipt->transaction), body);
	receipt->number = reader_varnat(body);
	receipt->commit = reader_id(body);
}

int receipt_find(bool *found, struct receipt *receipt, const struct state *state, const char *who,
		 const char *request, struct error *err)
{
	SCOPED(record, record);
	SCOPED(buffer, key);
	struct entry entry;

	TRY(spell_key(&key, who, request, err));
	TRY(state_find(&entry, state, RECEIPT_AREA, key.data, err));
	*found = entry_exists(&entry);
	if (!*found)
		return STATUS_OK;
	TRY(record_read(&record, state->store, &entry, 0, err));
	receipt_take(receipt, &record.body);
	return record_check(&record, err);
}

int receipt_write(struct state *state, const char *who, const char *request,
		  const struct receipt *receipt, struct error *err)
{
	SCOPED(buffer, record);
	SCOPED(buffer, key);
	struct entry entry;

	TRY(spell_key(&key, who, request, err));
	object_frame_begin(&record, NULL, 0);
	receipt_append(&record, receipt);
	TRY(state_put_record(&entry, state, &record, err));
	entry.content.size = (uint64_t)date_now();
	return state_set(state, RECEIPT_AREA, key.data, &entry, err);
}

static int note_if_expired(const char *key, const struct entry *entry, void *context,
			   struct error *err)
{
	if ((int64_t)entry->content.size >= date_now() - RECEIPT_LIFETIME)
		return STATUS_OK;
	return patch_add(context, key, entry, NULL, err);
}

int receipts_drop_expired(struct state *state, struct error *err)
{
	SCOPED(patch, removals);

	TRY(state_walk(state, RECEIPT_AREA, note_if_expired, &removals, err));
	return state_apply(state, RECEIPT_AREA, &removals, err);
}
