#include "core/merge/strategy.h"

#include "core/base/path.h"
#include "core/history/ancestry.h"
#include "core/history/commit.h"

const char *const strategy_names[STRATEGY_LIMIT] = {
	[STRATEGY_DEFAULT] = "default",	    [STRATEGY_INIT] = "init",
	[STRATEGY_FINE] = "fine",	    [STRATEGY_MEET] = "meet",
	[STRATEGY_MATE] = "mate",	    [STRATEGY_MELD] = "meld",
	[STRATEGY_MEET_THIS] = "meet-this", [STRATEGY_MEET_THAT] = "meet-that",
	[STRATEGY_ONLY_THIS] = "only-this", [STRATEGY_ONLY_THAT] = "only-that",
	[STRATEGY_TAKE_THIS] = "take-this", [STRATEGY_TAKE_THAT] = "take-that",
};

/* Whether the tree has a directory at the path, or a file where the path needs a directory. */
static int is_in_the_way(bool *blocked, struct store *store, const struct id *tree,
			 const char *path, struct error *err)
{
	SCOPED(buffer, parent);
	struct id children;
	struct entry data;

	TRY(tree_find_directory(&children, store, tree, path, err));
	*blocked = !id_is_zero(&children);
	TRY(buffer_set(&parent, path_parent(span_of(path)), err));
	for (; parent.size && !*blocked;
	     buffer_truncate(&parent, path_parent(buffer_span(&parent)).size)) {
		TRY(tree_find(&data, store, tree, parent.data, err));
		*blocked = entry_exists(&data);
	}
	return STATUS_OK;
}

/* Adds to `tree` the paths that only `other` has. */
static int unite(struct id *tree, struct sink sink, const struct id *other, struct error *err)
{
	SCOPED(patch, changes);
	size_t kept = 0;

	TRY(tree_diff(&changes, sink.store, tree, other, NULL, err));
	ARRAY_EACH(change, &changes) {
		bool blocked = entry_exists(&change->before);

		if (!blocked)
			TRY(is_in_the_way(&blocked, sink.store, tree, change->path, err));
		if (!blocked)
			changes.items[kept++] = *change;
	}
	changes.count = kept;
	return tree_apply(tree, sink, &changes, err);
}

static bool needs_no_base(enum strategy strategy)
{
	return strategy >= STRATEGY_ONLY_THIS;
}

static int merge_without_base(struct id *tree, const struct id *ours, const struct id *theirs,
			      const struct merge_options *options, struct error *err)
{
	bool ours_wins =
		options->strategy == STRATEGY_ONLY_THIS || options->strategy == STRATEGY_TAKE_THIS;

	*tree = ours_wins ? *ours : *theirs;
	if (options->strategy == STRATEGY_ONLY_THIS || options->strategy == STRATEGY_ONLY_THAT)
		return STATUS_OK;
	return unite(tree, options->sink, ours_wins ? theirs : ours, err);
}

static int merge_over_bases(enum merge_ending *ending, struct tree_merge *merge,
			    const struct ids *bases, const struct id *ours, const struct id *theirs,
			    const struct merge_options *options, struct error *err)
{
	struct merge_options plain = *options;
	struct id base;

	if (!bases->count) {
		error_record(err, ERR_REFUSED, "%s and %s share no history", options->ours_label,
			     options->theirs_label);
		return error_hint(err,
				  "'--strategy take-this' or 'take-that' joins them all the same");
	}
	if (options->strategy == STRATEGY_FINE) {
		error_record(err, ERR_NO,
			     "%s has commits that %s lacks, so it cannot just move forward",
			     options->ours_label, options->theirs_label);
		return error_hint(err, "merge with another strategy");
	}
	plain.strategy = STRATEGY_DEFAULT;
	TRY(merge_base_tree(&base, bases, &plain, err));
	TRY(tree_merge_run(merge, &base, ours, theirs, options, err));
	if (!merge->conflicts.count || options->strategy == STRATEGY_MELD)
		*ending = MERGE_COMMITTED;
	else
		*ending = options->strategy == STRATEGY_DEFAULT ? MERGE_CONFLICTED : MERGE_STOPPED;
	return STATUS_OK;
}

int strategy_merge(enum merge_ending *ending, struct tree_merge *merge, const struct id *ours,
		   const struct id *theirs, const struct merge_options *options, struct error *err)
{
	struct store *store = options->sink.store;
	struct id their_tree;
	struct id our_tree;
	SCOPED(ids, bases);
	bool holds_theirs;

	TRY(commit_read_tree(&our_tree, store, ours, err));
	TRY(commit_read_tree(&their_tree, store, theirs, err));
	*ending = MERGE_FAST_FORWARD;
	merge->tree = their_tree;
	if (id_is_zero(ours))
		return STATUS_OK;
	if (options->strategy == STRATEGY_INIT) {
		error_record(err, ERR_REFUSED, "the desk %s exists already", options->ours_label);
		return error_hint(err, "name a new one with --into");
	}
	TRY(ancestry_merge_bases(&bases, store, ours, theirs, 1, err));
	holds_theirs = bases.count && id_equal(&bases.items[0], theirs);
	if (needs_no_base(options->strategy)) {
		TRY(merge_without_base(&merge->tree, &our_tree, &their_tree, options, err));
		*ending = holds_theirs && id_equal(&merge->tree, &our_tree) ? MERGE_UP_TO_DATE
									    : MERGE_COMMITTED;
		return STATUS_OK;
	}
	if (holds_theirs) {
		*ending = MERGE_UP_TO_DATE;
		merge->tree = our_tree;
		return STATUS_OK;
	}
	if (bases.count && id_equal(&bases.items[0], ours))
		return STATUS_OK;
	return merge_over_bases(ending, merge, &bases, &our_tree, &their_tree, options, err);
}
