/* As for SHA-256, the deprecated calls spare the milliseconds that OpenSSL's providers take. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include "proto/git/sha1.h"

#include <inttypes.h>
#include <stdio.h>

const char *foreign_type_name(enum foreign_type type)
{
	static const char *const names[FOREIGN_TYPE_LIMIT] = { "object", "commit", "tree", "blob",
							       "tag" };

	return names[type];
}

enum foreign_type foreign_type_of(enum target_kind kind)
{
	static const enum foreign_type types[TARGET_KIND_LIMIT] = {
		[TARGET_COMMIT] = FOREIGN_COMMIT,
		[TARGET_TREE] = FOREIGN_TREE,
		[TARGET_FILE] = FOREIGN_BLOB,
		[TARGET_TAG] = FOREIGN_TAG,
	};

	return types[kind];
}

void sha1_begin(struct sha1_hasher *hasher)
{
	SHA1_Init(&hasher->state);
}

/* Begins with the header that git puts before an object's content. */
static void sha1_begin_object(struct sha1_hasher *hasher, enum foreign_type type, uint64_t size)
{
	char header[sizeof("commit 18446744073709551615")];
	int length = snprintf(header, sizeof(header), "%s %" PRIu64, foreign_type_name(type), size);

	sha1_begin(hasher);
	sha1_add(hasher, (struct span){ header, (size_t)length + 1 });
}

void sha1_add(struct sha1_hasher *hasher, struct span bytes)
{
	SHA1_Update(&hasher->state, bytes.data, bytes.size);
}

struct sha1 sha1_end(struct sha1_hasher *hasher)
{
	struct sha1 sha1;

	SHA1_Final((unsigned char *)sha1.bytes, &hasher->state);
	return sha1;
}

struct sha1 sha1_of_object(enum foreign_type type, struct span content)
{
	struct sha1_hasher hasher;

	sha1_begin_object(&hasher, type, content.size);
	sha1_add(&hasher, content);
	return sha1_end(&hasher);
}

struct id_hex sha1_hex(const struct sha1 *sha1)
{
	struct id padded = sha1_padded(sha1);
	struct id_hex hex = id_hex(&padded);

	hex.text[SHA1_HEX_SIZE] = '\0';
	return hex;
}

bool sha1_parse(struct sha1 *sha1, struct span text)
{
	struct id_prefix digits;

	if (text.size != SHA1_HEX_SIZE || !id_prefix_parse(&digits, text))
		return false;
	*sha1 = sha1_load(digits.id.bytes);
	return true;
}

static int hash_piece(struct span piece, void *context, struct error *err UNUSED)
{
	sha1_add(context, piece);
	return STATUS_OK;
}

int sha1_of_file(struct sha1 *id, struct store *store, const struct content *content,
		 struct error *err)
{
	struct sha1_hasher hasher;

	sha1_begin_object(&hasher, FOREIGN_BLOB, content->size);
	TRY(content_read(store, content, 0, content->size, hash_piece, &hasher, err));
	*id = sha1_end(&hasher);
	return STATUS_OK;
}
