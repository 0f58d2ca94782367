#include "core/merge/classes.h"

#include "core/base/io.h"
#include "core/base/path.h"
#include "core/base/unicode.h"
#include "core/merge/rules_file.h"
#include "core/store/keyring.h"
#include "core/tree/tree.h"

#define SECTION_NAME "classes"
#define CLASS_HINT "under 'classes:', write a key's name and its patterns: secret: [\"secrets/**\"]"

void classes_release(struct classes *classes)
{
	free(classes->items);
	arena_release(&classes->arena);
	*classes = (struct classes){ 0 };
}

int classes_add(struct classes *classes, const char *match, const char *name, struct error *err)
{
	struct class_rule rule = { arena_copy(&classes->arena, span_of(match)),
				   arena_copy(&classes->arena, span_of(name)) };

	TRY(ALLOCATED(rule.match && rule.name, err));
	return ARRAY_PUSH(classes, rule, err);
}

static int read_pattern(struct classes *classes, const struct rules_reading *reading,
			const char *name, const yaml_node_t *pattern)
{
	if (is_nothing(pattern) || !*text_of(pattern))
		return refuse(reading->err, line_of(pattern), CLASS_HINT,
			      "the class '%s' needs a pattern", name);
	TRY(rules_check_encoding(reading, pattern));
	return classes_add(classes, text_of(pattern), name, reading->err);
}

static int read_class(struct classes *classes, const struct rules_reading *reading,
		      const yaml_node_pair_t *pair)
{
	const yaml_node_t *name = node_at(reading, pair->key);
	const yaml_node_t *patterns = node_at(reading, pair->value);

	if (key_check_name(text_of(name), reading->err) != STATUS_OK)
		return refuse(reading->err, line_of(name), CLASS_HINT, "no key can be named '%s'",
			      text_of(name));
	if (patterns->type != YAML_SEQUENCE_NODE)
		return read_pattern(classes, reading, text_of(name), patterns);
	for (const yaml_node_item_t *item = patterns->data.sequence.items.start;
	     item < patterns->data.sequence.items.top; item++)
		TRY(read_pattern(classes, reading, text_of(name), node_at(reading, *item)));
	return STATUS_OK;
}

static int read_section(struct classes *classes, const struct rules_reading *reading,
			const yaml_node_t *section)
{
	if (is_nothing(section))
		return STATUS_OK;
	if (section->type != YAML_MAPPING_NODE)
		return refuse(reading->err, line_of(section), CLASS_HINT,
			      "'classes' must be a map");
	for (const yaml_node_pair_t *pair = section->data.mapping.pairs.start;
	     pair < section->data.mapping.pairs.top; pair++)
		TRY(read_class(classes, reading, pair));
	return STATUS_OK;
}

/* A mistake in a file with no classes must not stop a commit. */
static int parse(struct classes *classes, struct span file, struct error *err)
{
	SCOPED(ruled_marks, document);
	struct rules_reading reading = { &document, err };
	const yaml_node_t *sections[SECTION_COUNT] = { 0 };
	SCOPED(buffer, storage);
	enum unicode_form form;
	const yaml_node_t *root;
	struct span text;

	TRY(unicode_decode(&text, &form, &storage, file, err));
	if (!text.size || !memmem(text.data, text.size, SECTION_NAME, strlen(SECTION_NAME)))
		return STATUS_OK;
	TRY(rules_load(&document, file, err));
	root = yaml_document_get_root_node(document.document);
	if (is_nothing(root))
		return STATUS_OK;
	TRY(rules_read_map(sections, &reading, root, rules_section_names, CLASS_HINT));
	return read_section(classes, &reading, sections[SECTION_CLASSES]);
}

int classes_from_tree(struct classes *classes, struct store *store, const struct id *tree,
		      struct error *err)
{
	SCOPED(buffer, file);
	struct entry entry;

	TRY(tree_find(&entry, store, tree, RULES_NAME, err));
	if (!entry_is_regular(&entry) || entry.content.size > RULES_SIZE_LIMIT ||
	    store_withholds(store, &entry.content.id))
		return STATUS_OK;
	TRY(content_load(&file, store, &entry.content, err));
	return parse(classes, buffer_span(&file), err);
}

int classes_from_directory(struct classes *classes, const struct file *directory, struct error *err)
{
	SCOPED(buffer, file);
	struct stat found;

	if (io_stat(&found, directory, RULES_NAME, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_NOT_FOUND);
	if (!S_ISREG(found.st_mode) || (uint64_t)found.st_size > RULES_SIZE_LIMIT)
		return STATUS_OK;
	TRY(status_allow(io_read_file(&file, directory, RULES_NAME, err), ERR_NOT_FOUND));
	return parse(classes, buffer_span(&file), err);
}

const char *classes_find(const struct classes *classes, const char *path)
{
	const char *name = NULL;

	if (strcmp(path, RULES_NAME) == 0)
		return NULL;
	/* A directory's name covers all within it, as someone who lists secrets expects. */
	ARRAY_EACH(rule, classes)
		for (struct span part = span_of(path); part.size; part = path_parent(part))
			if (mark_rule_matches(&(struct mark_rule){ .match = rule->match }, part))
				name = rule->name;
	return name;
}
