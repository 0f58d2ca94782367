/*
 * XML. An element is a map of its attributes and its content. Content is a list of elements or, if
 * it holds any text, one leaf. The text is known to be well-formed by the time it is scanned here.
 */
#include <ctype.h>
#include <strings.h>

#include "core/base/unicode.h"
#include "marks/marks.h"
#include "marks/structure/engine.h"
#include "marks/text/lines.h"
#include "marks/xml/outline.h"
#include "marks/xml/values.h"

enum {
	DECIMAL = 10,
	HEXADECIMAL = 16,
	LAST_CODE_POINT = 0x10ffff,
};

/* What tells an element from its siblings, best first. Case and prefixes do not count. */
static const char *const naming_attributes[] = { "id",	   "name",   "key",	 "uid",	 "include",
						 "update", "remove", "quantity", "lang", NULL };
static const char *const naming_children[] = { "artifactId", "id", "name", NULL };

struct parser {
	struct syntax_builder *builder;
	struct span text;
	const struct element *elements;
	struct error *err;
};

static int add_element(const struct parser *parser, uint32_t *at, uint32_t index);

static bool is_at(struct span text, uint32_t at, const char *word)
{
	return span_starts_with(span_from(text, at), span_of(word));
}

static uint32_t past(struct span text, uint32_t at, const char *word)
{
	const char *found = memmem(text.data + at, text.size - at, word, strlen(word));

	return (uint32_t)(found ? (size_t)(found - text.data) + strlen(word) : text.size);
}

static uint32_t past_space(struct span text, uint32_t at)
{
	while (at < text.size && isspace(text.data[at]))
		at++;
	return at;
}

static uint32_t past_name(struct span text, uint32_t at)
{
	while (at < text.size && !isspace(text.data[at]) && !strchr("=/>", text.data[at]))
		at++;
	return at;
}

/* Passes the rest of the line if it holds nothing but comments. */
static uint32_t past_line_end(struct span text, uint32_t start)
{
	for (uint32_t at = start; at < text.size;) {
		if (text.data[at] == '\n')
			return at + 1;
		if (isspace(text.data[at]))
			at++;
		else if (is_at(text, at, "<!--"))
			at = past(text, at + strlen("<!--"), "-->");
		else
			break;
	}
	return start;
}

/* Reads the attribute that follows `node->end`, unless the tag ends there. */
static bool next_attribute(struct node *node, struct span text)
{
	uint32_t head = past_space(text, node->end);
	uint32_t name_end = past_name(text, head);

	if (name_end == head)
		return false;
	*node = (struct node){ .start = node->end, .head = head, .key = head, .key_end = name_end };
	node->value = past_space(text, past(text, name_end, "="));
	node->value_end = past(text, node->value + 1, text.data[node->value] == '"' ? "\"" : "'");
	node->end = node->value_end;
	return true;
}

/* Higher for a name that comes earlier in the list, and zero for one that is not in it. */
static unsigned rank_in(const char *const *names, struct span name)
{
	if (span_contains(name, ':'))
		span_cut(&name, ':');
	for (unsigned i = 0; names[i]; i++)
		if (strlen(names[i]) == name.size && !strncasecmp(names[i], name.data, name.size))
			return UINT_MAX - i;
	return 0;
}

/* A key runs from the tag's '<' through the quote or the '<' that ends what names the element. */
static uint32_t find_key_end(const struct parser *parser, uint32_t index)
{
	const struct element *element = &parser->elements[index];
	struct span text = parser->text;
	uint32_t key_end = past_name(text, element->start + 1);
	struct node attribute = { .end = key_end };
	unsigned best = 0;

	/* The root has no siblings. */
	if (!index)
		return key_end;
	while (next_attribute(&attribute, text)) {
		unsigned rank = rank_in(naming_attributes,
					span_slice(text, attribute.key, attribute.key_end));

		key_end = rank > best ? attribute.end : key_end;
		best = MAX(best, rank);
	}
	if (best || element->has_text)
		return key_end;
	for (uint32_t i = index + 1; i < element->next; i = parser->elements[i].next) {
		const struct element *child = &parser->elements[i];
		unsigned rank =
			rank_in(naming_children, span_slice(text, child->start + 1,
							    past_name(text, child->start + 1)));

		if (rank > best && child->has_text && child->next == i + 1) {
			key_end = child->content_end + 1;
			best = rank;
		}
	}
	return key_end;
}

static bool is_space_in_a_line(struct span text, uint32_t start, uint32_t end)
{
	struct span gap = span_slice(text, start, end);

	return gap.size && line_indent(gap).size == gap.size;
}

/* White space is text too where it parts elements within a line, as in <b>a</b> <i>b</i>. */
static bool holds_text(const struct parser *parser, uint32_t index)
{
	const struct element *element = &parser->elements[index];
	uint32_t at = element->content;
	bool spaced = false;

	if (element->has_text)
		return true;
	for (uint32_t i = index + 1; i < element->next; i = parser->elements[i].next) {
		spaced |= is_space_in_a_line(parser->text, at, parser->elements[i].start);
		at = parser->elements[i].end;
	}
	spaced |= is_space_in_a_line(parser->text, at, element->content_end);
	return spaced && past_line_end(parser->text, element->content) == element->content;
}

static int add_attributes(const struct parser *parser, uint32_t start, uint32_t end)
{
	struct node group = { start,
			      start,
			      .value = start,
			      .body = start,
			      .value_end = end,
			      .end = end,
			      .kind = NODE_MAP,
			      .flags = NODE_GROUP };
	struct node attribute = { .end = start };

	TRY(syntax_open(parser->builder, parser->err));
	while (next_attribute(&attribute, parser->text))
		TRY(syntax_add(parser->builder, attribute, parser->err));
	return syntax_add(parser->builder, group, parser->err);
}

/*
 * `start` is at the "/>" or ">" of the start tag. A leaf runs from there through the end tag, so
 * that <a/> and <a>text</a> never merge piecemeal.
 */
static int add_content(const struct parser *parser, uint32_t start, uint32_t index)
{
	const struct element *element = &parser->elements[index];
	struct node content = { start, start, .value = start, .flags = NODE_GROUP };
	uint32_t at = element->content;

	content.value_end = content.end = element->end;
	if (at == element->content_end || holds_text(parser, index))
		return syntax_add(parser->builder, content, parser->err);
	content.kind = NODE_LIST;
	content.body = at = past_line_end(parser->text, at);
	TRY(syntax_open(parser->builder, parser->err));
	for (uint32_t i = index + 1; i < element->next; i = parser->elements[i].next)
		TRY(add_element(parser, &at, i));
	return syntax_add(parser->builder, content, parser->err);
}

/* The element's lead starts at `*at`, which then moves past its trail. */
static int add_element(const struct parser *parser, uint32_t *at, uint32_t index)
{
	const struct element *element = &parser->elements[index];
	uint32_t tag_end = element->content - strlen(element->content == element->end ? "/>" : ">");
	struct node node = { *at, element->start, element->start, find_key_end(parser, index),
			     .kind = NODE_MAP };

	node.value = node.body = past_name(parser->text, element->start + 1);
	node.flags = node.key_end > node.value ? NODE_NAMED : 0;
	node.value_end = element->end;
	node.end = *at = past_line_end(parser->text, element->end);
	TRY(syntax_open(parser->builder, parser->err));
	TRY(add_attributes(parser, node.body, tag_end));
	TRY(add_content(parser, tag_end, index));
	return syntax_add(parser->builder, node, parser->err);
}

/* Adds a leaf for the declaration, the DOCTYPE and each processing instruction. */
static int add_prolog(const struct parser *parser, uint32_t *start, uint32_t doctype_end)
{
	struct span text = parser->text;

	for (uint32_t at = past_space(text, 0); at < parser->elements[0].start;
	     at = past_space(text, at)) {
		struct node node = { *start, at, at, .value = at };

		if (is_at(text, at, "<!--")) {
			at = past(text, at + strlen("<!--"), "-->");
			continue;
		}
		node.value_end = is_at(text, at, "<?") ? past(text, at + 1, "?>") : doctype_end;
		node.key_end = past_name(text, at);
		node.end = *start = at = past_line_end(text, node.value_end);
		TRY(syntax_add(parser->builder, node, parser->err));
	}
	return STATUS_OK;
}

static int parse_xml(struct syntax_builder *builder, struct span text, struct error *err)
{
	struct node root = { .kind = NODE_LIST };
	struct parser parser = { builder, text, .err = err };
	uint32_t at = 0;
	SCOPED(tag_outline, outline);

	TRY(tag_outline_read(&outline, text, err));
	parser.elements = outline.elements.items;
	root.value_end = root.end = (uint32_t)text.size;
	TRY(syntax_open(builder, err));
	TRY(add_prolog(&parser, &at, outline.doctype_end));
	TRY(add_element(&parser, &at, 0));
	return syntax_add(builder, root, err);
}

/* The character that "&NAME;" stands for, or zero if only a DTD can tell. */
static uint32_t resolve(struct span name)
{
	static const char *const names[] = { "lt", "gt", "amp", "quot", "apos" };
	static const char characters[] = "<>&\"'";
	bool is_hex = is_at(name, 0, "#x");

	for (size_t i = 0; i < COUNT_OF(names); i++)
		if (span_is(name, names[i]))
			return characters[i];
	if (!is_at(name, 0, "#"))
		return 0;
	/* The semicolon ends the number. */
	return (uint32_t)MIN(strtoul(name.data + 1 + is_hex, NULL, is_hex ? HEXADECIMAL : DECIMAL),
			     LAST_CODE_POINT);
}

/* Leaves alone what would then read as markup, or as white space that XML normalises. */
static void append_resolved(struct buffer *out, struct span text)
{
	while (span_contains(text, '&')) {
		struct span name;
		uint32_t character;

		buffer_append_span(out, span_cut(&text, '&'));
		name = span_cut(&text, ';');
		character = resolve(name);
		if (character == '<' || character == '&')
			buffer_append_text(out, character == '<' ? "&lt;" : "&amp;");
		else if (character < ' ')
			buffer_printf(out, "&%.*s;", SPAN_FORMAT(name));
		else
			unicode_append(out, character);
	}
	buffer_append_span(out, text);
}

/* "@attribute", "tag" or "tag[name]". */
static void append_key(struct buffer *out, struct span key)
{
	char last = key.data[key.size - 1];
	uint32_t tag_end = past_name(key, 1);
	size_t name = key.size - 1;

	if (key.data[0] != '<') {
		buffer_append_byte(out, '@');
		buffer_append_span(out, key);
		return;
	}
	buffer_append_span(out, span_slice(key, 1, tag_end));
	if (tag_end == key.size)
		return;
	while (key.data[name - 1] != (last == '<' ? '>' : last))
		name--;
	buffer_append_byte(out, '[');
	append_resolved(out, span_trim(span_slice(key, name, key.size - 1)));
	buffer_append_byte(out, ']');
}

static bool is_content(struct span value)
{
	return is_at(value, 0, ">") || is_at(value, 0, "/>");
}

static struct span between_tags(struct span content)
{
	const char *end_tag = memrchr(content.data, '<', content.size);

	return span_slice(content, 1, end_tag ? (size_t)(end_tag - content.data) : 1);
}

static struct span xml_meaning(struct buffer *scratch, struct span spelled, bool is_key)
{
	if (is_key) {
		append_key(scratch, spelled);
		return buffer_span(scratch);
	}
	if (is_content(spelled))
		spelled = between_tags(spelled);
	else if (!is_at(spelled, 0, "<"))
		spelled = span_slice(spelled, 1, spelled.size - 1);
	if (span_contains(spelled, '<') || !span_contains(spelled, '&'))
		return spelled;
	append_resolved(scratch, spelled);
	return buffer_span(scratch);
}

static struct span xml_shown(struct item item)
{
	struct span head = item_part(item, PART_HEAD);
	struct span value = item_part(item, PART_VALUE);

	if (item.node->flags & NODE_GROUP)
		return is_content(value) && between_tags(value).size ? between_tags(value)
								     : SPAN_LITERAL("(empty)");
	return item_is_leaf(item) ? value : (struct span){ head.data, head.size + value.size };
}

/* One side may come to use a prefix whose declaration the other removes. */
static int keeps_namespaces(struct item merged, struct item ours, struct item theirs,
			    struct error *err)
{
	int status = namespaces_check(merged.document->text, err);

	if (status != ERR_MALFORMED)
		return status;
	status = namespaces_check(ours.document->text, err);
	if (status == STATUS_OK)
		status = namespaces_check(theirs.document->text, err);
	if (status != STATUS_OK)
		return status_allow(status, ERR_MALFORMED);
	return error_set(err, ERR_MALFORMED, "the merge uses a prefix that it does not declare");
}

static const struct syntax_rules xml_rules = {
	.parse = parse_xml,
	.meaning = xml_meaning,
	.shown = xml_shown,
	.validate_against = keeps_namespaces,
};

const struct mark mark_xml = {
	.name = "xml",
	.mime_type = "application/xml",
	.patterns = (const char *const[]){ "*.xml",
					   "*.svg",
					   "*.xsd",
					   "*.xsl",
					   "*.xslt",
					   "*.xhtml",
					   "*.wsdl",
					   "*.pom",
					   "*.csproj",
					   "*.vbproj",
					   "*.fsproj",
					   "*.vcxproj",
					   "*.vcxproj.filters",
					   "*.props",
					   "*.targets",
					   "*.slnx",
					   "*.nuspec",
					   "*.resx",
					   "*.resw",
					   "*.xaml",
					   "*.axaml",
					   "*.wxs",
					   "app.config",
					   "web.config",
					   "packages.config",
					   "nuget.config",
					   "*.xlf",
					   "*.xliff",
					   "*.fxml",
					   "*.iml",
					   "*.qrc",
					   "*.xib",
					   "*.storyboard",
					   "*.gpx",
					   "*.kml",
					   "*.rss",
					   "*.atom",
					   "*.opml",
					   NULL },
	STRUCTURED_MARK_READ_BY(&xml_rules, xml_read),
};
