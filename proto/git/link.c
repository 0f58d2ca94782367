#include "proto/git/link.h"

#include <errno.h>

#include "core/base/remove_tree.h"
#include "proto/git/purged_ids.h"

#define MIRROR_NAME "git-mirror"

enum {
	/* Each fetch and push adds a pack and its index. Past this many, it starts afresh. */
	MIRROR_FILE_LIMIT = 600
};

static void link_release(struct link *link)
{
	struct error failure;

	channel_cleanup(&link->channel);
	advertisement_release(&link->far);
	foreign_release(&link->git);
	file_release(&link->lock);
	if (link->cache.path && link->op->repo->unsealed_ids &&
	    remove_tree(NULL, link->cache.path, &failure) != STATUS_OK)
		report_notice(link->op->repo->reporter, "plain text is left behind: %s",
			      failure.message);
	file_release(&link->cache);
}

int link_connect(struct link *link, const char *service, struct error *err)
{
	const struct url *url = &link->remote->url;
	channel_opener *open =
		url->scheme == URL_HTTP ? link->git.driver->open_http : channel_open_stream;

	channel_cleanup(&link->channel);
	link->channel = NULL;
	advertisement_release(&link->far);
	link->far = (struct advertisement){ 0 };
	TRY(open(&link->channel, url, service, link->op->repo->reporter, err));
	return wire_greet(&link->far, link->channel, err);
}

static int open_path(struct link *link, struct error *err)
{
	struct foreign *git = &link->git;
	int status = git->driver->open(&git->repository, link->remote->url.path, NULL, err);
	const struct foreign_layout *layout;

	if (status == ERR_NOT_FOUND)
		return error_hint(err, "name the top of a checkout, or a bare repository");
	TRY(status);
	layout = git->driver->layout(git->repository);
	link->far.head = layout->head;
	TRY(buffer_set(&link->far.branch, buffer_span(&layout->branch), err));
	return git->driver->list_refs(&link->far.refs, git->repository, err);
}

static int count_file(const char *name UNUSED, mode_t type UNUSED, void *context,
		      struct error *err UNUSED)
{
	++*(size_t *)context;
	return STATUS_OK;
}

static bool mirror_is_fit(const struct link *link)
{
	SCOPED(file, packs);
	struct error ignored;
	size_t count = 0;

	return io_open(&packs, &link->cache, MIRROR_NAME "/objects/pack", IO_DIRECTORY, &ignored) ==
		       STATUS_OK &&
	       io_list(&packs, count_file, &count, &ignored) == STATUS_OK &&
	       count < MIRROR_FILE_LIMIT;
}

/* A mirror with plain text of sealed files is no cache: it lasts only as long as the link. */
static int open_cache(struct link *link, struct error *err)
{
	SCOPED(buffer, path);

	if (!link->op->repo->unsealed_ids)
		return repository_open_cache(&link->cache, link->op->repo, err);
	buffer_printf(&path, "%s/loam-unsealed-XXXXXX", io_temporary_directory());
	TRY(buffer_check(&path, err));
	if (!mkdtemp(path.data))
		return error_system(err, errno, "cannot make '%s'", path.data);
	return io_open(&link->cache, NULL, path.data, IO_DIRECTORY, err);
}

int link_open_objects(struct link *link, struct error *err)
{
	struct foreign *git = &link->git;
	SCOPED(buffer, path);

	if (git->repository)
		return STATUS_OK;
	TRY(open_cache(link, err));
	TRY(io_open(&link->lock, &link->cache, MIRROR_NAME ".lock", IO_UPDATE, err));
	TRY(io_lock(&link->lock, err));
	buffer_printf(&path, "%s/" MIRROR_NAME, link->cache.path);
	TRY(buffer_check(&path, err));
	if (mirror_is_fit(link) &&
	    git->driver->open(&git->repository, path.data, NULL, err) == STATUS_OK)
		return STATUS_OK;
	link->mirror_is_new = true;
	TRY(remove_tree(&link->cache, MIRROR_NAME, err));
	return git->driver->open(&git->repository, path.data, FIRST_DESK, err);
}

int link_used_objects(struct link *link, int status)
{
	link->mirror_is_suspect =
		!link_is_local(link) &&
		(status == ERR_DAMAGED || status == ERR_NOT_FOUND || status == ERR_SYSTEM);
	return status;
}

int link_export(struct link *link, struct crossings *tips, struct error *err)
{
	struct foreign_store objects;
	struct bridge_totals totals;

	TRY(link_open_objects(link, err));
	objects = *link_objects(link);
	objects.may_lack_purged = !link_is_local(link);
	TRY(link_used_objects(link, bridge_export(&totals, tips, link->op->repo, &objects, err)));
	return link_used_objects(link, link->git.driver->refresh(link->git.repository, err));
}

/* Git cannot be asked to leave a file out. The next exchange makes a mirror without it. */
static int drop_mirror_if_tainted(struct link *link, struct error *err)
{
	const struct repository *repo = link->op->repo;
	SCOPED(purged_ids, purged);

	if (link_is_local(link) || !link->git.repository)
		return STATUS_OK;
	TRY(purged_ids_load(&purged, &repo->state, err));
	for (size_t i = 0; i < purged.contents.count; i++) {
		const struct sha1 git = sha1_load(purged.git.ids.items[i].bytes);

		if (store_purged(repo->store, &purged.contents.items[i].id) && link_has(link, &git))
			return remove_tree(&link->cache, MIRROR_NAME, err);
	}
	return STATUS_OK;
}

int link_run(struct exchange *report, const struct remote *remote, struct operation *op,
	     const char *service, link_job *job, const void *request, struct error *err)
{
	for (bool is_first = true;; is_first = false) {
		struct error ignored;
		SCOPED(link, link);
		int status;

		link = (struct link){ remote, op, report, .git = { remote->git } };
		TRY(link_is_local(&link) ? open_path(&link, err)
					 : link_connect(&link, service, err));
		status = job(&link, request, err);
		if (status == STATUS_OK) {
			TRY(drop_mirror_if_tainted(&link, err));
			return bridge_mark_used(&op->repo->state, err);
		}
		(void)drop_mirror_if_tainted(&link, &ignored);
		if (!link.mirror_is_suspect ||
		    remove_tree(&link.cache, MIRROR_NAME, &ignored) != STATUS_OK ||
		    link.mirror_is_new || !is_first)
			return status;
	}
}

static int fetch(struct exchange *report, const struct remote *remote, struct operation *op,
		 const char *desk, struct error *err)
{
	return link_run(report, remote, op, FETCH_SERVICE, link_fetch, desk, err);
}

static int push(struct exchange *report, const struct remote *remote, struct operation *op,
		const struct push_request *request, struct error *err)
{
	return link_run(report, remote, op, PUSH_SERVICE, link_push, request, err);
}

const struct remote_kind remote_kind_git = { "git", fetch, push };
