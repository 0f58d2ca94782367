/*
 * The user's keys, which live in their configuration and in LOAM_KEY, and never in a repository.
 *
 * A name has one or more versions, each a random secret with an id that shows nothing of it. As
 * text, a version is one word, `loam-key:NAME:VERSION:SECRET`. The highest version seals what is
 * new.
 */
#pragma once

#include "core/base/array.h"
#include "core/base/cipher.h"

enum {
	KEY_NAME_LIMIT = 64,
	KEY_ID_SIZE = 8
};

struct key_id {
	char bytes[KEY_ID_SIZE];
};

struct key {
	char name[KEY_NAME_LIMIT + 1];
	uint64_t version; /* from 1 */
	struct key_id id;
	struct secret secret;
	bool is_saved; /* and not only in LOAM_KEY */
};

struct keyring {
	ARRAY_FIELDS(struct key);
};

/* Wipes the secrets. */
void keyring_release(struct keyring *ring);
/* Fills an empty ring. */
MUST_CHECK int keyring_load(struct keyring *ring, struct error *err);
/* Adds those of the words that it lacks. `source` names the text in messages, which show no secret.
 */
MUST_CHECK int keyring_parse(struct keyring *ring, struct span text, const char *source,
			     struct error *err);
/* Borrowed, or NULL. */
const struct key *keyring_find(const struct keyring *ring, const struct key_id *id);
const struct key *keyring_newest(const struct keyring *ring, const char *name);
/* ERR_NOT_FOUND, with the cure, in place of NULL. */
MUST_CHECK int keyring_require(const struct key **key, const struct keyring *ring, const char *name,
			       struct error *err);

MUST_CHECK int key_check_name(const char *name, struct error *err);
MUST_CHECK int key_generate(struct key *key, const char *name, uint64_t version, struct error *err);
/* Appends its word, and a line end. */
void key_append_text(struct buffer *text, const struct key *key);
/* Durably, for the user alone to read. Each version has a file of its own, so none is overwritten.
 */
MUST_CHECK int key_save(const struct key *key, struct error *err);
/* Removes each file that holds it, having saved anew any keys of other names in them. */
MUST_CHECK int key_delete(const struct key *key, struct error *err);
