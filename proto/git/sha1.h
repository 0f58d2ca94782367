/* Git's object ids, and its four types of object. */
#pragma once

#include <openssl/sha.h>

#include "core/history/commit.h"

enum {
	SHA1_SIZE = 20,
	SHA1_HEX_SIZE = 2 * SHA1_SIZE
};

struct sha1 {
	char bytes[SHA1_SIZE];
};

DEFINE_ARRAY(sha1s, struct sha1);

/* Numbered as in git's packs. */
enum foreign_type {
	FOREIGN_NONE,
	FOREIGN_COMMIT,
	FOREIGN_TREE,
	FOREIGN_BLOB,
	FOREIGN_TAG,
	FOREIGN_TYPE_LIMIT
};

const char *foreign_type_name(enum foreign_type type);
enum foreign_type foreign_type_of(enum target_kind kind);

struct sha1_hasher {
	SHA_CTX state;
};

void sha1_begin(struct sha1_hasher *hasher);
void sha1_add(struct sha1_hasher *hasher, struct span bytes);
struct sha1 sha1_end(struct sha1_hasher *hasher);
struct sha1 sha1_of_object(enum foreign_type type, struct span content);
/* The id of a stored file as a blob. It streams. */
MUST_CHECK int sha1_of_file(struct sha1 *id, struct store *store, const struct content *content,
			    struct error *err);

struct id_hex sha1_hex(const struct sha1 *sha1);
/* Whether `text` is exactly 40 hex digits. */
bool sha1_parse(struct sha1 *sha1, struct span text);

/* Padded with zeros, as a gitlink or an id_set holds it. */
static inline struct id sha1_padded(const struct sha1 *sha1)
{
	struct id id = { { 0 } };

	memcpy(id.bytes, sha1->bytes, SHA1_SIZE);
	return id;
}

static inline struct sha1 sha1_load(const char *bytes)
{
	struct sha1 sha1;

	memcpy(sha1.bytes, bytes, SHA1_SIZE);
	return sha1;
}

static inline struct span sha1_span(const struct sha1 *sha1)
{
	return (struct span){ sha1->bytes, SHA1_SIZE };
}

static inline bool sha1_equal(const struct sha1 *a, const struct sha1 *b)
{
	return memcmp(a, b, SHA1_SIZE) == 0;
}
