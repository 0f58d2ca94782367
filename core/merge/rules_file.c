#include "core/merge/rules_file.h"

#include <stdio.h>

#include "core/base/unicode.h"

enum {
	DEPTH_LIMIT = 32,
	REPLACEMENT_CHARACTER = 0xfffd,
};

void rules_record_fault(struct error *err, size_t line, const char *hint, const char *format, ...)
{
	char message[ERROR_MESSAGE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	error_record(err, ERR_MALFORMED, RULES_NAME ", line %zu: %s", line, message);
	error_record_hint(err, "%s", hint);
}

int rules_read_map(const yaml_node_t **values, const struct rules_reading *reading,
		   const yaml_node_t *map, const char *const *names, const char *hint)
{
	if (map->type != YAML_MAPPING_NODE)
		return refuse(reading->err, line_of(map), hint, "expected '%s:'", names[0]);
	for (const yaml_node_pair_t *pair = map->data.mapping.pairs.start;
	     pair < map->data.mapping.pairs.top; pair++) {
		const yaml_node_t *key = node_at(reading, pair->key);
		size_t which = 0;

		while (names[which] && strcmp(names[which], text_of(key)) != 0)
			which++;
		if (!names[which])
			return refuse(reading->err, line_of(key), hint, "'%s' means nothing here",
				      text_of(key));
		if (values[which])
			return refuse(reading->err, line_of(key), "join the two, or remove one",
				      "'%s' is given twice", names[which]);
		values[which] = node_at(reading, pair->value);
	}
	return STATUS_OK;
}

/* A guess at the code page would give a rule that silently matches nothing. */
int rules_check_encoding(const struct rules_reading *reading, const yaml_node_t *node)
{
	if (!strstr(text_of(node), "\uFFFD"))
		return STATUS_OK;
	return refuse(reading->err, line_of(node), "save the file as UTF-8",
		      "'%s' is in an unknown encoding", text_of(node));
}

static int refuse_syntax(const yaml_parser_t *parser, struct span text, struct error *err)
{
	size_t line = parser->problem_mark.line + 1;

	if (parser->error == YAML_MEMORY_ERROR)
		return error_memory(err);
	if (parser->error == YAML_READER_ERROR)
		for (size_t i = 0; i < MIN(parser->problem_offset, text.size); i++)
			line += text.data[i] == '\n';
	rules_record_fault(err, line,
			   "mend the YAML there: indent with spaces, close each bracket, and quote "
			   "patterns, as in " RULE_EXAMPLE,
			   "%s", parser->problem ? parser->problem : "this is not YAML");
	if (parser->context && parser->context_mark.line + 1 != line) {
		size_t size = strlen(err->message);

		(void)snprintf(err->message + size, sizeof(err->message) - size,
			       " %s from line %zu", parser->context, parser->context_mark.line + 1);
	}
	return ERR_MALFORMED;
}

/* libyaml takes quadratic time over deep nesting, and its loader passes over a second document. */
static int check_shape(yaml_parser_t *parser, struct span text, struct error *err)
{
	size_t documents = 0;

	for (int depth = 0;;) {
		yaml_event_t event;
		yaml_event_type_t type;
		size_t line;

		if (!yaml_parser_parse(parser, &event))
			return refuse_syntax(parser, text, err);
		type = event.type;
		line = event.start_mark.line + 1;
		yaml_event_delete(&event);
		depth += type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
		depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
		documents += type == YAML_DOCUMENT_START_EVENT;
		if (depth > DEPTH_LIMIT)
			return refuse(err, line, RULE_HINT, "nested over %d deep", DEPTH_LIMIT);
		if (documents > 1)
			return refuse(err, line, "remove the '---'", "a second document begins");
		if (type == YAML_STREAM_END_EVENT)
			return STATUS_OK;
	}
}

static int open_parser(yaml_parser_t *parser, struct span text, struct error *err)
{
	if (!yaml_parser_initialize(parser))
		return error_memory(err);
	yaml_parser_set_input_string(parser, (const unsigned char *)text.data, text.size);
	return STATUS_OK;
}

static int load_document(struct ruled_marks *marks, struct span text, struct error *err)
{
	yaml_document_t *document = arena_allocate(&marks->arena, 1, sizeof(*document));
	yaml_parser_t parser;
	int status;

	TRY(ALLOCATED(document, err));
	TRY(open_parser(&parser, text, err));
	status = check_shape(&parser, text, err);
	yaml_parser_delete(&parser);
	TRY(status);
	TRY(open_parser(&parser, text, err));
	if (yaml_parser_load(&parser, document))
		marks->document = document;
	else
		status = refuse_syntax(&parser, text, err);
	yaml_parser_delete(&parser);
	return status;
}

/* YAML must be Unicode, so bytes of a legacy encoding are replaced. Comments may hold them. */
static int decode(struct buffer *text, struct span file, struct error *err)
{
	SCOPED(buffer, storage);
	enum unicode_form form;
	struct span rest;

	TRY(unicode_decode(&rest, &form, &storage, file, err));
	while (rest.size) {
		uint32_t point;

		if (!unicode_take_scalar(&point, &rest)) {
			point = REPLACEMENT_CHARACTER;
			rest = span_from(rest, 1);
		}
		unicode_append(text, point);
	}
	return buffer_check(text, err);
}

int rules_load(struct ruled_marks *marks, struct span file, struct error *err)
{
	SCOPED(buffer, text);

	TRY(decode(&text, file, err));
	return load_document(marks, buffer_span(&text), err);
}
