#include "core/tree/disk_view.h"
#include "t/unit/tree/model.h"

TestSuite(patch, .init = fixture_open, .fini = fixture_close);

static struct entry version(uint64_t number)
{
	return (struct entry){ number ? ENTRY_NUMBER : ENTRY_NONE, .content.size = number };
}

static void add_step(struct patch *patch, const char *path, uint64_t from, uint64_t to)
{
	struct entry before = version(from);
	struct entry after = version(to);

	OK(patch_add(patch, path, &before, &after, &err));
}

Test(patch, composes_by_the_five_rules)
{
	static const struct {
		const char *path;
		uint64_t versions[3];
	} rules[] = {
		{ "define-delete", { 0, 1, 0 } }, { "define-update", { 0, 1, 2 } },
		{ "delete-define", { 1, 0, 2 } }, { "update-delete", { 1, 2, 0 } },
		{ "update-update", { 1, 2, 3 } },
	};
	SCOPED(patch, first);
	SCOPED(patch, second);
	SCOPED(patch, expected);

	for (size_t i = 0; i < COUNT_OF(rules); i++) {
		add_step(&first, rules[i].path, rules[i].versions[0], rules[i].versions[1]);
		add_step(&second, rules[i].path, rules[i].versions[1], rules[i].versions[2]);
	}
	add_step(&expected, "define-update", 0, 2);
	add_step(&expected, "delete-define", 1, 2);
	add_step(&expected, "update-delete", 1, 0);
	add_step(&expected, "update-update", 1, 3);
	OK(patch_compose(&first, &second, &err));
	expect_equal_patches(&first, &expected);
}

Test(patch, composes_associatively_into_the_diff)
{
	for (unsigned round = 0; round < 20; round++) {
		SCOPED(model, model);
		SCOPED(patch, leftwards);
		SCOPED(patch, whole);
		struct patch steps[4] = { 0 };
		struct id roots[5] = { 0 };

		model_start(&model, round);
		for (size_t i = 0; i < COUNT_OF(steps); i++) {
			model_step(&steps[i], &model);
			roots[i + 1] = roots[i];
			OK(tree_apply(&roots[i + 1], sink, &steps[i], &err));
		}
		for (size_t i = 1; i < COUNT_OF(steps); i++)
			OK(patch_compose(&leftwards, &steps[i], &err));
		OK(patch_compose(&steps[2], &steps[3], &err));
		OK(patch_compose(&steps[1], &steps[2], &err));
		OK(tree_diff(&whole, sink.store, &roots[1], &roots[4], NULL, &err));
		expect_equal_patches(&leftwards, &whole);
		expect_equal_patches(&steps[1], &whole);
		for (size_t i = 0; i < COUNT_OF(steps); i++)
			patch_release(&steps[i]);
	}
}

Test(patch, loads_as_it_was_saved)
{
	for (unsigned round = 0; round < 10; round++) {
		SCOPED(model, model);
		struct id root = { 0 };

		model_start(&model, round);
		for (int step = 0; step < 5; step++) {
			SCOPED(patch, changes);
			SCOPED(patch, loaded);
			struct id id;

			model_step(&changes, &model);
			OK(patch_save(&id, sink, &changes, &err));
			OK(patch_load(&loaded, sink.store, &id, &root, &err));
			expect_equal_patches(&loaded, &changes);
			OK(tree_apply(&root, sink, &changes, &err));
		}
	}
}

Test(patch, refuses_the_wrong_base)
{
	SCOPED(patch, patch);
	SCOPED(patch, loaded);
	struct id id;

	add_step(&patch, "a", 1, 2);
	OK(patch_save(&id, sink, &patch, &err));
	FAILS(ERR_DAMAGED, patch_load(&loaded, sink.store, &id, &(struct id){ 0 }, &err));
}

/* The tree that a file system would hold. */
static struct id tree_on_disk(const struct id *root, const struct model *model)
{
	SCOPED(patch, files);
	struct id on_disk = { 0 };

	ARRAY_EACH(change, &model->paths) {
		const char *path = change->path;
		struct id children;

		if (!entry_exists(&change->after))
			continue;
		OK(tree_find_directory(&children, sink.store, root, path, &err));
		if (!id_is_zero(&children))
			path = arena_printf(&files.paths, "%s/" SELF_NAME, path);
		OK(patch_add(&files, path, NULL, &change->after, &err));
	}
	patch_sort(&files);
	OK(tree_apply(&on_disk, sink, &files, &err));
	return on_disk;
}

Test(patch, disk_view_is_the_diff_of_the_trees_on_disk)
{
	for (unsigned round = 0; round < 5; round++) {
		SCOPED(model, model);
		struct id root = { 0 };
		struct id on_disk = { 0 };

		model_start(&model, round);
		for (int step = 0; step < 8; step++) {
			SCOPED(patch, changes);
			SCOPED(patch, viewed);
			SCOPED(patch, expected);
			struct id before = root;
			struct id before_on_disk = on_disk;

			model_step(&changes, &model);
			OK(tree_apply(&root, sink, &changes, &err));
			on_disk = tree_on_disk(&root, &model);
			OK(disk_view_diff(&viewed, sink.store, &before, &root, NULL, &err));
			OK(tree_diff(&expected, sink.store, &before_on_disk, &on_disk, NULL, &err));
			expect_equal_patches(&viewed, &expected);
		}
	}
}

Test(patch, disk_view_selects_by_paths_on_disk)
{
	SCOPED(patch, viewed);
	SCOPED(patch, expected);
	const char *self = "a/" SELF_NAME;
	struct entry data = version(1);
	struct id before = { 0 };
	struct id after;

	OK(tree_set(&before, sink, "a", &data, &err));
	after = before;
	OK(tree_set(&after, sink, "a/child", &data, &err));
	OK(disk_view_diff(&viewed, sink.store, &before, &after, &(struct strings){ &self, 1 },
			  &err));
	add_step(&expected, self, 0, 1);
	expect_equal_patches(&viewed, &expected);

	patch_release(&viewed);
	OK(tree_set(&after, sink, self, &data, &err));
	FAILS(ERR_REFUSED, disk_view_diff(&viewed, sink.store, &before, &after, NULL, &err));
}
