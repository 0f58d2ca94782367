#include "cmd/batch_request.h"

#include "cmd/ui/base64.h"
#include "core/base/unicode.h"
#include "marks/json/json.h"

enum {
	ID_DEPTH_LIMIT = 64
};

struct parser {
	struct span line;
	struct span rest;
	struct buffer text; /* the string last taken */
	struct error *err;
};

static void parser_release(struct parser *parser)
{
	buffer_release(&parser->text);
}

void batch_request_release(struct batch_request *request)
{
	buffer_release(&request->id);
	strings_release(&request->words);
	buffer_release(&request->input);
	arena_release(&request->arena);
}

static int expected(const struct parser *parser, const char *what)
{
	return error_set(parser->err, ERR_USAGE, "expected %s at byte %zu", what,
			 parser->line.size - parser->rest.size + 1);
}

/* Takes one byte, if it is among `bytes`. */
static bool take_any(struct parser *parser, const char *bytes)
{
	if (!parser->rest.size || !*parser->rest.data || !strchr(bytes, *parser->rest.data))
		return false;
	parser->rest = span_from(parser->rest, 1);
	return true;
}

static bool take_run(struct parser *parser, const char *bytes)
{
	bool found = false;

	while (take_any(parser, bytes))
		found = true;
	return found;
}

static void skip_space(struct parser *parser)
{
	take_run(parser, " \t\r");
}

static bool take_sign(struct parser *parser, const char *sign)
{
	skip_space(parser);
	return take_any(parser, sign);
}

static int take_string(struct parser *parser)
{
	if (!take_sign(parser, "\""))
		return expected(parser, "a string");
	buffer_clear(&parser->text);
	while (!take_any(parser, "\"")) {
		struct span after = parser->rest;
		uint32_t point;

		if (!after.size || *after.data < ' ')
			return expected(parser, "an escape, or the string's end");
		if (*after.data == '\\' && !json_take_escape(&point, &after))
			return expected(parser, "a valid escape");
		if (*parser->rest.data != '\\' && !unicode_take_scalar(&point, &after))
			return expected(parser, "UTF-8");
		unicode_append(&parser->text, point);
		parser->rest = after;
	}
	TRY(buffer_check(&parser->text, parser->err));
	if (!unicode_is_valid(buffer_span(&parser->text)))
		return expected(parser, "no lone surrogate in the string that ends");
	return STATUS_OK;
}

static int skip_scalar(struct parser *parser)
{
	static const char *const words[] = { "null", "true", "false" };
	static const char digits[] = "0123456789";

	if (span_starts_with(parser->rest, SPAN_LITERAL("\"")))
		return take_string(parser);
	for (size_t i = 0; i < COUNT_OF(words); i++) {
		if (span_starts_with(parser->rest, span_of(words[i]))) {
			parser->rest = span_from(parser->rest, strlen(words[i]));
			return STATUS_OK;
		}
	}
	take_any(parser, "-");
	if (!take_any(parser, "0") && !take_run(parser, digits))
		return expected(parser, "a value");
	if (take_any(parser, ".") && !take_run(parser, digits))
		return expected(parser, "a digit");
	if (!take_any(parser, "eE"))
		return STATUS_OK;
	take_any(parser, "+-");
	return take_run(parser, digits) ? STATUS_OK : expected(parser, "a digit");
}

static int take_key(struct parser *parser)
{
	TRY(take_string(parser));
	return take_sign(parser, ":") ? STATUS_OK : expected(parser, "':'");
}

static int skip_value(struct parser *parser, unsigned depth)
{
	bool is_object = take_sign(parser, "{");
	const char *closer = is_object ? "}" : "]";

	if (!is_object && !take_sign(parser, "["))
		return skip_scalar(parser);
	if (depth == ID_DEPTH_LIMIT)
		return expected(parser, "less nesting");
	if (take_sign(parser, closer))
		return STATUS_OK;
	do {
		if (is_object)
			TRY(take_key(parser));
		TRY(skip_value(parser, depth + 1));
	} while (take_sign(parser, ","));
	return take_sign(parser, closer)
		       ? STATUS_OK
		       : expected(parser, is_object ? "',' or '}'" : "',' or ']'");
}

/* A CR between tokens would end the reply's line for some readers. */
static int take_id(struct buffer *id, struct parser *parser)
{
	struct span value;

	skip_space(parser);
	value = parser->rest;
	TRY(skip_value(parser, 0));
	value.size -= parser->rest.size;
	for (size_t i = 0; i < value.size; i++)
		if (value.data[i] >= ' ')
			buffer_append_byte(id, value.data[i]);
	return buffer_check(id, parser->err);
}

static int take_bytes(struct parser *parser, bool is_base64)
{
	TRY(take_string(parser));
	if (is_base64 && !base64_decode(&parser->text))
		return expected(parser, "base64 in the string that ends");
	return STATUS_OK;
}

static int take_words(struct batch_request *request, struct parser *parser, bool is_base64)
{
	if (!take_sign(parser, "["))
		return expected(parser, "an array of strings");
	do {
		const char *word;

		TRY(take_bytes(parser, is_base64));
		if (span_contains(buffer_span(&parser->text), '\0'))
			return expected(parser, "no NUL in the argument that ends");
		word = arena_copy(&request->arena, buffer_span(&parser->text));
		TRY(ALLOCATED(word, parser->err));
		TRY(ARRAY_PUSH(&request->words, word, parser->err));
	} while (take_sign(parser, ","));
	if (!take_sign(parser, "]"))
		return expected(parser, "',' or ']'");
	return ARRAY_PUSH(&request->words, NULL, parser->err);
}

static int take_member(struct batch_request *request, struct parser *parser)
{
	struct span key = buffer_span(&parser->text);
	bool is_base64 = span_ends_with(key, SPAN_LITERAL("_base64"));
	struct span name = { key.data, key.size - (is_base64 ? strlen("_base64") : 0) };

	if (span_is(key, "id") && !request->id.size)
		return take_id(&request->id, parser);
	if (span_is(name, "args") && !request->words.count)
		return take_words(request, parser, is_base64);
	if (!span_is(name, "input") || request->has_input)
		return error_set(parser->err, ERR_USAGE,
				 "the member '%.*s' is not known, or repeats another",
				 SPAN_FORMAT(key));
	TRY(take_bytes(parser, is_base64));
	buffer_swap(&request->input, &parser->text);
	request->has_input = true;
	return STATUS_OK;
}

/* The id may come after the member that was refused, and the caller is waiting for it. */
static void find_id(struct buffer *id, struct span line)
{
	struct error ignored;
	SCOPED(parser, parser);

	parser = (struct parser){ line, line, .err = &ignored };
	for (const char *sign = "{"; !id->size && take_sign(&parser, sign); sign = ",")
		if (take_key(&parser) != STATUS_OK ||
		    (span_is(buffer_span(&parser.text), "id")
			     ? take_id(id, &parser)
			     : skip_value(&parser, 0)) != STATUS_OK)
			return;
}

static int take_request(struct batch_request *request, struct parser *parser)
{
	if (!take_sign(parser, "{"))
		return expected(parser, "a JSON object");
	do {
		TRY(take_key(parser));
		TRY(take_member(request, parser));
	} while (take_sign(parser, ","));
	if (!take_sign(parser, "}"))
		return expected(parser, "',' or '}'");
	skip_space(parser);
	if (parser->rest.size)
		return expected(parser, "the line's end");
	return request->words.count ? STATUS_OK
				    : error_set(parser->err, ERR_USAGE, "'args' is missing");
}

int batch_request_parse(struct batch_request *request, struct span line, struct error *err)
{
	SCOPED(parser, parser);

	parser = (struct parser){ line, line, .err = err };
	if (take_request(request, &parser) == STATUS_OK)
		return STATUS_OK;
	find_id(&request->id, line);
	return error_hint(
		err,
		"write {\"id\": 1, \"args\": [\"put\", \"@:PATH\"], \"input\": \"text\"}; args_base64 and input_base64 carry bytes");
}
