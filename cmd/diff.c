#include "cmd/table.h"
#include "cmd/view/changes.h"
#include "cmd/view/html.h"
#include "cmd/view/operands.h"
#include "core/history/ancestry.h"
#include "core/history/revision.h"

struct diff {
	struct invocation *run;
	struct change_view view;
	struct strings paths;
	struct location side[SIDE_LIMIT];
	struct comparison comparison;
};

static void diff_release(struct diff *diff)
{
	strings_release(&diff->paths);
	location_release(&diff->side[BEFORE]);
	location_release(&diff->side[AFTER]);
	comparison_release(&diff->comparison);
}

static int diff_trees(struct diff *diff, const struct id *before, const struct id *after)
{
	return compare_trees(&diff->comparison, before, after, &diff->paths, diff->view.text,
			     diff->run->err);
}

/* Edits are measured against the commit that the files came from, wherever the desk is now. */
static int diff_uncommitted(struct diff *diff)
{
	struct invocation *run = diff->run;
	struct position position;
	struct id tree;

	TRY(invocation_prepare(run, NEED_WORKSPACE));
	TRY(position_read(&position, &run->repo->state, run->err));
	TRY(commit_read_tree(&tree, run->repo->store, &position.commit, run->err));
	return compare_with_work(&diff->comparison, run->work, &tree, &diff->paths, run->err);
}

static int diff_with_work(struct diff *diff, const char *name)
{
	struct invocation *run = diff->run;
	struct location *before = &diff->side[BEFORE];

	TRY(invocation_prepare(run, NEED_WORKSPACE));
	TRY(location_resolve(before, run->repo, name, run->err));
	if (before->has_path)
		TRY(ARRAY_PUSH(&diff->paths, buffer_text(&before->path), run->err));
	return compare_with_work(&diff->comparison, run->work, &before->revision.tree, &diff->paths,
				 run->err);
}

/* With three dots, what the right side did since the two parted. */
static int diff_range(struct diff *diff, const char *name)
{
	struct invocation *run = diff->run;
	struct revision_pair pair;
	SCOPED(ids, bases);

	TRY(revision_resolve_pair(&pair, run->repo, name, run->err));
	if (pair.symmetric) {
		TRY(ancestry_merge_bases(&bases, run->repo->store, &pair.left.commit,
					 &pair.right.commit, 1, run->err));
		if (!bases.count)
			return error_set(run->err, ERR_REFUSED,
					 "the two sides of '%s' have no common ancestor", name);
		TRY(commit_read_tree(&pair.left.tree, run->repo->store,
				     &bases.items[bases.count - 1], run->err));
	}
	return diff_trees(diff, &pair.left.tree, &pair.right.tree);
}

static int diff_two(struct diff *diff)
{
	struct invocation *run = diff->run;
	struct location *side = diff->side;
	struct file_pair pair = { 0 };

	for (enum side i = BEFORE; i < SIDE_LIMIT; i++) {
		TRY(location_resolve(&side[i], run->repo, arg(run, i), run->err));
		pair.path[i] = side[i].path.size ? side[i].path.data : arg(run, i);
		pair.entry[i] = side[i].data;
	}
	if (!entry_exists(&side[BEFORE].data) && !entry_exists(&side[AFTER].data))
		return diff_trees(diff, &side[BEFORE].children, &side[AFTER].children);
	if (!entry_exists(&side[BEFORE].data) || !entry_exists(&side[AFTER].data))
		return usage_error(run, "only one of '%s' and '%s' is a file", arg(run, 0),
				   arg(run, 1));
	if (entry_equal(&pair.entry[BEFORE], &pair.entry[AFTER]))
		return STATUS_OK;
	return ARRAY_PUSH(&diff->comparison.pairs, pair, run->err);
}

static int compare_operands(struct diff *diff, size_t count)
{
	const char *first = arg(diff->run, 0);

	switch (count) {
	case 0:
		return diff_uncommitted(diff);
	case 1:
		return revision_is_range(first) ? diff_range(diff, first)
						: diff_with_work(diff, first);
	case 2:
		return diff_two(diff);
	default:
		return usage_error(diff->run, "diff compares two revisions at most");
	}
}

static int show_page(const struct diff *diff, size_t count)
{
	struct invocation *run = diff->run;
	const char *title = count ? arg(run, 0) : "Uncommitted changes";

	if (count == 2 || (count && !revision_is_range(title)))
		title = arena_printf(&run->arena, "From %s to %s", title,
				     count == 2 ? arg(run, 1) : "the working files");
	TRY(ALLOCATED(title, run->err));
	return show_html(&diff->view, &diff->comparison, &(struct page_heading){ span_of(title) });
}

static int run_diff(struct invocation *run)
{
	bool quiet = option_given(run, "quiet");
	size_t count;
	SCOPED(diff, diff);

	diff.run = run;
	diff.comparison.store = run->repo->store;
	TRY(change_view_read(&diff.view, run, true));
	TRY(html_read_option(&diff.view));
	TRY(split_operands(&count, &diff.paths, run));
	TRY(compare_operands(&diff, count));
	if (diff.comparison.pairs.count && (quiet || option_given(run, "exit-code")))
		run->verdict = ERR_NO;
	if (quiet)
		return STATUS_OK;
	return diff.view.html ? show_page(&diff, count)
			      : show_changes(&diff.view, &diff.comparison);
}

const struct command command_diff = {
	.name = "diff",
	.summary = "show what changed, by each file's type",
	.usage = "[REV [REV] | A..B] [--text] [--stat | --html] [-- PATH...]\n"
		 "REV:PATH REV:PATH",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			CHANGE_OPTIONS,
			{ "html", 0, NULL, "write one self-contained web page" },
			{ "exit-code", 0, NULL, "exit 1 if there are differences" },
			{ "quiet", 'q', NULL, "the same, and print nothing" },
			{ 0 },
		},
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_diff,
};
