/* The configuration keys that loam reads, and the values that they allow. */
#pragma once

#include "cmd/command.h"

enum color_choice {
	COLOR_AUTO,
	COLOR_ALWAYS,
	COLOR_NEVER
};

/* Empty if the user has no home. */
MUST_CHECK int settings_user_file(struct buffer *path, struct error *err);
MUST_CHECK int settings_repository_file(struct buffer *path, const struct repository *repo,
					struct error *err);
/* Where `value` stands among the values that `key` allows. ERR_USAGE if it does not. */
MUST_CHECK int settings_parse_choice(size_t *choice, const char *key, const char *value,
				     struct error *err);
/* The same for the configured value. If there is none, it is the first. */
MUST_CHECK int settings_choice(size_t *choice, struct invocation *run, const char *key);
/*
 * A setting that names a program, or NULL. Only the user's own file has a say in these, since a
 * repository's may have been written by anybody.
 */
const char *settings_program(struct invocation *run, const char *key);
/* Refuses a value that its key does not allow, and gives a notice of a key that is unknown. */
MUST_CHECK int settings_check(struct invocation *run, const char *key, const char *value);
/* Leaves `size` alone if the key is not set. */
MUST_CHECK int settings_size(uint64_t *size, struct invocation *run, const char *key);
/* The same for an age, where `never` is INT64_MAX. */
MUST_CHECK int settings_age(int64_t *seconds, struct invocation *run, const char *key);
MUST_CHECK int settings_codec(enum codec *codec, struct invocation *run);
