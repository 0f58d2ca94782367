#include "cmd/settings.h"

#include <strings.h>

#include "cmd/dispatch.h"
#include "cmd/ui/suggest.h"
#include "core/base/date.h"

static const struct known_key {
	const char *key;
	const char *choices; /* separated by ", "; NULL for any text */
	bool is_size;
	bool is_age;
	bool is_program;
} known_keys[] = {
	{ "user.name" },
	{ "user.email" },
	{ "ui.color", "auto, always, never" },
	{ "ui.editor", .is_program = true },
	{ "ui.pager", .is_program = true },
	{ "store.codec", "zstd, zlib" },
	{ "snapshot.max-size", .is_size = true },
	{ "lazy.max-size", .is_size = true },
	{ "lazy.expire", .is_age = true },
};

static const struct known_key *find_known(const char *key)
{
	for (size_t i = 0; i < COUNT_OF(known_keys); i++)
		if (strcmp(known_keys[i].key, key) == 0)
			return &known_keys[i];
	return NULL;
}

int settings_user_file(struct buffer *path, struct error *err)
{
	return config_user_path(path, "loam/" CONFIG_FILE_NAME, err);
}

int settings_repository_file(struct buffer *path, const struct repository *repo, struct error *err)
{
	TRY(buffer_set(path, span_of(repo->directory.path), err));
	path_append(path, span_of(CONFIG_FILE_NAME));
	return buffer_check(path, err);
}

int invocation_config(const struct config **config, struct invocation *run)
{
	struct invocation_storage *storage = run->storage;
	SCOPED(buffer, path);

	*config = &storage->config;
	if (!storage->has_user_config) {
		TRY(settings_user_file(&path, run->err));
		TRY(config_load(&storage->config, buffer_text(&path), run->err));
		storage->has_user_config = true;
		storage->user_setting_count = storage->config.count;
	}
	if (run->repo && !storage->has_repository_config) {
		TRY(settings_repository_file(&path, run->repo, run->err));
		TRY(config_load(&storage->config, buffer_text(&path), run->err));
		storage->has_repository_config = true;
	}
	return STATUS_OK;
}

int invocation_git_settings(const struct git_settings **git, struct invocation *run)
{
	struct invocation_storage *storage = run->storage;

	*git = &storage->git;
	if (!storage->has_git_settings)
		TRY(git_settings_load(&storage->git, run->repo ? run->repo->work_root : NULL,
				      run->err));
	storage->has_git_settings = true;
	return STATUS_OK;
}

int settings_parse_choice(size_t *choice, const char *key, const char *value, struct error *err)
{
	const char *choices = find_known(key)->choices;
	struct span rest = span_of(choices);

	for (*choice = 0; rest.size; ++*choice)
		if (span_is(span_trim(span_cut(&rest, ',')), value))
			return STATUS_OK;
	error_record(err, ERR_USAGE, "%s cannot be '%s'", key, value);
	return error_hint(err, "choose one of: %s", choices);
}

int settings_choice(size_t *choice, struct invocation *run, const char *key)
{
	const struct config *config;
	const struct setting *setting;

	*choice = 0;
	TRY(invocation_config(&config, run));
	setting = config_find(config, key);
	if (!setting || settings_parse_choice(choice, key, setting->value, run->err) == STATUS_OK)
		return STATUS_OK;
	run->err->status = ERR_MALFORMED;
	return error_context(run->err, "%s:%zu", setting->file, setting->line);
}

int settings_codec(enum codec *codec, struct invocation *run)
{
	size_t choice;

	TRY(settings_choice(&choice, run, "store.codec"));
	*codec = choice ? CODEC_ZLIB : CODEC_ZSTD;
	return STATUS_OK;
}

static int parse_size(uint64_t *size, const char *key, const char *value, struct error *err)
{
	static const struct {
		const char *name;
		uint64_t bytes;
	} units[] = {
		{ "", 1 },	    { "B", 1 },		{ "K", 1000 },	     { "KB", 1000 },
		{ "M", 1000000 },   { "MB", 1000000 },	{ "G", 1000000000 }, { "GB", 1000000000 },
		{ "KiB", 1 << 10 }, { "MiB", 1 << 20 }, { "GiB", 1 << 30 },
	};
	struct span digits = { value, strspn(value, "0123456789") };
	const char *unit = value + digits.size + strspn(value + digits.size, " ");
	uint64_t count;

	for (size_t i = 0; i < COUNT_OF(units); i++)
		if (strcasecmp(unit, units[i].name) == 0 && span_to_number(&count, digits) &&
		    !__builtin_mul_overflow(count, units[i].bytes, size))
			return STATUS_OK;
	error_record(err, ERR_USAGE, "%s cannot be '%s'", key, value);
	return error_hint(err, "give a whole number and a unit, such as 500KB, 50MB or 2GiB");
}

int settings_size(uint64_t *size, struct invocation *run, const char *key)
{
	const struct config *config;
	const struct setting *setting;

	TRY(invocation_config(&config, run));
	setting = config_find(config, key);
	if (!setting || parse_size(size, key, setting->value, run->err) == STATUS_OK)
		return STATUS_OK;
	run->err->status = ERR_MALFORMED;
	return error_context(run->err, "%s:%zu", setting->file, setting->line);
}

static int parse_age(int64_t *seconds, const char *key, const char *value, struct error *err)
{
	*seconds = INT64_MAX;
	if (strcmp(value, "never") == 0 || date_parse_age(seconds, span_of(value)))
		return STATUS_OK;
	error_record(err, ERR_USAGE, "%s cannot be '%s'", key, value);
	return error_hint(err, "give an age such as 30d, 2w or 12h, or never");
}

int settings_age(int64_t *seconds, struct invocation *run, const char *key)
{
	const struct config *config;
	const struct setting *setting;

	TRY(invocation_config(&config, run));
	setting = config_find(config, key);
	if (!setting || parse_age(seconds, key, setting->value, run->err) == STATUS_OK)
		return STATUS_OK;
	run->err->status = ERR_MALFORMED;
	return error_context(run->err, "%s:%zu", setting->file, setting->line);
}

const char *settings_program(struct invocation *run, const char *key)
{
	const struct config *config;
	struct config own;

	if (invocation_config(&config, run) != STATUS_OK)
		return NULL;
	own = (struct config){ .items = config->items, .count = run->storage->user_setting_count };
	return config_value(&own, key);
}

int settings_check(struct invocation *run, const char *key, const char *value)
{
	const struct known_key *known = find_known(key);
	struct suggestion suggestion = { .typed = span_of(key) };
	uint64_t size;
	int64_t age;
	size_t choice;

	if (known && known->is_program && run->repo) {
		error_record(run->err, ERR_USAGE, "%s names a program, which no repository may",
			     key);
		return error_hint(run->err, "add --global to change your own settings");
	}
	if (known && known->is_age)
		return parse_age(&age, key, value, run->err);
	if (known && known->is_size)
		return parse_size(&size, key, value, run->err);
	if (known)
		return known->choices ? settings_parse_choice(&choice, key, value, run->err)
				      : STATUS_OK;
	for (size_t i = 0; i < COUNT_OF(known_keys); i++) {
		const char *dot = strrchr(key, '.');

		/* git's `core.editor` is `ui.editor` here. */
		if (dot && span_ends_with(span_of(known_keys[i].key), span_of(dot)))
			suggestion.best = known_keys[i].key;
		suggestion_offer(&suggestion, known_keys[i].key);
	}
	if (suggestion.best)
		report_notice(run->reporter, "nothing reads '%s'; did you mean '%s'?", key,
			      suggestion.best);
	return STATUS_OK;
}
