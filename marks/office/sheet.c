#include "marks/office/sheet.h"

#include <ctype.h>
#include <inttypes.h>

#include "core/base/hash.h"

enum {
	LETTERS = 26,
	ROW_STRIDE = 1 << 20,
};

static void set_key(struct grove *grove, struct xml_node *node, uint64_t key)
{
	node_set(grove, node, "#key", grove_printf(grove, "%" PRIu64, key));
}

/* Some programs spell out the defaults that others leave out. */
static void drop_defaults(struct grove *grove, struct xml_node *node)
{
	for (uint32_t i = node ? node->attribute_count : 0; i--;) {
		struct attribute attribute = node->attributes[i];

		if (values_equal(attribute.value, "0") &&
		    name_in(attribute.name,
			    " s aca customFormat customHeight hidden outlineLevel collapsed "))
			node_set(grove, node, attribute.name, NULL);
	}
}

/* Moves the children, and the attributes in `names`, to a child that merges as one. */
static struct xml_node *wrap_value(struct grove *grove, struct xml_node *cell, const char *names)
{
	struct xml_node *value = node_copy(grove, cell);

	value->name = "#value";
	node_take_children(cell);
	for (uint32_t i = value->attribute_count; i--;) {
		const char *name = value->attributes[i].name;

		node_set(grove, name_in(name, names) ? cell : value, name, NULL);
	}
	if (value->count || value->attribute_count)
		node_append(grove, cell, value);
	return value;
}

static int resolve_cell(struct grove *grove, struct xml_node *cell, const struct xml_node *strings,
			struct error *err)
{
	const char *address = node_get(cell, "r");
	uint64_t column = 0;
	uint64_t index;

	if (!address || values_equal(node_get(node_child(cell, "f"), "t"), "shared"))
		return error_set(err, ERR_MALFORMED,
				 "it has shared formulas, or cells with no address");
	for (; isupper(*address); address++)
		column = column * LETTERS + (uint64_t)(*address - 'A' + 1);
	set_key(grove, cell, column);
	drop_defaults(grove, cell);
	drop_defaults(grove, node_child(cell, "f"));
	if (node_child(cell, "f"))
		node_remove_children(cell, "v");
	if (node_child(cell, "f") || values_equal(node_get(cell, "t"), "n"))
		node_set(grove, cell, "t", NULL);
	if (values_equal(node_get(cell, "t"), "s")) {
		if (!span_to_number(&index, span_of(node_text(grove, cell))) || !strings ||
		    index >= strings->count)
			return error_set(err, ERR_MALFORMED, "a cell's shared string is missing");
		node_take_children(cell);
		node_append(grove, cell, strings->children[index]);
		strings->children[index]->name = "is";
		node_set(grove, cell, "t", "inlineStr");
		/* It will be written once for each use. */
		node_text(grove, cell);
	}
	wrap_value(grove, cell, " t cm vm ");
	return STATUS_OK;
}

static void resolve_open_cell(struct grove *grove, struct xml_node *cell)
{
	static const char *const results[] = { "office:value-type",    "calcext:value-type",
					       "office:value",	       "office:string-value",
					       "office:date-value",    "office:time-value",
					       "office:boolean-value", "office:currency" };

	if (node_get(cell, "table:formula")) {
		node_remove_children(cell, "text:p");
		for (size_t i = 0; i < COUNT_OF(results); i++)
			node_set(grove, cell, results[i], NULL);
	}
	wrap_value(
		grove, cell,
		" table:formula office:value-type calcext:value-type office:value office:string-value office:date-value office:time-value office:boolean-value office:currency ");
}

/* Gathers rows, and columns, so that they merge by position. */
static int resolve_table(struct grove *grove, struct xml_node *table, struct error *err)
{
	struct xml_node old = node_take_children(table);
	struct xml_node *run = NULL;

	node_set(grove, table, "#sheet", node_get(table, "table:name"));
	for (uint32_t i = 0; i < old.count; i++) {
		struct xml_node *child = old.children[i];
		const char *kind = node_is(child, "table:table-row") ? "#rows" : "#columns";

		if (name_ends(child->name, "-group") ||
		    name_starts(child->name, "table:table-header-"))
			return error_set(err, ERR_MALFORMED, "it has grouped rows or columns");
		if (!name_in(child->name, " table:table-row table:table-column ")) {
			node_append(grove, table, child);
			continue;
		}
		if (!node_is(run, kind)) {
			run = node_new(grove, kind);
			node_append(grove, table, run);
		}
		node_append(grove, run, child);
	}
	return STATUS_OK;
}

/* The chain lists the cells with formulas. Programs make a new one if it is missing. */
static void drop_calculation_chain(struct grove *grove, struct xml_node *list)
{
	struct xml_node old = node_take_children(list);

	for (uint32_t i = 0; i < old.count; i++) {
		const char *part =
			node_get(old.children[i], node_is(list, "Types") ? "PartName" : "Target");

		if (!part || !name_ends(part, "calcChain.xml"))
			node_append(grove, list, old.children[i]);
	}
}

int sheet_resolve(struct grove *grove, struct xml_node *node, const struct xml_node *strings,
		  struct error *err)
{
	TRY(grove_check(grove, err));
	if (node_is(node, "c"))
		return resolve_cell(grove, node, strings, err);
	if (name_in(node->name, " table:table-cell table:covered-table-cell ")) {
		resolve_open_cell(grove, node);
		return STATUS_OK;
	}
	if (node_is(node, "table:table"))
		TRY(resolve_table(grove, node, err));
	if (name_in(node->name, " Types Relationships "))
		drop_calculation_chain(grove, node);
	if (node_is(node, "worksheet"))
		node_remove_children(node, "dimension");
	if (node_is(node, "row")) {
		if (!node_get(node, "r"))
			return error_set(err, ERR_MALFORMED, "it has rows with no number");
		set_key(grove, node, node_number(node, "r", 0));
		node_set(grove, node, "spans", NULL);
		drop_defaults(grove, node);
		if (!node_get(node, "customHeight"))
			node_set(grove, node, "ht", NULL);
	}
	EACH_CHILD(child, node)
		TRY(sheet_resolve(grove, child, strings, err));
	return STATUS_OK;
}

/* A copy of the rows with only their values, or with all but their values. */
static struct xml_node *sift(struct grove *grove, const struct xml_node *node, bool values)
{
	struct xml_node *copy = values ? node_new(grove, node->name) : node_shell(grove, node);

	node_set(grove, copy, "r", node_get(node, "r"));
	node_set(grove, copy, "#key", node_get(node, "#key"));
	EACH_CHILD(child, node) {
		if (name_in(child->name, " row c ")) {
			struct xml_node *inner = sift(grove, child, values);

			/* Every row and cell has an address and a key. */
			if (inner->count || inner->attribute_count > 2)
				node_append(grove, copy, inner);
		} else if (node_is(child, "#value") == values) {
			node_append(grove, copy, child);
		}
	}
	return copy;
}

struct xml_node *sheet_without_values(struct grove *grove, const struct xml_node *sheet)
{
	struct xml_node *copy = node_shell(grove, sheet);

	EACH_CHILD(child, sheet)
		node_append(grove, copy,
			    node_is(child, "sheetData") ? sift(grove, child, false) : child);
	node_seal(copy);
	return copy;
}

struct xml_node *sheet_merge_values(struct merger *merger, struct trio sheets, enum side host)
{
	struct xml_node *result = sheet_without_values(merger->grove, sheets.of[host]);
	struct xml_node *rows = node_child(result, "sheetData");
	struct trio values = { 0 };
	struct trio halves = { .of[OURS] = rows };

	for (enum side side = BASE; side < SIDE_COUNT; side++) {
		const struct xml_node *data = node_child(sheets.of[side], "sheetData");

		if (!data) {
			merger_conflict(merger, "a version has no table of cells");
			return result;
		}
		values.of[side] = sift(merger->grove, data, true);
		node_seal(values.of[side]);
	}
	halves.of[THEIRS] = merge_nodes(merger, values);
	node_seal(halves.of[THEIRS]);
	if (rows)
		*rows = *merge_nodes(merger, halves);
	return result;
}

int sheet_each_value(const struct xml_node *node, struct cell_block at, cell_visitor *visit,
		     void *context, struct error *err)
{
	uint64_t next = 1;

	if (node_is(node, "#value")) {
		at.value = node;
		return visit(context, &at, err);
	}
	if (node_get(node, "#sheet"))
		at.sheet = node_get(node, "#sheet");
	EACH_CHILD(child, node) {
		if (name_in(child->name, " row table:table-row ")) {
			at.row = node_number(child, "#key", next);
			at.rows = node_number(child, "table:number-rows-repeated", 1);
			next = at.row + at.rows;
		} else if (name_in(child->name, " c table:table-cell table:covered-table-cell ")) {
			at.column = node_number(child, "#key", next);
			at.columns = node_number(child, "table:number-columns-repeated", 1);
			next = at.column + at.columns;
		}
		TRY(sheet_each_value(child, at, visit, context, err));
	}
	return STATUS_OK;
}

/* For each value, in each version: how many cells hold it, and the sum of their places. */
struct tally {
	uint64_t count[SIDE_COUNT];
	uint64_t places[SIDE_COUNT];
};

DEFINE_ARRAY(tallies, struct tally);

struct survey {
	struct table values;
	struct tallies tallies;
	enum side side;
};

static int tally_block(void *context, const struct cell_block *block, struct error *err)
{
	struct survey *survey = context;
	uint64_t count = block->rows * block->columns;
	/* Twice the middle of the block, so that the sum is the same however cells are grouped. */
	uint64_t middle = hash_bytes(span_of(block->sheet)) +
			  (2 * block->row + block->rows) * ROW_STRIDE + 2 * block->column +
			  block->columns;
	struct span key = { (const char *)&block->value->digest, sizeof(block->value->digest) };
	size_t number;

	TRY(table_add(&number, &survey->values, key, err));
	if (number == survey->tallies.count)
		TRY(ARRAY_PUSH(&survey->tallies, (struct tally){ 0 }, err));
	survey->tallies.items[number].count[survey->side] += count;
	survey->tallies.items[number].places[survey->side] += count * middle;
	return STATUS_OK;
}

void sheet_check_moves(struct merger *merger, struct trio trio)
{
	struct survey survey = { 0 };
	struct error err;
	bool moved = false;

	for (; survey.side < SIDE_COUNT; survey.side++)
		if (trio.of[survey.side])
			merger_allocated(merger, sheet_each_value(trio.of[survey.side],
								  (struct cell_block){ 0 },
								  tally_block, &survey, &err));
	ARRAY_EACH(tally, &survey.tallies)
		for (enum side side = OURS; side < SIDE_COUNT; side++)
			moved |= tally->count[side] == tally->count[BASE] &&
				 tally->places[side] != tally->places[BASE];
	table_release(&survey.values);
	tallies_release(&survey.tallies);
	if (moved)
		merger_conflict(merger, "one side moved cells, as by inserting a row");
}
