#include "core/merge/mark_rules.h"

#include "core/base/io.h"
#include "core/merge/rules_file.h"
#include "core/store/content.h"
#include "core/tree/tree.h"

enum {
	KEY_FIELD_LIMIT = 32,
};

enum field {
	FIELD_MATCH,
	FIELD_MARK,
	FIELD_KEY,
	FIELD_INDEX,
	FIELD_COUNT
};

const char *const rules_section_names[SECTION_COUNT + 1] = { "marks", "define", "classes",
							     "index" };
static const char *const field_names[FIELD_COUNT + 1] = { "match", "mark", "key", "index" };

void ruled_marks_release(struct ruled_marks *marks)
{
	if (marks->document)
		yaml_document_delete(marks->document);
	free(marks->items);
	arena_release(&marks->arena);
	*marks = (struct ruled_marks){ .builtin = marks->builtin };
	if (marks->builtin)
		marks->set = *marks->builtin;
}

static void start_afresh(struct ruled_marks *marks, const struct mark_set *builtin)
{
	marks->builtin = builtin;
	ruled_marks_release(marks);
}

int ruled_marks_add(struct ruled_marks *marks, struct mark_rule rule, struct error *err)
{
	TRY(ARRAY_PUSH(marks, rule, err));
	marks->set.rules = marks->items;
	marks->set.rule_count = marks->count;
	return STATUS_OK;
}

static int read_mark(struct mark_rule *rule, const struct rules_reading *reading,
		     const yaml_node_t *node)
{
	rule->mark = mark_find(&reading->marks->set, text_of(node));
	if (rule->mark)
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

static int read_fields(struct strings *fields, const struct rules_reading *reading,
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
		TRY(rules_check_encoding(reading, field));
		fields->items[fields->count++] = text_of(field);
	}
	return STATUS_OK;
}

static int read_rule(const struct rules_reading *reading, const yaml_node_t *node)
{
	const yaml_node_t *fields[FIELD_COUNT] = { 0 };
	struct mark_rule rule = { .line = line_of(node) };

	TRY(rules_read_map(fields, reading, node, field_names, RULE_HINT));
	if (!fields[FIELD_MATCH] || !*text_of(fields[FIELD_MATCH]))
		return refuse(reading->err, rule.line, RULE_HINT,
			      "the rule needs one pattern as its 'match'");
	if (!fields[FIELD_MARK] && !fields[FIELD_KEY] && !fields[FIELD_INDEX])
		return refuse(reading->err, rule.line, RULE_HINT,
			      "the rule needs a 'mark' or a 'key', or an 'index'");
	TRY(rules_check_encoding(reading, fields[FIELD_MATCH]));
	rule.match = text_of(fields[FIELD_MATCH]);
	if (fields[FIELD_MARK])
		TRY(read_mark(&rule, reading, fields[FIELD_MARK]));
	if (fields[FIELD_KEY])
		TRY(read_fields(&rule.key, reading, fields[FIELD_KEY], &key_list));
	if (fields[FIELD_INDEX])
		TRY(read_fields(&rule.index, reading, fields[FIELD_INDEX], &index_list));
	return ruled_marks_add(reading->marks, rule, reading->err);
}

static int add_index(const struct rules_reading *reading, const char *match,
		     const yaml_node_t *fields)
{
	struct mark_rule rule = { .match = match, .line = line_of(fields) };

	if (!*match)
		return refuse(reading->err, rule.line, index_list.hint,
			      "the index needs one pattern");
	TRY(read_fields(&rule.index, reading, fields, &index_list));
	return ruled_marks_add(reading->marks, rule, reading->err);
}

/* Either `{match, fields}`, or a field's name for every file. */
static int read_index_entry(const struct rules_reading *reading, const yaml_node_t *node)
{
	static const char *const names[] = { "match", "fields", "field", NULL };
	const yaml_node_t *parts[COUNT_OF(names)] = { 0 };

	if (node->type != YAML_MAPPING_NODE)
		return add_index(reading, "*", node);
	TRY(rules_read_map(parts, reading, node, names, index_list.hint));
	if (!parts[0] || !parts[1] == !parts[2])
		return refuse(reading->err, line_of(node), index_list.hint,
			      "the index needs a 'match' and its 'fields'");
	return add_index(reading, text_of(parts[0]), parts[1] ? parts[1] : parts[2]);
}

/* The section is a list of entries, or a map from patterns to fields. */
static int read_indexes(const struct rules_reading *reading, const yaml_node_t *section)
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
	struct rules_reading reading = { .marks = marks, .err = err };
	const yaml_node_t *list;

	if (is_nothing(root))
		return STATUS_OK;
	TRY(rules_read_map(sections, &reading, root, rules_section_names, RULE_HINT));
	TRY(rules_read_definitions(&reading, sections[SECTION_DEFINE]));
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
	int status;

	start_afresh(marks, builtin);
	TRY(rules_load(marks, file, err));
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
