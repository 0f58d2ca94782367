#include "core/base/config_outline.h"
#include "core/base/path.h"

void config_release(struct config *config)
{
	free(config->items);
	arena_release(&config->arena);
	*config = (struct config){ 0 };
}

int config_load(struct config *config, const char *path, struct error *err)
{
	const char *file = arena_copy(&config->arena, span_of(path));
	SCOPED(buffer, text);
	SCOPED(outline, outline);

	TRY(ALLOCATED(file, err));
	TRY(config_read_text(&text, NULL, path, err));
	TRY(outline_parse(&outline, buffer_span(&text), path, err));
	arena_absorb(&config->arena, &outline.arena);
	ARRAY_EACH(node, &outline) {
		struct setting setting = { node->key, node->value, file, node->line };

		if (node->kind == OUTLINE_SCALAR)
			TRY(ARRAY_PUSH(config, setting, err));
	}
	return STATUS_OK;
}

const struct setting *config_find(const struct config *config, const char *key)
{
	for (size_t i = config->count; i-- > 0;)
		if (strcmp(config->items[i].key, key) == 0)
			return &config->items[i];
	return NULL;
}

const char *config_value(const struct config *config, const char *key)
{
	const struct setting *setting = config_find(config, key);

	return setting ? setting->value : NULL;
}

int config_user_path(struct buffer *path, const char *name, struct error *err)
{
	const char *directory = getenv("XDG_CONFIG_HOME");
	const char *home = getenv("HOME");

	buffer_clear(path);
	if (directory && *directory)
		buffer_append_text(path, directory);
	else if (home && *home)
		buffer_printf(path, "%s/.config", home);
	if (path->size)
		path_append(path, span_of(name));
	return buffer_check(path, err);
}
