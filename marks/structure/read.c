/* What formats share in giving their data as plain values. */
#include "core/merge/value.h"
#include "marks/structure/engine.h"
#include "marks/text/encoding.h"

static bool has_comment(struct item item, enum part part)
{
	const char *mark = item.document->forest->rules->comment_marks;

	for (; mark && *mark; mark++)
		if (span_contains(item_part(item, part), *mark))
			return true;
	return false;
}

unsigned structure_losses(struct item item)
{
	if (has_comment(item, PART_LEAD) || has_comment(item, PART_GAP) ||
	    has_comment(item, PART_TRAIL))
		return LOSS_COMMENTS;
	if (item_is_leaf(item))
		return 0;
	if (has_comment(item, PART_OPENING) || has_comment(item, PART_CLOSING))
		return LOSS_COMMENTS;
	for (uint32_t i = 0, count = item_count(item); i < count; i++)
		if (structure_losses(item_child(item, i)))
			return LOSS_COMMENTS;
	return 0;
}

int structure_read(struct data *data, const struct mark *mark, struct span file, struct error *err)
{
	SCOPED(decoded, decoded);
	SCOPED(forest, forest);
	struct document document;

	forest.rules = mark->rules;
	TRY(document_read(&document, &decoded, &forest, file, err));
	data->losses |= structure_losses(document_root(&document));
	TRY(forest.rules->to_value(&data->root, data, document_root(&document), err));
	return forest_check(&forest, err);
}
