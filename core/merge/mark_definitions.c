/* Reads users' own marks. Until it is empowered, each refuses every file. See rules_file.h. */
#include "core/merge/rules_file.h"

#define DEFINITION_HINT                                                                     \
	"under 'define:', write NAME: {grad: csv, grab: PROGRAM, grow: PROGRAM}, or NAME: " \
	"{merge: PROGRAM}"
#define NAME_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"

enum {
	DEFINITION_LIMIT = 64,
	MARK_NAME_LIMIT = 32
};

enum part {
	PART_GRAD,
	PART_GRAB,
	PART_GROW,
	PART_MERGE,
	PART_MIME,
	PART_COUNT
};

static const char *const part_names[PART_COUNT + 1] = { "grad", "grab", "grow", "merge", "mime" };

struct defined_mark {
	struct mark mark;
	struct mark_definition definition;
	const char *patterns[2];
};

static int refuse_without_leave(const struct mark *mark, struct error *err)
{
	return error_set(err, ERR_MALFORMED, "its programs may not run until 'loam mark allow %s'",
			 mark->name);
}

static int merge_nothing(struct merge_outcome *outcome UNUSED, const struct mark *mark,
			 const struct merge_request *request UNUSED, struct error *err)
{
	return refuse_without_leave(mark, err);
}

static int describe_nothing(struct description *description UNUSED, const struct mark *mark,
			    struct span before UNUSED, struct span after UNUSED, struct error *err)
{
	return refuse_without_leave(mark, err);
}

static int convert_nothing(struct buffer *out UNUSED, const struct mark *mark,
			   struct span file UNUSED, struct error *err)
{
	return refuse_without_leave(mark, err);
}

static bool is_made_of(const char *text, const char *allowed)
{
	return *text && *text != '-' && !text[strspn(text, allowed)];
}

static int read_parts(const char **texts, const struct rules_reading *reading,
		      const yaml_node_t *node)
{
	const yaml_node_t *parts[PART_COUNT] = { 0 };
	bool delegates;

	TRY(rules_read_map(parts, reading, node, part_names, DEFINITION_HINT));
	for (enum part part = 0; part < PART_COUNT; part++) {
		if (!parts[part])
			continue;
		texts[part] = text_of(parts[part]);
		if (!*texts[part])
			return refuse(reading->err, line_of(parts[part]), DEFINITION_HINT,
				      "'%s' must be one string", part_names[part]);
		TRY(rules_check_encoding(reading, parts[part]));
	}
	delegates = texts[PART_GRAD];
	if (delegates != !!texts[PART_GRAB] || delegates != !!texts[PART_GROW] ||
	    (!delegates && !texts[PART_MERGE]))
		return refuse(reading->err, line_of(node), DEFINITION_HINT,
			      "a mark needs 'grad', 'grab' and 'grow' together, or 'merge'");
	if (texts[PART_MIME] && !is_made_of(texts[PART_MIME], NAME_BYTES "/.+"))
		return refuse(reading->err, line_of(parts[PART_MIME]), "write it as in image/png",
			      "'%s' is no MIME type", texts[PART_MIME]);
	return STATUS_OK;
}

static int check_name(const struct rules_reading *reading, const yaml_node_t *key)
{
	const struct mark_set *set = &reading->marks->set;
	const char *name = text_of(key);
	const struct mark *known = mark_find(set, name);

	if (!is_made_of(name, NAME_BYTES) || strlen(name) > MARK_NAME_LIMIT)
		return refuse(reading->err, line_of(key), "use a few letters, digits, '-' and '_'",
			      "'%s' cannot name a mark", name);
	if (known && (known->definition || known == set->text || known == set->binary))
		return refuse(reading->err, line_of(key), "choose another name",
			      "there is a mark '%s' already", name);
	return STATUS_OK;
}

static int read_definition(struct defined_mark *defined, const struct rules_reading *reading,
			   const yaml_node_pair_t *pair)
{
	const struct mark_set *set = &reading->marks->set;
	const yaml_node_t *key = node_at(reading, pair->key);
	const char *texts[PART_COUNT] = { 0 };
	struct mark *mark = &defined->mark;

	TRY(check_name(reading, key));
	TRY(read_parts(texts, reading, node_at(reading, pair->value)));
	defined->definition =
		(struct mark_definition){ text_of(key), texts[PART_GRAD], texts[PART_GRAB],
					  texts[PART_GROW], texts[PART_MERGE] };
	defined->patterns[0] = arena_printf(&reading->marks->arena, "*.%s", text_of(key));
	TRY(ALLOCATED(defined->patterns[0], reading->err));
	*mark = (struct mark){ .name = text_of(key),
			       .mime_type =
				       texts[PART_MIME] ? texts[PART_MIME] : set->binary->mime_type,
			       .patterns = defined->patterns,
			       .form = set->binary->form,
			       .definition = &defined->definition,
			       .diff = set->binary->diff,
			       .pact = set->binary->pact,
			       .merge = merge_nothing,
			       .describe = describe_nothing };
	if (texts[PART_GRAD]) {
		mark->grad = mark_find(set, texts[PART_GRAD]);
		mark->grab = convert_nothing;
		mark->grow = convert_nothing;
		if (!mark->grad)
			return refuse(reading->err, line_of(key),
				      "name one that is built in, or defined above",
				      "there is no mark '%s'", texts[PART_GRAD]);
	}
	return set->empower ? set->empower(mark, reading->err) : STATUS_OK;
}

/* Each goes before the marks that were there, and so wins over one of its name. */
int rules_read_definitions(const struct rules_reading *reading, const yaml_node_t *section)
{
	struct arena *arena = &reading->marks->arena;
	struct mark_set *set = &reading->marks->set;
	struct defined_mark *defined;
	const struct mark **list;
	size_t count;

	if (is_nothing(section))
		return STATUS_OK;
	if (section->type != YAML_MAPPING_NODE)
		return refuse(reading->err, line_of(section), DEFINITION_HINT,
			      "'define' must be a map");
	count = (size_t)(section->data.mapping.pairs.top - section->data.mapping.pairs.start);
	if (count > DEFINITION_LIMIT)
		return refuse(reading->err, line_of(section), "remove some",
			      "over %d marks are defined", DEFINITION_LIMIT);
	defined = arena_allocate(arena, count, sizeof(*defined));
	list = (const struct mark **)arena_allocate(arena, count + set->count,
						    sizeof(const struct mark *));
	TRY(ALLOCATED(defined && list, reading->err));
	list += count;
	for (size_t i = 0; i < set->count; i++)
		list[i] = set->marks[i];
	for (size_t i = 0; i < count; i++) {
		TRY(read_definition(&defined[i], reading, &section->data.mapping.pairs.start[i]));
		*--list = &defined[i].mark;
		set->marks = list;
		set->count++;
	}
	return STATUS_OK;
}
