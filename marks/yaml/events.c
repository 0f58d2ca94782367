#include "marks/yaml/events.h"

#include <ctype.h>

#include "marks/structure/syntax.h"

void events_release(struct events *events)
{
	if (events->started)
		yaml_parser_delete(&events->parser);
	shortcut_release(&events->shortcut);
	table_release(&events->anchors);
	arena_release(&events->names);
}

bool is_old_break(struct span text, size_t at)
{
	static const char *const breaks[] = { "\xc2\x85", "\xe2\x80\xa8", "\xe2\x80\xa9" };

	for (size_t i = 0; i < COUNT_OF(breaks); i++)
		for (size_t back = 0; breaks[i][back] && back <= at; back++)
			if (text.data[at] == breaks[i][back] &&
			    span_starts_with(span_from(text, at - back), span_of(breaks[i])))
				return true;
	return false;
}

/*
 * libyaml counts code points and takes only Unicode. Shown a letter for every byte outside ASCII,
 * it counts bytes and takes legacy encodings.
 */
static int read_as_ascii(void *context, unsigned char *out, size_t room, size_t *size)
{
	struct events *events = context;

	*size = MIN(room, events->text.size - events->read);
	for (size_t i = 0; i < *size; i++, events->read++) {
		out[i] = events->text.data[events->read];
		if (!isascii(out[i]))
			out[i] = is_old_break(events->text, events->read) ? ' ' : 'x';
	}
	return true;
}

static int parse_event(yaml_event_t *event, struct events *events, struct error *err)
{
	const yaml_parser_t *parser = &events->parser;

	if (yaml_parser_parse(&events->parser, event))
		return STATUS_OK;
	if (parser->error == YAML_MEMORY_ERROR)
		return error_memory(err);
	return syntax_error(events->text,
			    parser->error == YAML_READER_ERROR ? parser->problem_offset
							       : parser->problem_mark.index,
			    parser->problem, err);
}

static int start(struct events *events, struct error *err)
{
	yaml_event_t stream_start;

	/* libyaml would break a line there, and the merge would not. */
	TRY(syntax_check_line_ends(events->text, err));
	if (!yaml_parser_initialize(&events->parser))
		return error_memory(err);
	events->started = true;
	yaml_parser_set_input(&events->parser, read_as_ascii, events);
	return parse_event(&stream_start, events, err);
}

static int note_anchor(struct events *events, const yaml_char_t *anchor, struct error *err)
{
	const char *name;
	size_t number;

	if (!anchor)
		return STATUS_OK;
	name = arena_copy(&events->names, span_of((const char *)anchor));
	TRY(ALLOCATED(name, err));
	return table_add(&number, &events->anchors, span_of(name), err);
}

static int translate(struct event *event, struct events *events, const yaml_event_t *raw,
		     struct error *err)
{
	*event = (struct event){ EVENT_SCALAR, (uint32_t)raw->start_mark.index,
				 (uint32_t)raw->end_mark.index };
	switch (raw->type) {
	case YAML_SCALAR_EVENT:
		return note_anchor(events, raw->data.scalar.anchor, err);
	case YAML_ALIAS_EVENT:
		if (table_find(&events->anchors, span_of((const char *)raw->data.alias.anchor)) ==
		    TABLE_MISSING)
			return syntax_error(events->text, event->start,
					    "an alias has no anchor above it", err);
		return STATUS_OK;
	case YAML_MAPPING_START_EVENT:
		event->kind = EVENT_MAP;
		event->flow = raw->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE;
		return note_anchor(events, raw->data.mapping_start.anchor, err);
	case YAML_SEQUENCE_START_EVENT:
		event->kind = EVENT_LIST;
		event->flow = raw->data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
		/* Only a list at its key's own indentation is reported with its first dash. */
		if (!event->flow && events->text.data[event->end] != '-')
			event->end--;
		return note_anchor(events, raw->data.sequence_start.anchor, err);
	case YAML_DOCUMENT_START_EVENT:
		event->kind = EVENT_DOCUMENT;
		table_release(&events->anchors);
		return STATUS_OK;
	default:
		event->kind = EVENT_END;
		return STATUS_OK;
	}
}

static int read_thoroughly(struct event *event, struct events *events, struct error *err)
{
	yaml_event_t raw;
	int status;

	if (!events->started)
		TRY(start(events, err));
	TRY(parse_event(&raw, events, err));
	status = translate(event, events, &raw, err);
	yaml_event_delete(&raw);
	return status;
}

int events_next(struct event *event, struct events *events, struct error *err)
{
	if (!events->thorough && shortcut_next(event, &events->shortcut, events->text)) {
		events->given++;
		return STATUS_OK;
	}
	events->thorough = true;
	for (; events->given; events->given--)
		TRY(read_thoroughly(event, events, err));
	return read_thoroughly(event, events, err);
}
