#include "core/merge/mark_rules.h"

#include <stdio.h>
#include <yaml.h>

#include "core/base/io.h"
#include "core/base/unicode.h"
#include "core/store/content.h"
#include "core/tree/tree.h"

#define RULES_SIZE_LIMIT MIB
#define RULE_EXAMPLE "- {match: \"data/*.csv\", mark: csv, key: [id]}"
#define RULE_HINT "under 'marks:', write each rule like this: " RULE_EXAMPLE

enum {
	DEPTH_LIMIT = 32,
	KEY_FIELD_LIMIT = 32,
	REPLACEMENT_CHARACTER = 0xfffd,
};

enum section {
	SECTION_MARKS,
	SECTION_DEFINE,
	SECTION_CLASSES,
	SECTION_INDEX,
	SECTION_COUNT
};

enum field {
	FIELD_MATCH,
	FIELD_MARK,
	FIELD_KEY,
	FIELD_INDEX,
	FIELD_COUNT
};

static const char *const section_names[SECTION_COUNT + 1] = { "marks", "define", "classes",
							      "index" };
static const char *const field_names[FIELD_COUNT + 1] = { "match", "mark", "key", "index" };

struct reading {
	struct ruled_marks *marks;
	const yaml_node_t *definitions; /* may be NULL */
	struct error *err;
};

void ruled_marks_release(struct ruled_marks *marks)
{
	if (marks->document)
		yaml_document_delete(marks->document);
	free(marks->items);
	arena_release(&marks->arena);
	*marks = (struct ruled_marks){ .set = marks->set };
	marks->set.rules = NULL;
	marks->set.rule_count = 0;
}

static void start_afresh(struct ruled_marks *marks, const struct mark_set *builtin)
{
	marks->set = *builtin;
	ruled_marks_release(marks);
}

int ruled_marks_add(struct ruled_marks *marks, struct mark_rule rule, struct error *err)
{
	TRY(ARRAY_PUSH(marks, rule, err));
	marks->set.rules = marks->items;
	marks->set.rule_count = marks->count;
	return STATUS_OK;
}

PRINTF_LIKE(4)
static void record_fault(struct error *err, size_t line, const char *hint, const char *format, ...)
{
	char message[ERROR_MESSAGE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	error_record(err, ERR_MALFORMED, RULES_NAME ", line %zu: %s", line, message);
	error_record_hint(err, "%s", hint);
}

#define refuse(err, line, hint, ...) (record_fault(err, line, hint, __VA_ARGS__), ERR_MALFORMED)

static size_t line_of(const yaml_node_t *node)
{
	return node->start_mark.line + 1;
}

static const yaml_node_t *node_at(const struct reading *reading, int index)
{
	return yaml_document_get_node(reading->marks->document, index);
}

/* "" for what is not a string. */
static const char *text_of(const yaml_node_t *node)
{
	return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : "";
}

static bool is_nothing(const yaml_node_t *node)
{
	return !node ||
	       (node->type == YAML_SCALAR_NODE &&
		node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
		(!*text_of(node) || !strcmp(text_of(node), "~") || !strcmp(text_of(node), "null")));
}

/* Sets each of `values` whose name the map holds. */
static int read_map(const yaml_node_t **values, const struct reading *reading,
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
static int check_encoding(const struct reading *reading, const yaml_node_t *node)
{
	if (!strstr(text_of(node), "\uFFFD"))
		return STATUS_OK;
	return refuse(reading->err, line_of(node), "save the file as UTF-8",
		      "'%s' is in an unknown encoding", text_of(node));
}

static bool is_defined(const struct reading *reading, const char *name)
{
	const yaml_node_t *map = reading->definitions;

	if (!map || map->type != YAML_MAPPING_NODE)
		return false;
	for (const yaml_node_pair_t *pair = map->data.mapping.pairs.start;
	     pair < map->data.mapping.pairs.top; pair++)
		if (strcmp(text_of(node_at(reading, pair->key)), name) == 0)
			return true;
	return false;
}

/* A mark under `define:` needs programs, so its files keep the mark that they would have had. */
static int read_mark(struct mark_rule *rule, const struct reading *reading, const yaml_node_t *node)
{
	rule->mark = mark_find(&reading->marks->set, text_of(node));
	if (rule->mark || is_defined(reading, text_of(node)))
		return STATUS_OK;
	return refuse(reading->err, line_of(node), "name one of those that 'loam mark' lists",
		      "there is no mark '%s'", text_of(node));
}

/* What the messages call a list of fields, and how to write one. */
struct field_list {
	const char *noun;
	const char *hint;
};

static const struct field_list key_list = {
	"a key", "write 'key: id', or 'key: [country, year]' for several fields"
};
static const struct field_list index_list = {
	"an index", "under 'marks:', write - {match: \"data/*.csv\", index: [id]}"
};

static int read_fields(struct strings *fields, const struct reading *reading,
		       const yaml_node_t *node, const struct field_list *list)
{
	bool is_list = node->type == YAML_SEQUENCE_NODE;
	const yaml_node_item_t *items = is_list ? node->data.sequence.items.start : NULL;
	size_t count = is_list ? (size_t)(node->data.sequence.items.top - items) : 1;

	if (!count || count > KEY_FIELD_LIMIT)
		return refuse(reading->err, line_of(node), list->hint, "%s has from 1 to %d fields",
			      list->noun, KEY_FIELD_LIMIT);
	fields->items = arena_allocate(&reading->marks->arena, count, sizeof(*fields->items));
	TRY(ALLOCATED(fields->items, reading->err));
	for (size_t i = 0; i < count; i++) {
		const yaml_node_t *field = is_list ? node_at(reading, items[i]) : node;

		if (!*text_of(field))
			return refuse(reading->err, line_of(field), list->hint,
				      "%s's field must be a name", list->noun);
		TRY(check_encoding(reading, field));
		fields->items[fields->count++] = text_of(field);
	}
	return STATUS_OK;
}

static int read_rule(const struct reading *reading, const yaml_node_t *node)
{
	const yaml_node_t *fields[FIELD_COUNT] = { 0 };
	struct mark_rule rule = { .line = line_of(node) };

	TRY(read_map(fields, reading, node, field_names, RULE_HINT));
	if (!fields[FIELD_MATCH] || !*text_of(fields[FIELD_MATCH]))
		return refuse(reading->err, rule.line, RULE_HINT,
			      "the rule needs one pattern as its 'match'");
	if (!fields[FIELD_MARK] && !fields[FIELD_KEY] && !fields[FIELD_INDEX])
		return refuse(reading->err, rule.line, RULE_HINT,
			      "the rule needs a 'mark' or a 'key', or an 'index'");
	TRY(check_encoding(reading, fields[FIELD_MATCH]));
	rule.match = text_of(fields[FIELD_MATCH]);
	if (fields[FIELD_MARK])
		TRY(read_mark(&rule, reading, fields[FIELD_MARK]));
	if (fields[FIELD_KEY])
		TRY(read_fields(&rule.key, reading, fields[FIELD_KEY], &key_list));
	if (fields[FIELD_INDEX])
		TRY(read_fields(&rule.index, reading, fields[FIELD_INDEX], &index_list));
	return ruled_marks_add(reading->marks, rule, reading->err);
}

static int add_index(const struct reading *reading, const char *match, const yaml_node_t *fields)
{
	struct mark_rule rule = { .match = match, .line = line_of(fields) };

	if (!*match)
		return refuse(reading->err, rule.line, index_list.hint,
			      "the index needs one pattern");
	TRY(read_fields(&rule.index, reading, fields, &index_list));
	return ruled_marks_add(reading->marks, rule, reading->err);
}

/* Either `{match, fields}`, or a field's name for every file. */
static int read_index_entry(const struct reading *reading, const yaml_node_t *node)
{
	static const char *const names[] = { "match", "fields", "field", NULL };
	const yaml_node_t *parts[COUNT_OF(names)] = { 0 };

	if (node->type != YAML_MAPPING_NODE)
		return add_index(reading, "*", node);
	TRY(read_map(parts, reading, node, names, index_list.hint));
	if (!parts[0] || !parts[1] == !parts[2])
		return refuse(reading->err, line_of(node), index_list.hint,
			      "the index needs a 'match' and its 'fields'");
	return add_index(reading, text_of(parts[0]), parts[1] ? parts[1] : parts[2]);
}

/* The section is a list of entries, or a map from patterns to fields. */
static int read_indexes(const struct reading *reading, const yaml_node_t *section)
{
	if (is_nothing(section))
		return STATUS_OK;
	if (section->type == YAML_SCALAR_NODE)
		return read_index_entry(reading, section);
	if (section->type == YAML_SEQUENCE_NODE) {
		for (const yaml_node_item_t *item = section->data.sequence.items.start;
		     item < section->data.sequence.items.top; item++)
			TRY(read_index_entry(reading, node_at(reading, *item)));
		return STATUS_OK;
	}
	for (const yaml_node_pair_t *pair = section->data.mapping.pairs.start;
	     pair < section->data.mapping.pairs.top; pair++)
		TRY(add_index(reading, text_of(node_at(reading, pair->key)),
			      node_at(reading, pair->value)));
	return STATUS_OK;
}

static int read_sections(struct ruled_marks *marks, struct error *err)
{
	const yaml_node_t *root = yaml_document_get_root_node(marks->document);
	const yaml_node_t *sections[SECTION_COUNT] = { 0 };
	struct reading reading = { .marks = marks, .err = err };
	const yaml_node_t *list;

	if (is_nothing(root))
		return STATUS_OK;
	TRY(read_map(sections, &reading, root, section_names, RULE_HINT));
	reading.definitions = sections[SECTION_DEFINE];
	TRY(read_indexes(&reading, sections[SECTION_INDEX]));
	list = sections[SECTION_MARKS];
	if (is_nothing(list))
		return STATUS_OK;
	if (list->type != YAML_SEQUENCE_NODE)
		return refuse(err, line_of(list), RULE_HINT, "'marks' must be a list of rules");
	for (const yaml_node_item_t *item = list->data.sequence.items.start;
	     item < list->data.sequence.items.top; item++)
		TRY(read_rule(&reading, node_at(&reading, *item)));
	return STATUS_OK;
}

static int refuse_syntax(const yaml_parser_t *parser, struct span text, struct error *err)
{
	size_t line = parser->problem_mark.line + 1;

	if (parser->error == YAML_MEMORY_ERROR)
		return error_memory(err);
	if (parser->error == YAML_READER_ERROR)
		for (size_t i = 0; i < MIN(parser->problem_offset, text.size); i++)
			line += text.data[i] == '\n';
	record_fault(err, line,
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

static int check_file(bool regular, uint64_t size, struct error *err)
{
	if (regular && size <= RULES_SIZE_LIMIT)
		return STATUS_OK;
	error_record(err, ERR_MALFORMED, RULES_NAME " is %s",
		     regular ? "larger than 1 MiB" : "not a regular file");
	return error_hint(err, "replace it with a short file of rules, or remove it");
}

int ruled_marks_parse(struct ruled_marks *marks, const struct mark_set *builtin, struct span file,
		      struct error *err)
{
	SCOPED(buffer, text);
	int status;

	start_afresh(marks, builtin);
	TRY(decode(&text, file, err));
	TRY(load_document(marks, buffer_span(&text), err));
	status = read_sections(marks, err);
	if (status != STATUS_OK)
		ruled_marks_release(marks);
	return status;
}

int ruled_marks_from_tree(struct ruled_marks *marks, const struct mark_set *builtin,
			  struct store *store, const struct id *tree, struct error *err)
{
	SCOPED(buffer, file);
	struct entry entry;

	start_afresh(marks, builtin);
	TRY(tree_find(&entry, store, tree, RULES_NAME, err));
	if (!entry_exists(&entry) || store_withholds(store, &entry.content.id))
		return STATUS_OK;
	TRY(check_file(entry_is_regular(&entry), entry.content.size, err));
	if (content_load(&file, store, &entry.content, err) != STATUS_OK)
		return error_context(err, RULES_NAME);
	return ruled_marks_parse(marks, builtin, buffer_span(&file), err);
}

int ruled_marks_from_directory(struct ruled_marks *marks, const struct mark_set *builtin,
			       const struct file *directory, struct error *err)
{
	SCOPED(buffer, file);
	struct stat found;
	int status = io_stat(&found, directory, RULES_NAME, err);

	start_afresh(marks, builtin);
	if (status != STATUS_OK)
		return status_allow(status, ERR_NOT_FOUND);
	TRY(check_file(S_ISREG(found.st_mode), (uint64_t)found.st_size, err));
	TRY(io_read_file(&file, directory, RULES_NAME, err));
	return ruled_marks_parse(marks, builtin, buffer_span(&file), err);
}
