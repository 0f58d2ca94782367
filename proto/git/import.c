/* An import's passes, and its commits and tags. */
#include "core/merge/classes.h"
#include "proto/git/catch_up.h"
#include "proto/git/commit_form.h"
#include "proto/git/import_state.h"
#include "proto/git/shallow.h"

enum {
	/* Fewer new objects go into an everyday pack, which later ones can merge with. */
	BULK_OBJECT_COUNT = 2000
};

static void import_release(struct import *import)
{
	ARRAY_EACH(place, &import->places) {
		buffer_release(&place->raw);
		object_numbers_release(&place->ends);
		tree_builder_cleanup(&place->builder);
	}
	id_map_cleanup(&import->map);
	arena_release(&import->arena);
	id_set_release(&import->ids);
	imported_objects_release(&import->objects);
	id_set_release(&import->shallow);
	new_commits_release(&import->commits);
	table_release(&import->paths);
	tree_places_release(&import->places);
	table_release(&import->keys);
	tree_edits_release(&import->edits);
	tree_tasks_release(&import->tasks);
	tree_results_release(&import->odd_trees);
	version_lists_release(&import->files);
}

static bool is_boundary(const struct import *import, uint32_t commit)
{
	return id_set_has(&import->shallow, &import->ids.ids.items[commit]);
}

static int plan_commit(struct import *import, uint32_t object, struct error *err)
{
	bool is_new;

	TRY(import_meet(&is_new, import, object, FOREIGN_COMMIT, err));
	return is_new ? ARRAY_PUSH(&import->commits, (struct new_commit){ object }, err)
		      : STATUS_OK;
}

/* The list of commits is its own queue. */
static int find_new_commits(struct import *import, struct error *err)
{
	SCOPED(foreign_links, links);
	SCOPED(buffer, raw);

	for (size_t next = 0; next < import->commits.count; next++) {
		struct new_commit *commit = &import->commits.items[next];
		enum foreign_type type = FOREIGN_COMMIT;
		uint32_t object = commit->object;

		TRY(import_read(&raw, &type, import, object, err));
		commit->raw =
			(struct span){ arena_copy(&import->arena, buffer_span(&raw)), raw.size };
		TRY(ALLOCATED(commit->raw.data, err));
		if (foreign_commit_links(&links, &commit->time, commit->raw, err) != STATUS_OK)
			return import_blame(import, object, err);
		if (is_boundary(import, object))
			continue;
		ARRAY_EACH(parent, &links.parents) {
			TRY(import_number(&object, import, parent, err));
			TRY(plan_commit(import, object, err));
			if (import_at(import, object)->converted && id_is_zero(&import->known_tree))
				TRY(commit_read_tree(&import->known_tree, import->sink.store,
						     &import_at(import, object)->loam.id, err));
		}
		report_progress(import->reporter, "Finding commits", next, 0);
	}
	report_progress_end(import->reporter);
	return STATUS_OK;
}

static int compare_newest_first(const void *a, const void *b)
{
	const struct new_commit *left = a;
	const struct new_commit *right = b;

	return left->time != right->time ? COMPARE(right->time, left->time)
					 : COMPARE(left->object, right->object);
}

static int plan_trees(struct import *import, struct error *err)
{
	SCOPED(foreign_links, links);

	ARRAY_SORT(&import->commits, compare_newest_first);
	for (size_t i = 0; i < import->commits.count; i++) {
		struct new_commit *commit = &import->commits.items[i];
		uint32_t tree;

		import_at(import, commit->object)->detail = (uint32_t)i;
		TRY(foreign_commit_links(&links, &commit->time, commit->raw, err));
		TRY(import_number(&tree, import, &links.first, err));
		TRY(import_plan_root(import, tree, err));
		report_progress(import->reporter, "Finding files", i, import->commits.count);
	}
	report_progress_end(import->reporter);
	return STATUS_OK;
}

/* Plans an object of any type, and whatever it is a tag of. */
static int plan_tip(struct import *import, struct sha1 id, struct error *err)
{
	SCOPED(foreign_links, links);
	SCOPED(buffer, raw);
	enum foreign_type type;
	struct target known;
	uint32_t object;

	for (bool is_new = true; is_new; id = links.first) {
		TRY(import_number(&object, import, &id, err));
		type = import_at(import, object)->type;
		if (type == FOREIGN_NONE && id_map_find_loam(&known, import->map, &id))
			type = foreign_type_of(known.kind);
		if (type == FOREIGN_NONE)
			TRY(import_read(&raw, &type, import, object, err));
		if (type == FOREIGN_COMMIT)
			return plan_commit(import, object, err);
		if (type == FOREIGN_TREE)
			return import_plan_root(import, object, err);
		if (type == FOREIGN_BLOB)
			return import_plan_file(import, object, SPAN_LITERAL(""), err);
		TRY(import_meet(&is_new, import, object, type, err));
		if (is_new && foreign_tag_links(&links, buffer_span(&raw), err) != STATUS_OK)
			return import_blame(import, object, err);
	}
	return STATUS_OK;
}

static int take_root(struct id *page, struct extra_headers *headers, struct import *import,
		     uint32_t tree, struct error *err)
{
	struct tree_result root;

	TRY(import_root(&root, import, tree, err));
	*page = root.page;
	return root.quirks.size ? header_add(headers, HEADER_QUIRKS, root.quirks, err) : STATUS_OK;
}

static int write_commit(struct import *import, const struct new_commit *git,
			const struct foreign_links *links, const struct ids *parents,
			struct error *err)
{
	SCOPED(commit, commit);
	SCOPED(arena, arena);
	uint32_t tree;

	commit.parents = parents->items;
	commit.parent_count = parents->count;
	TRY(import_number(&tree, import, &links->first, err));
	TRY(take_root(&commit.tree, &commit.headers, import, tree, err));
	if (parents->count < links->parents.count)
		TRY(header_add(&commit.headers, HEADER_PARENTS,
			       (struct span){ (const char *)links->parents.items,
					      links->parents.count * SHA1_SIZE },
			       err));
	TRY(foreign_commit_parse(&commit, &arena, git->raw, links, err));
	TRY(commit_write(&import_at(import, git->object)->loam.id, import->sink, &commit, err));
	return import_remember(import, git->object, TARGET_COMMIT, err);
}

/* Converts the commit on top of the stack, or else stacks the parents that must come first. */
static int convert_top(struct import *import, struct object_numbers *stack, struct error *err)
{
	uint32_t object = stack->items[stack->count - 1];
	struct new_commit git = import->commits.items[import_at(import, object)->detail];
	size_t height = stack->count;
	SCOPED(foreign_links, links);
	SCOPED(ids, parents);

	TRY(foreign_commit_links(&links, &git.time, git.raw, err));
	for (size_t i = 0; !is_boundary(import, object) && i < links.parents.count; i++) {
		uint32_t parent;

		TRY(import_number(&parent, import, &links.parents.items[i], err));
		if (!import_at(import, parent)->converted)
			TRY(ARRAY_PUSH(stack, parent, err));
		TRY(ARRAY_PUSH(&parents, import_at(import, parent)->loam.id, err));
	}
	return stack->count > height ? STATUS_OK
				     : write_commit(import, &git, &links, &parents, err);
}

static int convert_commits(struct import *import, struct error *err)
{
	SCOPED(object_numbers, stack);

	ARRAY_EACH(commit, &import->commits)
		TRY(ARRAY_PUSH(&stack, commit->object, err));
	while (stack.count) {
		if (import_at(import, stack.items[stack.count - 1])->converted)
			stack.count--;
		else
			TRY(convert_top(import, &stack, err));
	}
	return STATUS_OK;
}

static int convert_tag(struct import *import, uint32_t object, size_t depth, struct error *err);

/* A tree's quirks go in `headers`. */
static int convert_target(struct target *target, struct extra_headers *headers,
			  struct import *import, const struct sha1 *id, size_t depth,
			  struct error *err)
{
	static const enum target_kind kinds[FOREIGN_TYPE_LIMIT] = {
		[FOREIGN_COMMIT] = TARGET_COMMIT,
		[FOREIGN_TREE] = TARGET_TREE,
		[FOREIGN_BLOB] = TARGET_FILE,
		[FOREIGN_TAG] = TARGET_TAG,
	};
	uint32_t object;

	TRY(import_number(&object, import, id, err));
	*target = (struct target){ kinds[import_at(import, object)->type] };
	if (target->kind == TARGET_TREE)
		return take_root(&target->content.id, headers, import, object, err);
	if (!import_at(import, object)->converted)
		TRY(convert_tag(import, object, depth + 1, err));
	target->content = import_at(import, object)->loam;
	return STATUS_OK;
}

static int convert_tag(struct import *import, uint32_t object, size_t depth, struct error *err)
{
	enum foreign_type type = FOREIGN_TAG;
	SCOPED(foreign_links, links);
	SCOPED(buffer, raw);
	SCOPED(arena, arena);
	SCOPED(tag, tag);

	if (depth > TAG_NESTING_LIMIT) {
		error_record(err, ERR_REFUSED, "tags are nested more than %d deep",
			     TAG_NESTING_LIMIT);
		return import_blame(import, object, err);
	}
	TRY(import_read(&raw, &type, import, object, err));
	TRY(foreign_tag_links(&links, buffer_span(&raw), err));
	TRY(convert_target(&tag.target, &tag.headers, import, &links.first, depth, err));
	links.type = foreign_type_of(tag.target.kind);
	TRY(foreign_tag_parse(&tag, &arena, buffer_span(&raw), &links, err));
	TRY(tag_write(&import_at(import, object)->loam.id, import->sink, &tag, err));
	return import_remember(import, object, TARGET_TAG, err);
}

/* A label cannot carry a tree's quirks, nor name the empty tree, so a tag stands in between. */
static int convert_tip(struct crossing *tip, struct import *import, struct error *err)
{
	SCOPED(tag, tag);

	TRY(convert_target(&tag.target, &tag.headers, import, &tip->git, 0, err));
	tip->loam = tag.target;
	if (!tag.headers.count && !id_is_zero(&tag.target.content.id))
		return STATUS_OK;
	TRY(header_add(&tag.headers, HEADER_UNTAGGED, (struct span){ 0 }, err));
	tip->loam = (struct target){ TARGET_TAG };
	return tag_write(&tip->loam.content.id, import->sink, &tag, err);
}

static void report_limits(const struct import *import)
{
	size_t lfs_pointers = import->lfs_pointers;
	size_t boundaries = 0;

	ARRAY_EACH(commit, &import->commits)
		boundaries += is_boundary(import, commit->object);
	if (boundaries)
		report_notice(import->reporter,
			      "the git repository is shallow, so the history stops where it does; "
			      "for all of it, run 'git fetch --unshallow' there and import into a "
			      "new directory");
	if (lfs_pointers)
		report_notice(
			import->reporter,
			"%zu of the files are Git LFS pointers, and came as pointers, without "
			"what they point to; to bring that in, run 'git lfs migrate export "
			"--everything --include=\"*\"' in a copy and import it",
			lfs_pointers);
}

struct exposure {
	struct classes classes;
	const struct reporter *reporter;
};

static void exposure_release(struct exposure *exposure)
{
	classes_release(&exposure->classes);
}

static int report_if_in_class(const char *path, const struct entry *entry, void *context,
			      struct error *err UNUSED)
{
	const struct exposure *exposure = context;

	if (!entry_is_regular(entry) || !classes_find(&exposure->classes, path))
		return STATUS_OK;
	report_notice(
		exposure->reporter,
		"files in a class, such as '%s', come from git in the clear and are stored so: 'loam help classes' says how to purge them",
		path);
	return ERR_STOP;
}

/* ERR_STOP once it has said so. Rules that do not parse are for a commit to report. */
static int report_classes(const struct import *import, const struct crossings *tips,
			  struct error *err)
{
	struct store *store = import->sink.store;

	ARRAY_EACH(tip, tips) {
		SCOPED(exposure, exposure);
		struct id tree;

		if (tip->loam.kind != TARGET_COMMIT)
			continue;
		exposure.reporter = import->reporter;
		TRY(commit_read_tree(&tree, store, &tip->loam.content.id, err));
		TRY(status_allow(classes_from_tree(&exposure.classes, store, &tree, err),
				 ERR_MALFORMED));
		if (exposure.classes.count)
			TRY(tree_walk(store, &tree, report_if_in_class, &exposure, err));
	}
	return STATUS_OK;
}

int bridge_import(struct bridge_totals *totals, struct crossings *tips, struct operation *op,
		  const struct foreign_store *git, struct error *err)
{
	SCOPED(import, import);

	import.op = op;
	import.git = git;
	import.reporter = op->repo->reporter;
	import.sink = repository_sink(op->repo, ZONE_SHARED);
	TRY(id_map_open(&import.map, op->repo, err));
	TRY(catch_up_heads(import.map, op->repo, err));
	TRY(shallow_read(&import.shallow, git->directory, err));
	ARRAY_EACH(tip, tips)
		TRY(plan_tip(&import, tip->git, err));
	TRY(find_new_commits(&import, err));
	TRY(plan_trees(&import, err));
	totals->commits = import.commits.count;
	totals->objects = import.commits.count + import.tasks.count + import.files.total;
	store_expect_bulk(import.sink.store, totals->objects >= BULK_OBJECT_COUNT);
	TRY(import_convert_files(&import, err));
	TRY(import_convert_trees(&import, err));
	TRY(convert_commits(&import, err));
	ARRAY_EACH(tip, tips)
		TRY(convert_tip(tip, &import, err));
	store_expect_bulk(import.sink.store, false);
	report_limits(&import);
	if (totals->commits)
		TRY(status_allow(report_classes(&import, tips, err), ERR_STOP));
	return id_map_save(import.map, err);
}
