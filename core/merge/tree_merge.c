#include <ctype.h>

#include "core/base/table.h"
#include "core/merge/merge_plan.h"

enum {
	ASIDE_LABEL_LIMIT = 40,
	/* Leaves room for the label and a number in the 255 bytes that file systems allow a name.
	 */
	ASIDE_STEM_LIMIT = 200
};

/* The paths that files were set aside to. */
struct asides {
	struct table taken;
	struct arena names;
};

static void asides_release(struct asides *asides)
{
	table_release(&asides->taken);
	arena_release(&asides->names);
}

void tree_merge_release(struct tree_merge *merge)
{
	conflicts_release(&merge->conflicts);
	*merge = (struct tree_merge){ 0 };
}

/* A label may be any revision's spelling, so only its harmless bytes go into a name. */
static void spell_aside(struct buffer *aside, const struct merge_row *row,
			const struct merge_options *options)
{
	bool is_ours = entry_exists(&row->in_our_tree);
	const char *label = is_ours ? options->ours_label : options->theirs_label;
	const char *name = path_basename(row->path);

	if (!label)
		label = is_ours ? "ours" : "theirs";
	buffer_append(aside, row->path,
		      (size_t)(name - row->path) + strnlen(name, ASIDE_STEM_LIMIT));
	buffer_append_byte(aside, '~');
	for (size_t i = 0; label[i] && i < ASIDE_LABEL_LIMIT; i++)
		buffer_append_byte(aside,
				   isalnum(label[i]) || strchr("-.@", label[i]) ? label[i] : '_');
}

static int is_vacant(bool *vacant, const struct merge_plan *plan, const struct asides *asides,
		     const char *path, struct error *err)
{
	struct store *store = plan->options->sink.store;
	size_t row = merge_plan_seek(plan, path);

	*vacant = table_find(&asides->taken, span_of(path)) == TABLE_MISSING &&
		  (row == plan->count || strcmp(plan->items[row].path, path) != 0) &&
		  !path_name_is_reserved(span_of(path_basename(path)));
	for (size_t side = 0; side < SIDE_COUNT && *vacant; side++) {
		struct entry data;
		struct id children;

		TRY(tree_find(&data, store, &plan->trees[side], path, err));
		TRY(tree_find_directory(&children, store, &plan->trees[side], path, err));
		*vacant = !entry_exists(&data) && id_is_zero(&children);
	}
	return STATUS_OK;
}

static int choose_aside(const char **path, struct asides *asides, const struct merge_plan *plan,
			const struct merge_row *row, struct error *err)
{
	SCOPED(buffer, aside);
	size_t plain_size;
	size_t number;
	bool vacant = false;

	spell_aside(&aside, row, plan->options);
	plain_size = aside.size;
	for (size_t attempt = 1; !vacant; attempt++) {
		buffer_truncate(&aside, plain_size);
		if (attempt > 1)
			buffer_printf(&aside, "_%zu", attempt);
		TRY(buffer_check(&aside, err));
		TRY(is_vacant(&vacant, plan, asides, buffer_text(&aside), err));
	}
	*path = arena_copy(&asides->names, buffer_span(&aside));
	TRY(ALLOCATED(*path, err));
	return table_add(&number, &asides->taken, span_of(*path), err);
}

/* Moves each obstructed file, and its conflict, to a new row. Those are left out of order. */
static int set_files_aside(struct merge_plan *plan, struct asides *asides, struct error *err)
{
	size_t count = 0;

	ARRAY_EACH(row, plan) {
		const char *path;

		if (row->conflicts && row->kind == CONFLICT_FILE_DIRECTORY)
			TRY(choose_aside(&path, asides, plan, row, err));
	}
	for (size_t i = 0; count < asides->taken.keys.count; i++) {
		struct merge_row old = plan->items[i];

		if (!old.conflicts || old.kind != CONFLICT_FILE_DIRECTORY)
			continue;
		TRY(ARRAY_PUSH(plan, old, err));
		plan->items[i] =
			(struct merge_row){ .path = old.path, .in_our_tree = old.in_our_tree };
		plan->items[plan->count - 1].path = asides->taken.keys.items[count++].data;
		plan->items[plan->count - 1].in_our_tree = (struct entry){ 0 };
	}
	return STATUS_OK;
}

static int compare_conflicts(const void *a, const void *b)
{
	return strcmp(((const struct conflict *)a)->path, ((const struct conflict *)b)->path);
}

static int list_conflicts(struct conflicts *conflicts, const struct merge_plan *plan,
			  struct error *err)
{
	ARRAY_EACH(row, plan) {
		/* A conflict is recorded in the clear, and the places in a file are part of it. */
		bool tells = row->outcome && !row->result.sealed;
		struct conflict conflict = {
			.path = row->path,
			.kind = row->kind,
			.base = row->base,
			.ours = row->sides[SIDE_OURS],
			.theirs = row->sides[SIDE_THEIRS],
			.places = row->outcome ? row->outcome->places.items : NULL,
			.place_count = tells ? row->outcome->places.count : 0,
			.shows_sides = tells && row->outcome->shows_sides,
			.overlap = row->overlap,
		};

		if (row->conflicts)
			TRY(conflicts_add(conflicts, &conflict, err));
	}
	ARRAY_SORT(conflicts, compare_conflicts);
	return STATUS_OK;
}

int tree_merge_run(struct tree_merge *merge, const struct id *base, const struct id *ours,
		   const struct id *theirs, const struct merge_options *options, struct error *err)
{
	SCOPED(merge_plan, plan);
	SCOPED(asides, asides);

	if (id_equal(base, ours) || id_equal(base, theirs) || id_equal(ours, theirs)) {
		merge->tree = id_equal(base, ours) ? *theirs : *ours;
		return STATUS_OK;
	}
	TRY(merge_plan_make(&plan, base, ours, theirs, options, err));
	TRY(merge_plan_settle(&plan, err));
	TRY(merge_plan_find_obstructed(&plan, err));
	if (options->strategy == STRATEGY_MELD)
		merge_plan_keep_bases(&plan);
	else if (options->strategy == STRATEGY_DEFAULT)
		TRY(set_files_aside(&plan, &asides, err));
	TRY(list_conflicts(&merge->conflicts, &plan, err));
	return merge_plan_write(&merge->tree, &plan, err);
}
