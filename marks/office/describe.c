#include "marks/office/describe.h"

#include "marks/office/sheet.h"
#include "marks/office/workbook.h"

enum {
	MOST_CELLS = 1 << 22 /* one element of an ods can stand for any number */
};

/* The two versions are read as BASE and OURS. */
struct comparison {
	struct package package;
	enum side side;			   /* the one being read */
	struct table keys;		   /* cells' addresses, or paragraphs' texts */
	struct strings texts[SIDE_COUNT];  /* a cell's by its key, and NULL if it is empty */
	struct numbers tokens[SIDE_COUNT]; /* the keys of the paragraphs */
};

static void comparison_release(struct comparison *comparison)
{
	package_release(&comparison->package);
	table_release(&comparison->keys);
	for (enum side side = BASE; side < SIDE_COUNT; side++) {
		strings_release(&comparison->texts[side]);
		numbers_release(&comparison->tokens[side]);
	}
}

static int add_edit(struct description *description, const char *place, const char *before,
		    const char *after, struct error *err)
{
	struct arena *arena = &description->arena;
	struct typed_edit edit = { EDIT_CHANGED, arena_copy(arena, span_of(place)),
				   arena_copy(arena, span_of(before ? before : "")),
				   arena_copy(arena, span_of(after ? after : "")) };

	if (!before || !after)
		edit.kind = after ? EDIT_ADDED : EDIT_REMOVED;
	return archive_add_edit(description, edit, err);
}

static const char *value_text(struct grove *grove, const struct xml_node *value)
{
	const char *formula = node_get(value, "table:formula");
	const char *number = node_get(value, "office:value");

	if (formula)
		return name_starts(formula, "of:") ? formula + strlen("of:") : formula;
	if (number)
		return number;
	return grove_printf(grove, "%s%s", node_child(value, "f") ? "=" : "",
			    node_text(grove, value));
}

static int add_cell(struct comparison *comparison, const char *address, const char *text,
		    struct error *err)
{
	size_t key;

	TRY(grove_check(&comparison->package.grove, err));
	TRY(table_add(&key, &comparison->keys, span_of(address), err));
	for (enum side side = BASE; side <= OURS; side++)
		if (key == comparison->texts[side].count)
			TRY(ARRAY_PUSH(&comparison->texts[side], NULL, err));
	comparison->texts[comparison->side].items[key] = text;
	return STATUS_OK;
}

static int gather_cells(void *context, const struct cell_block *block, struct error *err)
{
	struct comparison *comparison = context;
	struct grove *grove = &comparison->package.grove;
	const char *text = value_text(grove, block->value);

	if (block->rows > MOST_CELLS || block->columns > MOST_CELLS ||
	    comparison->keys.keys.count + block->rows * block->columns > MOST_CELLS)
		return error_set(err, ERR_MALFORMED, "it has more than %d cells", MOST_CELLS);
	for (uint64_t i = 0; i < block->rows * block->columns; i++)
		TRY(add_cell(comparison,
			     cell_address(grove, block->sheet, block->row + i / block->columns,
					  block->column + i % block->columns),
			     text, err));
	return STATUS_OK;
}

static int gather_paragraphs(struct comparison *comparison, const struct xml_node *node,
			     struct error *err)
{
	const char *text;
	size_t key;

	if (!name_in(node->name, " w:p text:p text:h ")) {
		EACH_CHILD(child, node)
			TRY(gather_paragraphs(comparison, child, err));
		return STATUS_OK;
	}
	text = node_text(&comparison->package.grove, node);
	TRY(table_add(&key, &comparison->keys, span_of(text), err));
	TRY(ARRAY_PUSH(&comparison->texts[comparison->side], text, err));
	return ARRAY_PUSH(&comparison->tokens[comparison->side], (uint32_t)key, err);
}

static int gather_part(struct comparison *comparison, const char *name, struct error *err)
{
	struct package *package = &comparison->package;
	struct cell_block start = { name };
	struct xml_node *root = NULL;

	if (part_is_sheet(name) || name_in(name, " content.xml word/document.xml "))
		TRY(package_part(&root, package, comparison->side, name, err));
	if (!root)
		return STATUS_OK;
	if (!package->has_cells)
		return gather_paragraphs(comparison, root, err);
	TRY(workbook_sheet_name(&start.sheet, package, comparison->side, name, err));
	return sheet_each_value(root, start, gather_cells, comparison, err);
}

static int list_cells(struct description *description, const struct comparison *comparison,
		      struct error *err)
{
	for (size_t i = 0; i < comparison->keys.keys.count; i++) {
		const char *before = comparison->texts[BASE].items[i];
		const char *after = comparison->texts[OURS].items[i];

		if (before && after ? strcmp(before, after) != 0 : before != after)
			TRY(add_edit(description, comparison->keys.keys.items[i].data, before,
				     after, err));
	}
	return STATUS_OK;
}

static int list_paragraphs(struct description *description, struct comparison *comparison,
			   struct error *err)
{
	SCOPED(hunks, hunks);

	TRY(sequence_diff(&hunks, sequence_of(&comparison->tokens[BASE]),
			  sequence_of(&comparison->tokens[OURS]), err));
	ARRAY_EACH(hunk, &hunks) {
		while (range_size(hunk->before) || range_size(hunk->after)) {
			const char *before =
				range_size(hunk->before)
					? comparison->texts[BASE].items[hunk->before.start++]
					: NULL;
			const char *after =
				range_size(hunk->after)
					? comparison->texts[OURS].items[hunk->after.start++]
					: NULL;
			const char *place =
				grove_printf(&comparison->package.grove, "paragraph %u",
					     after ? hunk->after.start : hunk->before.start);

			TRY(add_edit(description, place, before, after, err));
		}
	}
	return STATUS_OK;
}

static int list_contents(struct description *description, const struct mark *mark,
			 const struct span files[SIDE_COUNT], struct error *err)
{
	SCOPED(comparison, comparison);
	struct package *package = &comparison.package;

	TRY(package_read(package, mark, files, OURS + 1, description->nesting, err));
	for (; comparison.side <= OURS; comparison.side++)
		ARRAY_EACH(name, &package->versions.names.keys)
			TRY(gather_part(&comparison, name->data, err));
	TRY(grove_check(&package->grove, err));
	return package->has_cells ? list_cells(description, &comparison, err)
				  : list_paragraphs(description, &comparison, err);
}

static int list_parts(struct description *description, const struct span files[SIDE_COUNT],
		      struct error *err)
{
	SCOPED(zip_versions, versions);

	TRY(zip_versions_read(&versions, files, description->nesting, err));
	description->kind = DESCRIBED_AS_FORMAT;
	ARRAY_EACH(name, &versions.names.keys) {
		struct zip_member *found[SIDE_COUNT];

		TRY(zip_versions_find(found, &versions, name->data, err));
		if (!members_equal(found[BASE], found[OURS]))
			TRY(archive_add_sizes(description, found[BASE], found[OURS], err));
	}
	return STATUS_OK;
}

int office_describe(struct description *description, const struct mark *mark, struct span before,
		    struct span after, struct error *err)
{
	const struct span files[SIDE_COUNT] = { before, after };
	int status = list_contents(description, mark, files, err);

	/* A file whose cells cannot be resolved may still be a sound zip. */
	if (status == ERR_MALFORMED || (status == STATUS_OK && !description->edits.count))
		return list_parts(description, files, err);
	return status;
}
