#include "marks/office/workbook.h"

#include <inttypes.h>

#include "core/base/hash.h"
#include "marks/office/sheet.h"

struct contents {
	struct xml_node *book;
	struct xml_node *links;
};

static int read_contents(struct contents *contents, struct package *package, enum side side,
			 struct error *err)
{
	*contents = (struct contents){ 0 };
	TRY(package_part(&contents->book, package, side, "xl/workbook.xml", err));
	return package_part(&contents->links, package, side, "xl/_rels/workbook.xml.rels", err);
}

static const char *part_of(struct grove *grove, const struct contents *contents,
			   const struct xml_node *sheet)
{
	EACH_CHILD(link, contents->links) {
		const char *target = node_get(link, "Target");

		if (target && values_equal(node_get(link, "Id"), node_get(sheet, "r:id")))
			return *target == '/' ? target + 1 : grove_printf(grove, "xl/%s", target);
	}
	return "";
}

int workbook_sheet_name(const char **sheet, struct package *package, enum side side,
			const char *part, struct error *err)
{
	struct contents contents;
	const struct xml_node *sheets;

	*sheet = part;
	TRY(read_contents(&contents, package, side, err));
	sheets = node_child(contents.book, "sheets");
	EACH_CHILD(entry, sheets)
		if (node_get(entry, "name") &&
		    !strcmp(part_of(&package->grove, &contents, entry), part))
			*sheet = node_get(entry, "name");
	return STATUS_OK;
}

/* Of what gives a value its meaning: the sheets, the defined names and the first date. */
static int digest_frame(uint64_t *digest, struct package *package, enum side side,
			struct error *err)
{
	struct contents contents;
	const struct xml_node *list;

	TRY(read_contents(&contents, package, side, err));
	*digest = values_equal(node_get(node_child(contents.book, "workbookPr"), "date1904"), "1");
	list = node_child(contents.book, "sheets");
	EACH_CHILD(sheet, list) {
		*digest = hash_bytes_seeded(span_of(node_get(sheet, "name")), *digest);
		*digest = hash_bytes_seeded(span_of(part_of(&package->grove, &contents, sheet)),
					    *digest);
	}
	list = node_child(contents.book, "definedNames");
	EACH_CHILD(name, list)
		if (node_get(name, "name") && !name_starts(node_get(name, "name"), "_xlnm."))
			*digest += hash_bytes(span_of(node_get(name, "name")));
	return STATUS_OK;
}

/* Takes the cells' formats out of the styles, less the flags that change from save to save. */
static struct xml_node take_formats(struct grove *grove, struct xml_node *styles)
{
	struct xml_node *list = node_child(styles, "cellXfs");
	struct xml_node formats = { 0 };

	if (!list || !list->count)
		return formats;
	EACH_CHILD(format, list)
		for (uint32_t i = format->attribute_count; i--;)
			if (name_starts(format->attributes[i].name, "apply"))
				node_set(grove, format, format->attributes[i].name, NULL);
	formats = node_take_children(list);
	/* The first is the default. */
	node_append(grove, list, formats.children[0]);
	node_set(grove, list, "count", NULL);
	for (uint32_t i = 0; i < formats.count; i++)
		node_seal(formats.children[i]);
	node_seal(styles);
	return formats;
}

/* Replaces the numbers of formats with their digests. */
static void resolve_formats(struct grove *grove, struct xml_node *node,
			    const struct xml_node *formats)
{
	const char *attribute = node_is(node, "col") ? "style" : "s";
	uint64_t index = node_number(node, attribute, 0);

	if (name_in(node->name, " c row col ") && index < formats->count) {
		uint64_t digest = formats->children[index]->digest;

		node_set(grove, node, attribute,
			 digest == formats->children[0]->digest
				 ? NULL
				 : grove_printf(grove, "A%" PRIx64, digest));
	}
	EACH_CHILD(child, node)
		resolve_formats(grove, child, formats);
}

/* Of everything but the values. */
static int digest_rest(uint64_t *digest, struct package *package, enum side side, struct error *err)
{
	struct xml_node *styles = NULL;
	struct xml_node formats;

	TRY(package_part(&styles, package, side, "xl/styles.xml", err));
	formats = take_formats(&package->grove, styles);
	*digest = node_digest(styles);
	ARRAY_EACH(member, &package->versions.sides[side]) {
		const char *name = member->name;
		struct xml_node *root = NULL;

		if (part_is_incidental(name) || name_ends(name, "/") ||
		    name_in(name, " [Content_Types].xml xl/styles.xml "))
			continue;
		TRY(package_part(&root, package, side, name, err));
		if (root && part_is_sheet(name)) {
			resolve_formats(&package->grove, root, &formats);
			root = sheet_without_values(&package->grove, root);
		}
		*digest += hash_bytes_seeded(span_of(name), node_digest(root));
	}
	return STATUS_OK;
}

int workbook_find_host(enum side *host, struct package *package, struct error *err)
{
	uint64_t frame[SIDE_COUNT];
	uint64_t rest[SIDE_COUNT];

	for (enum side side = BASE; side < SIDE_COUNT; side++) {
		TRY(digest_frame(&frame[side], package, side, err));
		if (frame[side] != frame[BASE])
			return STATUS_OK;
		TRY(digest_rest(&rest[side], package, side, err));
	}
	if (rest[THEIRS] == rest[BASE] || rest[THEIRS] == rest[OURS])
		*host = OURS;
	else if (rest[OURS] == rest[BASE])
		*host = THEIRS;
	return STATUS_OK;
}

int workbook_merge_part(struct package *package, enum side host, const char *name,
			struct error *err)
{
	struct merger *merger = &package->merger;
	struct trio trio = { 0 };

	if (!part_is_sheet(name)) {
		TRY(package_part(&trio.of[host], package, host, name, err));
		return package_keep(package, host, name, trio.of[host], err);
	}
	for (enum side side = BASE; side < SIDE_COUNT; side++)
		TRY(package_part(&trio.of[side], package, side, name, err));
	if (!trio.of[host])
		return STATUS_OK;
	merger->at = (struct location){ name };
	TRY(workbook_sheet_name(&merger->at.sheet, package, host, name, err));
	sheet_check_moves(merger, trio);
	return package_write(package, host, name, sheet_merge_values(merger, trio, host), err);
}
