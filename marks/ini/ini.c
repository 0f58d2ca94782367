/* The dialects of settings files: how each reads one setting, and which spellings mean the same. */
#include <ctype.h>

#include "core/base/unicode.h"
#include "marks/ini/settings.h"
#include "marks/ini/values.h"
#include "marks/json/json.h"
#include "marks/marks.h"
#include "marks/structure/engine.h"
#include "marks/text/lines.h"

static const char no_setting[] = "expected a comment or KEY=VALUE";

static bool is_one_of(char byte, const char *bytes)
{
	return span_contains(span_of(bytes), byte);
}

static struct span unindented(struct span text)
{
	return span_from(text, line_indent(text).size);
}

/* Takes a line, and returns it without its line end. */
static struct span take_bare_line(struct span *rest)
{
	struct span line = span_cut(rest, '\n');

	line.size -= span_ends_with(line, SPAN_LITERAL("\r"));
	return line;
}

/* Grows `part` to the end of `last`, which lies later in the same text. */
static struct span through(struct span part, struct span last)
{
	return (struct span){ part.data, (size_t)(last.data - part.data) + last.size };
}

static bool ends_in_escape(struct span line)
{
	size_t count = 0;

	while (count < line.size && line.data[line.size - 1 - count] == '\\')
		count++;
	return count % 2;
}

/* The first line, with those that a backslash joins to it. */
static struct span joined_lines(struct span rest)
{
	struct span first = take_bare_line(&rest);
	struct span last = first;

	while (ends_in_escape(last) && rest.size)
		last = take_bare_line(&rest);
	return through(first, last);
}

/* A single word is a key with no value. */
static const char *split(struct setting *setting, struct span line, const char *separators)
{
	size_t at = 0;

	line = span_trim(line);
	while (at < line.size && !is_one_of(line.data[at], separators))
		at++;
	setting->key = span_trim(span_slice(line, 0, at));
	setting->value = unindented(span_from(line, MIN(at + 1, line.size)));
	if (!at || (at == line.size && (span_contains(line, ' ') || span_contains(line, '\t'))))
		return no_setting;
	return NULL;
}

/* Lines that are indented further than the key continue its value, as in Python's configparser. */
static const char *read_ini(struct setting *setting, struct span rest)
{
	struct span first = take_bare_line(&rest);
	const char *problem = split(setting, first, span_contains(first, '=') ? "=" : ":");
	bool starts_empty = !setting->value.size;

	while (!problem && rest.size) {
		struct span line = take_bare_line(&rest);
		struct span content = span_trim(line);

		if (!content.size || is_one_of(content.data[0], "#;"))
			continue;
		if (line_indent(line).size <= line_indent(first).size)
			break;
		setting->value = through(setting->value, content);
		setting->is_list = starts_empty;
	}
	return problem;
}

static const char *read_editorconfig(struct setting *setting, struct span rest)
{
	return split(setting, take_bare_line(&rest), "=");
}

static const char *read_unit(struct setting *setting, struct span rest)
{
	return split(setting, joined_lines(rest), "=");
}

/* Outside quotes a comment may start anywhere, and a backslash in it joins no line. */
static const char *read_gitconfig(struct setting *setting, struct span rest)
{
	bool quoted = false;
	size_t at = 0;

	for (; at < rest.size && !is_one_of(rest.data[at], quoted ? "\n" : "\n#;"); at++) {
		if (rest.data[at] == '"')
			quoted = !quoted;
		else if (span_starts_with(span_from(rest, at), SPAN_LITERAL("\\\r\n")))
			at += 2;
		else if (rest.data[at] == '\\')
			at++;
	}
	if (quoted)
		return "a quote is not closed";
	return split(setting, span_slice(rest, 0, MIN(at, rest.size)), "=");
}

/* As java.util.Properties reads it: white space also ends a key, and belongs to a value's end. */
static const char *read_property(struct setting *setting, struct span rest)
{
	struct span line = joined_lines(rest);
	size_t at = 0;

	line = through(span_trim(line), line);
	while (at < line.size && !is_one_of(line.data[at], "=: \t\f"))
		at += line.data[at] == '\\' ? 2 : 1;
	setting->key = span_slice(line, 0, MIN(at, line.size));
	line = unindented(span_from(line, setting->key.size));
	if (line.size && is_one_of(line.data[0], "=:"))
		line = unindented(span_from(line, 1));
	setting->value = line;
	return NULL;
}

/* A value in quotes may span lines. Outside them, " #" starts a comment. */
static const char *read_env(struct setting *setting, struct span rest)
{
	struct span ahead = rest;
	struct span line = unindented(take_bare_line(&ahead));
	const char *problem;
	size_t at = 0;

	if (span_starts_with(line, SPAN_LITERAL("export ")))
		line = span_from(line, strlen("export "));
	problem = split(setting, line, "=");
	if (problem || span_contains(setting->key, ' '))
		return no_setting;
	rest = through(setting->value, rest);
	if (rest.size && is_one_of(rest.data[0], "\"'`")) {
		for (at = 1; at < rest.size && rest.data[at] != rest.data[0]; at++)
			at += rest.data[at] == '\\' && rest.data[0] == '"';
		if (at >= rest.size)
			return "a quote is not closed";
	}
	while (at < rest.size && rest.data[at] != '\n' &&
	       !(rest.data[at] == '#' && isblank(*(rest.data + at - 1))))
		at++;
	while (at && isspace(rest.data[at - 1]))
		at--;
	setting->value.size = at;
	return NULL;
}

static bool is_section(struct span key)
{
	return key.size > 2 && key.data[0] == '[' && key.data[key.size - 1] == ']';
}

/* A section goes by its name. */
static struct span exact_meaning(UNUSED struct buffer *scratch, struct span spelled, bool is_key)
{
	return is_key && is_section(spelled) ? span_slice(spelled, 1, spelled.size - 1) : spelled;
}

static struct span folded_meaning(struct buffer *scratch, struct span spelled, bool is_key)
{
	if (!is_key || is_section(spelled))
		return exact_meaning(scratch, spelled, is_key);
	for (size_t i = 0; i < spelled.size; i++)
		buffer_append_byte(scratch, (char)tolower(spelled.data[i]));
	return buffer_span(scratch);
}

/*
 * Joins lines, and resolves a key's escapes, whose letters and \uXXXX are also JSON's. A value's
 * stay, since what they mean depends on the encoding that the program reads the file in.
 */
static struct span property_meaning(struct buffer *scratch, struct span rest, bool is_key)
{
	if (!span_contains(rest, '\\'))
		return rest;
	while (rest.size) {
		char next = rest.size > 1 && rest.data[0] == '\\' ? rest.data[1] : '\0';
		uint32_t code_point;

		if (next == '\n' || next == '\r') {
			line_take(&rest);
			rest = unindented(rest);
		} else if (next && !is_key) {
			buffer_append_span(scratch, span_slice(rest, 0, 2));
			rest = span_from(rest, 2);
		} else if (is_one_of(next, "tnrfu") && json_take_escape(&code_point, &rest)) {
			unicode_append(scratch, code_point);
		} else {
			buffer_append_byte(scratch, next ? next : rest.data[0]);
			rest = span_from(rest, next ? 2 : 1);
		}
	}
	return buffer_span(scratch);
}

/* Defines NAME_rules from a meaning and the fields of a `struct dialect`. */
#define DIALECT(name, meaning_of, ...)                                                       \
	static int parse_##name(struct syntax_builder *builder, struct span text,            \
				struct error *err)                                           \
	{                                                                                    \
		return settings_parse(builder, text, &(struct dialect){ __VA_ARGS__ }, err); \
	}                                                                                    \
	static const struct syntax_rules name##_rules = { .parse = parse_##name,             \
							  .meaning = (meaning_of),           \
							  .to_value = name##_to_value,       \
							  .comment_marks = "#;!" }

DIALECT(ini, folded_meaning, "#;", true, read_ini);
DIALECT(editorconfig, folded_meaning, "#;", true, read_editorconfig);
DIALECT(gitconfig, folded_meaning, "#;", true, read_gitconfig);
DIALECT(unit, exact_meaning, "#;", true, read_unit);
DIALECT(properties, property_meaning, "#!", false, read_property);
DIALECT(env, NULL, "#", false, read_env);

const struct mark mark_ini = {
	.name = "ini",
	.mime_type = "text/x-ini",
	.patterns = (const char *const[]){ "*.ini", "*.cfg", ".coveragerc", ".flake8", ".pylintrc",
					   "pylintrc", ".npmrc", NULL },
	STRUCTURED_MARK(&ini_rules),
};

const struct mark mark_editorconfig = {
	.name = "editorconfig",
	.mime_type = "text/x-editorconfig",
	.patterns = (const char *const[]){ ".editorconfig", NULL },
	STRUCTURED_MARK(&editorconfig_rules),
};

const struct mark mark_gitconfig = {
	.name = "gitconfig",
	.mime_type = "text/x-gitconfig",
	.patterns = (const char *const[]){ ".gitmodules", "*.gitconfig", ".lfsconfig", NULL },
	STRUCTURED_MARK(&gitconfig_rules),
};

const struct mark mark_unit = {
	.name = "unit",
	.mime_type = "text/x-systemd-unit",
	.patterns = (const char *const[]){ "*.service", "*.socket", "*.timer", "*.mount",
					   "*.desktop", NULL },
	STRUCTURED_MARK(&unit_rules),
};

const struct mark mark_properties = {
	.name = "properties",
	.mime_type = "text/x-java-properties",
	.patterns = (const char *const[]){ "*.properties", NULL },
	STRUCTURED_MARK(&properties_rules),
};

const struct mark mark_env = {
	.name = "env",
	.mime_type = "text/x-dotenv",
	.patterns = (const char *const[]){ "*.env", ".env.*", NULL },
	STRUCTURED_MARK(&env_rules),
};
