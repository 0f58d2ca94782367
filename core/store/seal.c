#include "core/store/seal.h"

#include "core/base/varnat.h"
#include "core/store/chunker.h"
#include "core/store/store_state.h"

#define SEAL_MAGIC "\211LOAMSEAL\1"

enum {
	HEADER_SIZE_LIMIT = sizeof(SEAL_MAGIC) + KEY_ID_SIZE + KEY_NAME_LIMIT,
	LENGTH_SIZE = 4,
	SALT_SIZE = 16,
	RECORD_HEAD_SIZE = LENGTH_SIZE + SALT_SIZE
};

struct sealing {
	const struct key *key;
	content_source *read;
	void *context;
	struct chunker chunker;
	struct buffer plain;
	bool is_read;
	struct buffer sealed;
	struct span waiting; /* of `sealed` */
	struct id chain;
	bool is_ended;
};

struct opening {
	const struct key *key;
	content_visitor *visit;
	void *context;
	struct buffer record;
	struct buffer plain;
	struct id chain;
	bool is_ended;
};

static void sealing_release(struct sealing *sealing)
{
	buffer_release(&sealing->plain);
	buffer_release(&sealing->sealed);
}

static void opening_release(struct opening *opening)
{
	buffer_release(&opening->record);
	buffer_release(&opening->plain);
}

int store_keyring(const struct keyring **ring, struct store *store, struct error *err)
{
	static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;

	HOLD(&loading);
	*ring = &store->keys;
	if (!store->has_keys) {
		keyring_release(&store->keys);
		TRY(keyring_load(&store->keys, err));
	}
	store->has_keys = true;
	return STATUS_OK;
}

void store_forget_keys(struct store *store)
{
	store->has_keys = false;
}

bool seal_parse_header(struct seal_header *header, struct span start)
{
	struct reader reader = { start };
	struct span id, name;
	struct error ignored;

	if (!span_starts_with(start, SPAN_LITERAL(SEAL_MAGIC)))
		return false;
	reader_bytes(&reader, strlen(SEAL_MAGIC));
	id = reader_bytes(&reader, KEY_ID_SIZE);
	name = reader_sized(&reader);
	if (reader.failed || name.size > KEY_NAME_LIMIT || span_contains(name, '\0'))
		return false;
	*header = (struct seal_header){ .size = start.size - reader.rest.size };
	id_compute_untyped(&header->hash, span_slice(start, 0, header->size));
	memcpy(&header->key, id.data, KEY_ID_SIZE);
	memcpy(header->class_name, name.data, name.size);
	return key_check_name(header->class_name, &ignored) == STATUS_OK;
}

/* Leaves a zero size if there is none. */
static int read_header(struct seal_header *header, struct store *store,
		       const struct content *content, struct error *err)
{
	SCOPED(buffer, start);

	TRY(content_load_range(&start, store, content, 0, HEADER_SIZE_LIMIT, err));
	if (!seal_parse_header(header, buffer_span(&start)))
		*header = (struct seal_header){ 0 };
	return STATUS_OK;
}

int seal_find_key(const struct key **key, struct store *store, const struct content *content,
		  struct error *err)
{
	const struct keyring *ring;
	struct seal_header header;

	*key = NULL;
	TRY(store_keyring(&ring, store, err));
	if (!ring->count)
		return STATUS_OK;
	TRY(read_header(&header, store, content, err));
	if (header.size)
		*key = keyring_find(ring, &header.key);
	return STATUS_OK;
}

static void extend_chain(struct id *chain, struct span salt)
{
	char bytes[ID_SIZE + SALT_SIZE];

	memcpy(bytes, chain, ID_SIZE);
	memcpy(bytes + ID_SIZE, salt.data, SALT_SIZE);
	id_compute_untyped(chain, (struct span){ bytes, sizeof(bytes) });
}

static int derive_chunk_secret(struct secret *secret, const struct key *key, struct span salt,
			       struct error *err)
{
	return secret_derive(secret, &key->secret, salt, "loam class chunk", err);
}

static int derive_ending(struct secret *ending, const struct key *key, const struct id *chain,
			 struct error *err)
{
	return secret_derive(ending, &key->secret, id_span(chain), "loam class end", err);
}

/* Keyed boundaries, since the sizes of a known file's chunks would give it away. */
static int derive_chunker(struct chunker *chunker, const struct key *key, struct error *err)
{
	static const char zeros[sizeof(chunker->gear)];
	struct secret secret;
	SCOPED(buffer, stream);

	TRY(secret_derive(&secret, &key->secret, SPAN_LITERAL(""), "loam class boundaries", err));
	TRY(cipher_seal(&stream, &secret, 0, SPAN_LITERAL(""),
			(struct span){ zeros, sizeof(zeros) }, err));
	for (size_t i = 0; i < COUNT_OF(chunker->gear); i++)
		chunker->gear[i] = fixed_load(stream.data + i * sizeof(uint64_t), sizeof(uint64_t));
	return STATUS_OK;
}

/* A secret seals only the text from which it derives, so one nonce serves for all. */
static int seal_chunk(struct sealing *sealing, struct span chunk, struct error *err)
{
	struct secret name;
	struct secret secret;
	struct span salt = { name.bytes, SALT_SIZE };
	struct id hash;

	id_compute_untyped(&hash, chunk);
	TRY(secret_derive(&name, &sealing->key->secret, id_span(&hash), "loam class salt", err));
	TRY(derive_chunk_secret(&secret, sealing->key, salt, err));
	extend_chain(&sealing->chain, salt);
	buffer_append_fixed(&sealing->sealed, chunk.size, LENGTH_SIZE);
	buffer_append_span(&sealing->sealed, salt);
	return cipher_seal(&sealing->sealed, &secret, 0, SPAN_LITERAL(""), chunk, err);
}

static int seal_ending(struct sealing *sealing, struct error *err)
{
	struct secret ending;

	TRY(derive_ending(&ending, sealing->key, &sealing->chain, err));
	buffer_append_fixed(&sealing->sealed, 0, LENGTH_SIZE);
	buffer_append(&sealing->sealed, &ending, SALT_SIZE);
	sealing->is_ended = true;
	return buffer_check(&sealing->sealed, err);
}

static int seal_next(struct sealing *sealing, struct error *err)
{
	struct buffer *plain = &sealing->plain;
	size_t held = plain->size;
	size_t got = 0;
	size_t cut;

	if (!sealing->is_read) {
		TRY(ALLOCATED(buffer_extend(plain, CHUNK_SIZE_MAX - held), err));
		TRY(sealing->read(&got, plain->data + held, CHUNK_SIZE_MAX - held, sealing->context,
				  err));
		buffer_truncate(plain, held + got);
		sealing->is_read = plain->size < CHUNK_SIZE_MAX;
	}
	if (!plain->size)
		return seal_ending(sealing, err);
	cut = chunker_cut(&sealing->chunker, buffer_span(plain));
	TRY(seal_chunk(sealing, (struct span){ plain->data, cut }, err));
	memmove(plain->data, plain->data + cut, plain->size - cut);
	buffer_truncate(plain, plain->size - cut);
	return STATUS_OK;
}

static int give_sealed(size_t *got, char *data, size_t size, void *context, struct error *err)
{
	struct sealing *sealing = context;

	for (*got = 0; *got < size && (sealing->waiting.size || !sealing->is_ended);) {
		size_t more;

		if (!sealing->waiting.size) {
			buffer_clear(&sealing->sealed);
			TRY(seal_next(sealing, err));
			sealing->waiting = buffer_span(&sealing->sealed);
		}
		TRY(content_source_span(&more, data + *got, size - *got, &sealing->waiting, err));
		*got += more;
	}
	return STATUS_OK;
}

int seal_write(struct content *content, struct sink sink, const struct key *key,
	       content_source *read, void *context, struct content_options options,
	       struct error *err)
{
	SCOPED(sealing, sealing);

	sealing = (struct sealing){ key, read, context };
	TRY(derive_chunker(&sealing.chunker, key, err));
	buffer_append_text(&sealing.sealed, SEAL_MAGIC);
	buffer_append(&sealing.sealed, &key->id, KEY_ID_SIZE);
	buffer_append_sized(&sealing.sealed, span_of(key->name));
	TRY(buffer_check(&sealing.sealed, err));
	sealing.waiting = buffer_span(&sealing.sealed);
	id_compute_untyped(&sealing.chain, sealing.waiting);
	return content_write_stream(content, sink, give_sealed, &sealing, options, err);
}

static int refuse_forgery(struct error *err)
{
	return error_set(err, ERR_DAMAGED, "the sealed file has been damaged or tampered with");
}

/* As far as what has come of it shows. */
static uint64_t record_size(const struct buffer *record)
{
	uint64_t length =
		record->size < RECORD_HEAD_SIZE ? 0 : fixed_load(record->data, LENGTH_SIZE);

	return RECORD_HEAD_SIZE + (length ? length + CIPHER_TAG_SIZE : 0);
}

static int open_record(struct opening *opening, struct error *err)
{
	struct span record = buffer_span(&opening->record);
	struct span salt = span_slice(record, LENGTH_SIZE, RECORD_HEAD_SIZE);
	struct secret secret;

	if (record.size == RECORD_HEAD_SIZE) {
		TRY(derive_ending(&secret, opening->key, &opening->chain, err));
		opening->is_ended = span_equal(salt, (struct span){ secret.bytes, SALT_SIZE });
		return opening->is_ended ? STATUS_OK : refuse_forgery(err);
	}
	TRY(derive_chunk_secret(&secret, opening->key, salt, err));
	extend_chain(&opening->chain, salt);
	buffer_clear(&opening->plain);
	TRY(cipher_open(&opening->plain, &secret, 0, SPAN_LITERAL(""),
			span_from(record, RECORD_HEAD_SIZE), err));
	return opening->visit(buffer_span(&opening->plain), opening->context, err);
}

static int take_sealed(struct span piece, void *context, struct error *err)
{
	struct opening *opening = context;
	struct buffer *record = &opening->record;

	while (piece.size) {
		uint64_t wanted = record_size(record);
		size_t taken = (size_t)MIN(piece.size, wanted - record->size);

		if (opening->is_ended ||
		    wanted > RECORD_HEAD_SIZE + CHUNK_SIZE_MAX + CIPHER_TAG_SIZE)
			return refuse_forgery(err);
		buffer_append(record, piece.data, taken);
		TRY(buffer_check(record, err));
		piece = span_from(piece, taken);
		if (record->size < record_size(record))
			continue;
		TRY(open_record(opening, err));
		buffer_clear(record);
	}
	return STATUS_OK;
}

int seal_read(struct store *store, const struct content *content, content_visitor *visit,
	      void *context, struct error *err)
{
	struct seal_header header;
	SCOPED(opening, opening);

	opening = (struct opening){ .visit = visit, .context = context };
	TRY(read_header(&header, store, content, err));
	if (!header.size)
		return refuse_forgery(err);
	opening.chain = header.hash;
	TRY(seal_find_key(&opening.key, store, content, err));
	if (!opening.key) {
		error_record(err, ERR_REFUSED,
			     "the file is sealed with a key that you lack, named '%s'",
			     header.class_name);
		return error_hint(
			err,
			"get what its owner's 'loam key export' prints, for 'loam key import' or LOAM_KEY");
	}
	TRY(content_read(store, content, header.size, content->size - header.size, take_sealed,
			 &opening, err));
	return opening.is_ended ? STATUS_OK : refuse_forgery(err);
}
