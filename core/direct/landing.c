/* Merges a transaction with what its desk has gained since it began. */
#include "core/direct/write_state.h"

struct landing {
	struct write *write;
	struct id base;
	struct id ours;	      /* the desk's tree */
	struct id theirs;     /* the transaction's */
	struct patch appends; /* to files that the desk has changed too */
};

static void landing_release(struct landing *landing)
{
	patch_release(&landing->appends);
}

static int note_append(const char *path, const struct entry *entry UNUSED, void *context,
		       struct error *err)
{
	struct landing *landing = context;
	struct store *store = landing->write->sink.store;
	struct entry base;
	struct entry ours;
	struct entry theirs;

	TRY(tree_find(&base, store, &landing->base, path, err));
	TRY(tree_find(&ours, store, &landing->ours, path, err));
	TRY(tree_find(&theirs, store, &landing->theirs, path, err));
	if (entry_equal(&base, &ours) || entry_equal(&base, &theirs) ||
	    (entry_exists(&ours) && !entry_is_regular(&ours)))
		return STATUS_OK;
	return patch_add(&landing->appends, path, &theirs, &base, err);
}

static int refuse_conflicts(const struct write *write, const struct conflicts *conflicts,
			    struct error *err)
{
	SCOPED(buffer, list);

	ARRAY_EACH(conflict, conflicts) {
		buffer_printf(&list, "%s'%s'", list.size ? ", " : "", conflict->path);
		/* A place names what is in the file. */
		if (conflict->place_count &&
		    leave_to_read(write, write->desk_name, conflict->path, err) == STATUS_OK)
			buffer_printf(&list, " at %s", conflict->places[0]);
	}
	error_record(err, ERR_NO, "%s conflicts with what %s has gained since: %s",
		     write->transaction.name, write->desk_name, buffer_text(&list));
	return error_hint(err, "it is still open: '--strategy meet-that' lets its files win, and "
			       "'--strategy meet-this' the desk's");
}

/* Following a rename may have led either side's change to another path. */
static int check_merged(const struct landing *landing, struct error *err)
{
	const struct write *write = landing->write;
	SCOPED(patch, changes);

	if (!write->setting->access || !write->setting->access->who)
		return STATUS_OK;
	TRY(tree_diff(&changes, write->sink.store, &landing->ours, &write->tree, NULL, err));
	ARRAY_EACH(change, &changes) {
		struct entry base;
		struct entry own;

		TRY(leave_to_write(write, change->path, false, err));
		TRY(tree_find(&base, write->sink.store, &landing->base, change->path, err));
		TRY(tree_find(&own, write->sink.store, &landing->theirs, change->path, err));
		if (!entry_equal(&own, &change->after) || !entry_equal(&base, &change->before))
			TRY(leave_to_read(write, write->desk_name, change->path, err));
	}
	return STATUS_OK;
}

static int merge_trees(struct landing *landing, struct error *err)
{
	struct write *write = landing->write;
	const struct merge_options options = { .sink = state_sink(&write->repo->state),
					       .marks = write->setting->marks,
					       .rules_tree = landing->ours,
					       .ours_label = write->desk_name,
					       .theirs_label = write->transaction.name,
					       .reporter = write->repo->reporter,
					       .strategy = write->request->strategy };
	struct id without_appends = landing->theirs;
	SCOPED(tree_merge, merge);

	TRY(tree_apply(&without_appends, options.sink, &landing->appends, err));
	TRY(tree_merge_run(&merge, &landing->base, &landing->ours, &without_appends, &options,
			   err));
	write->tree = merge.tree;
	if (merge.conflicts.count)
		return refuse_conflicts(write, &merge.conflicts, err);
	TRY(check_merged(landing, err));
	return store_share(write->sink.store, &write->tree, err);
}

int landing_merge(struct write *write, struct error *err)
{
	struct store *store = write->sink.store;
	SCOPED(landing, landing);

	landing = (struct landing){ .write = write, .theirs = write->tree };
	TRY(commit_read_tree(&landing.base, store, &write->transaction.base, err));
	TRY(commit_read_tree(&landing.ours, store, &write->desk.head, err));
	if (id_equal(&landing.base, &landing.ours))
		return STATUS_OK;
	TRY(tree_walk(store, &write->transaction.appended, note_append, &landing, err));
	TRY(merge_trees(&landing, err));
	/* Each of these changes leads from the transaction's file back to the base's. */
	ARRAY_EACH(change, &landing.appends) {

		bool made_executable = change->before.kind == ENTRY_EXECUTABLE &&
				       change->after.kind != ENTRY_EXECUTABLE;

		TRY(edit_append(write, change->path,
				made_executable ? ENTRY_EXECUTABLE : ENTRY_NONE, &change->before,
				&change->after, err));
	}
	return STATUS_OK;
}
