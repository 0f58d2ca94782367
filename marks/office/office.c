/* The marks of office files, which merge part by part and then by paragraph or cell. */
#include "core/base/hash.h"
#include "marks/archive/members.h"
#include "marks/bin.h"
#include "marks/marks.h"
#include "marks/office/document.h"
#include "marks/office/merger.h"
#include "marks/office/sheet.h"

#include "marks/office/describe.h"
#include "marks/office/workbook.h"

static const char divisible[] =
	" word/document.xml word/styles.xml word/settings.xml docProps/core.xml [Content_Types].xml content.xml styles.xml meta.xml META-INF/manifest.xml ";
static uint64_t sheet_names(const struct xml_node *root)
{
	const struct xml_node *book =
		node_child(node_child(root, "office:body"), "office:spreadsheet");
	uint64_t digest = 0;

	EACH_CHILD(sheet, book)
		if (node_is(sheet, "table:table"))
			digest = hash_bytes_seeded(span_of(node_get(sheet, "table:name")), digest);
	return digest;
}

/* Cells name their formats, and parts their sheets, by number, so those must stand still. */
static void check_workbook(struct package *package, struct trio trio, const char *name)
{
	bool is_numbered = name_in(name, " xl/styles.xml xl/workbook.xml ");

	for (enum side side = OURS; side < SIDE_COUNT; side++)
		if (is_numbered ? node_digest(trio.of[side]) != node_digest(trio.of[BASE])
				: sheet_names(trio.of[side]) != sheet_names(trio.of[BASE]))
			merger_conflict(&package->merger, "formats, names or sheets changed");
	sheet_check_moves(&package->merger, trio);
}

static int merge_part(struct package *package, const char *name, struct error *err)
{
	struct grove *grove = &package->grove;
	struct trio trio = { 0 };
	bool is_sheet = part_is_sheet(name);
	struct xml_node *root = NULL;

	for (enum side side = BASE; side < SIDE_COUNT; side++)
		TRY(package_part(&trio.of[side], package, side, name, err));
	package->merger.at = (struct location){ name };
	if (is_sheet)
		TRY(workbook_sheet_name(&package->merger.at.sheet, package, OURS, name, err));
	if (package->has_cells)
		check_workbook(package, trio, name);
	/* Every sheet is written again, with its strings in it and no stale results. */
	if (!is_sheet && (trio_settles(&root, trio) || part_is_incidental(name)))
		return package_keep(package, root == trio.of[OURS] ? OURS : THEIRS, name, root,
				    err);
	if (!(is_sheet || name_in(name, divisible)) || !trio.of[OURS] || !trio.of[THEIRS]) {
		merger_conflict(&package->merger, NULL);
		return STATUS_OK;
	}
	root = merge_nodes(&package->merger, trio);
	if (document_flaws(grove, root) >
	    MAX(document_flaws(grove, trio.of[OURS]), document_flaws(grove, trio.of[THEIRS])))
		merger_conflict(&package->merger, "bookmarks, fields, notes or drawings clash");
	if (package->merger.places->count)
		return STATUS_OK;
	return package_write(package, OURS, name, root, err);
}

/* One side's new reference may mean something else among the other side's numbers. */
static bool numbers_agree(const struct package *package)
{
	for (enum side side = OURS; side < SIDE_COUNT; side++)
		if (package->targets[side] == package->targets[BASE] &&
		    package->references[side] == package->references[BASE])
			return true;
	return package->targets[OURS] == package->targets[THEIRS] &&
	       (package->targets[OURS] == package->targets[BASE] ||
		package->references[OURS] == package->references[THEIRS]);
}

static int office_merge(struct merge_outcome *outcome, const struct mark *mark,
			const struct merge_request *request, struct error *err)
{
	const struct span files[] = { request->base, request->ours, request->theirs };
	SCOPED(package, package);
	SCOPED(strings, places);
	enum side host = BASE;

	package.merger = (struct merger){ &package.grove, &places };
	TRY(package_read(&package, mark, files, SIDE_COUNT, request->nesting, err));
	if (mark == &mark_xlsx)
		TRY(workbook_find_host(&host, &package, err));
	ARRAY_EACH(name, &package.versions.names.keys)
		if (!span_is(*name, "xl/calcChain.xml"))
			TRY(host == BASE ? merge_part(&package, name->data, err)
					 : workbook_merge_part(&package, host, name->data, err));
	package.merger.at = (struct location){ "lists, links, notes and pictures" };
	if (host == BASE && !numbers_agree(&package))
		merger_conflict(&package.merger, NULL);
	TRY(grove_check(&package.grove, err));
	ARRAY_EACH(place, &places)
		TRY(merge_outcome_add_place(outcome, span_of(*place), err));
	return places.count ? archive_keep_ours(outcome, request, err)
			    : zip_write(&outcome->content, &package.result, err);
}

#define OFFICE_MARK(suffix, type)                                                                \
	{                                                                                        \
		.name = (suffix), .mime_type = (type),                                           \
		.patterns = (const char *const[]){ "*." suffix, NULL }, .form = "bin",           \
		.reads_binary = true, .diff = bin_diff, .pact = bin_pact, .merge = office_merge, \
		.describe = office_describe                                                      \
	}

const struct mark mark_docx = OFFICE_MARK(
	"docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document");
const struct mark mark_odt = OFFICE_MARK("odt", "application/vnd.oasis.opendocument.text");
const struct mark mark_ods = OFFICE_MARK("ods", "application/vnd.oasis.opendocument.spreadsheet");
const struct mark mark_xlsx =
	OFFICE_MARK("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet");
