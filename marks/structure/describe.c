/* The typed diff: what changed, by place. The base is the old version, and ours the new. */
#include "marks/structure/engine.h"
#include "marks/structure/match.h"
#include "marks/text/encoding.h"
#include "marks/text/lines.h"

static int describe_entry(struct description *description, struct item old, const struct trail *new,
			  struct error *err);

static const char *on_one_line(struct arena *arena, struct span text)
{
	SCOPED(buffer, joined);

	while (text.size) {
		struct span line = span_trim(line_take(&text));

		if (joined.size && line.size)
			buffer_append_byte(&joined, ' ');
		buffer_append_span(&joined, line);
	}
	return joined.failed ? NULL : arena_copy(arena, buffer_span(&joined));
}

static struct span shown(struct item item)
{
	const struct syntax_rules *rules = item.document->forest->rules;

	return rules->shown ? rules->shown(item) : item_part(item, PART_VALUE);
}

static int add_edit(struct description *description, enum edit_kind kind, const struct trail *trail,
		    struct span before, struct span after, struct error *err)
{
	struct arena *arena = &description->arena;
	struct typed_edit edit = { kind, trail_place(arena, trail), on_one_line(arena, before),
				   on_one_line(arena, after) };

	TRY(ALLOCATED(edit.place && edit.before && edit.after, err));
	return ARRAY_PUSH(&description->edits, edit, err);
}

/* Reports a change, other than of white space, to something around the value. */
static int describe_part(struct description *description, struct item old, const struct trail *new,
			 enum part part, struct error *err)
{
	struct span before = item_part(old, part);
	struct span after = item_part(new->item, part);

	if (equal_but_for_space(before, after))
		return STATUS_OK;
	return add_edit(description, part == PART_HEAD ? EDIT_CHANGED : EDIT_COMMENT, new, before,
			after, err);
}

/* Reports the removed children from `*next` up to the first one that was kept. */
static int describe_removals(struct description *description, uint32_t *next,
			     const struct matching *matching, const struct trail *parent,
			     struct error *err)
{
	const struct numbers *partners = &matching->from_base[OURS];

	for (; *next < partners->count && partners->items[*next] == NO_INDEX; ++*next) {
		struct trail gone = { parent, matching_child(matching, BASE, *next), *next };

		TRY(add_edit(description, EDIT_REMOVED, &gone, shown(gone.item), SPAN_LITERAL(""),
			     err));
	}
	return STATUS_OK;
}

static int describe_children(struct description *description, struct item old,
			     const struct trail *new, struct error *err)
{
	const struct item parents[SIDE_COUNT] = { old, new->item, old };
	const struct item absent = { 0 };
	const struct span nothing = SPAN_LITERAL("");
	SCOPED(matching, matching);
	SCOPED(numbers, moved);
	uint32_t next = 0;

	TRY(matching_compute(&matching, parents, err));
	TRY(matching_find_moves(&moved, &matching, OURS, err));
	TRY(describe_removals(description, &next, &matching, new, err));
	for (uint32_t i = 0; i < item_count(new->item); i++) {
		struct trail child = { new, item_child(new->item, i), i };
		uint32_t in_base = matching.to_base[OURS].items[i];

		if (in_base == NO_INDEX) {
			TRY(add_edit(description, EDIT_ADDED, &child, nothing, shown(child.item),
				     err));
			TRY(describe_part(description, absent, &child, PART_LEAD, err));
			TRY(describe_part(description, absent, &child, PART_TRAIL, err));
			continue;
		}
		if (moved.items[in_base])
			TRY(add_edit(description, EDIT_MOVED, &child, nothing, nothing, err));
		TRY(describe_entry(description, item_child(old, in_base), &child, err));
		next = in_base + 1;
		TRY(describe_removals(description, &next, &matching, new, err));
	}
	return STATUS_OK;
}

static int describe_value(struct description *description, struct item old, const struct trail *new,
			  struct error *err)
{
	struct span before = item_part(old, PART_VALUE);
	struct span after = item_part(new->item, PART_VALUE);

	if (span_equal(before, after) || (item_is_leaf(old) && values_are_equal(old, new->item)))
		return STATUS_OK;
	if (item_is_leaf(old) || old.node->kind != new->item.node->kind)
		return add_edit(description, EDIT_CHANGED, new, shown(old), shown(new->item), err);
	TRY(describe_part(description, old, new, PART_OPENING, err));
	TRY(describe_children(description, old, new, err));
	return describe_part(description, old, new, PART_CLOSING, err);
}

static int describe_entry(struct description *description, struct item old, const struct trail *new,
			  struct error *err)
{
	TRY(describe_part(description, old, new, PART_LEAD, err));
	TRY(describe_part(description, old, new, PART_HEAD, err));
	TRY(describe_value(description, old, new, err));
	TRY(describe_part(description, old, new, PART_GAP, err));
	return describe_part(description, old, new, PART_TRAIL, err);
}

int structure_describe(struct description *description, const struct mark *mark, struct span before,
		       struct span after, struct error *err)
{
	struct document old;
	struct document new;
	struct trail root = { .item = document_root(&new) };
	SCOPED(decoded, old_text);
	SCOPED(decoded, new_text);
	SCOPED(forest, forest);

	forest.rules = mark->rules;
	forest.declared_key = description->key;
	if (document_read(&old, &old_text, &forest, before, err) != STATUS_OK)
		return error_context(err, "the old version");
	if (document_read(&new, &new_text, &forest, after, err) != STATUS_OK)
		return error_context(err, "the new version");
	TRY(describe_entry(description, document_root(&old), &root, err));
	description->kind = description->edits.count || span_equal(before, after)
				    ? DESCRIBED_BY_EDITS
				    : DESCRIBED_AS_FORMAT;
	return forest_check(&forest, err);
}
