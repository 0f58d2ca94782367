/* The parts of a depot's files. See depot_state.h. */
#include <stdio.h>

#include "core/base/hash.h"
#include "proto/depot/depot_state.h"

#define CHECKSUM_SIZE sizeof(uint64_t)

enum {
	NAME_DIGITS = 32
};

struct file_name depot_file_name(const struct depot_file *file)
{
	struct file_name name;
	struct id digest;

	id_compute(&digest, OBJECT_BLOB, (struct span){ file->secret.bytes, SECRET_SIZE });
	(void)snprintf(name.text, sizeof(name.text), PACK_DIRECTORY "/%.*s", NAME_DIGITS,
		       id_hex(&digest).text);
	return name;
}

static uint64_t checksum_of(const struct depot_file *file, uint64_t offset, struct span plain)
{
	return hash_bytes_seeded(plain, fixed_load(file->secret.bytes, CHECKSUM_SIZE) + offset);
}

int piece_wrap(struct buffer *out, const struct depot *depot, const struct depot_file *file,
	       uint64_t offset, struct span plain, struct error *err)
{
	if (depot->trust.protection != PROTECTION_PLAIN)
		return cipher_seal(out, &file->secret, offset, (struct span){ 0 }, plain, err);
	buffer_append_span(out, plain);
	buffer_append_fixed(out, checksum_of(file, offset, plain), CHECKSUM_SIZE);
	return buffer_check(out, err);
}

int piece_unwrap(struct buffer *plain, const struct depot *depot, const struct depot_file *file,
		 uint64_t offset, struct span wrapped, struct error *err)
{
	struct span body = span_slice(wrapped, 0, wrapped.size - MIN(wrapped.size, CHECKSUM_SIZE));
	int status = ERR_DAMAGED;

	buffer_clear(plain);
	if (depot->trust.protection != PROTECTION_PLAIN)
		status =
			cipher_open(plain, &file->secret, offset, (struct span){ 0 }, wrapped, err);
	else if (body.size && fixed_load(body.data + body.size, CHECKSUM_SIZE) ==
				      checksum_of(file, offset, body))
		status = buffer_set(plain, body, err);
	return status == ERR_DAMAGED ? depot_damaged(depot, depot_file_name(file).text,
						     "has been damaged or tampered with", err)
				     : status;
}

int depot_damaged(const struct depot *depot, const char *name, const char *fault, struct error *err)
{
	error_record(err, ERR_DAMAGED, "'%s' in %s %s", name, depot->bucket->url, fault);
	return error_hint(
		err,
		"put it back from a copy, or push to a new store from a clone that has everything");
}

static bool is_same_file(const struct depot_file *a, const struct depot_file *b)
{
	return memcmp(&a->secret, &b->secret, SECRET_SIZE) == 0;
}

int depot_explain_missing(struct depot *depot, struct depot_file file, struct error *err)
{
	bool is_listed;

	TRY(depot_refresh(depot, err));
	is_listed = is_same_file(&file, &depot->manifest.ledger);
	ARRAY_EACH(pack, &depot->manifest.packs)
		is_listed = is_listed || is_same_file(&file, &pack->file);
	if (is_listed)
		return depot_damaged(depot, depot_file_name(&file).text, "is missing", err);
	error_record(err, ERR_RETRY, "gc has just deleted a file of %s that was in use",
		     depot->bucket->url);
	return error_hint(err, "run the command again");
}
