/* Makes one base out of several best common ancestors. */
#include "core/history/ancestry.h"
#include "core/merge/merge_plan.h"

enum {
	/* Bases of bases deeper than this count as empty, which makes every difference a conflict.
	 */
	BASE_DEPTH_LIMIT = 1000
};

static bool is_annotated(const struct merge_row *row)
{
	return row->outcome && row->outcome->places.count &&
	       !id_equal(&row->result.content.id, &row->sides[SIDE_OURS].content.id);
}

/*
 * A conflict that cannot be annotated leaves one ancestor's version, and whoever kept that one
 * would seem to have changed nothing. So it becomes a link that no side has. Against that, any
 * two different versions conflict.
 */
static int mask_conflicts(struct merge_plan *plan, struct error *err)
{
	const struct span target = SPAN_LITERAL("\0conflict");

	ARRAY_EACH(row, plan) {
		if (!row->conflicts || is_annotated(row))
			continue;
		row->result = (struct entry){ .kind = ENTRY_SYMLINK };
		TRY(content_write(&row->result.content, plan->options->sink, target,
				  (struct content_options){ 0 }, err));
	}
	return STATUS_OK;
}

static int merge_bases(struct id *tree, const struct ids *bases,
		       const struct merge_options *options, size_t depth, struct error *err);

/* `tree` holds the first `count` bases, and gains the next. */
static int merge_next_base(struct id *tree, const struct ids *bases, size_t count,
			   const struct merge_options *options, size_t depth, struct error *err)
{
	SCOPED(ids, older_bases);
	SCOPED(merge_plan, plan);
	struct store *store = options->sink.store;
	struct id older;
	struct id next;

	TRY(ancestry_merge_bases(&older_bases, store, &bases->items[count], bases->items, count,
				 err));
	TRY(merge_bases(&older, &older_bases, options, depth + 1, err));
	TRY(commit_read_tree(&next, store, &bases->items[count], err));
	TRY(merge_plan_make(&plan, &older, tree, &next, options, err));
	TRY(merge_plan_settle(&plan, err));
	TRY(merge_plan_find_obstructed(&plan, err));
	TRY(mask_conflicts(&plan, err));
	return merge_plan_write(tree, &plan, err);
}

static int merge_bases(struct id *tree, const struct ids *bases,
		       const struct merge_options *options, size_t depth, struct error *err)
{
	*tree = (struct id){ 0 };
	if (!bases->count || depth > BASE_DEPTH_LIMIT)
		return STATUS_OK;
	TRY(commit_read_tree(tree, options->sink.store, &bases->items[0], err));
	for (size_t count = 1; count < bases->count; count++)
		TRY(merge_next_base(tree, bases, count, options, depth, err));
	return STATUS_OK;
}

int merge_base_tree(struct id *tree, const struct ids *bases, const struct merge_options *options,
		    struct error *err)
{
	struct merge_options inner = {
		.sink = { options->sink.store, ZONE_PRIVATE, options->sink.lane },
		.marks = options->marks,
		.rules_tree = options->rules_tree,
		.ours_label = "one common ancestor",
		.theirs_label = "another common ancestor",
	};

	return merge_bases(tree, bases, &inner, 0, err);
}
