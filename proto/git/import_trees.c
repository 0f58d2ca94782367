/* Turns an import's trees into pages, and what is odd about them into quirks. */
#include "core/base/parallel.h"
#include "proto/git/import_state.h"

/* Follows the name of an entry that a loam tree could not hold as it is. */
#define ESCAPE_FORMAT "~git-%zu"

enum {
	ESCAPED_NAME_SIZE = 200
};

/* An entry of an odd tree. */
struct odd_entry {
	const struct foreign_entry *git;
	struct foreign_entry usual; /* with no kind if it is hollow */
	struct entry entry;
	struct tree_result child;
	size_t index; /* among the usual entries */
};

DEFINE_ARRAY(odd_entries, struct odd_entry);
DEFINE_ARRAY(odd_order, struct odd_entry *);

struct odd_tree {
	struct buffer raw;
	struct foreign_entries git;
	struct odd_entries entries;
	struct odd_order usual;
	struct table names;
	struct arena arena;
	struct buffer quirks;
};

static void odd_tree_release(struct odd_tree *tree)
{
	buffer_release(&tree->raw);
	foreign_entries_release(&tree->git);
	odd_entries_release(&tree->entries);
	odd_order_release(&tree->usual);
	table_release(&tree->names);
	arena_release(&tree->arena);
	buffer_release(&tree->quirks);
}

static struct entry entry_of(const struct import *import, enum entry_kind kind, uint32_t object)
{
	struct entry entry = { .kind = kind };

	if (kind == ENTRY_GITLINK)
		entry.content = (struct content){ import->ids.ids.items[object], SHA1_SIZE };
	else if (kind != ENTRY_NONE)
		entry.content = import_at(import, object)->loam;
	return entry;
}

static struct tree_result result_of(const struct import *import, uint32_t object)
{
	const struct imported *tree = import_at(import, object);

	return tree->odd ? import->odd_trees.items[tree->detail]
			 : (struct tree_result){ .page = tree->loam.id };
}

static int resolve_entries(struct odd_tree *tree, struct import *import, struct error *err)
{
	ARRAY_EACH(git, &tree->git) {
		struct odd_entry odd = { .git = git };
		uint32_t object;

		TRY(import_number(&object, import, &git->id, err));
		odd.entry = entry_of(import, git->kind, object);
		if (git->kind == ENTRY_DIRECTORY)
			odd.child = result_of(import, object);
		if (git->kind != ENTRY_DIRECTORY || !id_is_zero(&odd.child.page))
			odd.usual = *git;
		TRY(ARRAY_PUSH(&tree->entries, odd, err));
	}
	ARRAY_EACH(odd, &tree->entries)
		if (odd->usual.kind != ENTRY_NONE)
			TRY(ARRAY_PUSH(&tree->usual, odd, err));
	return STATUS_OK;
}

static int claim_name(bool *claimed, struct odd_tree *tree, struct span name, struct error *err)
{
	size_t count = tree->names.keys.count;
	size_t number;

	TRY(table_add(&number, &tree->names, name, err));
	*claimed = number == count;
	return STATUS_OK;
}

static int escape_name(struct odd_tree *tree, struct odd_entry *odd, size_t *serial,
		       struct error *err)
{
	struct span name = odd->git->name;
	bool claimed = false;

	name.size = MIN(name.size, (size_t)ESCAPED_NAME_SIZE);
	while (!claimed) {
		char *escaped = arena_printf(&tree->arena, "%.*s" ESCAPE_FORMAT, SPAN_FORMAT(name),
					     ++*serial);

		TRY(ALLOCATED(escaped, err));
		for (char *slash = strchr(escaped, '/'); slash; slash = strchr(slash, '/'))
			*slash = '_';
		odd->usual.name = span_of(escaped);
		TRY(claim_name(&claimed, tree, odd->usual.name, err));
	}
	return STATUS_OK;
}

static int compare_usual(const void *a, const void *b)
{
	return foreign_entry_compare(&(*(const struct odd_entry *const *)a)->usual,
				     &(*(const struct odd_entry *const *)b)->usual);
}

/* The first entry of each name keeps it. `.loam-self` does only where loam would write one. */
static int name_entries(struct odd_tree *tree, bool is_root, struct error *err)
{
	bool may_have_self = !is_root && tree->usual.count > 1;
	size_t serial = 0;

	ARRAY_EACH(each, &tree->usual) {
		struct foreign_entry *usual = &(*each)->usual;
		bool keeps = foreign_name_fits(usual->name) &&
			     (!span_is(usual->name, SELF_NAME) ||
			      (may_have_self && usual->kind != ENTRY_DIRECTORY));

		if (keeps)
			TRY(claim_name(&keeps, tree, usual->name, err));
		if (!keeps)
			usual->name.size = 0;
	}
	ARRAY_EACH(each, &tree->usual)
		if (!(*each)->usual.name.size)
			TRY(escape_name(tree, *each, &serial, err));
	ARRAY_SORT(&tree->usual, compare_usual);
	for (size_t i = 0; i < tree->usual.count; i++)
		tree->usual.items[i]->index = i;
	return STATUS_OK;
}

static int write_odd_page(struct tree_result *result, struct odd_tree *tree, struct sink sink,
			  struct error *err)
{
	OWNED(tree_builder, builder);

	TRY(tree_builder_open(&builder, err));
	ARRAY_EACH(each, &tree->usual) {
		const struct odd_entry *odd = *each;
		struct span key = odd->usual.name;

		if (span_is(key, SELF_NAME)) {
			result->self = odd->entry;
			continue;
		}
		if (odd->entry.kind == ENTRY_DIRECTORY) {
			TRY(tree_builder_set(builder, key, &odd->child.self, err));
			key = span_of(arena_printf(&tree->arena, "%.*s/", SPAN_FORMAT(key)));
			TRY(ALLOCATED(key.data, err));
		}
		TRY(tree_builder_set(builder, key, &odd->entry, err));
	}
	return tree_builder_write(&result->page, builder, sink, err);
}

static enum quirk_form form_of(const struct odd_entry *odd)
{
	if (odd->usual.kind == ENTRY_NONE)
		return QUIRK_HOLLOW;
	if (!span_equal(odd->usual.name, odd->git->name))
		return QUIRK_RENAMED;
	if (odd->child.quirks.size ||
	    !span_equal(odd->git->mode, foreign_usual_mode(odd->git->kind)))
		return QUIRK_VARIANT;
	return QUIRK_RUN;
}

static int describe_quirks(struct odd_tree *tree, struct error *err)
{
	const struct odd_entry *entries = tree->entries.items;
	struct buffer *quirks = &tree->quirks;

	for (size_t at = 0; at < tree->entries.count;) {
		const struct odd_entry *odd = &entries[at++];
		enum quirk_form form = form_of(odd);
		size_t count = 1;

		for (; form == QUIRK_RUN && at < tree->entries.count; at++, count++)
			if (form_of(&entries[at]) != QUIRK_RUN ||
			    entries[at].index != odd->index + count)
				break;
		if (form == QUIRK_RUN && count == tree->entries.count)
			break;
		buffer_append_varnat(quirks, odd->index * QUIRK_FORM_LIMIT + form);
		if (form == QUIRK_RUN) {
			buffer_append_varnat(quirks, count);
			continue;
		}
		buffer_append_sized(quirks, odd->git->mode);
		buffer_append_sized(quirks, odd->child.quirks);
		if (form != QUIRK_VARIANT)
			buffer_append_sized(quirks, odd->git->name);
		if (quirks->size > QUIRKS_SIZE_LIMIT)
			return error_set(err, ERR_REFUSED,
					 "its oddities take more than %zu MiB to describe",
					 QUIRKS_SIZE_LIMIT / MIB);
	}
	return buffer_check(quirks, err);
}

static int convert_odd_tree(struct tree_result *result, struct import *import, uint32_t object,
			    bool is_root, struct error *err)
{
	enum foreign_type type = FOREIGN_TREE;
	SCOPED(odd_tree, tree);

	*result = (struct tree_result){ 0 };
	TRY(import_read(&tree.raw, &type, import, object, err));
	TRY(foreign_tree_parse(&tree.git, buffer_span(&tree.raw), err));
	TRY(resolve_entries(&tree, import, err));
	TRY(name_entries(&tree, is_root, err));
	TRY(write_odd_page(result, &tree, import->sink, err));
	if (describe_quirks(&tree, err) != STATUS_OK)
		return import_blame(import, object, err);
	result->quirks = (struct span){ arena_copy(&import->arena, buffer_span(&tree.quirks)),
					tree.quirks.size };
	return ALLOCATED(result->quirks.data, err);
}

static int run_odd_task(struct import *import, uint32_t object, struct error *err)
{
	struct tree_result result;

	TRY(convert_odd_tree(&result, import, object, false, err));
	import_at(import, object)->loam.id = result.page;
	import_at(import, object)->detail = (uint32_t)import->odd_trees.count;
	TRY(ARRAY_PUSH(&import->odd_trees, result, err));
	if (result.quirks.size || entry_exists(&result.self) || id_is_zero(&result.page))
		return STATUS_OK;
	return import_remember(import, object, TARGET_TREE, err);
}

static int run_task(struct import *import, const struct tree_task *task, size_t first_edit,
		    struct error *err)
{
	struct tree_place *place = &import->places.items[task->place];
	struct sink sink = import->sink;

	if (!place->builder)
		TRY(tree_builder_open(&place->builder, err));
	for (size_t i = first_edit; i < task->edits_end; i++) {
		const struct tree_edit *edit = &import->edits.items[i];
		struct entry entry = entry_of(import, edit->kind, edit->object);

		TRY(tree_builder_set(place->builder, import->keys.keys.items[edit->key], &entry,
				     err));
	}
	/* A directory's versions then share groups, where they compress to little. */
	sink.lane = task->place % WORKER_LIMIT;
	TRY(tree_builder_write(&import_at(import, task->object)->loam.id, place->builder, sink,
			       err));
	return import_remember(import, task->object, TARGET_TREE, err);
}

int import_convert_trees(struct import *import, struct error *err)
{
	size_t first_edit = 0;

	ARRAY_EACH(task, &import->tasks) {
		if (import_at(import, task->object)->odd)
			TRY(run_odd_task(import, task->object, err));
		else
			TRY(run_task(import, task, first_edit, err));
		first_edit = task->edits_end;
		report_progress(import->reporter, "Importing directories",
				(uint64_t)(task - import->tasks.items), import->tasks.count);
	}
	report_progress_end(import->reporter);
	return STATUS_OK;
}

int import_root(struct tree_result *result, struct import *import, uint32_t object,
		struct error *err)
{
	*result = result_of(import, object);
	return entry_exists(&result->self) ? convert_odd_tree(result, import, object, true, err)
					   : STATUS_OK;
}
