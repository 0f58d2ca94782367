#include "core/base/config.h"
#include "cmd/settings.h"
#include "cmd/table.h"
#include "core/history/mirror.h"

static void print_setting(struct invocation *run, const struct setting *setting, bool with_key)
{
	if (run->json) {
		json_begin(run->out, NULL);
		json_text(run->out, "key", setting->key);
		json_text(run->out, "value", setting->value);
		json_text(run->out, "file", setting->file);
		json_number(run->out, "line", setting->line);
		json_end(run->out);
	} else if (with_key) {
		output_line(run->out, "%s=%s", setting->key, setting->value);
	} else {
		output_content(run->out, span_of(setting->value));
		output_newline(run->out);
	}
}

static bool key_is_below(const char *key, const char *section)
{
	size_t size = strlen(section);

	return size == 0 || (strncmp(key, section, size) == 0 && key[size] == '.');
}

static int read_settings(struct invocation *run)
{
	const char *key = arg(run, 0);
	const struct config *config;

	TRY(invocation_config(&config, run));
	if (config_find(config, key)) {
		print_setting(run, config_find(config, key), false);
		return STATUS_OK;
	}
	run->verdict = arg_count(run) ? ERR_NO : STATUS_OK;
	ARRAY_EACH(setting, config) {
		if (!key_is_below(setting->key, key) ||
		    config_find(config, setting->key) != setting)
			continue;
		print_setting(run, setting, true);
		run->verdict = STATUS_OK;
	}
	return STATUS_OK;
}

static int write_setting(struct invocation *run, const char *value)
{
	SCOPED(buffer, path);

	if (value)
		TRY(settings_check(run, arg(run, 0), value));
	TRY(run->repo ? settings_repository_file(&path, run->repo, run->err)
		      : settings_user_file(&path, run->err));
	if (!path.size)
		return error_set(run->err, ERR_REFUSED, "neither XDG_CONFIG_HOME nor HOME is set");
	TRY(config_set(buffer_text(&path), arg(run, 0), value, run->err));
	return run->repo ? mirror_settings(run->repo, run->err) : STATUS_OK;
}

static int run_config(struct invocation *run)
{
	bool unset = option_given(run, "unset");
	bool writes = unset || arg_count(run) == 2;

	if (unset && arg_count(run) != 1)
		return usage_error(run, "--unset needs one key");
	if (!option_given(run, "global")) {
		int status = invocation_prepare(run, NEED_REPOSITORY);

		if (status == ERR_NOT_FOUND && writes)
			return error_hint(run->err, "add --global to change your own settings");
		TRY(status_allow(status, ERR_NOT_FOUND));
	}
	return writes ? write_setting(run, arg_or(run, 1, NULL)) : read_settings(run);
}

static const struct option_spec config_options[] = {
	{ "global", 0, NULL, "use your own settings, not the repository's" },
	{ "unset", 0, NULL, "remove the setting" },
	{ "list", 'l', NULL, "list all, as with no key", OPTION_HIDDEN },
	{ 0 },
};

const struct command command_config = {
	.name = "config",
	.summary = "read or change settings",
	.usage = "[--global] [KEY [VALUE]]\n[--global] --unset KEY",
	.group = GROUP_START,
	.options = config_options,
	.most_arguments = 2,
	.flags = COMMAND_JSON,
	.run = run_config,
};
