#include "marks/json/values.h"

#include "marks/structure/engine.h"
#include "marks/text/encoding.h"

static int read_leaf(struct value **value, struct data *data, struct item item, struct error *err)
{
	struct span text = item_part(item, PART_VALUE);
	enum value_kind kind = text.data[0] == 'n' ? VALUE_NULL : VALUE_BOOLEAN;

	if (text.data[0] == '"') {
		text = item_meaning(item, PART_VALUE, 0);
		TRY(forest_check(item.document->forest, err));
		return value_new(value, data, VALUE_STRING, span_slice(text, 1, text.size - 1),
				 err);
	}
	if (span_ends_with(text, SPAN_LITERAL("NaN")))
		return value_new(value, data, VALUE_NONFINITE, SPAN_LITERAL("NaN"), err);
	if (item.node->flags & NODE_NUMBER)
		kind = span_contains(text, 'I') ? VALUE_NONFINITE : VALUE_NUMBER;
	return value_new(value, data, kind, text, err);
}

int json_to_value(struct value **value, struct data *data, struct item item, struct error *err)
{
	bool is_map = item.node->kind == NODE_MAP;

	if (item_is_leaf(item))
		return read_leaf(value, data, item, err);
	TRY(value_new(value, data, is_map ? VALUE_MAP : VALUE_LIST, SPAN_LITERAL(""), err));
	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		struct item child = item_child(item, i);
		struct value *inner;

		TRY(json_to_value(&inner, data, child, err));
		TRY(is_map ? value_put(*value, data, item_meaning(child, PART_KEY, 0), inner, err)
			   : value_append(*value, data, inner, err));
	}
	return forest_check(item.document->forest, err);
}

int json_lines_scan(struct record_scan *scan, const struct mark *mark, struct span text,
		    struct error *err)
{
	SCOPED(decoded, decoded);
	SCOPED(forest, forest);
	struct document document;
	struct item root = document_root(&document);

	forest.rules = mark->rules;
	decoded.text = text;
	TRY(text_end_line(&decoded, err));
	TRY(document_parse(&document, &forest, decoded.text, err));
	scan->losses |= structure_losses(root);
	for (uint32_t i = 0, count = item_count(root); i < count; i++) {
		struct item line = item_child(root, i);
		struct scanned_record record = { .offset = line.origin + line.node->start };

		record.size = MIN(item_part(line, PART_WHOLE).size, text.size - record.offset);
		TRY(json_to_value(&record.value, &scan->data, line, err));
		TRY(scan->visit(scan, record, err));
	}
	return STATUS_OK;
}
