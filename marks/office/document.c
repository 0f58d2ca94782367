#include "marks/office/document.h"

#include <inttypes.h>

#include "core/base/hash.h"

struct styles {
	struct table old_names;
	struct strings new_names;
};

static void styles_release(struct styles *styles)
{
	table_release(&styles->old_names);
	strings_release(&styles->new_names);
}

static void rename_references(struct grove *grove, const struct styles *styles,
			      struct xml_node *node)
{
	for (uint32_t i = node->attribute_count; i--;) {
		struct attribute attribute = node->attributes[i];
		size_t number = table_find(&styles->old_names, span_of(attribute.value));

		if (name_in(attribute.name, " officeooo:rsid officeooo:paragraph-rsid "))
			node_set(grove, node, attribute.name, NULL);
		else if (number < styles->new_names.count &&
			 strcmp(attribute.name, "style:parent-style-name") != 0 &&
			 (name_ends(attribute.name, "style-name") ||
			  name_in(attribute.name, " style:page-layout-name text:style-override ")))
			node_set(grove, node, attribute.name, styles->new_names.items[number]);
	}
}

static void resolve(struct grove *grove, const struct styles *styles, struct xml_node *node)
{
	struct xml_node old = node_take_children(node);

	rename_references(grove, styles, node);
	for (uint32_t i = 0; i < old.count; i++) {
		struct xml_node *child = old.children[i];

		resolve(grove, styles, child);
		if (node_is(child, "text:span") && !child->attribute_count) {
			EACH_CHILD(inner, child)
				node_append(grove, node, inner);
		} else if (
			child->attribute_count || child->count
				? !node_is(child, "w:proofErr")
				: !name_in(
					  child->name,
					  " style:text-properties text:soft-page-break w:lastRenderedPageBreak ")) {
			node_append(grove, node, child);
		}
	}
}

/* A style that adds nothing stands for its parent. */
static const char *settle_style(struct grove *grove, struct xml_node *style)
{
	const char *parent = node_get(style, "style:parent-style-name");

	if (node_is(style, "style:style") && !style->count &&
	    style->attribute_count == (parent ? 2 : 1))
		return parent;
	node_seal(style);
	node_set(grove, style, "style:name", grove_printf(grove, "A%016" PRIx64, style->digest));
	return node_get(style, "style:name");
}

static int rename_styles(struct styles *styles, struct grove *grove, struct xml_node *list,
			 struct error *err)
{
	struct xml_node old = node_take_children(list);
	SCOPED(table, kept);

	/* Styles use number formats and lists, so those go first. */
	for (size_t i = 0; i < 2 * (size_t)old.count; i++) {
		struct xml_node *style = old.children[i % old.count];
		const char *name = node_get(style, "style:name");
		size_t number;

		if (node_is(style, "style:style") != (i >= old.count))
			continue;
		node_set(grove, style, "style:name", NULL);
		resolve(grove, styles, style);
		TRY(table_add(&number, &styles->old_names, span_of(name), err));
		if (number != styles->new_names.count)
			return error_set(err, ERR_MALFORMED, "two automatic styles share a name");
		name = settle_style(grove, style);
		TRY(ARRAY_PUSH(&styles->new_names, name, err));
		if (node_get(style, "style:name") &&
		    table_find(&kept, span_of(name)) == TABLE_MISSING) {
			TRY(table_add(&number, &kept, span_of(name), err));
			node_append(grove, list, style);
		}
	}
	return STATUS_OK;
}

int document_resolve(struct grove *grove, struct xml_node *root, struct error *err)
{
	struct xml_node *list = node_child(root, "office:automatic-styles");
	SCOPED(styles, styles);

	if (list)
		TRY(rename_styles(&styles, grove, list, err));
	EACH_CHILD(child, root)
		if (child != list)
			resolve(grove, &styles, child);
	node_seal(root);
	return grove_check(grove, err);
}

uint64_t document_references(const struct xml_node *node)
{
	uint64_t digest = 0;

	if (name_in(node->name,
		    " w:numId w:footnoteReference w:endnoteReference w:commentReference "))
		digest = node->digest;
	for (uint32_t i = 0; i < node->attribute_count; i++)
		if (name_starts(node->attributes[i].name, "r:"))
			digest += hash_bytes(span_of(node->attributes[i].value));
	EACH_CHILD(child, node)
		digest += document_references(child);
	return digest;
}

struct census {
	struct table names;
	size_t repeats;
	long open;
};

static void take_census(struct census *census, struct grove *grove, const struct xml_node *node)
{
	const char *name = node_get(node, "xml:id");
	const char *field = node_get(node, "w:fldCharType");
	size_t known = census->names.keys.count;
	struct error err;
	size_t number = known;

	if (name_in(node->name, " w:bookmarkStart wp:docPr "))
		name = grove_printf(grove, "%s %" PRIu64, node->name,
				    node_number(node, "w:id", node_number(node, "id", 0)));
	if (node_is(node, "text:note"))
		name = node_get(node, "text:id");
	if (name && table_add(&number, &census->names, span_of(name), &err) != STATUS_OK)
		grove->failed = true;
	census->repeats += number != known;
	census->open += name_ends(node->name, "Start") || name_ends(node->name, "-start") ||
			values_equal(field, "begin");
	census->open -= name_ends(node->name, "End") || name_ends(node->name, "-end") ||
			values_equal(field, "end");
	EACH_CHILD(child, node)
		take_census(census, grove, child);
}

size_t document_flaws(struct grove *grove, const struct xml_node *root)
{
	struct census census = { 0 };

	if (root)
		take_census(&census, grove, root);
	table_release(&census.names);
	return census.repeats + (size_t)labs(census.open);
}
