#include "marks/xml/values.h"

#include <expat.h>

#include "core/merge/value.h"
#include "marks/text/encoding.h"
#include "marks/xml/outline.h"

struct open_element {
	struct value *map;
	size_t text_start;
	bool has_children;
};

struct reading {
	XML_Parser expat;
	struct data *data;
	struct open_element open[NESTING_LIMIT / 2]; /* the first is the document */
	size_t depth;
	struct buffer text; /* of each open element in turn */
	struct buffer name;
	int status;
	struct error *err;
};

static void reading_release(struct reading *reading)
{
	XML_ParserFree(reading->expat);
	buffer_release(&reading->text);
	buffer_release(&reading->name);
}

static int begin_element(struct reading *reading, const char **attributes)
{
	/* A DTD's defaults are left out, since nothing bounds how far they expand. */
	int count = XML_GetSpecifiedAttributeCount(reading->expat);
	struct open_element *element;

	if (reading->depth + 1 == COUNT_OF(reading->open))
		return error_set(reading->err, ERR_MALFORMED, "nested more than %zu deep",
				 reading->depth);
	element = &reading->open[++reading->depth];
	*element = (struct open_element){ .text_start = reading->text.size };
	TRY(value_new(&element->map, reading->data, VALUE_MAP, SPAN_LITERAL(""), reading->err));
	for (int i = 0; i < count; i += 2) {
		buffer_clear(&reading->name);
		buffer_printf(&reading->name, "@%s", attributes[i]);
		TRY(buffer_check(&reading->name, reading->err));
		TRY(value_put_string(element->map, reading->data, buffer_span(&reading->name),
				     span_of(attributes[i + 1]), reading->err));
	}
	return STATUS_OK;
}

static int end_element(struct reading *reading, struct span name)
{
	const struct open_element *element = &reading->open[reading->depth--];
	struct open_element *parent = &reading->open[reading->depth];
	struct value *value = element->map;
	struct span text = span_from(buffer_span(&reading->text), element->text_start);

	TRY(buffer_check(&reading->text, reading->err));
	if (element->has_children && !span_trim(text).size)
		text.size = 0;
	if (element->has_children && text.size)
		value->losses |= LOSS_ORDER;
	if (!value->count) {
		TRY(value_new(&value, reading->data, VALUE_STRING, text, reading->err));
		value->losses |= element->map->losses;
	} else if (text.size) {
		TRY(value_put_string(value, reading->data, SPAN_LITERAL("#text"), text,
				     reading->err));
	}
	buffer_truncate(&reading->text, element->text_start);
	parent->has_children = true;
	TRY(value_gather(parent->map, reading->data, name, value, reading->err));
	if (!span_equal(parent->map->last->key, name))
		parent->map->losses |= LOSS_ORDER;
	return STATUS_OK;
}

static void on_start(void *context, UNUSED const char *name, const char **attributes)
{
	struct reading *reading = context;

	if (reading->status == STATUS_OK)
		reading->status = begin_element(reading, attributes);
}

static void on_end(void *context, const char *name)
{
	struct reading *reading = context;

	if (reading->status == STATUS_OK)
		reading->status = end_element(reading, span_of(name));
}

static void on_characters(void *context, const char *characters, int size)
{
	buffer_append(&((struct reading *)context)->text, characters, (size_t)size);
}

static void on_other(void *context, const char *bytes, int size)
{
	struct reading *reading = context;
	struct span markup = { bytes, (size_t)size };

	if (span_starts_with(markup, SPAN_LITERAL("&"))) {
		reading->open[reading->depth].map->losses |= LOSS_ENTITY;
		buffer_append_span(&reading->text, markup);
	} else if (span_starts_with(markup, SPAN_LITERAL("<!--"))) {
		reading->data->losses |= LOSS_COMMENTS;
	} else if (span_starts_with(markup, SPAN_LITERAL("<!DOCTYPE")) ||
		   (span_starts_with(markup, SPAN_LITERAL("<?")) &&
		    !span_starts_with(markup, SPAN_LITERAL("<?xml ")))) {
		reading->data->losses |= LOSS_MARKUP;
	}
}

int xml_read(struct data *data, UNUSED const struct mark *mark, struct span file, struct error *err)
{
	SCOPED(decoded, decoded);
	SCOPED(reading, reading);
	struct span text;

	TRY(document_check_size(file, err));
	TRY(text_decode(&decoded, file, err));
	text = decoded.text;
	TRY(data_recode(&text, &data->losses, data, err));
	TRY(value_new(&data->root, data, VALUE_MAP, SPAN_LITERAL(""), err));
	reading = (struct reading){
		xml_create_parser(text, NULL), data, { { data->root } }, .err = err
	};
	TRY(ALLOCATED(reading.expat, err));
	XML_SetUserData(reading.expat, &reading);
	XML_SetElementHandler(reading.expat, on_start, on_end);
	XML_SetCharacterDataHandler(reading.expat, on_characters);
	XML_SetDefaultHandlerExpand(reading.expat, on_other);
	if (XML_Parse(reading.expat, text.data, (int)text.size, true) == XML_STATUS_OK ||
	    reading.status != STATUS_OK)
		return reading.status;
	return syntax_error(text, (size_t)XML_GetCurrentByteIndex(reading.expat),
			    XML_ErrorString(XML_GetErrorCode(reading.expat)), err);
}
