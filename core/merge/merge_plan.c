#include "core/merge/merge_plan.h"

#include "core/base/path.h"
#include "core/merge/rename.h"

void merge_plan_release(struct merge_plan *plan)
{
	ARRAY_EACH(row, plan) {
		if (row->outcome)
			merge_outcome_release(row->outcome);
		free(row->outcome);
	}
	free(plan->items);
	patch_release(&plan->changes[SIDE_OURS]);
	patch_release(&plan->changes[SIDE_THEIRS]);
	*plan = (struct merge_plan){ 0 };
}

size_t merge_plan_seek(const struct merge_plan *plan, const char *path)
{
	size_t low = 0;
	size_t high = plan->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (strcmp(plan->items[middle].path, path) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static int add_rows(struct merge_plan *plan, struct error *err)
{
	const struct patch *ours = &plan->changes[SIDE_OURS];
	const struct patch *theirs = &plan->changes[SIDE_THEIRS];

	TRY(ARRAY_RESERVE(plan, ours->count + theirs->count, err));
	for (size_t i = 0, j = 0; i < ours->count || j < theirs->count;) {
		int order = (i == ours->count) - (j == theirs->count);
		struct merge_row *row = &plan->items[plan->count++];
		const struct change *either;

		if (!order)
			order = strcmp(ours->items[i].path, theirs->items[j].path);
		either = order <= 0 ? &ours->items[i] : &theirs->items[j];
		*row = (struct merge_row){ .path = either->path, .base = either->before };
		row->sides[SIDE_OURS] = order <= 0 ? ours->items[i++].after : row->base;
		row->sides[SIDE_THEIRS] = order >= 0 ? theirs->items[j++].after : row->base;
		row->in_our_tree = row->sides[SIDE_OURS];
	}
	return STATUS_OK;
}

/* Nothing can be merged into a directory that is withheld. */
static int check_withheld(const struct merge_plan *plan, struct error *err)
{
	ARRAY_EACH(row, plan) {
		struct span path = span_of(row->path);
		const struct entry *ours = &row->sides[SIDE_OURS];
		const struct entry *theirs = &row->sides[SIDE_THEIRS];
		bool both_changed = !entry_equal(ours, &row->base) &&
				    !entry_equal(theirs, &row->base) && !entry_equal(ours, theirs);
		bool has_inside = row + 1 < plan->items + plan->count &&
				  span_starts_with(span_of(row[1].path), path);

		if (!span_ends_with(path, SPAN_LITERAL("/")) || !(both_changed || has_inside))
			continue;
		error_record(err, ERR_ABSENT,
			     "both sides changed '%s', which was withheld from this repository",
			     row->path);
		return error_hint(err, "someone who may read it must do the merge");
	}
	return STATUS_OK;
}

/* A side's renames matter only where the other side touched an old path or a new one. */
static bool renames_matter(const struct merge_plan *plan, enum merge_side side)
{
	ARRAY_EACH(row, plan) {
		bool both_changed = !entry_equal(&row->base, &row->sides[SIDE_OURS]) &&
				    !entry_equal(&row->base, &row->sides[SIDE_THEIRS]);

		if (both_changed && (!entry_exists(&row->sides[side]) || !entry_exists(&row->base)))
			return true;
	}
	return false;
}

static int link_renames(struct merge_plan *plan, enum merge_side side, struct error *err)
{
	SCOPED(renames, renames);

	if (merge_plan_takes_whole_files(plan) || !renames_matter(plan, side))
		return STATUS_OK;
	TRY(renames_find(&renames, plan->options->sink.store, &plan->changes[side], NULL, NULL,
			 err));
	ARRAY_EACH(rename, &renames) {
		struct merge_row *from = &plan->items[merge_plan_seek(plan, rename->from->path)];
		struct merge_row *to = &plan->items[merge_plan_seek(plan, rename->to->path)];

		from->renamed_to[side] = to;
	}
	return STATUS_OK;
}

static bool is_same_type(const struct entry *a, const struct entry *b)
{
	return a->kind == b->kind || (entry_is_regular(a) && entry_is_regular(b));
}

/* Follows a rename by `side`, unless both sides made the same one. */
static void follow_rename(struct merge_row *from, enum merge_side side)
{
	enum merge_side other = side == SIDE_OURS ? SIDE_THEIRS : SIDE_OURS;
	struct merge_row *to = from->renamed_to[side];
	struct entry *left_behind = &from->sides[other];

	if (entry_exists(&to->sides[other])) {
		/* The new path is taken, so an edit to the old one has nowhere to go. */
		if (!entry_equal(&to->sides[side], &to->sides[other]))
			merge_row_conflict(to, CONFLICT_RENAME);
		if (entry_exists(left_behind) && !entry_equal(left_behind, &from->base))
			merge_row_conflict(from, CONFLICT_RENAME);
	} else if (!entry_exists(left_behind)) {
		/* The other side deleted the file, or gave it another name. */
		merge_row_conflict(to, CONFLICT_RENAME);
	} else if (is_same_type(left_behind, &from->base)) {
		to->base = from->base;
		to->sides[other] = *left_behind;
		*left_behind = (struct entry){ 0 };
	}
}

int merge_plan_make(struct merge_plan *plan, const struct id *base, const struct id *ours,
		    const struct id *theirs, const struct merge_options *options, struct error *err)
{
	plan->options = options;
	plan->trees[SIDE_OURS] = *ours;
	plan->trees[SIDE_THEIRS] = *theirs;
	TRY(tree_diff(&plan->changes[SIDE_OURS], options->sink.store, base, ours, NULL, err));
	TRY(tree_diff(&plan->changes[SIDE_THEIRS], options->sink.store, base, theirs, NULL, err));
	TRY(add_rows(plan, err));
	TRY(check_withheld(plan, err));
	TRY(link_renames(plan, SIDE_OURS, err));
	TRY(link_renames(plan, SIDE_THEIRS, err));
	ARRAY_EACH(row, plan) {
		struct merge_row *by_us = row->renamed_to[SIDE_OURS];
		struct merge_row *by_them = row->renamed_to[SIDE_THEIRS];

		if (by_us && by_us == by_them) {
			by_us->base = row->base;
			continue;
		}
		if (by_us)
			follow_rename(row, SIDE_OURS);
		if (by_them)
			follow_rename(row, SIDE_THEIRS);
	}
	return STATUS_OK;
}

static bool has_result_below(const struct merge_plan *plan, const struct buffer *prefix)
{
	for (size_t i = merge_plan_seek(plan, prefix->data);
	     i < plan->count && strncmp(plan->items[i].path, prefix->data, prefix->size) == 0; i++)
		if (entry_exists(&plan->items[i].result))
			return true;
	return false;
}

static int has_data_and_children(bool *has, struct store *store, const struct id *tree,
				 const char *path, struct error *err)
{
	struct entry data;
	struct id children;

	TRY(tree_find(&data, store, tree, path, err));
	TRY(tree_find_directory(&children, store, tree, path, err));
	*has = entry_exists(&data) && !id_is_zero(&children);
	return STATUS_OK;
}

/* If neither side has both at a path, they differ at it and at each child, so all have rows. */
int merge_plan_find_obstructed(struct merge_plan *plan, struct error *err)
{
	SCOPED(buffer, prefix);

	ARRAY_EACH(row, plan) {
		bool known = false;

		if (!entry_exists(&row->result))
			continue;
		TRY(buffer_set(&prefix, span_of(row->path), err));
		buffer_append_byte(&prefix, '/');
		TRY(buffer_check(&prefix, err));
		if (!has_result_below(plan, &prefix))
			continue;
		for (size_t side = 0; side < SIDE_COUNT && !known; side++)
			TRY(has_data_and_children(&known, plan->options->sink.store,
						  &plan->trees[side], row->path, err));
		if (!known) {
			row->conflicts = true;
			row->kind = CONFLICT_FILE_DIRECTORY;
		}
	}
	return STATUS_OK;
}

void merge_plan_keep_bases(struct merge_plan *plan)
{
	ARRAY_EACH(row, plan) {
		for (size_t side = 0; side < SIDE_COUNT; side++)
			if (row->renamed_to[side] && row->renamed_to[side]->conflicts &&
			    row->renamed_to[side]->kind == CONFLICT_RENAME)
				row->result = row->base;
		if (!row->conflicts)
			continue;
		row->result = row->base;
		if (row->kind != CONFLICT_FILE_DIRECTORY)
			continue;
		ARRAY_EACH(other, plan)
			if (path_is_within(other->path, row->path))
				other->result = other->base;
	}
}

int merge_plan_write(struct id *tree, const struct merge_plan *plan, struct error *err)
{
	SCOPED(patch, patch);

	ARRAY_EACH(row, plan)
		if (!entry_equal(&row->in_our_tree, &row->result))
			TRY(patch_add(&patch, row->path, &row->in_our_tree, &row->result, err));
	patch_sort(&patch);
	*tree = plan->trees[SIDE_OURS];
	return tree_apply(tree, plan->options->sink, &patch, err);
}
