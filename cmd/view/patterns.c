#include "cmd/view/patterns.h"

#include "cmd/view/needle.h"
#include <ctype.h>
#include <locale.h>

enum {
	FIRST_NOT_ASCII = 0x80
};

void patterns_release(struct patterns *patterns)
{
	ARRAY_EACH(pattern, patterns) {
		if (pattern->compiled)
			regfree(pattern->compiled);
		free(pattern->compiled);
	}
	free(patterns->items);
	*patterns = (struct patterns){ 0 };
}

/* Matching by characters is slower, so it is used only where bytes could give another answer. */
static bool needs_characters(const char *text)
{
	for (; *text; text++)
		if (*text >= FIRST_NOT_ASCII || strchr(".[\\", *text))
			return true;
	return false;
}

static int compile(regex_t **compiled, const struct patterns *patterns, const char *text,
		   struct error *err)
{
	int flags = REG_NEWLINE | (patterns->ignore_case ? REG_ICASE : 0) |
		    (patterns->syntax == PATTERN_EXTENDED ? REG_EXTENDED : 0);
	AUTO_FREE regex_t *regex = malloc(sizeof(*regex));
	char problem[ERROR_HINT_SIZE];
	SCOPED(buffer, source);
	int code;

	for (const char *byte = text; *byte; byte++) {
		if (patterns->syntax == PATTERN_FIXED && strchr("\\.[*^$", *byte))
			buffer_append_byte(&source, '\\');
		buffer_append_byte(&source, *byte);
	}
	TRY(ALLOCATED(regex && !source.failed, err));
	if (needs_characters(text))
		setlocale(LC_CTYPE, "C.UTF-8");
	code = regcomp(regex, buffer_text(&source), flags);
	if (code) {
		regerror(code, regex, problem, sizeof(problem));
		error_record(err, ERR_USAGE, "bad pattern '%s': %s", text, problem);
		return error_hint(err, "-F takes a pattern as plain text");
	}
	*compiled = TAKE(regex);
	return STATUS_OK;
}

int patterns_add(struct patterns *patterns, const char *text, struct error *err)
{
	struct pattern pattern = { span_of(text) };
	const char *special = patterns->syntax == PATTERN_BASIC ? "\\.[*^$" : "\\.[*^$+?(){|";

	TRY(ARRAY_RESERVE(patterns, patterns->count + 1, err));
	if (patterns->ignore_case || (patterns->syntax != PATTERN_FIXED && strpbrk(text, special)))
		TRY(compile(&pattern.compiled, patterns, text, err));
	if (pattern.compiled)
		pattern.needle = needle_of_regex(text, patterns->syntax == PATTERN_EXTENDED);
	patterns->items[patterns->count++] = pattern;
	return STATUS_OK;
}

int patterns_add_option(struct patterns *patterns, struct invocation *run, const char *name)
{
	ARRAY_EACH(option, &run->arguments.options)
		if (strcmp(option->spec->name, name) == 0)
			TRY(patterns_add(patterns, option->value, run->err));
	return STATUS_OK;
}

static struct span find_one(const struct pattern *pattern, struct span text, size_t from)
{
	regmatch_t match = { (regoff_t)from, (regoff_t)MIN(text.size, INT_MAX) };

	if (!pattern->compiled)
		return (struct span){ needle_find(span_from(text, from), pattern->literal, false),
				      pattern->literal.size };
	if (from > INT_MAX || regexec(pattern->compiled, text.data, 1, &match, REG_STARTEND) != 0)
		return (struct span){ 0 };
	return span_slice(text, (size_t)match.rm_so, (size_t)match.rm_eo);
}

static bool is_word_byte(struct span text, size_t offset)
{
	return offset < text.size && (isalnum(text.data[offset]) || text.data[offset] == '_' ||
				      text.data[offset] >= FIRST_NOT_ASCII);
}

static struct span find_word(const struct pattern *pattern, struct span text, size_t from)
{
	while (from <= text.size) {
		struct span match = find_one(pattern, text, from);
		size_t start;

		if (!match.data)
			break;
		start = (size_t)(match.data - text.data);
		if (match.size && !(start && is_word_byte(text, start - 1)) &&
		    !is_word_byte(text, start + match.size))
			return match;
		from = start + 1;
	}
	return (struct span){ 0 };
}

struct span patterns_find(const struct patterns *patterns, struct span text, size_t from)
{
	struct span first = { 0 };

	if (!text.data)
		text = SPAN_LITERAL("");
	ARRAY_EACH(pattern, patterns) {
		struct span match =
			(patterns->whole_words ? find_word : find_one)(pattern, text, from);

		if (match.data && (!first.data || match.data < first.data))
			first = match;
	}
	return first;
}

bool patterns_may_match(const struct patterns *patterns, struct span text)
{
	if (!text.data)
		return false;
	ARRAY_EACH(pattern, patterns) {
		/* Within the whole text, `$` would not match ahead of a carriage return. */
		bool is_unsure = pattern->compiled &&
				 (text.size > INT_MAX || (span_contains(pattern->literal, '$') &&
							  span_contains(text, '\r')));

		if (needle_find(text, pattern->needle, patterns->ignore_case) &&
		    (is_unsure || find_one(pattern, text, 0).data))
			return true;
	}
	return false;
}

struct patterns patterns_of_options(const struct invocation *run)
{
	struct patterns patterns = { .ignore_case = option_given(run, "ignore-case") };

	if (option_given(run, "extended-regexp"))
		patterns.syntax = PATTERN_EXTENDED;
	if (option_given(run, "fixed-strings"))
		patterns.syntax = PATTERN_FIXED;
	return patterns;
}
