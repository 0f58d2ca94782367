#include "core/base/path.h"

enum {
	LONGEST_RESERVED_NAME = 8,
	IGNORABLE_SIZE = 3
};

bool path_is_within(const char *path, const char *directory)
{
	size_t size = strlen(directory);

	return size == 0 ||
	       (strncmp(path, directory, size) == 0 && (path[size] == '\0' || path[size] == '/'));
}

bool path_is_selected(const char *path, const struct strings *selection)
{
	if (!selection || selection->count == 0)
		return true;
	ARRAY_EACH(selected, selection)
		if (path_is_within(path, *selected))
			return true;
	return false;
}

bool path_leads_to_selected(const char *directory, const struct strings *selection)
{
	if (path_is_selected(directory, selection))
		return true;
	ARRAY_EACH(selected, selection)
		if (path_is_within(*selected, directory))
			return true;
	return false;
}

const char *path_basename(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

struct span path_parent(struct span path)
{
	const char *slash = path.size ? memrchr(path.data, '/', path.size) : NULL;

	return (struct span){ path.data, slash ? (size_t)(slash - path.data) : 0 };
}

void path_append(struct buffer *path, struct span name)
{
	if (path->size && path->data[path->size - 1] != '/')
		buffer_append_byte(path, '/');
	buffer_append_span(path, name);
}

/* HFS+ drops U+200C to U+200F, U+202A to U+202E, U+206A to U+206F and U+FEFF from names. */
static bool starts_with_ignorable(struct span name)
{
	char last = name.size >= IGNORABLE_SIZE ? name.data[IGNORABLE_SIZE - 1] : '\0';

	if (span_starts_with(name, SPAN_LITERAL("\xe2\x80")))
		return (last >= '\x8c' && last <= '\x8f') || (last >= '\xaa' && last <= '\xae');
	if (span_starts_with(name, SPAN_LITERAL("\xe2\x81")))
		return last >= '\xaa' && last <= '\xaf';
	return span_starts_with(name, SPAN_LITERAL("\xef\xbb\xbf"));
}

static bool folds_to_reserved(struct span name)
{
	char folded[LONGEST_RESERVED_NAME];
	struct span result = { folded, 0 };

	/* NTFS ends a name at a stream's colon, and drops trailing dots and spaces. */
	name = span_cut(&name, ':');
	while (name.size && span_contains(SPAN_LITERAL(". "), name.data[name.size - 1]))
		name.size--;
	while (name.size) {
		char byte = name.data[0];

		if (starts_with_ignorable(name)) {
			name = span_from(name, IGNORABLE_SIZE);
			continue;
		}
		if (result.size == sizeof(folded))
			return false;
		folded[result.size++] =
			(char)(byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte);
		name = span_from(name, 1);
	}
	return span_is(result, REPOSITORY_DIRECTORY) || span_is(result, ".git") ||
	       span_is(result, "loam~1") || span_is(result, "git~1");
}

bool path_name_is_reserved(struct span name)
{
	/* A backslash separates components on NTFS. */
	while (name.size)
		if (folds_to_reserved(span_cut(&name, '\\')))
			return true;
	return false;
}

int path_check(const char *path, struct error *err)
{
	struct span rest = span_of(path);
	size_t depth = 0;

	if (rest.size > PATH_LENGTH_LIMIT)
		return error_set(err, ERR_REFUSED, "the path '%.80s...' is longer than %d bytes",
				 path, PATH_LENGTH_LIMIT);
	if (rest.size == 0 || path[rest.size - 1] == '/')
		return error_set(err, ERR_REFUSED, "the path '%s' names no file", path);
	while (rest.size) {
		struct span name = span_cut(&rest, '/');

		if (name.size == 0 || span_is(name, ".") || span_is(name, "..") ||
		    path_name_is_reserved(name))
			return error_set(err, ERR_REFUSED,
					 "the path '%s' is unsafe: '%.*s' cannot be part of one",
					 path, SPAN_FORMAT(name));
		if (++depth > PATH_DEPTH_LIMIT)
			return error_set(err, ERR_REFUSED,
					 "the path '%.80s...' is more than %d directories deep",
					 path, PATH_DEPTH_LIMIT);
	}
	return STATUS_OK;
}

int path_resolve(struct buffer *out, const char *start, const char *path, struct error *err)
{
	struct span rest = span_of(path);

	TRY(buffer_set(out, span_of(start), err));
	while (rest.size) {
		struct span name = span_cut(&rest, '/');

		if (span_is(name, "..")) {
			if (out->size == 0)
				return error_set(err, ERR_REFUSED, "'%s' is outside the repository",
						 path);
			buffer_truncate(out, path_parent(buffer_span(out)).size);
		} else if (name.size && !span_is(name, ".")) {
			path_append(out, name);
		}
	}
	return buffer_check(out, err);
}
