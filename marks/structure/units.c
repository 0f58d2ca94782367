/* The values that hold no others, as units. A position is the offset of an entry's head. */
#include "marks/text/units.h"
#include "marks/structure/engine.h"
#include "marks/structure/match.h"
#include "marks/text/encoding.h"

static bool is_empty_group(struct item item)
{
	if (!(item.node->flags & NODE_GROUP))
		return false;
	return item_is_leaf(item) ? !item_part(item, PART_VALUE).size : !item_count(item);
}

static bool is_unit(struct item item)
{
	for (uint32_t i = 0; !item_is_leaf(item) && i < item_count(item); i++)
		if (!is_empty_group(item_child(item, i)))
			return false;
	return true;
}

static uint32_t position_of(struct item item)
{
	return item.origin + item.node->head;
}

static struct span head_and_value(struct item item)
{
	return span_slice(item.document->text, position_of(item),
			  item.origin + item.node->value_end);
}

static int list_below(struct units *units, struct line_counter *lines, const struct trail *trail,
		      struct error *err)
{
	struct item item = trail->item;
	const struct syntax_rules *rules = item.document->forest->rules;
	struct unit unit = { position_of(item) };

	if (is_empty_group(item))
		return STATUS_OK;
	if (!is_unit(item)) {
		for (uint32_t i = 0; i < item_count(item); i++)
			TRY(list_below(units, lines,
				       &(struct trail){ trail, item_child(item, i), i }, err));
		return STATUS_OK;
	}
	unit.line = line_counter_advance(lines, unit.position);
	unit.place = trail_place(&units->arena, trail);
	unit.text = span_trim(rules->shown ? rules->shown(item) : item_part(item, PART_VALUE));
	unit.digest = item_digest(item);
	TRY(ALLOCATED(unit.place, err));
	return units_add(units, unit, err);
}

int structure_list(struct units *units, const struct mark *mark, UNUSED const struct strings *key,
		   struct span file, struct error *err)
{
	struct document document;
	struct trail root = { .item = document_root(&document) };
	SCOPED(decoded, decoded);
	SCOPED(forest, forest);

	forest.rules = mark->rules;
	TRY(document_read(&document, &decoded, &forest, file, err));
	TRY(list_below(units, &(struct line_counter){ document.text }, &root, err));
	return forest_check(&forest, err);
}

static int trace_below(struct kept_runs *kept, struct item old, struct item new, struct error *err)
{
	const struct item parents[SIDE_COUNT] = { old, new, old };
	struct kept_run run = { position_of(old), position_of(new), 1 };
	struct span spelled = head_and_value(new);
	SCOPED(matching, matching);

	if (is_empty_group(new) || old.node->kind != new.node->kind)
		return STATUS_OK;
	if (spelled.size && span_equal(spelled, head_and_value(old))) {
		run.size = (uint32_t)spelled.size;
		return ARRAY_PUSH(kept, run, err);
	}
	if (is_unit(new)) {
		bool same = item_is_leaf(new) ? values_are_equal(old, new) : is_unit(old);

		return same ? ARRAY_PUSH(kept, run, err) : STATUS_OK;
	}
	TRY(matching_compute(&matching, parents, err));
	for (uint32_t i = 0; i < item_count(new); i++) {
		uint32_t in_base = matching.to_base[OURS].items[i];

		if (in_base != NO_INDEX)
			TRY(trace_below(kept, item_child(old, in_base), item_child(new, i), err));
	}
	return STATUS_OK;
}

int structure_trace(struct kept_runs *kept, const struct mark *mark, const struct strings *key,
		    struct span before, struct span after, struct error *err)
{
	struct document old;
	struct document new;
	SCOPED(decoded, old_text);
	SCOPED(decoded, new_text);
	SCOPED(forest, forest);

	forest.rules = mark->rules;
	forest.declared_key = key;
	TRY(document_read(&old, &old_text, &forest, before, err));
	TRY(document_read(&new, &new_text, &forest, after, err));
	TRY(trace_below(kept, document_root(&old), document_root(&new), err));
	return forest_check(&forest, err);
}
