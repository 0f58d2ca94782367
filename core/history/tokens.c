#include "core/history/tokens.h"

#include <openssl/crypto.h>

#include "core/history/access.h"
#include "core/history/desk.h"

/* So that scanners for leaked secrets can know one. */
#define TOKEN_PREFIX "loam_"

static int check_name(const char *name, struct error *err)
{
	TRY(name_check(name, "token", err));
	if (strchr(name, '/') || strcmp(name, WHO_PUBLIC) == 0)
		return error_set(err, ERR_USAGE,
				 "a token's name may not hold '/', or be '" WHO_PUBLIC "'");
	return STATUS_OK;
}

int token_create(struct buffer *secret, struct state *state, const char *name, struct error *err)
{
	SCOPED(buffer, record);
	struct entry entry;
	struct id random;
	struct id hash;

	TRY(check_name(name, err));
	TRY(state_find(&entry, state, TOKEN_AREA, name, err));
	if (entry_exists(&entry)) {
		error_record(err, ERR_REFUSED, "there is a token named '%s' already", name);
		return error_hint(err, "choose another name, or revoke it with 'loam token rm %s'",
				  name);
	}
	TRY(io_random(&random, sizeof(random), err));
	buffer_clear(secret);
	buffer_printf(secret, TOKEN_PREFIX "%s", id_hex(&random).text);
	TRY(buffer_check(secret, err));
	id_compute(&hash, OBJECT_BLOB, buffer_span(secret));
	object_frame_begin(&record, NULL, 0);
	buffer_append_span(&record, id_span(&hash));
	return state_write_record(state, TOKEN_AREA, name, &record, err);
}

int token_require(const struct state *state, const char *name, struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, state, TOKEN_AREA, name, err));
	if (entry_exists(&entry))
		return STATUS_OK;
	/* The token itself may have been typed in its name's place. */
	if (span_starts_with(span_of(name), SPAN_LITERAL(TOKEN_PREFIX)))
		error_record(err, ERR_NOT_FOUND, "give a token's name, not the token itself");
	else
		error_record(err, ERR_NOT_FOUND, "there is no token named '%s'", name);
	return error_hint(err, "'loam token' lists the names, and 'loam token new NAME' makes one");
}

int token_remove(struct state *state, const char *name, struct error *err)
{
	TRY(token_require(state, name, err));
	TRY(access_forget(state, name, err));
	return state_set(state, TOKEN_AREA, name, NULL, err);
}

struct identifying {
	struct store *store;
	struct id hash;
	struct buffer *name;
};

static int compare_token(const char *name, const struct entry *entry, void *context,
			 struct error *err)
{
	struct identifying *identifying = context;
	SCOPED(record, record);
	struct id hash;

	TRY(record_read(&record, identifying->store, entry, 0, err));
	hash = reader_id(&record.body);
	TRY(record_check(&record, err));
	if (CRYPTO_memcmp(&hash, &identifying->hash, sizeof(hash)) != 0)
		return STATUS_OK;
	return buffer_set(identifying->name, span_of(name), err);
}

int token_identify(struct buffer *name, const struct state *state, struct span secret,
		   struct error *err)
{
	struct identifying identifying = { .store = state->store, .name = name };

	buffer_clear(name);
	id_compute(&identifying.hash, OBJECT_BLOB, secret);
	return state_walk(state, TOKEN_AREA, compare_token, &identifying, err);
}
