/* Merges children that are told apart by their names, or by an attribute. */
#include "marks/office/merger.h"

static const char *const key_attributes[] = {
	"#key",	      "Id",	    "PartName",	    "Extension",    "manifest:full-path",
	"w:styleId",  "style:name", "w:name",	    "name",	    "meta:name",
	"table:name", "text:name",  "style:family", "localSheetId", "uri"
};
/* Only their place tells these apart, even where there is just one. */
static const char flowing[] =
	" #text w:p w:r w:tbl w:tr w:tc text:p text:h text:span text:list text:list-item table:table-row table:table-cell ";
static const char unordered[] =
	" Types Relationships manifest:manifest office:automatic-styles office:styles office:font-face-decls office:meta "
	"cp:coreProperties w:styles w:fonts w:latentStyles cellStyles definedNames table:named-expressions ";

DEFINE_ARRAY(trios, struct trio);

struct keyed {
	struct table keys;
	struct trios trios;		  /* by key */
	struct numbers order[SIDE_COUNT]; /* the keys of each version */
};

static void keyed_release(struct keyed *keyed)
{
	table_release(&keyed->keys);
	trios_release(&keyed->trios);
	for (enum side side = BASE; side < SIDE_COUNT; side++)
		numbers_release(&keyed->order[side]);
}

static const char *key_of(struct grove *grove, const struct xml_node *node)
{
	const char *key = node->name;

	for (size_t i = 0; i < COUNT_OF(key_attributes); i++) {
		const char *value = node_get(node, key_attributes[i]);

		if (value)
			key = grove_printf(grove, "%s %s", key, value);
	}
	return key;
}

/* ERR_NO if some child has no key of its own. */
static int gather(struct keyed *keyed, struct grove *grove, struct trio trio, struct error *err)
{
	for (enum side side = BASE; side < SIDE_COUNT; side++) {
		EACH_CHILD(child, trio.of[side]) {
			size_t key;

			if (name_in(child->name, flowing))
				return ERR_NO;
			TRY(table_add(&key, &keyed->keys, span_of(key_of(grove, child)), err));
			if (key == keyed->trios.count)
				TRY(ARRAY_PUSH(&keyed->trios, (struct trio){ 0 }, err));
			if (keyed->trios.items[key].of[side])
				return ERR_NO;
			keyed->trios.items[key].of[side] = child;
			TRY(ARRAY_PUSH(&keyed->order[side], (uint32_t)key, err));
		}
	}
	return STATUS_OK;
}

static int compare_positions(const void *a, const void *b)
{
	return COMPARE(node_number(*(struct xml_node *const *)a, "#key", 0),
		       node_number(*(struct xml_node *const *)b, "#key", 0));
}

/* The version's next child, as a trio, or NULL after the last. */
static const struct trio *peek(const struct keyed *keyed, enum side side, size_t index)
{
	return index < keyed->order[side].count
		       ? &keyed->trios.items[keyed->order[side].items[index]]
		       : NULL;
}

/* Schemas fix the order of most elements, so that it must follow from the two sides' orders. */
static void merge_in_order(struct merger *merger, struct xml_node *result,
			   const struct keyed *keyed)
{
	size_t next[SIDE_COUNT] = { 0 };

	for (;;) {
		const struct trio *ours = peek(keyed, OURS, next[OURS]);
		const struct trio *theirs = peek(keyed, THEIRS, next[THEIRS]);
		bool only_ours = ours && !ours->of[THEIRS];
		bool only_theirs = theirs && !theirs->of[OURS];
		const struct trio *taken =
			only_theirs && (!only_ours || theirs->of[BASE]) ? theirs : ours;

		if (!taken)
			return;
		if (only_ours && only_theirs && !ours->of[BASE] && !theirs->of[BASE])
			merger_conflict(merger, "both sides added something at one place");
		else if (!only_ours && !only_theirs && ours != theirs)
			merger_conflict(merger, "the sides differ in order");
		node_append(merger->grove, result, merge_nodes(merger, *taken));
		next[OURS] += taken->of[OURS] != NULL;
		next[THEIRS] += taken->of[THEIRS] != NULL;
	}
}

bool merge_keyed(struct merger *merger, struct xml_node *result, struct trio trio)
{
	bool by_position = name_in(result->name, " sheetData row ");
	SCOPED(keyed, keyed);
	struct error err;
	int status = gather(&keyed, merger->grove, trio, &err);

	if (status == ERR_NO)
		return false;
	if (!merger_allocated(merger, status))
		return true;
	if (!by_position && !name_in(result->name, unordered)) {
		merge_in_order(merger, result, &keyed);
		return true;
	}
	ARRAY_EACH(child, &keyed.trios)
		node_append(merger->grove, result, merge_nodes(merger, *child));
	if (by_position && result->count)
		qsort((void *)result->children, result->count, sizeof(struct xml_node *),
		      compare_positions);
	return true;
}
