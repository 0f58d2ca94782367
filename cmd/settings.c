#include "cmd/settings.h"

#include "cmd/dispatch.h"
#include "cmd/ui/suggest.h"

static const struct known_key {
	const char *key;
	const char *choices; /* separated by ", "; NULL for any text */
} known_keys[] = {
	{ "user.name" }, { "user.email" }, { "ui.color", "auto, always, never" },
	{ "ui.editor" }, { "ui.pager" },   { "store.codec", "zstd, zlib" },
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

int settings_check(struct invocation *run, const char *key, const char *value)
{
	const struct known_key *known = find_known(key);
	struct suggestion suggestion = { .typed = span_of(key) };
	size_t choice;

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
