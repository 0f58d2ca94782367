/* What the readers of each section of `.loam.yaml` share. See mark_rules.h. */
#pragma once

#include <yaml.h>

#include "core/merge/mark_rules.h"

#define RULE_EXAMPLE "- {match: \"data/*.csv\", mark: csv, key: [id]}"
#define RULE_HINT "under 'marks:', write each rule like this: " RULE_EXAMPLE

#define RULES_SIZE_LIMIT MIB

enum section {
	SECTION_MARKS,
	SECTION_DEFINE,
	SECTION_CLASSES,
	SECTION_INDEX,
	SECTION_COUNT
};

extern const char *const rules_section_names[SECTION_COUNT + 1];

struct rules_reading {
	struct ruled_marks *marks;
	struct error *err;
};

/* Gives `marks` its document. */
MUST_CHECK int rules_load(struct ruled_marks *marks, struct span file, struct error *err);
void rules_record_fault(struct error *err, size_t line, const char *hint, const char *format, ...)
	PRINTF_LIKE(4);

#define refuse(err, line, hint, ...) \
	(rules_record_fault(err, line, hint, __VA_ARGS__), ERR_MALFORMED)

/* Sets each of `values` whose name the map holds. `names` ends with NULL. */
MUST_CHECK int rules_read_map(const yaml_node_t **values, const struct rules_reading *reading,
			      const yaml_node_t *map, const char *const *names, const char *hint);
MUST_CHECK int rules_check_encoding(const struct rules_reading *reading, const yaml_node_t *node);
/* Adds the marks under `define:` to the set. The section may be NULL. */
MUST_CHECK int rules_read_definitions(const struct rules_reading *reading,
				      const yaml_node_t *section);

static inline size_t line_of(const yaml_node_t *node)
{
	return node->start_mark.line + 1;
}

static inline const yaml_node_t *node_at(const struct rules_reading *reading, int index)
{
	return yaml_document_get_node(reading->marks->document, index);
}

/* "" for what is not a string. */
static inline const char *text_of(const yaml_node_t *node)
{
	return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : "";
}

static inline bool is_nothing(const yaml_node_t *node)
{
	return !node ||
	       (node->type == YAML_SCALAR_NODE &&
		node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
		(!*text_of(node) || !strcmp(text_of(node), "~") || !strcmp(text_of(node), "null")));
}
