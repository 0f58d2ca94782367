#include "marks/office/workbook.h"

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

/* Of everything but the values. */
static int digest_rest(uint64_t *digest, struct package *package, enum side side, struct error *err)
{
	*digest = 0;
	ARRAY_EACH(member, &package->versions.sides[side]) {
		const char *name = member->name;
		struct xml_node *root = NULL;

		if (part_is_incidental(name) || name_ends(name, "/") ||
		    !strcmp(name, "[Content_Types].xml"))
			continue;
		TRY(package_part(&root, package, side, name, err));
		if (root && part_is_sheet(name))
			root = sheet_without_values(&package->grove, root);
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
