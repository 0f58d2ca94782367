/* An export's passes, and its commits and tags. */
#include "proto/git/export.h"

#include "proto/git/commit_form.h"
#include "proto/git/export_state.h"
#include "proto/git/shallow.h"

static void export_release(struct export *export)
{
	pack_out_cleanup(&export->pack);
	id_set_release(&export->ids);
	exported_objects_release(&export->objects);
	exported_commits_release(&export->commits);
	version_lists_release(&export->files);
	sha1s_release(&export->boundaries);
	table_release(&export->paths);
	arena_release(&export->names);
	ARRAY_EACH(run, &export->trees)
		pack_run_release(run);
	pack_runs_release(&export->trees);
}

static int read_commit(struct commit *commit, const struct export *export, uint32_t object,
		       struct error *err)
{
	struct id id = export->ids.ids.items[object];

	return commit_read(commit, export->store, &id, err);
}

static int plan_commit(struct export *export, const struct id *id, struct error *err)
{
	uint32_t object;
	bool is_new;

	TRY(export_claim(&is_new, &object, export, id, err));
	if (!is_new)
		return STATUS_OK;
	return ARRAY_PUSH(&export->commits, (struct exported_commit){ object }, err);
}

static int compare_newest_first(const void *a, const void *b)
{
	const struct exported_commit *left = a;
	const struct exported_commit *right = b;

	return left->time != right->time ? COMPARE(right->time, left->time)
					 : COMPARE(left->object, right->object);
}

/* The list of commits is its own queue. */
static int find_new_commits(struct export *export, const struct crossings *tips, struct error *err)
{
	SCOPED(commit, commit);

	ARRAY_EACH(tip, tips) {
		struct target target = tip->loam;

		TRY(target_peel(&target, export->store, err));
		if (target.kind == TARGET_COMMIT)
			TRY(plan_commit(export, &target.content.id, err));
	}
	for (size_t next = 0; next < export->commits.count; next++) {
		TRY(read_commit(&commit, export, export->commits.items[next].object, err));
		export->commits.items[next].time = commit.committer.time;
		for (size_t i = 0; i < commit.parent_count; i++)
			TRY(plan_commit(export, &commit.parents[i], err));
	}
	ARRAY_SORT(&export->commits, compare_newest_first);
	return STATUS_OK;
}

static int plan_files(struct export *export, struct error *err)
{
	SCOPED(commit, commit);

	for (size_t i = 0; i < export->commits.count; i++) {
		TRY(read_commit(&commit, export, export->commits.items[i].object, err));
		TRY(export_plan_root(export, &commit.tree, err));
		report_progress(export->reporter, "Finding files", i, export->commits.count);
	}
	report_progress_end(export->reporter);
	return STATUS_OK;
}

static int convert_trees(struct export *export, struct error *err)
{
	SCOPED(commit, commit);

	for (size_t i = 0; i < export->commits.count; i++) {
		uint32_t object = export->commits.items[i].object;
		struct sha1 tree;

		TRY(read_commit(&commit, export, object, err));
		TRY(export_root(&tree, export, &commit.tree,
				header_value(&commit.headers, HEADER_QUIRKS), err));
		export_at(export, object)->tree = tree;
		report_progress(export->reporter, "Converting directories", i,
				export->commits.count);
	}
	report_progress_end(export->reporter);
	return STATUS_OK;
}

/* The parents that a shallow clone lacked. Git must be told, unless it has them. */
static int add_lost_parents(struct foreign_links *links, bool *is_boundary,
			    const struct export *export, const struct commit *commit,
			    struct error *err)
{
	struct span ids = header_value(&commit->headers, HEADER_PARENTS);

	*is_boundary = false;
	for (; ids.size >= SHA1_SIZE; ids = span_from(ids, SHA1_SIZE)) {
		struct sha1 parent = sha1_load(ids.data);

		TRY(ARRAY_PUSH(&links->parents, parent, err));
		*is_boundary |= export->git && !export->git->has(&parent, export->git->context);
	}
	return STATUS_OK;
}

/* Converts the commit on top of the stack, or else stacks the parents that must come first. */
static int convert_top(struct export *export, struct object_numbers *stack, struct error *err)
{
	uint32_t object = stack->items[stack->count - 1];
	size_t height = stack->count;
	SCOPED(foreign_links, links);
	SCOPED(commit, commit);
	SCOPED(buffer, raw);
	bool is_boundary;

	TRY(read_commit(&commit, export, object, err));
	for (size_t i = 0; i < commit.parent_count; i++) {
		uint32_t parent;

		TRY(export_meet(&parent, export, &commit.parents[i], err));
		if (!export_at(export, parent)->converted)
			TRY(ARRAY_PUSH(stack, parent, err));
		TRY(ARRAY_PUSH(&links.parents, export_at(export, parent)->git, err));
	}
	if (stack->count > height)
		return STATUS_OK;
	links.first = export_at(export, object)->tree;
	TRY(add_lost_parents(&links, &is_boundary, export, &commit, err));
	TRY(foreign_commit_render(&raw, &commit, &links, err));
	TRY(export_write(&export_at(export, object)->git, export, 0, NULL, FOREIGN_COMMIT,
			 buffer_span(&raw), err));
	if (is_boundary)
		TRY(ARRAY_PUSH(&export->boundaries, export_at(export, object)->git, err));
	return export_remember(export, object, TARGET_COMMIT, err);
}

static int convert_commits(struct export *export, struct error *err)
{
	SCOPED(object_numbers, stack);

	ARRAY_EACH(commit, &export->commits)
		TRY(ARRAY_PUSH(&stack, commit->object, err));
	while (stack.count) {
		if (export_at(export, stack.items[stack.count - 1])->converted)
			stack.count--;
		else
			TRY(convert_top(export, &stack, err));
	}
	return STATUS_OK;
}

static int convert_target(struct sha1 *id, struct export *export, const struct target *target,
			  struct span quirks, struct error *err);

static int convert_tag(struct sha1 *id, struct export *export, uint32_t object, struct error *err)
{
	struct id loam = export->ids.ids.items[object];
	SCOPED(foreign_links, links);
	SCOPED(buffer, raw);
	SCOPED(tag, tag);

	TRY(tag_read(&tag, export->store, &loam, err));
	TRY(convert_target(id, export, &tag.target, header_value(&tag.headers, HEADER_QUIRKS),
			   err));
	if (header_find(&tag.headers, HEADER_UNTAGGED))
		return STATUS_OK;
	links.first = *id;
	links.type = foreign_type_of(tag.target.kind);
	TRY(foreign_tag_render(&raw, &tag, &links, err));
	TRY(export_write(id, export, 0, NULL, FOREIGN_TAG, buffer_span(&raw), err));
	export_at(export, object)->git = *id;
	return export_remember(export, object, TARGET_TAG, err);
}

/* Commits are converted already, and find_new_commits() has bounded how tags nest. */
static int convert_target(struct sha1 *id, struct export *export, const struct target *target,
			  struct span quirks, struct error *err)
{
	uint32_t object;

	if (target->kind == TARGET_TREE)
		return export_root(id, export, &target->content.id, quirks, err);
	if (target->kind == TARGET_FILE)
		return export_file(id, export, &target->content, err);
	TRY(export_meet(&object, export, &target->content.id, err));
	*id = export_at(export, object)->git;
	return export_at(export, object)->converted ? STATUS_OK
						    : convert_tag(id, export, object, err);
}

int export_run(struct bridge_totals *totals, struct crossings *tips, struct id_map *map,
	       const struct repository *repo, const struct foreign_store *git, struct error *err)
{
	SCOPED(export, export);

	export.store = repo->store;
	export.reporter = repo->reporter;
	export.git = git;
	export.map = map;
	export.unseals = repo->unsealed_ids;
	if (git)
		TRY(pack_out_open(&export.pack, git->directory, err));
	TRY(find_new_commits(&export, tips, err));
	TRY(plan_files(&export, err));
	TRY(export_convert_files(&export, err));
	TRY(convert_trees(&export, err));
	TRY(convert_commits(&export, err));
	ARRAY_EACH(tip, tips)
		TRY(convert_target(&tip->git, &export, &tip->loam, (struct span){ 0 }, err));
	*totals = (struct bridge_totals){ export.commits.count };
	if (git) {
		totals->objects = pack_out_count(export.pack);
		TRY(shallow_add(git->directory, &export.boundaries, err));
		TRY(pack_out_publish(export.pack, err));
	}
	return id_map_save(map, err);
}

int bridge_export(struct bridge_totals *totals, struct crossings *tips,
		  const struct repository *repo, const struct foreign_store *git, struct error *err)
{
	OWNED(id_map, map);

	TRY(id_map_open(&map, repo, err));
	return export_run(totals, tips, map, repo, git, err);
}
