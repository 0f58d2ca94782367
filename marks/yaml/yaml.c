#include "marks/marks.h"
#include "marks/structure/engine.h"
#include "marks/yaml/scalar.h"
#include "marks/yaml/tree.h"
#include "marks/yaml/values.h"

static int note_anchor(struct table *anchors, size_t *repeats, struct span spelled,
		       struct error *err)
{
	size_t known = anchors->keys.count;
	struct span name;
	size_t number;

	yaml_skip_properties(&name, spelled);
	if (!name.size)
		return STATUS_OK;
	TRY(table_add(&number, anchors, name, err));
	*repeats += number < known;
	return STATUS_OK;
}

static int note_anchors(struct table *anchors, size_t *repeats, struct item item, struct error *err)
{
	if (!span_contains(item_part(item, PART_WHOLE), '&'))
		return STATUS_OK;
	TRY(note_anchor(anchors, repeats, item_part(item, PART_KEY), err));
	TRY(note_anchor(anchors, repeats,
			item_part(item, item_is_leaf(item) ? PART_VALUE : PART_OPENING), err));
	for (uint32_t i = 0; i < item_count(item); i++)
		TRY(note_anchors(anchors, repeats, item_child(item, i), err));
	return STATUS_OK;
}

static int count_repeated_anchors(size_t *repeats, struct item stream, struct error *err)
{
	*repeats = 0;
	for (uint32_t i = 0; i < item_count(stream); i++) {
		SCOPED(table, anchors);

		TRY(note_anchors(&anchors, repeats, item_child(stream, i), err));
	}
	return STATUS_OK;
}

/* A second anchor of one name would capture the aliases below it. */
static int check_anchors(struct item root, struct item ours, struct item theirs, struct error *err)
{
	size_t repeats;
	size_t in_ours;
	size_t in_theirs;

	TRY(count_repeated_anchors(&repeats, root, err));
	if (!repeats)
		return STATUS_OK;
	TRY(count_repeated_anchors(&in_ours, ours, err));
	TRY(count_repeated_anchors(&in_theirs, theirs, err));
	if (repeats > MAX(in_ours, in_theirs))
		return error_set(err, ERR_MALFORMED, "the merge repeats an anchor");
	return STATUS_OK;
}

static const struct syntax_rules yaml_rules = {
	.parse = yaml_tree_parse,
	.meaning = yaml_meaning,
	.validate_against = check_anchors,
	.separator = ',',
	.indenting = INDENT_SHIFT,
};

const struct mark mark_yaml = {
	.name = "yaml",
	.mime_type = "application/yaml",
	.patterns = (const char *const[]){ "*.yaml", "*.yml", "CITATION.cff", ".clang-format",
					   ".clang-tidy", "pubspec.lock", NULL },
	STRUCTURED_MARK_READ_BY(&yaml_rules, yaml_read),
};
