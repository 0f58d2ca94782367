#include "marks/office/merger.h"

#include <inttypes.h>

enum {
	MOST_PLACES = 100,
	EXCERPT_SIZE = 40,
	LETTERS = 26,
	LONGEST_COLUMN = 16,
	CONTINUATION_MASK = 0xc0,
	CONTINUATION = 0x80,
};

/* Their parts depend on each other. */
static const char indivisible[] =
	" #text #value cols mergeCells dataValidations conditionalFormatting tableParts definedName "
	"Relationship w:numbering w:drawing w:pict w:object mc:AlternateContent m:oMath text:tracked-changes ";

const char *cell_address(struct grove *grove, const char *sheet, uint64_t row, uint64_t column)
{
	char letters[LONGEST_COLUMN] = "";
	char *start = letters + sizeof(letters) - 1;

	for (; column; column = (column - 1) / LETTERS)
		*--start = (char)('A' + (column - 1) % LETTERS);
	return grove_printf(grove, "%s!%s%" PRIu64, sheet, start, row);
}

static const char *spell_location(struct grove *grove, const struct location *at)
{
	const char *text;
	size_t size;

	if (at->sheet)
		return at->row ? cell_address(grove, at->sheet, at->row, at->column) : at->sheet;
	if (!at->paragraph)
		return at->part;
	text = node_text(grove, at->paragraph);
	size = strnlen(text, EXCERPT_SIZE);
	while (size && (text[size] & CONTINUATION_MASK) == CONTINUATION)
		size--;
	return grove_printf(grove, "paragraph \"%.*s%s\"", (int)size, text, text[size] ? "…" : "");
}

bool merger_allocated(struct merger *merger, int status)
{
	merger->grove->failed |= status != STATUS_OK;
	return !merger->grove->failed;
}

void merger_conflict(struct merger *merger, const char *why)
{
	struct strings *places = merger->places;
	struct error err;
	const char *place;

	if (merger->at.lenient || places->count == MOST_PLACES)
		return;
	place = spell_location(merger->grove, &merger->at);
	if (why)
		place = grove_printf(merger->grove, "%s: %s", place, why);
	if (!places->count || strcmp(places->items[places->count - 1], place) != 0)
		merger_allocated(merger, ARRAY_PUSH(places, place, &err));
}

bool trio_settles(struct xml_node **result, struct trio trio)
{
	uint64_t base = node_digest(trio.of[BASE]);
	uint64_t ours = node_digest(trio.of[OURS]);
	uint64_t theirs = node_digest(trio.of[THEIRS]);

	*result = trio.of[ours == base && theirs != base ? THEIRS : OURS];
	return ours == base || theirs == base || ours == theirs;
}

static const char *join_words(struct grove *grove, const char *ours, const char *theirs)
{
	const char *joined = grove_printf(grove, " %s ", ours);

	for (struct span rest = span_of(theirs); rest.size && !grove->failed;) {
		const char *word = grove_copy(grove, span_cut(&rest, ' '));

		if (*word && !name_in(word, joined))
			joined = grove_printf(grove, "%s%s ", joined, word);
	}
	return grove_copy(grove, span_trim(span_of(joined)));
}

static const char *merge_attribute(struct merger *merger, struct trio trio, const char *name)
{
	const char *base = node_get(trio.of[BASE], name);
	const char *ours = node_get(trio.of[OURS], name);
	const char *theirs = node_get(trio.of[THEIRS], name);

	if (values_equal(ours, theirs))
		return ours;
	if (attribute_is_incidental(name)) {
		if (ours && theirs && !strcmp(name, "mc:Ignorable"))
			return join_words(merger->grove, ours, theirs);
		if (ours && theirs && name_starts(name, "xmlns"))
			merger_conflict(merger, "the sides use different versions of the format");
		return ours ? ours : theirs;
	}
	if (values_equal(base, ours))
		return theirs;
	if (!values_equal(base, theirs))
		merger_conflict(merger, NULL);
	return ours;
}

static struct xml_node *merge_shell(struct merger *merger, struct trio trio)
{
	struct xml_node *result = node_new(merger->grove, trio.of[OURS]->name);

	result->incidental = trio.of[OURS]->incidental;
	for (enum side side = OURS; side < SIDE_COUNT; side++) {
		for (uint32_t i = 0; i < trio.of[side]->attribute_count; i++) {
			const char *name = trio.of[side]->attributes[i].name;

			if (side == OURS || !node_get(trio.of[OURS], name))
				node_set(merger->grove, result, name,
					 merge_attribute(merger, trio, name));
		}
	}
	return result;
}

static bool all_differ(uint64_t base, uint64_t ours, uint64_t theirs)
{
	return base != ours && base != theirs && ours != theirs;
}

struct table_shape {
	uint64_t digest;
	uint64_t width;
};

static struct table_shape shape_of(const struct xml_node *table)
{
	struct table_shape shape = { 0 };

	EACH_CHILD(row, table) {
		uint64_t cells = 0;

		if (!name_in(row->name, " w:tr table:table-row "))
			continue;
		EACH_CHILD(cell, row)
			cells += name_in(cell->name,
					 " w:tc table:table-cell table:covered-table-cell ");
		shape.digest = digest_mix(shape.digest, cells);
		shape.width = MAX(shape.width, cells);
	}
	return shape;
}

/* A new row would lack the other side's new column. */
static bool shapes_clash(struct trio trio)
{
	struct table_shape base = shape_of(trio.of[BASE]);
	struct table_shape ours = shape_of(trio.of[OURS]);
	struct table_shape theirs = shape_of(trio.of[THEIRS]);

	return base.digest != ours.digest && base.digest != theirs.digest &&
	       (ours.width != base.width || theirs.width != base.width);
}

static bool can_divide(struct merger *merger, struct trio trio)
{
	const char *name = trio.of[OURS]->name;

	if (!node_is(trio.of[BASE], name) || !node_is(trio.of[THEIRS], name) ||
	    name_in(name, indivisible))
		return false;
	if (name_in(name, " w:p text:p text:h ")) {
		merger->at.paragraph = trio.of[BASE];
		return !all_differ(trio.of[BASE]->words, trio.of[OURS]->words,
				   trio.of[THEIRS]->words);
	}
	return !name_in(name, " w:tbl table:table ") || !shapes_clash(trio);
}

static void merge_children(struct merger *merger, struct xml_node *result, struct trio trio)
{
	if (node_is(result, "#rows"))
		merge_runs(merger, result, trio, "table:number-rows-repeated");
	else if (node_is(result, "#columns") ||
		 (merger->at.sheet && node_is(result, "table:table-row")))
		merge_runs(merger, result, trio, "table:number-columns-repeated");
	else if (!merge_keyed(merger, result, trio))
		merge_flow(merger, result, trio);
}

static void enter(struct merger *merger, const struct xml_node *node)
{
	merger->at.lenient |= node->incidental;
	if (node_get(node, "#sheet"))
		merger->at.sheet = node_get(node, "#sheet");
	if (node_is(node, "row"))
		merger->at.row = node_number(node, "#key", 0);
	if (node_is(node, "c"))
		merger->at.column = node_number(node, "#key", 0);
	if (name_in(node->name, " w:p text:p text:h "))
		merger->at.paragraph = node;
}

/* A row or a cell that a sheet leaves out is an empty one. */
static struct xml_node *blank_like(struct grove *grove, const struct xml_node *node)
{
	struct xml_node *blank = node_new(grove, node->name);

	node_set(grove, blank, "#key", node_get(node, "#key"));
	node_seal(blank);
	return blank;
}

struct xml_node *merge_nodes(struct merger *merger, struct trio trio)
{
	const struct xml_node *some = trio.of[trio.of[OURS] ? OURS : THEIRS];
	struct location outer = merger->at;
	struct xml_node *result;

	if (trio_settles(&result, trio) || !some || merger->grove->failed)
		return result;
	enter(merger, some);
	for (enum side side = BASE; side < SIDE_COUNT; side++)
		if (!trio.of[side] && (side == BASE || name_in(some->name, " row c ")))
			trio.of[side] = blank_like(merger->grove, some);
	if (!some->incidental && trio.of[OURS] && trio.of[THEIRS] && can_divide(merger, trio)) {
		result = merge_shell(merger, trio);
		merge_children(merger, result, trio);
	} else {
		merger_conflict(merger, NULL);
	}
	merger->at = outer;
	return result;
}

/* One version's place in a list of things that repeat. */
struct run_cursor {
	const struct xml_node *parent;
	uint32_t index;
	uint64_t used;
};

/* Past its last row, column or cell, a sheet is empty. */
static void fill_missing(struct grove *grove, struct trio *trio)
{
	const struct xml_node *some = trio->of[BASE];

	for (enum side side = OURS; side < SIDE_COUNT && !some; side++)
		some = trio->of[side];
	for (enum side side = BASE; side < SIDE_COUNT && some; side++) {
		if (trio->of[side])
			continue;
		if (name_ends(some->name, "table-cell"))
			trio->of[side] = node_new(grove, "table:table-cell");
		else
			trio->of[side] = node_shell(grove, some);
		node_seal(trio->of[side]);
	}
}

/* Takes the longest stretch over which no version changes, and returns its length. */
static uint64_t next_run(struct trio *trio, struct grove *grove,
			 struct run_cursor cursors[SIDE_COUNT], const char *attribute)
{
	uint64_t length = 0;

	*trio = (struct trio){ 0 };
	for (enum side side = BASE; side < SIDE_COUNT; side++) {
		uint64_t left;

		if (cursors[side].index == cursors[side].parent->count)
			continue;
		trio->of[side] = cursors[side].parent->children[cursors[side].index];
		left = MAX(1, node_number(trio->of[side], attribute, 1)) - cursors[side].used;
		length = length ? MIN(length, left) : left;
	}
	for (enum side side = BASE; side < SIDE_COUNT; side++) {
		if (!trio->of[side])
			continue;
		cursors[side].used += length;
		if (cursors[side].used >= node_number(trio->of[side], attribute, 1))
			cursors[side] = (struct run_cursor){ cursors[side].parent,
							     cursors[side].index + 1 };
		trio->of[side] = node_copy(grove, trio->of[side]);
		node_set(grove, trio->of[side], attribute, NULL);
		node_seal(trio->of[side]);
	}
	return length;
}

void merge_runs(struct merger *merger, struct xml_node *result, struct trio trio,
		const char *attribute)
{
	struct run_cursor cursors[] = { { trio.of[BASE] }, { trio.of[OURS] }, { trio.of[THEIRS] } };
	struct grove *grove = merger->grove;
	uint64_t *position = node_is(result, "#rows") ? &merger->at.row : &merger->at.column;

	*position = MAX(*position, 1);
	while (!grove->failed) {
		struct trio run;
		uint64_t length = next_run(&run, grove, cursors, attribute);
		struct xml_node *merged;

		if (!length)
			break;
		fill_missing(grove, &run);
		merged = merge_nodes(merger, run);
		if (merged && length > 1)
			node_set(grove, merged, attribute, grove_printf(grove, "%" PRIu64, length));
		node_append(grove, result, merged);
		*position += length;
	}
}
