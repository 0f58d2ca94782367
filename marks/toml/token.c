#include "marks/toml/token.h"

#include <ctype.h>

#include "core/base/unicode.h"
#include "marks/text/lines.h"

enum {
	LONG_QUOTES = 3,
	LONGEST_CLOSING = 5, /* a string of several lines may end in two quotes of its own */
	BYTE_ESCAPE_DIGITS = 2,
	SHORT_ESCAPE_DIGITS = 4,
	LONG_ESCAPE_DIGITS = 8,
	HEX_BASE = 16,
	LAST_CODE_POINT = 0x10ffff,
	DATE_SIZE = sizeof("1979-05-27") - 1,
};

static bool is_quoted(struct span text)
{
	return text.size && (text.data[0] == '"' || text.data[0] == '\'');
}

static bool is_long_string(struct span text)
{
	return span_starts_with(text, SPAN_LITERAL("\"\"\"")) ||
	       span_starts_with(text, SPAN_LITERAL("'''"));
}

static size_t string_size(struct span text, size_t quotes)
{
	char quote = text.data[0];

	for (size_t at = quotes; at < text.size; at++) {
		size_t run = 0;

		while (at + run < text.size && text.data[at + run] == quote &&
		       run < (quotes == 1 ? 1 : LONGEST_CLOSING))
			run++;
		if (run >= quotes)
			return at + run;
		if (quote == '"' && text.data[at] == '\\' && at + 1 < text.size)
			at++;
		if (quotes == 1 && text.data[at] == '\n')
			break;
	}
	return 0;
}

static size_t word_size(struct span text, const char *signs)
{
	size_t size = 0;

	while (size < text.size &&
	       (isalnum(text.data[size]) || (text.data[size] && strchr(signs, text.data[size]))))
		size++;
	return size;
}

/* One part of a dotted key. */
static size_t toml_name_size(struct span text)
{
	return is_quoted(text) ? string_size(text, 1) : word_size(text, "_-");
}

static struct span after_blanks(struct span text)
{
	return span_from(text, line_indent(text).size);
}

size_t toml_key_size(struct span text)
{
	for (struct span rest = text;;) {
		size_t size = toml_name_size(rest);
		size_t end = text.size - rest.size + size;

		if (!size)
			return 0;
		rest = after_blanks(span_from(rest, size));
		if (!span_starts_with(rest, SPAN_LITERAL(".")))
			return end;
		rest = after_blanks(span_from(rest, 1));
	}
}

size_t toml_scalar_size(struct span text)
{
	static const char signs[] = "_-+.:";
	struct span word;

	if (is_quoted(text))
		return string_size(text, is_long_string(text) ? LONG_QUOTES : 1);
	word = span_slice(text, 0, word_size(text, signs));
	if (word.size == DATE_SIZE && span_contains(word, '-') && text.size > DATE_SIZE + 1 &&
	    text.data[DATE_SIZE] == ' ' && isdigit(text.data[DATE_SIZE + 1]))
		word.size += 1 + word_size(span_from(text, DATE_SIZE + 1), signs);
	if (word.size && (isdigit(word.data[0]) || word.data[0] == '+' || word.data[0] == '-'))
		return word.size;
	if (span_is(word, "true") || span_is(word, "false") || span_is(word, "inf") ||
	    span_is(word, "nan"))
		return word.size;
	return 0;
}

static size_t escape_digits(char letter)
{
	switch (letter) {
	case 'x':
		return BYTE_ESCAPE_DIGITS;
	case 'u':
		return SHORT_ESCAPE_DIGITS;
	case 'U':
		return LONG_ESCAPE_DIGITS;
	default:
		return 0;
	}
}

/* `rest` starts with a backslash, and has a byte after it. */
static bool take_escape(uint32_t *code_point, struct span *rest)
{
	static const char letters[] = "\"\\befnrt";
	static const char meanings[] = "\"\\\b\033\f\n\r\t";
	const char *letter = memchr(letters, rest->data[1], sizeof(letters) - 1);
	size_t count = escape_digits(rest->data[1]);
	char digits[LONG_ESCAPE_DIGITS + 1] = "";

	if (letter) {
		*code_point = meanings[letter - letters];
		*rest = span_from(*rest, 2);
		return true;
	}
	if (!count || rest->size < 2 + count)
		return false;
	memcpy(digits, rest->data + 2, count);
	*code_point = (uint32_t)strtoul(digits, NULL, HEX_BASE);
	if (strspn(digits, "0123456789abcdefABCDEF") != count || *code_point > LAST_CODE_POINT)
		return false;
	*rest = span_from(*rest, 2 + count);
	return true;
}

static void append_content(struct buffer *out, struct span string)
{
	struct span rest = span_slice(string, 1, string.size - 1);

	while (rest.size) {
		uint32_t code_point;

		if (string.data[0] == '"' && rest.data[0] == '\\' && rest.size > 1 &&
		    take_escape(&code_point, &rest)) {
			unicode_append(out, code_point);
		} else {
			buffer_append_byte(out, rest.data[0]);
			rest = span_from(rest, 1);
		}
	}
}

/* Passes a backslash that ends its line, and the white space after it. */
static bool take_continuation(struct span *rest)
{
	struct span ahead = span_from(*rest, 1);

	if (!span_contains(ahead, '\n'))
		return false;
	ahead = after_blanks(ahead);
	if (ahead.data[0] != '\n' && ahead.data[0] != '\r')
		return false;
	while (ahead.size && isspace(ahead.data[0]))
		ahead = span_from(ahead, 1);
	*rest = ahead;
	return true;
}

bool toml_append_string(struct buffer *out, struct span spelled)
{
	size_t quotes = is_long_string(spelled) ? LONG_QUOTES : 1;
	struct span rest = span_slice(spelled, quotes, spelled.size - quotes);

	if (span_starts_with(rest, SPAN_LITERAL("\n")) ||
	    span_starts_with(rest, SPAN_LITERAL("\r\n")))
		line_take(&rest);
	while (rest.size) {
		uint32_t code_point;

		if (spelled.data[0] != '"' || rest.data[0] != '\\') {
			if (!span_starts_with(rest, SPAN_LITERAL("\r\n")))
				buffer_append_byte(out, rest.data[0]);
			rest = span_from(rest, 1);
		} else if (rest.size > 1 && take_escape(&code_point, &rest)) {
			unicode_append(out, code_point);
		} else if (!take_continuation(&rest)) {
			return false;
		}
	}
	return true;
}

void toml_take_name(struct buffer *name, struct span *key)
{
	struct span spelled = span_slice(*key, 0, toml_name_size(*key));

	if (is_quoted(spelled))
		append_content(name, spelled);
	else
		buffer_append_span(name, spelled);
	*key = span_from(*key, spelled.size);
	span_cut(key, '.');
	*key = after_blanks(*key);
}

/* Quotes only the names that would otherwise read as several. */
static void append_key(struct buffer *out, struct span key)
{
	SCOPED(buffer, name);

	while (key.size) {
		bool quoted;

		buffer_clear(&name);
		toml_take_name(&name, &key);
		quoted = !name.size || span_contains(buffer_span(&name), '.') ||
			 span_contains(buffer_span(&name), '"');
		buffer_append_text(out, quoted ? "\"" : "");
		for (size_t i = 0; i < name.size; i++) {
			if (quoted && (name.data[i] == '"' || name.data[i] == '\\'))
				buffer_append_byte(out, '\\');
			buffer_append_byte(out, name.data[i]);
		}
		buffer_append_text(out, quoted ? "\"" : "");
		buffer_append_text(out, key.size ? "." : "");
	}
	out->failed |= name.failed;
}

struct span toml_meaning(struct buffer *scratch, struct span spelled, bool is_key)
{
	if (is_key) {
		if (word_size(spelled, "_-.") == spelled.size)
			return spelled;
		append_key(scratch, spelled);
		return buffer_span(scratch);
	}
	if (!is_quoted(spelled) || is_long_string(spelled) ||
	    (spelled.data[0] == '"' && !span_contains(spelled, '\\')))
		return spelled;
	/* Content that starts with two quotes must not pass for a string of several lines. */
	buffer_append_byte(scratch, '"');
	append_content(scratch, spelled);
	buffer_append_byte(scratch, is_long_string(buffer_span(scratch)) ? '\n' : '"');
	return buffer_span(scratch);
}
