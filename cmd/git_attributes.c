#include "cmd/git_attributes.h"

#include <ctype.h>

#define FIRST_LINE "# Start of what 'loam git-setup' writes."
#define LAST_LINE "# End of what 'loam git-setup' writes."
#define BYTE_ORDER_MARK SPAN_LITERAL("\xef\xbb\xbf")

int attributes_without_loam(struct buffer *others, struct span file, struct error *err)
{
	bool inside = false;

	if (span_starts_with(file, BYTE_ORDER_MARK)) {
		buffer_append_span(others, BYTE_ORDER_MARK);
		file = span_from(file, BYTE_ORDER_MARK.size);
	}
	while (file.size) {
		struct span before = file;
		struct span line = span_trim(span_cut(&file, '\n'));

		inside = inside || span_is(line, FIRST_LINE);
		if (!inside)
			buffer_append(others, before.data, before.size - file.size);
		inside = inside && !span_is(line, LAST_LINE);
	}
	if (!inside)
		return buffer_check(others, err);
	error_record(err, ERR_REFUSED, "cannot tell where loam's lines end");
	return error_hint(err, "remove them, or end them with the line: " LAST_LINE);
}

void attributes_with_loam(struct buffer *file, struct span lines, struct span others)
{
	if (span_starts_with(others, BYTE_ORDER_MARK)) {
		buffer_append_span(file, BYTE_ORDER_MARK);
		others = span_from(others, BYTE_ORDER_MARK.size);
	}
	if (lines.size)
		buffer_printf(file, FIRST_LINE "\n%.*s" LAST_LINE "\n", SPAN_FORMAT(lines));
	buffer_append_span(file, others);
}

/* In C's quotes, so that no name can end its line and set other attributes. */
static void append_quoted(struct buffer *lines, const char *prefix, struct span text,
			  const char *suffix, bool literal)
{
	buffer_printf(lines, "\"%s", prefix);
	for (size_t i = 0; i < text.size; i++) {
		unsigned char byte = (unsigned char)text.data[i];

		if (literal && strchr("*?[\\", byte))
			buffer_append_text(lines, "\\\\");
		if (iscntrl(byte) || byte == '"' || byte == '\\')
			buffer_printf(lines, "\\%03o", byte);
		else
			buffer_append_byte(lines, (char)byte);
	}
	buffer_printf(lines, "%s\"", suffix);
}

/* Unlike an ignore file's, git's patterns here never take in what lies below a directory. */
static void claim_by_rule(struct buffer *lines, const struct mark_rule *rule)
{
	struct rule_pattern pattern = mark_rule_pattern(rule);

	append_quoted(lines, pattern.anchored ? "/" : "**/", pattern.glob,
		      pattern.directory ? "/**" : "", false);
	buffer_append_text(lines, " merge=loam\n");
}

/* Marks claim names in either case, and git's patterns are exact. No mark's has a range. */
static void claim_by_name(struct buffer *lines, const char *pattern)
{
	bool in_brackets = false;

	for (; *pattern; pattern++) {
		int byte = (unsigned char)*pattern;

		in_brackets = byte == '[' || (in_brackets && byte != ']');
		if (isalpha(byte))
			buffer_printf(lines, in_brackets ? "%c%c" : "[%c%c]", tolower(byte),
				      toupper(byte));
		else
			buffer_append_byte(lines, *pattern);
	}
	buffer_append_text(lines, " merge=loam\n");
}

void attributes_claim(struct buffer *lines, const struct mark_set *marks)
{
	for (size_t i = 0; i < marks->count; i++)
		for (const char *const *name = marks->marks[i]->patterns; name && *name; name++)
			claim_by_name(lines, *name);
	for (size_t i = 0; i < marks->rule_count; i++)
		if (marks->rules[i].mark)
			claim_by_rule(lines, &marks->rules[i]);
}

size_t attributes_keep(struct buffer *lines, const struct mark_set *marks, struct span report)
{
	size_t count = 0;

	while (report.size) {
		struct span path = span_cut(&report, '\0');
		struct span name = span_cut(&report, '\0');
		struct span value = span_cut(&report, '\0');

		if (!name.size || span_is(value, "unspecified") || span_is(value, "loam") ||
		    !mark_claim(marks, path.data).mark)
			continue;
		append_quoted(lines, "/", path, "", true);
		if (span_is(value, "unset") || span_is(value, "set"))
			buffer_append_text(lines, span_is(value, "set") ? " merge\n" : " -merge\n");
		else
			buffer_printf(lines, " merge=%.*s\n", SPAN_FORMAT(value));
		count++;
	}
	return count;
}
