/* A manifest's bytes. See depot_state.h. */
#include "core/base/hash.h"
#include "proto/depot/depot_state.h"

#define MAGIC SPAN_LITERAL("LOAMSTORE")
#define PURPOSE "loam store manifest"
#define CHECKSUM_SIZE sizeof(uint64_t)

enum {
	STORE_VERSION = 1
};

static void append_file(struct buffer *out, const struct depot_file *file)
{
	buffer_append(out, &file->secret, SECRET_SIZE);
	buffer_append_varnat(out, file->size);
}

static struct depot_file take_file(struct reader *reader)
{
	struct depot_file file;

	reader_copy(&file.secret, SECRET_SIZE, reader);
	file.size = reader_varnat(reader);
	return file;
}

static void append_body(struct buffer *out, const struct manifest *manifest)
{
	buffer_append(out, manifest->store_id, RANDOM_ID_SIZE);
	buffer_append_varnat(out, manifest->sweeps);
	buffer_append_varnat(out, manifest->push_count);
	buffer_append_varnat(out, manifest->packs.count);
	ARRAY_EACH(pack, &manifest->packs) {
		append_file(out, &pack->file);
		buffer_append_varnat(out, pack->directory_size);
		buffer_append_varnat(out, pack->first_push);
	}
	append_file(out, &manifest->ledger);
	buffer_append_sized(out, buffer_span(&manifest->recent));
}

static int take_body(struct manifest *manifest, struct reader *reader, struct error *err)
{
	reader_copy(manifest->store_id, RANDOM_ID_SIZE, reader);
	manifest->sweeps = reader_varnat(reader);
	manifest->push_count = reader_varnat(reader);
	for (uint64_t left = reader_varnat(reader); left && !reader->failed; left--) {
		struct listed_pack pack = { take_file(reader) };

		pack.directory_size = reader_varnat(reader);
		pack.first_push = reader_varnat(reader);
		if (!pack.directory_size || pack.directory_size > pack.file.size)
			reader_fail(reader);
		TRY(ARRAY_PUSH(&manifest->packs, pack, err));
	}
	manifest->ledger = take_file(reader);
	return buffer_set(&manifest->recent, reader_sized(reader), err);
}

static int load_keys(struct depot *depot, struct error *err)
{
	if (!depot->has_keys)
		TRY(keyring_load(&depot->keys, err));
	depot->has_keys = true;
	return STATUS_OK;
}

static int seal_body(struct buffer *file, struct depot *depot, struct span salt, struct span body,
		     struct error *err)
{
	const struct key *key;
	struct secret secret;
	SCOPED(buffer, header);

	TRY(load_keys(depot, err));
	TRY(keyring_require(&key, &depot->keys, depot->trust.key_name, err));
	buffer_append(file, &key->id, KEY_ID_SIZE);
	TRY(buffer_set(&header, buffer_span(file), err));
	TRY(secret_derive(&secret, &key->secret, salt, PURPOSE, err));
	return cipher_seal(file, &secret, 0, buffer_span(&header), body, err);
}

int manifest_encode(struct buffer *file, struct depot *depot, const struct manifest *manifest,
		    struct error *err)
{
	SCOPED(buffer, body);
	/* It also tells a writer its own manifest from another that says the same. */
	struct secret salt;

	TRY(io_random(&salt, sizeof(salt), err));
	append_body(&body, manifest);
	TRY(buffer_check(&body, err));
	buffer_append_span(file, MAGIC);
	buffer_append_varnat(file, STORE_VERSION);
	buffer_append_varnat(file, manifest->sequence);
	buffer_append_varnat(file, depot->trust.protection);
	buffer_append(file, &salt, sizeof(salt));
	if (depot->trust.protection == PROTECTION_PLAIN)
		buffer_append_span(file, buffer_span(&body));
	else
		TRY(seal_body(file, depot, (struct span){ salt.bytes, sizeof(salt) },
			      buffer_span(&body), err));
	buffer_append_fixed(file, hash_bytes(buffer_span(file)), CHECKSUM_SIZE);
	return buffer_check(file, err);
}

static int refuse_key(const struct depot *depot, struct error *err)
{
	if (*depot->trust.key_name && keyring_newest(&depot->keys, depot->trust.key_name))
		error_record(err, ERR_REFUSED,
			     "'%s' is the wrong key for %s, or lacks its newest version",
			     depot->trust.key_name, depot->bucket->url);
	else
		error_record(err, ERR_REFUSED, "%s is encrypted, and %s", depot->bucket->url,
			     depot->keys.count ? "each key that you have is the wrong key"
					       : "you have no key");
	return error_hint(
		err,
		"get what its owner's 'loam key export' prints, for 'loam key import' or LOAM_KEY");
}

/* `file` lacks its checksum, and the reader is at the key's id. */
static int open_body(struct buffer *body, struct trust *found, struct depot *depot,
		     struct span file, struct reader *reader, struct span salt, struct error *err)
{
	const struct key *key;
	struct secret secret;
	struct key_id id;

	reader_copy(&id, KEY_ID_SIZE, reader);
	TRY(load_keys(depot, err));
	key = keyring_find(&depot->keys, &id);
	if (!key)
		return refuse_key(depot, err);
	memcpy(found->key_name, key->name, sizeof(found->key_name));
	TRY(secret_derive(&secret, &key->secret, salt, PURPOSE, err));
	return cipher_open(body, &secret, 0, span_slice(file, 0, file.size - reader->rest.size),
			   reader->rest, err);
}

static int decode(struct manifest *manifest, struct trust *found, struct depot *depot,
		  struct span file, struct error *err)
{
	struct reader reader = { file };
	bool has_magic = span_equal(reader_bytes(&reader, MAGIC.size), MAGIC);
	uint64_t version = reader_varnat(&reader);
	uint64_t sequence = reader_varnat(&reader);
	uint64_t protection = reader_varnat(&reader);
	struct span salt = reader_bytes(&reader, SECRET_SIZE);
	SCOPED(buffer, body);

	if (has_magic && version > STORE_VERSION) {
		error_record(err, ERR_REFUSED, "%s is in a newer format than this loam reads",
			     depot->bucket->url);
		return error_hint(err, "install a newer loam");
	}
	if (!has_magic || reader.failed || sequence != manifest->sequence ||
	    (protection != PROTECTION_PLAIN && protection != PROTECTION_SEALED))
		return ERR_DAMAGED;
	found->protection = (enum protection)protection;
	if (protection == PROTECTION_SEALED) {
		TRY(open_body(&body, found, depot, file, &reader, salt, err));
		reader.rest = buffer_span(&body);
	}
	TRY(take_body(manifest, &reader, err));
	return reader.failed ? ERR_DAMAGED : STATUS_OK;
}

int manifest_decode(struct manifest *manifest, struct trust *found, struct depot *depot,
		    struct span file, struct error *err)
{
	struct span checked = span_slice(file, 0, file.size - MIN(file.size, CHECKSUM_SIZE));
	int status = ERR_DAMAGED;

	if (checked.size &&
	    fixed_load(file.data + checked.size, CHECKSUM_SIZE) == hash_bytes(checked))
		status = decode(manifest, found, depot, checked, err);
	if (status == ERR_DAMAGED)
		return depot_damaged(depot, manifest_name(manifest->sequence).text,
				     "has been damaged or tampered with", err);
	found->sequence = manifest->sequence;
	memcpy(found->store_id, manifest->store_id, RANDOM_ID_SIZE);
	return status;
}
