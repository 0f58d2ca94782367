#include "core/work/ignore.h"

#include <errno.h>
#include <iconv.h>

#include "core/base/hash.h"
#include "core/base/wildcard.h"
#include "core/work/gitlink.h"

struct ignore_rule {
	struct span pattern;
	struct span suffix; /* rules out most names at a glance */
	bool negated;
	bool directories_only;
	bool anchored; /* matches the path from the rules' directory, not the name alone */
};

void ignore_rules_release(struct ignore_rules *rules)
{
	free(rules->items);
	arena_release(&rules->text);
	*rules = (struct ignore_rules){ 0 };
}

static struct span without_trailing_spaces(struct span line)
{
	size_t end = 0;

	for (size_t at = 0; at < line.size; at++) {
		if (line.data[at] == ' ')
			continue;
		if (line.data[at] == '\\' && at + 1 < line.size)
			at++;
		end = at + 1;
	}
	return span_slice(line, 0, end);
}

static int add_rule(struct ignore_rules *rules, struct span line, struct error *err)
{
	struct ignore_rule rule = { 0 };

	line.size -= span_ends_with(line, SPAN_LITERAL("\r"));
	line = without_trailing_spaces(line);
	if (span_starts_with(line, SPAN_LITERAL("#")))
		return STATUS_OK;
	rule.negated = span_starts_with(line, SPAN_LITERAL("!"));
	line = span_from(line, rule.negated);
	rule.directories_only = span_ends_with(line, SPAN_LITERAL("/"));
	line.size -= rule.directories_only;
	rule.anchored = span_contains(line, '/');
	line = span_from(line, span_starts_with(line, SPAN_LITERAL("/")));
	if (line.size == 0)
		return STATUS_OK;
	rule.pattern = (struct span){ arena_copy(&rules->text, line), line.size };
	TRY(ALLOCATED(rule.pattern.data, err));
	rule.suffix = wildcard_literal_suffix(rule.pattern);
	return ARRAY_PUSH(rules, rule, err);
}

/* The encoding's name, or NULL. Without a byte order mark, a NUL in the first unit tells. */
static const char *utf16_kind(struct span file)
{
	if (file.size < 2)
		return NULL;
	if (span_starts_with(file, SPAN_LITERAL("\xff\xfe")) || (file.data[0] && !file.data[1]))
		return "UTF-16LE";
	if (span_starts_with(file, SPAN_LITERAL("\xfe\xff")) || (!file.data[0] && file.data[1]))
		return "UTF-16BE";
	return NULL;
}

static int convert_to_utf8(struct buffer *text, struct span file, const char *encoding,
			   struct error *err)
{
	size_t room = 2 * file.size;
	char *out = buffer_extend(text, room);
	char *in = (char *)file.data;
	iconv_t converter;

	TRY(ALLOCATED(out, err));
	converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)converter == -1)
		return error_system(err, errno, "cannot convert from %s", encoding);
	iconv(converter, &in, &file.size, &out, &room);
	iconv_close(converter);
	buffer_truncate(text, text->size - room);
	if (file.size == 0)
		return STATUS_OK;
	error_record(err, ERR_MALFORMED, "it begins as %s, but is not", encoding);
	return error_hint(err, "save the file as UTF-8");
}

int ignore_rules_parse(struct ignore_rules *rules, struct span file, struct error *err)
{
	const struct span byte_order_mark = SPAN_LITERAL("\xef\xbb\xbf");
	const char *encoding = utf16_kind(file);
	SCOPED(buffer, converted);
	char line_end;

	if (encoding) {
		TRY(convert_to_utf8(&converted, file, encoding, err));
		file = buffer_span(&converted);
	}
	if (span_starts_with(file, byte_order_mark))
		file = span_from(file, byte_order_mark.size);
	line_end = span_contains(file, '\n') ? '\n' : '\r';
	while (file.size)
		TRY(add_rule(rules, span_cut(&file, line_end), err));
	return STATUS_OK;
}

static int load(struct ignore_rules *rules, const struct file *directory, const char *name,
		enum io_mode mode, struct error *err)
{
	SCOPED(buffer, bytes);
	SCOPED(file, file);
	struct stat status;
	int result = io_open(&file, directory, name, mode, err);

	if (result == ERR_SYSTEM && (err->system_code == ELOOP || err->system_code == ENXIO))
		return STATUS_OK;
	if (result != STATUS_OK)
		return status_allow(result, ERR_NOT_FOUND);
	TRY(io_stat_file(&status, &file, err));
	if (!S_ISREG(status.st_mode))
		return STATUS_OK;
	TRY(io_read_rest(&bytes, &file, err));
	if (ignore_rules_parse(rules, buffer_span(&bytes), err) != STATUS_OK)
		return error_context(err, "cannot read '%s'", file.path);
	return STATUS_OK;
}

int ignore_rules_load(struct ignore_rules *rules, const struct file *directory, const char *name,
		      struct error *err)
{
	return load(rules, directory, name, IO_READ_NO_FOLLOW, err);
}

int ignore_rules_load_excludes(struct ignore_rules *rules, const struct workspace *work,
			       struct error *err)
{
	SCOPED(git_directory, git);
	int status = STATUS_OK;

	if (work->global_excludes)
		status = load(rules, NULL, work->global_excludes, IO_READ, err);
	/* After su or sudo, the home directory is often someone else's. */
	if (status == ERR_SYSTEM && err->system_code == EACCES)
		report_notice(work->repo->reporter, "%s", err->message);
	else
		TRY(status);
	status = git_directory_open(&git, &work->root, err);
	if (status != STATUS_OK)
		return status_allow(status, ERR_NOT_FOUND);
	return load(rules, &git.common, "info/exclude", IO_READ, err);
}

uint64_t ignore_rules_hash(const struct ignore_rules *rules, uint64_t seed)
{
	ARRAY_EACH(rule, rules) {
		const char flags[] = { (char)rule->negated, (char)rule->directories_only,
				       (char)rule->anchored };

		seed = hash_bytes_seeded((struct span){ flags, sizeof(flags) }, seed);
		seed = hash_bytes_seeded(rule->pattern, seed);
	}
	return seed;
}

static bool rule_matches(const struct ignore_rule *rule, struct span subject)
{
	struct span suffix = rule->suffix;

	if (suffix.size && suffix.data[suffix.size - 1] != subject.data[subject.size - 1])
		return false;
	return span_ends_with(subject, suffix) && wildcard_matches(rule->pattern, subject);
}

bool ignore_rules_match(const struct ignore_rules *rules, struct span path, bool is_directory)
{
	size_t parent_size = path_parent(path).size;
	struct span name = span_from(path, parent_size ? parent_size + 1 : 0);

	for (; rules; rules = rules->outer) {
		struct span relative = span_from(path, rules->prefix_size);

		for (size_t i = rules->count; i > 0; i--) {
			const struct ignore_rule *rule = &rules->items[i - 1];

			if ((is_directory || !rule->directories_only) &&
			    rule_matches(rule, rule->anchored ? relative : name))
				return !rule->negated;
		}
	}
	return false;
}
