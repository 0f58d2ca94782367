#include "marks/xml/outline.h"

/* Older headers declare the limits on entities only with this. */
#define XML_DTD 1
#include <ctype.h>
#include <expat.h>
#include <strings.h>

#include "core/base/unicode.h"

enum {
	DEPTH_LIMIT = NESTING_LIMIT / 2 - 1, /* an element takes two levels of the syntax tree */
	EXPANSION_FACTOR = 4,
	EXPANSION_ALLOWANCE = 4 * MIB, /* the factor applies beyond this */
	CHUNK_SIZE = MIB,
	SOME_LETTERS = 0x4e00, /* CJK ideographs, which are valid in names and in text */
};

struct reader {
	XML_Parser expat;
	struct tag_outline *outline;
	struct span text;
	uint32_t open[DEPTH_LIMIT];
	unsigned depth;
	int status;
	struct error *err;
};

void tag_outline_release(struct tag_outline *outline)
{
	elements_release(&outline->elements);
}

static uint32_t event_start(const struct reader *reader)
{
	return (uint32_t)XML_GetCurrentByteIndex(reader->expat);
}

static uint32_t event_end(const struct reader *reader)
{
	return event_start(reader) + (uint32_t)XML_GetCurrentByteCount(reader->expat);
}

static struct element *innermost(const struct reader *reader)
{
	return &reader->outline->elements.items[reader->open[reader->depth - 1]];
}

static int open_element(struct reader *reader)
{
	struct elements *elements = &reader->outline->elements;
	struct element element = { event_start(reader), event_end(reader) };

	if (reader->depth == DEPTH_LIMIT)
		return error_set(reader->err, ERR_MALFORMED, "nested more than %d deep",
				 DEPTH_LIMIT);
	TRY(ARRAY_PUSH(elements, element, reader->err));
	reader->open[reader->depth++] = (uint32_t)elements->count - 1;
	return STATUS_OK;
}

static void on_start(void *context, UNUSED const char *name, UNUSED const char **attributes)
{
	struct reader *reader = context;

	reader->status = open_element(reader);
	if (reader->status != STATUS_OK)
		XML_StopParser(reader->expat, XML_FALSE);
}

static void on_end(void *context, UNUSED const char *name)
{
	struct reader *reader = context;
	struct element *element;

	if (reader->status != STATUS_OK)
		return;
	element = innermost(reader);
	element->content_end = event_start(reader);
	element->end = event_end(reader);
	element->next = (uint32_t)reader->outline->elements.count;
	reader->depth--;
}

static void note_text(void *context)
{
	struct reader *reader = context;

	if (reader->depth)
		innermost(reader)->has_text = true;
}

/* Goes by the spelling, since a space that is written as a reference is meant. */
static void on_characters(void *context, UNUSED const char *characters, UNUSED int size)
{
	struct reader *reader = context;

	if (span_trim(span_slice(reader->text, event_start(reader), event_end(reader))).size)
		note_text(reader);
}

/* To have this handler is what keeps expat from expanding entities in content. */
static void on_other(void *context, const char *markup, int size)
{
	struct reader *reader = context;

	if (size && markup[0] == '&' && reader->text.data[event_start(reader)] == '&')
		note_text(reader);
}

static void on_doctype_end(void *context)
{
	struct reader *reader = context;

	reader->outline->doctype_end = event_end(reader);
}

/* Text is never converted, so all that matters of a legacy encoding is that ASCII is itself. */
static int on_legacy_encoding(UNUSED void *context, UNUSED const char *name, XML_Encoding *encoding)
{
	for (int byte = 0; byte < (int)COUNT_OF(encoding->map); byte++)
		encoding->map[byte] = isascii(byte) ? byte : SOME_LETTERS + byte;
	return XML_STATUS_OK;
}

static bool declares_utf8(struct span text)
{
	static const char name[] = "utf-8";
	struct span declaration = span_cut(&text, '>');

	if (!span_starts_with(declaration, SPAN_LITERAL("<?xml")))
		return false;
	for (size_t i = 0; i + strlen(name) <= declaration.size; i++)
		if (!strncasecmp(declaration.data + i, name, strlen(name)))
			return true;
	return false;
}

static int feed(struct reader *reader)
{
	struct span rest = reader->text;

	/* Chunks double, because expat scans an unfinished token again from its start. */
	for (size_t chunk = CHUNK_SIZE;; chunk *= 2) {
		size_t size = MIN(chunk, rest.size);
		enum XML_Error problem;

		if (XML_Parse(reader->expat, rest.data, (int)size, size == rest.size) ==
		    XML_STATUS_OK) {
			if (size == rest.size)
				return STATUS_OK;
			rest = span_from(rest, size);
			continue;
		}
		TRY(reader->status);
		problem = XML_GetErrorCode(reader->expat);
		if (problem == XML_ERROR_NO_MEMORY)
			return error_memory(reader->err);
		return syntax_error(reader->text, event_start(reader), XML_ErrorString(problem),
				    reader->err);
	}
}

XML_Parser xml_create_parser(struct span text, const char *namespace_separator)
{
	bool is_utf8 = declares_utf8(text) || unicode_is_valid(text);
	XML_Parser expat =
		XML_ParserCreate_MM(is_utf8 ? "UTF-8" : "legacy", NULL, namespace_separator);

	if (!expat)
		return NULL;
	XML_SetParamEntityParsing(expat, XML_PARAM_ENTITY_PARSING_NEVER);
	XML_SetBillionLaughsAttackProtectionMaximumAmplification(expat, EXPANSION_FACTOR);
	XML_SetBillionLaughsAttackProtectionActivationThreshold(expat, EXPANSION_ALLOWANCE);
	XML_SetUnknownEncodingHandler(expat, on_legacy_encoding, NULL);
	XML_SetDefaultHandler(expat, on_other);
	return expat;
}

int namespaces_check(struct span text, struct error *err)
{
	XML_Parser expat = xml_create_parser(text, "\n");
	struct reader reader = { expat, NULL, text, .err = err };
	int status;

	TRY(ALLOCATED(expat, err));
	XML_SetUserData(expat, &reader);
	status = feed(&reader);
	XML_ParserFree(expat);
	return status;
}

int tag_outline_read(struct tag_outline *outline, struct span text, struct error *err)
{
	XML_Parser expat = xml_create_parser(text, NULL);
	struct reader reader = { expat, outline, text, .err = err };
	int status;

	TRY(ALLOCATED(expat, err));
	XML_SetUserData(expat, &reader);
	XML_SetElementHandler(expat, on_start, on_end);
	XML_SetCharacterDataHandler(expat, on_characters);
	XML_SetStartCdataSectionHandler(expat, note_text);
	XML_SetEndDoctypeDeclHandler(expat, on_doctype_end);
	status = feed(&reader);
	XML_ParserFree(expat);
	return status;
}
