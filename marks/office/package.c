#include "marks/office/package.h"

#include "core/base/hash.h"
#include "marks/marks.h"
#include "marks/office/document.h"
#include "marks/office/sheet.h"
#include "marks/xml/outline.h"

static const char incidental[] =
	" xl/calcChain.xml xl/sharedStrings.xml docProps/app.xml docProps/thumbnail.jpeg word/fontTable.xml settings.xml layout-cache Thumbnails/thumbnail.png ";
static const char numbered[] =
	" word/numbering.xml word/footnotes.xml word/endnotes.xml word/comments.xml ";

bool part_is_sheet(const char *name)
{
	return name_starts(name, "xl/worksheets/sheet");
}

bool part_is_incidental(const char *name)
{
	return name_in(name, incidental);
}

void package_release(struct package *package)
{
	zip_file_release(&package->result);
	zip_versions_release(&package->versions);
	grove_release(&package->grove);
}

/* A part that is not XML is a node with only a digest. */
int package_part(struct xml_node **root, struct package *package, enum side side, const char *name,
		 struct error *err)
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
		if (package->has_cells) {
			TRY(sheet_resolve(&package->grove, *root, package->strings[side], err));
			node_seal(*root);
		}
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

int package_read(struct package *package, const struct mark *mark,
		 const struct span files[SIDE_COUNT], size_t count, struct nesting nesting,
		 struct error *err)
{
	package->has_cells = mark == &mark_xlsx || mark == &mark_ods;
	TRY(zip_versions_read(&package->versions, files, nesting, err));
	for (enum side side = BASE; side < count; side++) {
		struct zip_file *zip = &package->versions.sides[side];
		struct zip_member *type = zip_find(zip, "mimetype");

		TRY(package_part(&package->strings[side], package, side, "xl/sharedStrings.xml",
				 err));
		TRY(zip_unpack(zip, type, package->versions.nesting, err));
		if (type ? !span_is(type->content, mark->mime_type)
			 : !zip_find(zip,
				     package->has_cells ? "xl/workbook.xml" : "word/document.xml"))
			return error_set(err, ERR_MALFORMED, "a version is of another type");
	}
	return STATUS_OK;
}

int package_write(struct package *package, enum side side, const char *name,
		  const struct xml_node *root, struct error *err)
{
	struct span content;
	SCOPED(buffer, text);

	TRY(grove_check(&package->grove, err));
	TRY(node_write(&text, root, err));
	content = buffer_span(&text);
	TRY(namespaces_check(content, err));
	return zip_add(&package->result, zip_find(&package->versions.sides[side], name), &content,
		       err);
}

int package_keep(struct package *package, enum side side, const char *name,
		 const struct xml_node *root, struct error *err)
{
	if (!root)
		return STATUS_OK;
	/* These no longer list the chain of calculation. */
	if (package->has_cells && name_in(name, " [Content_Types].xml xl/_rels/workbook.xml.rels "))
		return package_write(package, side, name, root, err);
	return zip_add(&package->result, zip_find(&package->versions.sides[side], name), NULL, err);
}
