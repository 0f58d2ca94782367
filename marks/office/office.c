/* The marks of text documents, which merge part by part and then by paragraph. */
#include "core/base/hash.h"
#include "marks/archive/members.h"
#include "marks/bin.h"
#include "marks/marks.h"
#include "marks/office/document.h"
#include "marks/office/merger.h"
#include "marks/xml/outline.h"

static const char divisible[] =
	" word/document.xml word/styles.xml word/settings.xml docProps/core.xml [Content_Types].xml content.xml styles.xml meta.xml META-INF/manifest.xml ";
static const char incidental[] =
	" docProps/app.xml docProps/thumbnail.jpeg word/fontTable.xml settings.xml layout-cache Thumbnails/thumbnail.png ";
static const char numbered[] =
	" word/numbering.xml word/footnotes.xml word/endnotes.xml word/comments.xml ";

struct package {
	struct zip_versions versions;
	struct zip_file result;
	struct grove grove;
	struct merger merger;
	uint64_t targets[SIDE_COUNT]; /* digests of what is referred to by number */
	uint64_t references[SIDE_COUNT];
};

static void package_release(struct package *package)
{
	zip_file_release(&package->result);
	zip_versions_release(&package->versions);
	grove_release(&package->grove);
}

/* A part that is not XML is a node with only a digest. */
static int read_part(struct xml_node **root, struct package *package, enum side side,
		     const char *name, struct error *err)
{
	struct zip_file *zip = &package->versions.sides[side];
	struct zip_member *member = zip_find(zip, name);

	if (!member)
		return STATUS_OK;
	if (name_starts(name, "_xmlsignatures/") || name_ends(name, "signatures.xml"))
		return error_set(err, ERR_MALFORMED, "a merge would break its signature");
	TRY(zip_unpack(zip, member, package->versions.nesting, err));
	if (member->size && (name_ends(name, ".xml") || name_ends(name, ".rels"))) {
		if (node_parse(root, &package->grove, member->content, err) != STATUS_OK)
			return error_context(err, "%s is encrypted or damaged", name);
		TRY(document_resolve(&package->grove, *root, err));
	} else {
		*root = node_new(&package->grove, "#value");
		(*root)->digest = hash_bytes(member->content);
	}
	package->references[side] += document_references(*root);
	if (name_in(name, numbered) || name_starts(name, "word/_rels/") ||
	    name_starts(name, "word/media/"))
		package->targets[side] += hash_bytes_seeded(span_of(name), (*root)->digest);
	return STATUS_OK;
}

static int merge_part(struct package *package, const char *name, struct error *err)
{
	struct grove *grove = &package->grove;
	struct trio trio = { 0 };
	struct xml_node *root;
	struct span content;
	SCOPED(buffer, text);

	for (enum side side = BASE; side < SIDE_COUNT; side++)
		TRY(read_part(&trio.of[side], package, side, name, err));
	package->merger.at = (struct location){ name };
	if (trio_settles(&root, trio) || name_in(name, incidental))
		return root ? zip_add(&package->result,
				      zip_find(&package->versions
							.sides[root == trio.of[OURS] ? OURS
										     : THEIRS],
					       name),
				      NULL, err)
			    : STATUS_OK;
	if (!name_in(name, divisible) || !root) {
		merger_conflict(&package->merger, NULL);
		return STATUS_OK;
	}
	root = merge_nodes(&package->merger, trio);
	if (document_flaws(grove, root) >
	    MAX(document_flaws(grove, trio.of[OURS]), document_flaws(grove, trio.of[THEIRS])))
		merger_conflict(&package->merger, "bookmarks, fields, notes or drawings clash");
	if (package->merger.places->count)
		return STATUS_OK;
	TRY(node_write(&text, root, err));
	content = buffer_span(&text);
	TRY(namespaces_check(content, err));
	return zip_add(&package->result, zip_find(&package->versions.sides[OURS], name), &content,
		       err);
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

	package.merger = (struct merger){ &package.grove, &places };
	TRY(zip_versions_read(&package.versions, files, request->nesting, err));
	for (enum side side = BASE; side < SIDE_COUNT; side++) {
		struct zip_file *zip = &package.versions.sides[side];
		struct zip_member *type = zip_find(zip, "mimetype");

		TRY(zip_unpack(zip, type, package.versions.nesting, err));
		if (type ? !span_is(type->content, mark->mime_type)
			 : !zip_find(zip, "word/document.xml"))
			return error_set(err, ERR_MALFORMED, "a version is no text document");
	}
	ARRAY_EACH(name, &package.versions.names.keys)
		TRY(merge_part(&package, name->data, err));
	package.merger.at = (struct location){ "lists, links, notes and pictures" };
	if (!numbers_agree(&package))
		merger_conflict(&package.merger, NULL);
	TRY(grove_check(&package.grove, err));
	ARRAY_EACH(place, &places)
		TRY(merge_outcome_add_place(outcome, span_of(*place), err));
	return places.count ? archive_keep_ours(outcome, request, err)
			    : zip_write(&outcome->content, &package.result, err);
}

static int office_describe(struct description *description, UNUSED const struct mark *mark,
			   struct span before, struct span after, struct error *err)
{
	return mark_bin.describe(description, &mark_bin, before, after, err);
}

const struct mark mark_docx = {
	.name = "docx",
	.mime_type = "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
	.patterns = (const char *const[]){ "*.docx", NULL },
	.form = "bin",
	.diff = bin_diff,
	.pact = bin_pact,
	.merge = office_merge,
	.describe = office_describe,
};

const struct mark mark_odt = {
	.name = "odt",
	.mime_type = "application/vnd.oasis.opendocument.text",
	.patterns = (const char *const[]){ "*.odt", NULL },
	.form = "bin",
	.diff = bin_diff,
	.pact = bin_pact,
	.merge = office_merge,
	.describe = office_describe,
};
