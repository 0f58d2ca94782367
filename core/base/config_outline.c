#include "core/base/config_outline.h"

#include <yaml.h>

#include "core/base/io.h"

enum {
	NESTING_LIMIT = 32,
	KEY_SIZE_LIMIT = 1024
};

struct outliner {
	yaml_parser_t parser;
	yaml_event_t event; /* the current one */
	struct outline *outline;
	struct span text;
	const char *path;
	size_t cursor_index; /* libyaml counts code points: this one is at `cursor_offset` */
	size_t cursor_offset;
	struct error *err;
};

static void outliner_release(struct outliner *outliner)
{
	yaml_event_delete(&outliner->event);
	yaml_parser_delete(&outliner->parser);
}

void outline_release(struct outline *outline)
{
	free(outline->items);
	arena_release(&outline->arena);
	*outline = (struct outline){ 0 };
}

static size_t offset_of(struct outliner *outliner, yaml_mark_t mark)
{
	struct span rest;
	uint32_t code_point;

	if (mark.index < outliner->cursor_index)
		outliner->cursor_index = outliner->cursor_offset = 0;
	rest = span_from(outliner->text, outliner->cursor_offset);
	while (outliner->cursor_index < mark.index && rest.size && unicode_take(&code_point, &rest))
		outliner->cursor_index++;
	outliner->cursor_offset = outliner->text.size - rest.size;
	return outliner->cursor_offset;
}

static int fail_at(struct outliner *outliner, size_t line, const char *problem)
{
	error_record(outliner->err, ERR_MALFORMED, "%s:%zu: %s", outliner->path, line + 1, problem);
	return error_hint(outliner->err, "mend that line; settings are YAML, such as 'key: value'");
}

static int fail_here(struct outliner *outliner, const char *problem)
{
	return fail_at(outliner, outliner->event.start_mark.line, problem);
}

static int next_event(struct outliner *outliner)
{
	yaml_parser_t *parser = &outliner->parser;
	size_t line = 0;

	yaml_event_delete(&outliner->event);
	if (yaml_parser_parse(parser, &outliner->event))
		return STATUS_OK;
	if (parser->error == YAML_MEMORY_ERROR)
		return error_memory(outliner->err);
	if (parser->error == YAML_SCANNER_ERROR && parser->context)
		return fail_at(outliner, parser->context_mark.line, parser->problem);
	if (parser->error != YAML_READER_ERROR)
		return fail_at(outliner, parser->problem_mark.line, parser->problem);
	for (size_t i = 0; i < MIN(parser->problem_offset, outliner->text.size); i++)
		line += outliner->text.data[i] == '\n';
	fail_at(outliner, line, parser->problem);
	return error_hint(outliner->err, "save the file as plain text in UTF-8");
}

static struct span event_scalar(const yaml_event_t *event)
{
	return (struct span){ (const char *)event->data.scalar.value, event->data.scalar.length };
}

static int read_scalar(struct outline_node *node, struct outliner *outliner)
{
	struct span value = event_scalar(&outliner->event);
	struct span written = span_slice(outliner->text, node->start, node->end);
	bool is_null = outliner->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
		       (value.size == 0 || span_is(value, "~") || span_is(value, "null"));

	if (span_contains(value, '\0'))
		return fail_here(outliner, "a value cannot hold a NUL");
	/* A block scalar takes in the line ends after it. */
	node->end = node->start + span_trim(written).size;
	node->kind = is_null ? OUTLINE_NULL : OUTLINE_SCALAR;
	node->value = arena_copy(&outliner->outline->arena, value);
	return ALLOCATED(node->value, outliner->err);
}

/* Names the next child of `parent`, and leaves its value as the current event. */
static int read_key(struct outline_node *child, struct outliner *outliner,
		    const struct outline_node *parent, size_t index)
{
	struct arena *arena = &outliner->outline->arena;
	const yaml_event_t *event = &outliner->event;

	*child = (struct outline_node){
		.in_flow = parent->is_flow,
		.in_list = parent->in_list || parent->kind == OUTLINE_LIST,
		.line = event->start_mark.line + 1,
		.column = event->start_mark.column,
		.key_start = offset_of(outliner, event->start_mark),
	};
	if (parent->kind == OUTLINE_LIST) {
		child->key = arena_printf(arena, "%s.%zu", parent->key, index);
		return ALLOCATED(child->key, outliner->err);
	}
	if (event->type != YAML_SCALAR_EVENT)
		return fail_here(outliner, "a key must be a word");
	if (strlen(parent->key) + event_scalar(event).size > KEY_SIZE_LIMIT)
		return fail_here(outliner, "this key is too long");
	child->key = arena_printf(arena, "%s%s%.*s", parent->key, *parent->key ? "." : "",
				  SPAN_FORMAT(event_scalar(event)));
	TRY(ALLOCATED(child->key, outliner->err));
	return next_event(outliner);
}

static int read_node(struct outliner *outliner, struct outline_node node, unsigned depth)
{
	const yaml_event_t *event = &outliner->event;
	struct outline *outline = outliner->outline;
	size_t own = outline->count;
	size_t end;

	node.start = offset_of(outliner, event->start_mark);
	node.end = offset_of(outliner, event->end_mark);
	if (event->type == YAML_ALIAS_EVENT)
		return fail_here(outliner, "a setting cannot be an alias: write its value out");
	if (event->type == YAML_SCALAR_EVENT) {
		TRY(read_scalar(&node, outliner));
		return ARRAY_PUSH(outline, node, outliner->err);
	}
	if (depth == NESTING_LIMIT)
		return fail_here(outliner, "the settings are nested too deeply");
	node.kind = event->type == YAML_MAPPING_START_EVENT ? OUTLINE_MAP : OUTLINE_LIST;
	node.is_flow = node.kind == OUTLINE_MAP
			       ? event->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE
			       : event->data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
	TRY(ARRAY_PUSH(outline, node, outliner->err));
	end = node.end;
	for (size_t index = 0;; index++) {
		size_t first = outline->count;
		struct outline_node child;

		TRY(next_event(outliner));
		if (event->type == YAML_MAPPING_END_EVENT || event->type == YAML_SEQUENCE_END_EVENT)
			break;
		TRY(read_key(&child, outliner, &node, index));
		TRY(read_node(outliner, child, depth + 1));
		end = outline->items[first].end;
	}
	outline->items[own].end = node.is_flow ? offset_of(outliner, event->end_mark) : end;
	return STATUS_OK;
}

static int read_document(struct outliner *outliner)
{
	const struct outline_node *root;
	size_t line;

	TRY(next_event(outliner));
	line = outliner->event.start_mark.line;
	TRY(read_node(outliner, (struct outline_node){ .key = "" }, 0));
	root = &outliner->outline->items[0];
	if (root->kind != OUTLINE_MAP && root->kind != OUTLINE_NULL)
		return fail_at(outliner, line, "expected a key, a colon and a space");
	TRY(next_event(outliner));
	TRY(next_event(outliner));
	if (outliner->event.type != YAML_STREAM_END_EVENT)
		return fail_here(outliner, "a second document begins here");
	return STATUS_OK;
}

int outline_parse(struct outline *outline, struct span text, const char *path, struct error *err)
{
	SCOPED(outliner, outliner);

	if (text.size == 0)
		return STATUS_OK;
	outliner = (struct outliner){ .outline = outline, .text = text, .path = path, .err = err };
	if (!yaml_parser_initialize(&outliner.parser))
		return error_memory(err);
	yaml_parser_set_encoding(&outliner.parser, YAML_UTF8_ENCODING);
	yaml_parser_set_input_string(&outliner.parser, (const unsigned char *)text.data, text.size);
	TRY(next_event(&outliner));
	TRY(next_event(&outliner));
	return outliner.event.type == YAML_STREAM_END_EVENT ? STATUS_OK : read_document(&outliner);
}

const struct outline_node *outline_find(const struct outline *outline, struct span key)
{
	for (size_t i = outline->count; i-- > 0;)
		if (span_is(key, outline->items[i].key))
			return &outline->items[i];
	return NULL;
}

int config_read_text(struct buffer *text, enum unicode_form *form, const char *path,
		     struct error *err)
{
	TRY(status_allow(io_read_file(text, NULL, path, err), ERR_NOT_FOUND));
	if (unicode_decode_buffer(text, form, err) != STATUS_OK)
		return error_context(err, "%s", path);
	return STATUS_OK;
}
