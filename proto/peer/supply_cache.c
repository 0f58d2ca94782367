/* The repositories in the user's cache that stand in for peers. See supply.h. */
#include "core/base/date.h"
#include "core/base/path.h"
#include "core/base/remove_tree.h"
#include "core/history/remotes.h"
#include "proto/peer/supply.h"
#include "proto/remote.h"

/* They may hold what only this user may read. */
#define OWNER_ONLY 0700

static int find_path(struct buffer *path, const struct url *url, struct error *err)
{
	const char *cache = getenv("XDG_CACHE_HOME");
	const char *home = getenv("HOME");
	SCOPED(file, directory);
	struct id name;

	if (cache && *cache == '/')
		buffer_printf(path, "%s/loam/remotes", cache);
	else if (home && *home)
		buffer_printf(path, "%s/.cache/loam/remotes", home);
	else
		return error_set(err, ERR_REFUSED,
				 "-R needs a place for its cache: set XDG_CACHE_HOME");
	TRY(buffer_check(path, err));
	TRY(io_make_directories(path->data, err));
	TRY(io_open(&directory, NULL, path->data, IO_DIRECTORY, err));
	TRY(io_set_permissions(&directory, OWNER_ONLY, err));
	id_compute(&name, OBJECT_BLOB, span_of(url->text));
	path_append(path, span_of(id_hex(&name).text));
	return buffer_check(path, err);
}

/* Each step can be done again, as another command may be doing the same. */
static int make_cache(struct repository **repo, const char *path, const struct remote *remote,
		      struct error *err)
{
	SCOPED(operation, op);

	if (!*repo) {
		TRY(status_allow(repository_create(path, true, err), ERR_REFUSED));
		TRY(repository_open(repo, path, err));
	}
	operation_begin(&op, *repo, "(made as a cache)", date_now());
	TRY(operation_lock(&op, err));
	TRY(remote_write_url(&(*repo)->state, remote->name, remote->url.text, err));
	TRY(remote_write_sort(&(*repo)->state, remote->name, REMOTE_IS_PEER, err));
	TRY(absence_set_lazy_source(&(*repo)->state, remote->name, err));
	return operation_commit(&op, err);
}

int supply_open_cache(struct repository **repo, const char *url, const struct reporter *reporter,
		      struct error *err)
{
	SCOPED(arena, arena);
	SCOPED(remote, remote);
	SCOPED(buffer, path);

	TRY(remote_describe(&remote, &arena, USUAL_REMOTE, url, err));
	TRY(find_path(&path, &remote.url, err));
	TRY(status_allow(repository_open(repo, path.data, err), ERR_NOT_FOUND));
	if (*repo && (*repo)->absences.lazy_source.size)
		return STATUS_OK;
	TRY(remote_require_peer(&remote, reporter, err));
	return make_cache(repo, path.data, &remote, err);
}

int supply_forget_cache(const struct url *url, struct error *err)
{
	SCOPED(buffer, path);
	struct error ignored;

	/* With no place for a cache, there is none. */
	if (find_path(&path, url, &ignored) != STATUS_OK)
		return STATUS_OK;
	return status_allow(remove_tree(NULL, path.data, err), ERR_NOT_FOUND);
}
