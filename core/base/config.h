/*
 * Settings, kept in YAML files and named by dotted keys: `user.name` is `name` under `user`.
 * A list's items are `KEY.0`, `KEY.1`. A null value is no setting. A missing file has none.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/array.h"
#include "core/base/buffer.h"

#define CONFIG_FILE_NAME "config.yaml"

struct setting {
	const char *key;
	const char *value;
	const char *file;
	size_t line;
};

/* In the order read, so a later one overrides an earlier. Owns what they point to. */
struct config {
	ARRAY_FIELDS(struct setting);
	struct arena arena;
};

void config_release(struct config *config);
/* Adds a file's settings. */
MUST_CHECK int config_load(struct config *config, const char *path, struct error *err);
/* These two give NULL if the key is not set. */
const struct setting *config_find(const struct config *config, const char *key);
const char *config_value(const struct config *config, const char *key);

/*
 * Sets a key in a file, or removes it if `value` is NULL. Every other byte stays, and so does the
 * encoding. It is atomic, and writers take turns. Makes the file and its directory if need be.
 */
MUST_CHECK int config_set(const char *path, const char *key, const char *value, struct error *err);

/* `name` below $XDG_CONFIG_HOME or ~/.config. Empty if the user has neither. */
MUST_CHECK int config_user_path(struct buffer *path, const char *name, struct error *err);
