#include "core/merge/classes.h"

#include "core/base/io.h"
#include "core/base/path.h"
#include "core/base/unicode.h"
#include "core/merge/rules_file.h"
#include "core/store/keyring.h"
#include "core/tree/tree.h"
#include <stdio.h>
#include <strings.h>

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

/* A misspelt section, such as `Class:`, must be an error and not leave its paths in the clear. */
static bool may_have_classes(struct span text)
{
	const struct span stem = SPAN_LITERAL("clas");

	if (text.size && memmem(text.data, text.size, SECTION_NAME, strlen(SECTION_NAME)))
		return true;
	while (text.size) {
		struct span line = span_cut(&text, '\n');

		if (line.size >= stem.size && strncasecmp(line.data, stem.data, stem.size) == 0)
			return true;
	}
	return false;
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
	if (!may_have_classes(text))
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

static const char *find_class(const struct classes *classes, struct span path)
{
	const char *name = NULL;

	/* A directory's name covers all within it, as someone who lists secrets expects. */
	ARRAY_EACH(rule, classes)
		for (struct span part = path; part.size; part = path_parent(part))
			if (mark_rule_matches(&(struct mark_rule){ .match = rule->match }, part))
				name = rule->name;
	return name;
}

/* An editor's or a patch's copy of a file holds the same secrets. */
static const char *find_class_of_original(const struct classes *classes, const char *path)
{
	static const struct {
		const char *before;
		const char *after;
	} copies[] = { { "", "~" },	{ "#", "#" },	{ ".", ".swp" }, { ".", ".swo" },
		       { "", ".swp" },	{ "", ".swo" }, { ".", ".un~" }, { "", ".bak" },
		       { "", ".orig" }, { "", ".rej" }, { "", ".save" }, { "", ".tmp" } };
	const char *base = path_basename(path);
	char original[PATH_LENGTH_LIMIT + 1];
	const char *name = NULL;

	for (size_t i = 0; !name && i < COUNT_OF(copies); i++) {
		struct span before = span_of(copies[i].before);
		struct span after = span_of(copies[i].after);
		struct span core = span_of(base);

		if (core.size <= before.size + after.size || !span_starts_with(core, before) ||
		    !span_ends_with(core, after))
			continue;
		core = span_slice(core, before.size, core.size - after.size);
		(void)snprintf(original, sizeof(original), "%.*s%.*s", (int)(base - path), path,
			       SPAN_FORMAT(core));
		name = find_class(classes, span_of(original));
	}
	return name;
}

const char *classes_find(const struct classes *classes, const char *path)
{
	const char *name;

	if (!classes->count || strcmp(path, RULES_NAME) == 0)
		return NULL;
	name = find_class(classes, span_of(path));
	return name ? name : find_class_of_original(classes, path);
}

int classes_choose_key(const struct key **key, struct store *store, const char *name,
		       const struct entry *old, struct error *err)
{
	const struct keyring *ring;

	if (old->sealed) {
		TRY(seal_find_key(key, store, &old->content, err));
		name = *key ? (*key)->name : NULL;
	}
	TRY(store_keyring(&ring, store, err));
	*key = name ? keyring_newest(ring, name) : NULL;
	return STATUS_OK;
}
