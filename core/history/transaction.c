#include "core/history/transaction.h"

#include <stdio.h>

#include "core/base/date.h"

/* Of each time and lifetime, so that their sums fit. */
#define SECONDS_LIMIT (INT64_MAX / 4)

enum reference {
	REFERENCE_BASE,
	REFERENCE_HEAD,
	REFERENCE_APPENDED,
	REFERENCE_COUNT
};

bool transaction_is_name(const char *name)
{
	const size_t prefix_size = strlen(TRANSACTION_PREFIX);

	return strncmp(name, TRANSACTION_PREFIX, prefix_size) == 0 &&
	       strspn(name + prefix_size, "0123456789abcdef") == TRANSACTION_DIGITS &&
	       !name[prefix_size + TRANSACTION_DIGITS];
}

int transaction_begin(struct transaction *transaction, const char *desk, const struct id *base,
		      int64_t lifetime, struct error *err)
{
	struct id random = { { 0 } };
	int64_t now = date_now();

	*transaction = (struct transaction){ .base = *base,
					     .head = *base,
					     .started = now,
					     .touched = now,
					     .lifetime = MIN(lifetime, SECONDS_LIMIT) };
	TRY(io_random(random.bytes, TRANSACTION_DIGITS / 2, err));
	(void)snprintf(transaction->name, sizeof(transaction->name), TRANSACTION_PREFIX "%.*s",
		       TRANSACTION_DIGITS, id_hex(&random).text);
	(void)snprintf(transaction->desk, sizeof(transaction->desk), "%s", desk);
	return STATUS_OK;
}

void transaction_append_body(struct buffer *body, const struct transaction *transaction)
{
	buffer_append_sized(body, span_of(transaction->desk));
	buffer_append_varnat(body, transaction->writes);
	buffer_append_varnat(body, (uint64_t)transaction->started);
	buffer_append_varnat(body, (uint64_t)transaction->touched);
	buffer_append_varnat(body, (uint64_t)transaction->lifetime);
}

static int64_t take_seconds(struct reader *body)
{
	uint64_t seconds = reader_varnat(body);

	return (int64_t)MIN(seconds, SECONDS_LIMIT);
}

void transaction_take_body(struct transaction *transaction, struct reader *body)
{
	reader_text(transaction->desk, sizeof(transaction->desk), body);
	transaction->writes = reader_varnat(body);
	transaction->started = take_seconds(body);
	transaction->touched = take_seconds(body);
	transaction->lifetime = take_seconds(body);
}

static int from_entry(struct transaction *transaction, struct store *store, const char *name,
		      const struct entry *entry, struct error *err)
{
	SCOPED(record, record);

	TRY(record_read(&record, store, entry, REFERENCE_COUNT, err));
	*transaction = (struct transaction){ .base = record.references[REFERENCE_BASE],
					     .head = record.references[REFERENCE_HEAD],
					     .appended = record.references[REFERENCE_APPENDED] };
	(void)snprintf(transaction->name, sizeof(transaction->name), "%s", name);
	transaction_take_body(transaction, &record.body);
	return record_check(&record, err);
}

static bool has_expired(const struct transaction *transaction)
{
	return date_now() > transaction_expiry(transaction);
}

int transaction_read(struct transaction *transaction, const struct state *state, const char *name,
		     struct error *err)
{
	struct entry entry = { 0 };
	int64_t expiry;

	if (transaction_is_name(name))
		TRY(state_find(&entry, state, TRANSACTION_AREA, name, err));
	if (!entry_exists(&entry)) {
		error_record(err, ERR_NOT_FOUND, "no transaction '%s' is open", name);
		return error_hint(err, "'loam txn' lists those that are");
	}
	TRY(from_entry(transaction, state->store, name, &entry, err));
	if (!has_expired(transaction))
		return STATUS_OK;
	expiry = transaction_expiry(transaction);
	error_record(err, ERR_NOT_FOUND, "the transaction %s expired at %s", name,
		     date_rfc3339(expiry, date_local_zone(expiry)).text);
	return error_hint(err, "'loam txn start --expire AGE' makes one that may be idle longer");
}

int transaction_write(struct state *state, const struct transaction *transaction, struct error *err)
{
	const struct id references[REFERENCE_COUNT] = { transaction->base, transaction->head,
							transaction->appended };
	SCOPED(buffer, record);

	object_frame_begin(&record, references, REFERENCE_COUNT);
	transaction_append_body(&record, transaction);
	return state_write_record(state, TRANSACTION_AREA, transaction->name, &record, err);
}

int transaction_remove(struct state *state, const char *name, struct error *err)
{
	return state_set(state, TRANSACTION_AREA, name, NULL, err);
}

struct transaction_walk {
	struct store *store;
	bool wants_expired;
	transaction_visitor *visit;
	void *context;
};

static int visit_entry(const char *name, const struct entry *entry, void *context,
		       struct error *err)
{
	const struct transaction_walk *walk = context;
	struct transaction transaction;

	TRY(from_entry(&transaction, walk->store, name, entry, err));
	if (has_expired(&transaction) != walk->wants_expired)
		return STATUS_OK;
	return walk->visit(&transaction, walk->context, err);
}

int transaction_walk(const struct state *state, transaction_visitor *visit, void *context,
		     struct error *err)
{
	return state_walk(state, TRANSACTION_AREA, visit_entry,
			  &(struct transaction_walk){ state->store, false, visit, context }, err);
}

static int note_removal(const struct transaction *transaction, void *context, struct error *err)
{
	return patch_add(context, transaction->name, NULL, NULL, err);
}

int transactions_drop_expired(struct state *state, struct error *err)
{
	SCOPED(patch, removals);

	TRY(state_walk(state, TRANSACTION_AREA, visit_entry,
		       &(struct transaction_walk){ state->store, true, note_removal, &removals },
		       err));
	return state_apply(state, TRANSACTION_AREA, &removals, err);
}
