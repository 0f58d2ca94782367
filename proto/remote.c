#include "proto/remote.h"
#include "core/history/reach.h"
#include "proto/peer/client.h"

static bool holds_name(const char *path, const char *name)
{
	SCOPED(file, directory);
	struct error ignored;
	struct stat status;

	return io_open(&directory, NULL, path, IO_DIRECTORY, &ignored) == STATUS_OK &&
	       io_stat(&status, &directory, name, &ignored) == STATUS_OK;
}

/* One that is damaged, unreadable or too new counts, so that its own error is the one shown. */
static bool is_peer(const struct url *url)
{
	OWNED(repository, repo);
	struct error ignored;

	return url->scheme == URL_PATH && !url->is_git && !holds_name(url->path, ".git") &&
	       repository_open(&repo, url->path, &ignored) != ERR_NOT_FOUND;
}

static bool has_git_ending(const struct url *url)
{
	return span_ends_with(span_of(url->path), SPAN_LITERAL(".git")) ||
	       span_ends_with(span_of(url->path), SPAN_LITERAL(".git/"));
}

static void choose_kind(struct remote *remote)
{
	const struct url *url = &remote->url;

	if (url->scheme == URL_STORE)
		remote->kind = &remote_kind_peer;
	else if (url->scheme == URL_PATH)
		remote->kind = is_peer(url) ? &remote_kind_peer : &remote_kind_git;
	else if (url->is_git || url->scheme == URL_GIT || has_git_ending(url))
		remote->kind = &remote_kind_git;
}

void remote_release(struct remote *remote)
{
	connection_cleanup(&remote->connection);
	remote->connection = NULL;
}

int remote_settle(struct remote *remote, const struct reporter *reporter, struct error *err)
{
	bool is_loam;

	if (!remote->kind) {
		TRY(peer_greet(&is_loam, remote, reporter, err));
		remote->kind = is_loam ? &remote_kind_peer : &remote_kind_git;
	}
	if (remote->kind == &remote_kind_peer)
		return peer_connect(remote, reporter, err);
	remote_release(remote);
	return STATUS_OK;
}

int remote_note_sort(const struct remote *remote, struct state *state, struct error *err)
{
	if (remote->connection && remote->connection->is_to_store)
		TRY(trust_write(state, remote->name, &remote->connection->trust, err));
	return remote_write_sort(state, remote->name,
				 remote->kind == &remote_kind_peer ? REMOTE_IS_PEER : REMOTE_IS_GIT,
				 err);
}

int remote_fetch(struct exchange *report, const struct remote *remote, struct operation *op,
		 const char *desk, struct error *err)
{
	TRY(remote->kind->fetch(report, remote, op, desk, err));
	return remote_note_sort(remote, &op->repo->state, err);
}

int remote_push(struct exchange *report, const struct remote *remote, struct operation *op,
		const struct push_request *request, struct error *err)
{
	if (remote->kind == &remote_kind_git)
		TRY(reach_fetch_all(&op->repo->state, err));
	TRY(remote->kind->push(report, remote, op, request, err));
	return remote_note_sort(remote, &op->repo->state, err);
}

int remote_describe(struct remote *remote, struct arena *arena, const char *name, const char *url,
		    struct error *err)
{
	*remote = (struct remote){ name };
	/* The name is not shown, as it may be a URL with a password, typed in the wrong place. */
	if (strchr(name, '/'))
		return error_set(err, ERR_USAGE, "a remote's name may not hold '/'");
	TRY(name_check(name, "remote", err));
	if (strcmp(name, PARTED_REMOTE) == 0)
		return error_set(err, ERR_USAGE,
				 "the name '" PARTED_REMOTE "' is kept for 'loam import'");
	TRY(url_parse(&remote->url, arena, url, err));
	choose_kind(remote);
	return STATUS_OK;
}

int remote_find(struct remote *remote, struct arena *arena, const struct state *state,
		const char *name, struct error *err)
{
	SCOPED(strings, names);
	SCOPED(buffer, url);
	enum remote_sort sort;

	TRY(remotes_list(&names, arena, state, err));
	name = name ? name : remotes_choose(&names);
	if (!name && names.count) {
		error_record(err, ERR_USAGE,
			     "there are several remotes, and none is " USUAL_REMOTE);
		return error_hint(err, "name one of those that 'loam remote' lists");
	}
	if (!name) {
		error_record(err, ERR_NOT_FOUND, "this repository has no remote");
		return error_hint(err, "add one with 'loam remote add " USUAL_REMOTE " URL'");
	}
	TRY(remote_read_url(&url, state, name, err));
	TRY(remote_describe(remote, arena, name, buffer_text(&url), err));
	if (remote->url.scheme == URL_STORE)
		return trust_read(&remote->trust, state, name, err);
	TRY(remote_read_sort(&sort, state, name, err));
	if (sort != REMOTE_UNTRIED)
		remote->kind = sort == REMOTE_IS_PEER ? &remote_kind_peer : &remote_kind_git;
	return STATUS_OK;
}

int remote_add(struct state *state, const struct remote *remote, struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, state, REMOTE_AREA, remote->name, err));
	if (!entry_exists(&entry))
		return remote_write_url(state, remote->name, remote->url.text, err);
	error_record(err, ERR_REFUSED, "there is a remote named '%s' already", remote->name);
	return error_hint(err, "'loam remote set-url %s URL' changes its URL", remote->name);
}

int remote_require_peer(struct remote *remote, const struct reporter *reporter, struct error *err)
{
	TRY(remote_settle(remote, reporter, err));
	if (remote->kind == &remote_kind_peer)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' is not a loam repository", remote->url.text);
	return error_hint(err, "check the URL; a git repository must be cloned first");
}
