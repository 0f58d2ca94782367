/* Trees from XML, and XML from trees. */
#include <expat.h>

#include "marks/office/node.h"

enum {
	DEEPEST_ELEMENT = 128,
	MOST_ATTRIBUTES = 256,
};

/* What an editor changes by merely opening and saving a file. */
static const char incidental_elements[] =
	" w:rsids w:rsid w:zoom w:proofState w14:docId w15:docId sheetViews bookViews fileVersion calcPr xr:revisionPtr "
	"c:numCache c:strCache c:axId c:crossAx dcterms:modified dcterms:created cp:lastModifiedBy cp:revision cp:lastPrinted "
	"meta:generator meta:editing-cycles meta:editing-duration meta:document-statistic meta:print-date meta:printed-by meta:creation-date ";

struct parser {
	XML_Parser expat;
	struct grove *grove;
	struct xml_node *open[DEEPEST_ELEMENT + 1]; /* the first holds the root */
	size_t depth;
	size_t paragraphs; /* in which white space between elements counts */
	struct buffer text;
	const char *refusal;
};

static void parser_release(struct parser *parser)
{
	XML_ParserFree(parser->expat);
	buffer_release(&parser->text);
}

static void refuse(struct parser *parser, const char *why)
{
	parser->refusal = why;
	XML_StopParser(parser->expat, XML_FALSE);
}

static void end_text(struct parser *parser, bool is_all)
{
	struct span text = buffer_span(&parser->text);
	struct grove *grove = parser->grove;

	if (text.size && (is_all || parser->paragraphs || span_trim(text).size))
		node_append(grove, parser->open[parser->depth],
			    node_new_text(grove, grove_copy(grove, text)));
	buffer_clear(&parser->text);
}

static void on_start(void *context, const char *name, const char **attributes)
{
	struct parser *parser = context;
	struct grove *grove = parser->grove;
	struct xml_node *node = node_new(grove, grove_copy(grove, span_of(name)));

	if (parser->depth == DEEPEST_ELEMENT || grove->failed ||
	    XML_GetSpecifiedAttributeCount(parser->expat) > 2 * MOST_ATTRIBUTES) {
		refuse(parser, "elements nest too deep, or have too many attributes");
		return;
	}
	end_text(parser, false);
	for (; *attributes; attributes += 2)
		node_set(grove, node, grove_copy(grove, span_of(attributes[0])),
			 grove_copy(grove, span_of(attributes[1])));
	node->incidental = name_in(name, incidental_elements) ||
			   (node_is(parser->open[parser->depth], "office:meta") &&
			    name_in(name, " dc:date dc:creator "));
	node_append(grove, parser->open[parser->depth], node);
	parser->open[++parser->depth] = node;
	parser->paragraphs += name_in(name, " text:p text:h ");
}

static void on_end(void *context, const char *name)
{
	struct parser *parser = context;

	if (parser->refusal)
		return;
	end_text(parser, !parser->open[parser->depth]->count);
	parser->paragraphs -= name_in(name, " text:p text:h ");
	parser->depth--;
}

static void on_text(void *context, const char *text, int size)
{
	buffer_append(&((struct parser *)context)->text, text, (size_t)size);
}

static void on_doctype(void *context, UNUSED const char *name, UNUSED const char *system_id,
		       UNUSED const char *public_id, int has_subset)
{
	if (has_subset)
		refuse(context, "it has a DTD of its own");
}

int node_parse(struct xml_node **root, struct grove *grove, struct span text, struct error *err)
{
	SCOPED(parser, parser);
	enum XML_Status status;

	if (text.size > INT_MAX)
		return error_set(err, ERR_MALFORMED, "it is too large");
	parser.expat = XML_ParserCreate(NULL);
	TRY(ALLOCATED(parser.expat, err));
	parser.grove = grove;
	parser.open[0] = node_new(grove, "#document");
	XML_SetUserData(parser.expat, &parser);
	XML_SetElementHandler(parser.expat, on_start, on_end);
	XML_SetCharacterDataHandler(parser.expat, on_text);
	XML_SetStartDoctypeDeclHandler(parser.expat, on_doctype);
	status = XML_Parse(parser.expat, text.data, (int)text.size, XML_TRUE);
	TRY(grove_check(grove, err));
	TRY(buffer_check(&parser.text, err));
	if (status != XML_STATUS_OK)
		return error_set(err, ERR_MALFORMED, "line %lu: %s",
				 XML_GetCurrentLineNumber(parser.expat),
				 parser.refusal ? parser.refusal
						: XML_ErrorString(XML_GetErrorCode(parser.expat)));
	*root = parser.open[0]->children[0];
	return STATUS_OK;
}

static void write_escaped(struct buffer *out, const char *text, const char *special)
{
	while (*text) {
		size_t plain = strcspn(text, special);

		buffer_append(out, text, plain);
		text += plain;
		if (*text)
			buffer_printf(out, "&#%d;", *text++);
	}
}

static void write_attributes(struct buffer *out, const struct xml_node *node)
{
	for (uint32_t i = 0; i < node->attribute_count; i++) {
		if (node->attributes[i].name[0] == '#')
			continue;
		buffer_printf(out, " %s=\"", node->attributes[i].name);
		write_escaped(out, node->attributes[i].value, "<>&\"\t\r\n");
		buffer_append_byte(out, '"');
	}
	EACH_CHILD(child, node)
		if (child->name[0] == '#')
			write_attributes(out, child);
}

static void write_node(struct buffer *out, const struct xml_node *node)
{
	bool has_tags = node->name[0] != '#';

	if (node->text)
		write_escaped(out, node->text, "<>&\r");
	if (has_tags) {
		buffer_printf(out, "<%s", node->name);
		write_attributes(out, node);
		buffer_append_text(out, node->count ? ">" : "/>");
	}
	EACH_CHILD(child, node)
		write_node(out, child);
	if (has_tags && node->count)
		buffer_printf(out, "</%s>", node->name);
}

int node_write(struct buffer *text, const struct xml_node *root, struct error *err)
{
	buffer_append_text(text, "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n");
	write_node(text, root);
	return buffer_check(text, err);
}
