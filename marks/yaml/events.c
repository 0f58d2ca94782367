#include "marks/yaml/events.h"

#include <ctype.h>

#include "marks/structure/syntax.h"

void events_release(struct events *events)
{
	if (events->started)
		yaml_parser_delete(&events->parser);
	table_release(&events->anchors);
	arena_release(&events->names);
}

/*
 * libyaml counts code points and takes only Unicode. Shown a letter for every byte outside ASCII,
 * it counts bytes, takes legacy encodings, and breaks lines only where YAML 1.2 does.
 */
static int read_as_ascii(void *context, unsigned char *out, size_t room, size_t *size)
{
	struct span *unread = context;

	*size = MIN(room, unread->size);
	for (size_t i = 0; i < *size; i++)
		out[i] = isascii(unread->data[i]) ? unread->data[i] : 'x';
	*unread = span_from(*unread, *size);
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
	struct span rest = events->text;
	yaml_event_t stream_start;

	/* libyaml would break a line there, and the merge would not. */
	for (span_cut(&rest, '\r'); rest.size; span_cut(&rest, '\r'))
		if (rest.data[0] != '\n')
			return syntax_error(events->text, events->text.size - rest.size,
					    "a carriage return has no line feed after it", err);
	if (!yaml_parser_initialize(&events->parser))
		return error_memory(err);
	events->started = true;
	events->unread = events->text;
	yaml_parser_set_input(&events->parser, read_as_ascii, &events->unread);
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

int events_next(struct event *event, struct events *events, struct error *err)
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
