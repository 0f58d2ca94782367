#include "core/store/keyring.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

#include "core/base/config.h"
#include "core/base/io.h"
#include "core/base/unicode.h"
#include "core/store/id.h"

#define KEY_VARIABLE "LOAM_KEY"
#define WORD_PREFIX "loam-key"
#define FILE_SUFFIX ".key"
#define OWNER_ONLY 0700
#define OWNER_READS 0600

_Static_assert((int)SECRET_SIZE == (int)ID_SIZE, "a secret is spelled as an id is");

void keyring_release(struct keyring *ring)
{
	if (ring->items)
		explicit_bzero(ring->items, ring->count * sizeof(*ring->items));
	free(ring->items);
	*ring = (struct keyring){ 0 };
}

int key_check_name(const char *name, struct error *err)
{
	size_t size = 0;

	while (isalnum(name[size]) || (size && name[size] && strchr("-_.", name[size])))
		size++;
	if (size && size <= KEY_NAME_LIMIT && !name[size])
		return STATUS_OK;
	return error_set(err, ERR_USAGE,
			 "a key's name is up to %d letters, digits, '-', '_' and '.'",
			 KEY_NAME_LIMIT);
}

static void derive_id(struct key *key)
{
	struct id digest;

	/* No object has this type. */
	id_compute(&digest, 0, (struct span){ key->secret.bytes, SECRET_SIZE });
	memcpy(key->id.bytes, digest.bytes, KEY_ID_SIZE);
}

int key_generate(struct key *key, const char *name, uint64_t version, struct error *err)
{
	*key = (struct key){ .version = version };
	TRY(key_check_name(name, err));
	(void)snprintf(key->name, sizeof(key->name), "%s", name);
	TRY(io_random(&key->secret, SECRET_SIZE, err));
	derive_id(key);
	return STATUS_OK;
}

static struct id_hex hex_of(const char *bytes, size_t size)
{
	struct id padded = { { 0 } };
	struct id_hex hex;

	memcpy(padded.bytes, bytes, size);
	hex = id_hex(&padded);
	hex.text[2 * size] = '\0';
	return hex;
}

void key_append_text(struct buffer *text, const struct key *key)
{
	buffer_printf(text, WORD_PREFIX ":%s:%" PRIu64 ":%s\n", key->name, key->version,
		      hex_of(key->secret.bytes, SECRET_SIZE).text);
}

static bool parse_word(struct key *key, struct span word)
{
	struct span prefix = span_cut(&word, ':');
	struct span name = span_cut(&word, ':');
	struct id_prefix secret;
	struct error ignored;

	(void)snprintf(key->name, sizeof(key->name), "%.*s", SPAN_FORMAT(name));
	if (!span_is(prefix, WORD_PREFIX) || !span_is(name, key->name) ||
	    key_check_name(key->name, &ignored) != STATUS_OK ||
	    !span_to_number(&key->version, span_cut(&word, ':')) ||
	    !id_prefix_parse(&secret, word) || secret.digits != ID_HEX_SIZE)
		return false;
	memcpy(key->secret.bytes, secret.id.bytes, SECRET_SIZE);
	derive_id(key);
	return true;
}

static bool holds(const struct keyring *ring, const struct key *key)
{
	ARRAY_EACH(known, ring)
		if (memcmp(&known->id, &key->id, KEY_ID_SIZE) == 0 &&
		    strcmp(known->name, key->name) == 0)
			return true;
	return false;
}

int keyring_parse(struct keyring *ring, struct span text, const char *source, struct error *err)
{
	enum unicode_form form;
	SCOPED(buffer, storage);
	size_t count = 0;

	TRY(unicode_decode(&text, &form, &storage, text, err));
	for (text = span_trim(text); text.size; text = span_trim(text)) {
		struct span word = { text.data, 0 };
		struct key key = { 0 };

		while (word.size < text.size && !isspace(text.data[word.size]) &&
		       text.data[word.size] != ',')
			word.size++;
		text = span_from(text, MIN(word.size + 1, text.size));
		count++;
		if (!parse_word(&key, word)) {
			error_record(err, ERR_MALFORMED, "%s: word %zu is no key", source, count);
			return error_hint(err,
					  "it must be just what 'loam key export NAME' prints");
		}
		if (!holds(ring, &key))
			TRY(ARRAY_PUSH(ring, key, err));
	}
	return STATUS_OK;
}

static int open_directory(struct file *directory, bool makes, struct error *err)
{
	SCOPED(buffer, path);

	TRY(config_user_path(&path, "loam/keys", err));
	if (!path.size)
		return error_set(err, makes ? ERR_REFUSED : ERR_NOT_FOUND,
				 "keys need a place: set HOME or XDG_CONFIG_HOME");
	if (makes)
		TRY(io_make_directories(path.data, err));
	TRY(io_open(directory, NULL, path.data, IO_DIRECTORY, err));
	return makes ? io_set_permissions(directory, OWNER_ONLY, err) : STATUS_OK;
}

struct loading {
	struct keyring *ring;
	struct file *directory;
};

static int load_file(const char *name, mode_t type UNUSED, void *context, struct error *err)
{
	const struct loading *loading = context;
	SCOPED(buffer, text);

	if (!span_ends_with(span_of(name), SPAN_LITERAL(FILE_SUFFIX)))
		return STATUS_OK;
	TRY(io_read_file(&text, loading->directory, name, err));
	if (keyring_parse(loading->ring, buffer_span(&text), name, err) != STATUS_OK)
		return error_context(err, "%s", loading->directory->path);
	return STATUS_OK;
}

int keyring_load(struct keyring *ring, struct error *err)
{
	SCOPED(file, directory);

	TRY(status_allow(open_directory(&directory, false, err), ERR_NOT_FOUND));
	if (directory.path)
		TRY(io_list(&directory, load_file, &(struct loading){ ring, &directory }, err));
	ARRAY_EACH(key, ring)
		key->is_saved = true;
	return keyring_parse(ring, span_of(getenv(KEY_VARIABLE)), KEY_VARIABLE, err);
}

const struct key *keyring_find(const struct keyring *ring, const struct key_id *id)
{
	ARRAY_EACH(key, ring)
		if (memcmp(&key->id, id, KEY_ID_SIZE) == 0)
			return key;
	return NULL;
}

const struct key *keyring_newest(const struct keyring *ring, const char *name)
{
	const struct key *newest = NULL;

	ARRAY_EACH(key, ring)
		if (strcmp(key->name, name) == 0 &&
		    (!newest || key->version > newest->version ||
		     (key->version == newest->version &&
		      memcmp(&key->id, &newest->id, KEY_ID_SIZE) > 0)))
			newest = key;
	return newest;
}

int keyring_require(const struct key **key, const struct keyring *ring, const char *name,
		    struct error *err)
{
	TRY(key_check_name(name, err));
	*key = keyring_newest(ring, name);
	if (*key)
		return STATUS_OK;
	error_record(err, ERR_NOT_FOUND, "you have no key named '%s'", name);
	return error_hint(
		err,
		"'loam key import' takes in one that you were given, and 'loam key new %s' makes one",
		name);
}

static int locate(struct file *directory, struct buffer *name, const struct key *key,
		  struct error *err)
{
	buffer_printf(name, "%s-%s" FILE_SUFFIX, key->name,
		      hex_of(key->id.bytes, KEY_ID_SIZE).text);
	TRY(buffer_check(name, err));
	return open_directory(directory, true, err);
}

int key_save(const struct key *key, struct error *err)
{
	SCOPED(file, directory);
	SCOPED(buffer, name);
	SCOPED(buffer, text);
	SCOPED(file, file);

	TRY(locate(&directory, &name, key, err));
	key_append_text(&text, key);
	TRY(buffer_check(&text, err));
	TRY(io_replace_file(&directory, name.data, buffer_span(&text), IO_DURABLE, err));
	TRY(io_open(&file, &directory, name.data, IO_READ, err));
	TRY(io_set_permissions(&file, OWNER_READS, err));
	return io_sync_file_system(&directory, err);
}

struct deletion {
	const struct key *key;
	struct file *directory;
};

/* The user may have put a file there under any name, and a crash may have left a temporary one. */
static int delete_from_file(const char *name, mode_t type, void *context, struct error *err)
{
	const struct deletion *deletion = context;
	SCOPED(keyring, ring);
	SCOPED(buffer, text);

	if (S_ISDIR(type))
		return STATUS_OK;
	TRY(io_read_file(&text, deletion->directory, name, err));
	TRY(status_allow(keyring_parse(&ring, buffer_span(&text), name, err), ERR_MALFORMED));
	if (!holds(&ring, deletion->key))
		return STATUS_OK;
	ARRAY_EACH(key, &ring)
		if (strcmp(key->name, deletion->key->name) != 0)
			TRY(key_save(key, err));
	return io_remove(deletion->directory, name, err);
}

int key_delete(const struct key *key, struct error *err)
{
	SCOPED(file, directory);

	TRY(open_directory(&directory, true, err));
	TRY(io_list(&directory, delete_from_file, &(struct deletion){ key, &directory }, err));
	return io_sync(&directory, err);
}
