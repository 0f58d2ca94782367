#include "core/base/git_settings.h"

#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <strings.h>

#include "core/base/config.h"
#include "core/base/io.h"
#include "core/base/path.h"
#include "core/base/unicode.h"

enum {
	INCLUDE_DEPTH_LIMIT = 10,
	INCLUDE_COUNT_LIMIT = 1000
};

struct loader {
	struct git_settings *config;
	const char *git_directory; /* what `gitdir:` is matched against; "" if none */
	unsigned depth;
	unsigned files_read;
	struct error *err;
};

struct git_file {
	const char *path;
	struct span rest;
	size_t line;
	struct buffer section;
	struct buffer subsection;
};

static int load_file(struct loader *loader, const char *path);

static void git_file_release(struct git_file *file)
{
	buffer_release(&file->section);
	buffer_release(&file->subsection);
}

void git_settings_release(struct git_settings *config)
{
	buffer_release(&config->user_name);
	buffer_release(&config->user_email);
	buffer_release(&config->excludes_file);
}

/* The end of the file reads as the end of a line. */
static char peek(const struct git_file *file)
{
	if (!file->rest.size || span_starts_with(file->rest, SPAN_LITERAL("\r\n")))
		return '\n';
	return file->rest.data[0];
}

static char take(struct git_file *file)
{
	char byte = peek(file);

	if (file->rest.size)
		file->rest = span_from(file->rest, byte == file->rest.data[0] ? 1 : 2);
	file->line += byte == '\n';
	return byte;
}

static void skip_blanks(struct git_file *file)
{
	while (peek(file) != '\n' && isspace(peek(file)))
		take(file);
}

static void skip_to_line_end(struct git_file *file)
{
	while (peek(file) != '\n')
		take(file);
}

static void take_name(struct buffer *name, struct git_file *file)
{
	buffer_clear(name);
	while (isalnum(peek(file)) || peek(file) == '-' || peek(file) == '.')
		buffer_append_byte(name, (char)tolower(take(file)));
}

static bool take_section(struct git_file *file)
{
	take(file);
	take_name(&file->section, file);
	buffer_clear(&file->subsection);
	skip_blanks(file);
	if (peek(file) == '"') {
		take(file);
		while (peek(file) != '"') {
			if (peek(file) == '\\')
				take(file);
			if (peek(file) == '\n')
				return false;
			buffer_append_byte(&file->subsection, take(file));
		}
		take(file);
	}
	return peek(file) == ']' && take(file);
}

static bool take_escape(struct buffer *value, struct git_file *file)
{
	static const char letters[] = "ntb\"\\";
	static const char meanings[] = "\n\t\b\"\\";
	char byte = take(file);
	const char *letter = memchr(letters, byte, sizeof(letters) - 1);

	if (letter)
		buffer_append_byte(value, meanings[letter - letters]);
	return letter || byte == '\n';
}

static bool take_value(struct buffer *value, struct git_file *file)
{
	bool quoted = false;
	size_t kept = 0;

	skip_blanks(file);
	while (peek(file) != '\n' && (quoted || (peek(file) != '#' && peek(file) != ';'))) {
		char byte = take(file);

		if (byte == '"')
			quoted = !quoted;
		else if (byte != '\\')
			buffer_append_byte(value, byte);
		else if (!take_escape(value, file))
			return false;
		if (quoted || !isspace(byte))
			kept = value->size;
	}
	buffer_truncate(value, kept);
	return !quoted;
}

/* Expands `~/`, and puts a relative path below `directory`. */
static int expand_path(struct buffer *out, struct span directory, const char *path,
		       struct error *err)
{
	const char *home = getenv("HOME");

	buffer_clear(out);
	if (home && strncmp(path, "~/", 2) == 0) {
		buffer_append_text(out, home);
		path += 2;
	} else if (*path && *path != '/') {
		buffer_append_span(out, directory);
	}
	path_append(out, span_of(path));
	return buffer_check(out, err);
}

static bool component_matches(struct span pattern, struct span name, int flags)
{
	AUTO_FREE char *pattern_text = strndup(pattern.data, pattern.size);
	AUTO_FREE char *name_text = strndup(name.data, name.size);

	return pattern_text && name_text && fnmatch(pattern_text, name_text, flags) == 0;
}

/* A glob in which a component `**` stands for any number of directories. */
static bool glob_matches(struct span pattern, struct span path, int flags)
{
	struct span retry_pattern = { 0 };
	struct span retry_path = { 0 };

	while (pattern.size || path.size) {
		bool both_left = pattern.size && path.size;
		struct span part = span_cut(&pattern, '/');

		if (span_is(part, "**")) {
			if (!pattern.size)
				return both_left;
			retry_pattern = pattern;
			retry_path = path;
		} else if (!both_left || !component_matches(part, span_cut(&path, '/'), flags)) {
			if (!retry_path.size)
				return false;
			span_cut(&retry_path, '/');
			pattern = retry_pattern;
			path = retry_path;
		}
	}
	return true;
}

static int condition_holds(bool *holds, struct loader *loader, const struct git_file *file)
{
	struct span condition = buffer_span(&file->subsection);
	struct span kind = span_cut(&condition, ':');
	bool beside_file = span_starts_with(condition, SPAN_LITERAL("./"));
	SCOPED(buffer, pattern);

	*holds = false;
	if (!condition.size || (!span_is(kind, "gitdir") && !span_is(kind, "gitdir/i")))
		return STATUS_OK;
	TRY(expand_path(&pattern, beside_file ? path_parent(span_of(file->path)) : span_of("**"),
			condition.data + (beside_file ? 2 : 0), loader->err));
	if (span_ends_with(condition, SPAN_LITERAL("/")))
		path_append(&pattern, span_of("**"));
	*holds = glob_matches(buffer_span(&pattern), span_of(loader->git_directory),
			      span_is(kind, "gitdir") ? 0 : FNM_CASEFOLD);
	return buffer_check(&pattern, loader->err);
}

static int include(struct loader *loader, const struct git_file *file, const char *value)
{
	SCOPED(buffer, path);

	if (loader->depth == INCLUDE_DEPTH_LIMIT || loader->files_read > INCLUDE_COUNT_LIMIT)
		return error_set(loader->err, ERR_MALFORMED,
				 "%s:%zu: git's configuration includes itself, or too many files",
				 file->path, file->line);
	TRY(expand_path(&path, path_parent(span_of(file->path)), value, loader->err));
	loader->depth++;
	TRY(load_file(loader, buffer_text(&path)));
	loader->depth--;
	return STATUS_OK;
}

static int apply(struct loader *loader, const struct git_file *file, struct span name,
		 const char *value)
{
	struct span section = buffer_span(&file->section);
	struct git_settings *config = loader->config;
	bool included = span_is(section, "include") && !file->subsection.size;

	if (span_is(section, "includeif"))
		TRY(condition_holds(&included, loader, file));
	if (included && span_is(name, "path"))
		return include(loader, file, value);
	if (file->subsection.size)
		return STATUS_OK;
	if (span_is(section, "user") && span_is(name, "name"))
		return buffer_set(&config->user_name, span_of(value), loader->err);
	if (span_is(section, "user") && span_is(name, "email"))
		return buffer_set(&config->user_email, span_of(value), loader->err);
	if (span_is(section, "core") && span_is(name, "excludesfile"))
		return expand_path(&config->excludes_file,
				   path_parent(span_of(loader->git_directory)), value, loader->err);
	return STATUS_OK;
}

static int bad_line(const struct git_file *file, struct error *err)
{
	error_record(err, ERR_MALFORMED, "%s:%zu: this line of git's configuration does not parse",
		     file->path, file->line);
	return error_hint(err, "mend it; loam reads that file for your name and ignore rules");
}

static int read_setting(struct loader *loader, struct git_file *file)
{
	SCOPED(buffer, name);
	SCOPED(buffer, value);

	take_name(&name, file);
	TRY(buffer_check(&name, loader->err));
	skip_blanks(file);
	if (name.size && strchr("\n#;", peek(file)))
		return STATUS_OK;
	if (!name.size || take(file) != '=' || !take_value(&value, file))
		return bad_line(file, loader->err);
	TRY(buffer_check(&value, loader->err));
	TRY(buffer_check(&file->section, loader->err));
	TRY(buffer_check(&file->subsection, loader->err));
	return apply(loader, file, buffer_span(&name), buffer_text(&value));
}

static int load_file(struct loader *loader, const char *path)
{
	struct error *err = loader->err;
	SCOPED(buffer, text);
	SCOPED(git_file, file);

	loader->files_read++;
	if (!*path)
		return STATUS_OK;
	/* As git does, pass over a file of another user's home. */
	if (io_read_file(&text, NULL, path, err) != STATUS_OK)
		return err->system_code == EACCES ? STATUS_OK
						  : status_allow(error_status(err), ERR_NOT_FOUND);
	if (unicode_decode_buffer(&text, NULL, err) != STATUS_OK)
		return error_context(err, "%s", path);
	file = (struct git_file){ .path = path, .rest = buffer_span(&text), .line = 1 };
	while (file.rest.size) {
		if (isspace(peek(&file)))
			take(&file);
		else if (peek(&file) == '#' || peek(&file) == ';')
			skip_to_line_end(&file);
		else if (peek(&file) != '[')
			TRY(read_setting(loader, &file));
		else if (!take_section(&file))
			return bad_line(&file, err);
	}
	return STATUS_OK;
}

static int load_system_file(struct loader *loader)
{
	const char *skip = getenv("GIT_CONFIG_NOSYSTEM");
	const char *path = getenv("GIT_CONFIG_SYSTEM");

	if (skip && *skip && strcmp(skip, "0") != 0 && strcasecmp(skip, "false") != 0)
		return STATUS_OK;
	return load_file(loader, path ? path : "/etc/gitconfig");
}

static int load_user_files(struct loader *loader)
{
	const char *chosen = getenv("GIT_CONFIG_GLOBAL");
	SCOPED(buffer, path);

	if (chosen)
		return load_file(loader, chosen);
	TRY(config_user_path(&path, "git/config", loader->err));
	TRY(load_file(loader, buffer_text(&path)));
	if (!getenv("HOME"))
		return STATUS_OK;
	TRY(expand_path(&path, span_of(""), "~/.gitconfig", loader->err));
	return load_file(loader, buffer_text(&path));
}

int git_settings_load(struct git_settings *config, const char *root, struct error *err)
{
	struct loader loader = { .config = config, .err = err };
	SCOPED(buffer, directory);
	SCOPED(buffer, local);

	if (root) {
		buffer_printf(&directory, "%s/.git", root);
		buffer_printf(&local, "%s/.git/config", root);
	}
	TRY(buffer_check(&directory, err));
	TRY(buffer_check(&local, err));
	loader.git_directory = buffer_text(&directory);
	TRY(config_user_path(&config->excludes_file, "git/ignore", err));
	TRY(load_system_file(&loader));
	TRY(load_user_files(&loader));
	return load_file(&loader, buffer_text(&local));
}
