#include "core/work/overwrite.h"

enum {
	NAMED_SURPRISE_LIMIT = 10
};

struct clearing {
	struct session *session;
	const struct patch *writes;
	struct tree_finder *found;
	struct patch displaced;
	struct buffer parent; /* of the last write, whose ancestors have been looked at */
	size_t surprises;
};

static void clearing_release(struct clearing *clearing)
{
	tree_finder_cleanup(&clearing->found);
	patch_release(&clearing->displaced);
	buffer_release(&clearing->parent);
}

static void note_surprise(struct clearing *clearing, const char *path, const char *fate)
{
	if (clearing->surprises++ < NAMED_SURPRISE_LIMIT)
		report_notice(clearing->session->work->repo->reporter,
			      "saved the uncommitted '%s' before %s it: 'loam track' lists it",
			      path, fate);
}

static int has_both(bool *both, struct store *store, const struct id *tree, const char *path,
		    struct error *err)
{
	struct entry data;
	struct id children;

	TRY(tree_find(&data, store, tree, path, err));
	TRY(tree_find_directory(&children, store, tree, path, err));
	*both = entry_exists(&data) && !id_is_zero(&children);
	return STATUS_OK;
}

static int may_have_both(bool *may, const struct session *session, const char *path,
			 struct error *err)
{
	TRY(has_both(may, session_store(session), &session->shape, path, err));
	return *may ? STATUS_OK : has_both(may, session_store(session), &session->found, path, err);
}

static int displace(const char *path, const struct entry *entry, void *context, struct error *err)
{
	struct clearing *clearing = context;

	if (patch_find(clearing->writes, path))
		return STATUS_OK;
	note_surprise(clearing, path, "removing");
	return patch_add(&clearing->displaced, path, entry, NULL, err);
}

static int clear_children(struct clearing *clearing, const char *path, struct error *err)
{
	struct session *session = clearing->session;
	SCOPED(buffer, prefix);
	struct id children;
	bool may;

	TRY(tree_finder_find_directory(&children, clearing->found, path, err));
	if (id_is_zero(&children))
		return STATUS_OK;
	TRY(may_have_both(&may, session, path, err));
	if (may)
		return STATUS_OK;
	buffer_printf(&prefix, "%s/", path);
	TRY(buffer_check(&prefix, err));
	return tree_walk_prefix(session_store(session), &session->found, prefix.data, displace,
				clearing, err);
}

/* Writes come in order, so each ancestor is new just once. */
static int clear_ancestors(struct clearing *clearing, const char *path, struct error *err)
{
	size_t shared = span_common_prefix(span_of(path), buffer_span(&clearing->parent));

	for (const char *slash = strchr(path + shared, '/'); slash;
	     slash = strchr(slash + 1, '/')) {
		struct entry data;
		bool may = true;

		TRY(buffer_set(&clearing->parent, (struct span){ path, slash - path }, err));
		TRY(tree_finder_find(&data, clearing->found, clearing->parent.data, err));
		if (entry_exists(&data))
			TRY(may_have_both(&may, clearing->session, clearing->parent.data, err));
		if (!may)
			TRY(displace(clearing->parent.data, &data, clearing, err));
		buffer_append_byte(&clearing->parent, '/');
	}
	return buffer_check(&clearing->parent, err);
}

static int clear_way(struct clearing *clearing, const struct change *write, struct error *err)
{
	struct entry now;

	TRY(tree_finder_find(&now, clearing->found, write->path, err));
	if (entry_has_content(&now) && !entry_equal(&now, &write->before) &&
	    !entry_equal(&now, &write->after))
		note_surprise(clearing, write->path,
			      entry_exists(&write->after) ? "overwriting" : "removing");
	if (!entry_exists(&write->after))
		return STATUS_OK;
	TRY(clear_ancestors(clearing, write->path, err));
	return clear_children(clearing, write->path, err);
}

/* A directory that was withheld is not on disk, and nothing can be put inside it. */
static int forget_withheld(struct session *session, const struct strings *paths, struct error *err)
{
	SCOPED(patch, removals);
	size_t kept = 0;

	if (!session->work->repo->absences.withheld_count)
		return STATUS_OK;
	TRY(tree_diff(&removals, session_store(session), &session->found, &(struct id){ { 0 } },
		      paths, err));
	ARRAY_EACH(removal, &removals)
		if (store_withholds(session_store(session), &removal->before.content.id))
			removals.items[kept++] = *removal;
	removals.count = kept;
	return tree_apply(&session->found, state_sink(session_state(session)), &removals, err);
}

int overwrite_plan(struct id *after, struct session *session, const struct patch *writes,
		   struct error *err)
{
	struct sink sink = state_sink(session_state(session));
	SCOPED(clearing, clearing);
	SCOPED(strings, paths);
	SCOPED(patch, news);
	struct scan_request request = { .selection = &paths,
					.with_obstacles = true,
					.with_ignored = true };

	*after = session->found;
	if (!writes->count)
		return STATUS_OK;
	TRY(patch_list_paths(&paths, writes, err));
	TRY(forget_withheld(session, &paths, err));
	TRY(session_look(&news, session, request, err));
	clearing.session = session;
	clearing.writes = writes;
	TRY(tree_finder_open(&clearing.found, sink.store, &session->found, err));
	ARRAY_EACH(write, writes)
		TRY(clear_way(&clearing, write, err));
	if (clearing.surprises > NAMED_SURPRISE_LIMIT)
		report_notice(session->work->repo->reporter, "and saved %zu more such files",
			      clearing.surprises - NAMED_SURPRISE_LIMIT);
	patch_sort(&clearing.displaced);
	*after = session->found;
	TRY(tree_apply(after, sink, &clearing.displaced, err));
	return tree_apply(after, sink, writes, err);
}
