/*
 * Checks with expat that a text is well-formed XML, and finds where its elements lie.
 *
 * Nothing outside the text is ever read. Entities in content are not expanded, and those in
 * attributes, which expat must expand, only up to a bound.
 */
#pragma once

#include "marks/structure/syntax.h"

struct element {
	uint32_t start;
	uint32_t content;     /* past the start tag */
	uint32_t content_end; /* at the end tag; the same as `end` for <a/> */
	uint32_t end;
	uint32_t next; /* the index of the first element that is not inside this one */
	bool has_text; /* of its own: other than white space, or CDATA, or an entity */
};

DEFINE_ARRAY(elements, struct element);

struct tag_outline {
	struct elements elements; /* in the order of their start tags */
	uint32_t doctype_end;	  /* zero if there is none */
};

void tag_outline_release(struct tag_outline *outline);
MUST_CHECK int tag_outline_read(struct tag_outline *outline, struct span text, struct error *err);
/* ERR_MALFORMED for a text that misuses namespaces, as by a prefix that nothing declares. */
MUST_CHECK int namespaces_check(struct span text, struct error *err);
/* Expat, with those bounds; NULL if memory ran out. With a separator, it checks namespaces. */
struct XML_ParserStruct *xml_create_parser(struct span text, const char *namespace_separator);
