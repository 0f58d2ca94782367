#include "proto/fuse/view.h"

#include "core/base/date.h"
#include "core/history/remotes.h"
#include "proto/peer/client.h"

enum {
	VIEW_MILLISECONDS_LIMIT = 60 * MILLISECONDS_A_SECOND,
	VIEW_LOAD_LIMIT = 256
};

struct view *view_hold(struct view *view)
{
	view->references++;
	return view;
}

void view_drop(struct view **view)
{
	struct view *dropped = TAKE(*view);

	if (!dropped || --dropped->references)
		return;
	tree_finder_cleanup(&dropped->finder);
	if (dropped->supply)
		supply_close(dropped->supply);
	repository_cleanup(&dropped->repo);
	free(dropped);
}

int view_find(struct entry *data, struct id *children, struct view *view,
	      const struct id *directory, const char *name, struct error *err)
{
	if (view->finder && !id_equal(&view->directory, directory))
		tree_finder_close(TAKE(view->finder));
	if (!view->finder)
		TRY(tree_finder_open(&view->finder, view->repo->store, directory, err));
	view->directory = *directory;
	TRY(tree_finder_find(data, view->finder, name, err));
	return tree_finder_find_directory(children, view->finder, name, err);
}

static int fill_view(struct view *view, struct views *views, struct error *err)
{
	static struct operation *const no_operation = NULL;
	const struct mount_options *options = views->options;

	TRY(options->url ? supply_open_cache(&view->repo, options->url, options->reporter, err)
			 : repository_open(&view->repo, options->repository, err));
	TRY(supply_open(&view->supply, view->repo, &no_operation, err));
	if (!options->url) {
		repository_use_indexes(view->repo, INDEX_PATIENCE);
		return STATUS_OK;
	}
	if (supply_stand_in(view->supply, NULL, true, err) == STATUS_OK)
		return STATUS_OK;
	/* What is cached can still be read. A head cannot, as that asks the peer first. */
	views->digest = 0;
	views->trusted_until = 0;
	supply_close(TAKE(view->supply));
	TRY(supply_open(&view->supply, view->repo, &no_operation, err));
	return supply_stand_in(view->supply, NULL, false, err);
}

int views_require(struct views *views, struct error *err)
{
	int status;

	if (views->current)
		return STATUS_OK;
	views->current = calloc(1, sizeof(*views->current));
	TRY(ALLOCATED(views->current, err));
	views->current->references = 1;
	views->generation++;
	status = fill_view(views->current, views, err);
	views->current->opened = steady_milliseconds();
	if (status != STATUS_OK)
		view_drop(&views->current);
	return status;
}

void views_expire(struct views *views)
{
	if (views->current && views->current->references > 1)
		store_forget_groups(views->current->repo->store);
	view_drop(&views->current);
}

void views_check(struct views *views)
{
	const struct view *view = views->current;
	bool has_changed = views->watch.path && io_await_change(&views->watch, 0);

	if (view && (has_changed || view->loads > VIEW_LOAD_LIMIT ||
		     steady_milliseconds() - view->opened > VIEW_MILLISECONDS_LIMIT))
		views_expire(views);
}

static void forget_peer(struct views *views)
{
	remote_release(&views->peer);
	arena_release(&views->arena);
	views->peer = (struct remote){ 0 };
}

static int renew_digest(struct views *views, struct error *err)
{
	const struct mount_options *options = views->options;

	if (!views->peer.name)
		TRY(remote_describe(&views->peer, &views->arena, USUAL_REMOTE, options->url, err));
	TRY(remote_require_peer(&views->peer, options->reporter, err));
	return peer_await_news(&views->digest, &views->peer, 0, err);
}

/* An answer serves for as long as one takes to get, so that asking is at most half of the work. */
int views_ask_peer(struct views *views, struct error *err)
{
	int64_t start = steady_milliseconds();
	uint64_t digest = views->digest;
	int64_t end;

	if (!views->options->url || start < views->trusted_until)
		return STATUS_OK;
	if (renew_digest(views, err) != STATUS_OK) {
		forget_peer(views);
		return error_status(err);
	}
	end = steady_milliseconds();
	views->round_trip = MIN(views->round_trip, MAX(end - start, 1));
	views->trusted_until = end + views->round_trip;
	if (views->digest != digest)
		views_expire(views);
	return STATUS_OK;
}

int views_open(struct views *views, const struct mount_options *options, struct error *err)
{
	views->options = options;
	views->round_trip = MILLISECONDS_A_SECOND;
	TRY(views_ask_peer(views, err));
	TRY(views_require(views, err));
	if (options->url)
		return STATUS_OK;
	TRY(io_watch(&views->watch, &views->current->repo->directory, err));
	/* It is older than the watch. */
	views_expire(views);
	return STATUS_OK;
}

void views_release(struct views *views)
{
	view_drop(&views->current);
	file_release(&views->watch);
	forget_peer(views);
}
