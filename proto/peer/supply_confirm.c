/* Whether a lazy repository can still count on its source. See supply.h. */
#include "proto/peer/glimpse.h"
#include "proto/peer/supply.h"

/* ERR_NO unless some desk there has the mirror's head, under the same number. */
static int find_mirror(const struct glimpse *glimpse, const struct desk *mirror,
		       struct store *store, struct error *err)
{
	struct numbered revision;

	ARRAY_EACH(offered, &glimpse->offer.desks) {
		if (offered->desk.count < mirror->count)
			continue;
		TRY(desk_revision(&revision, store, &offered->desk, mirror->count, err));
		if (id_equal(&revision.commit, &mirror->head))
			return STATUS_OK;
	}
	return error_set(err, ERR_NO, "the remote no longer has the commit %s",
			 id_short_hex(&mirror->head).text);
}

int supply_confirm(const struct repository *repo, struct error *err)
{
	const char *name = buffer_text(&repo->absences.lazy_source);
	OWNED(repository, second);
	SCOPED(arena, arena);
	SCOPED(remote, remote);
	SCOPED(glimpse, glimpse);

	/* The lists that come are built in a second handle, which forgets them. */
	TRY(repository_open(&second, repo->work_root ? repo->work_root : repo->directory.path,
			    err));
	TRY(remote_find(&remote, &arena, &repo->state, name, err));
	remote.kind = &remote_kind_peer;
	TRY(remote_settle(&remote, repo->reporter, err));
	TRY(mirrors_read(&glimpse.mirrors, &repo->state, name, err));
	TRY(glimpse_renew(&glimpse, second, &remote, err));
	ARRAY_EACH(mirror, &glimpse.mirrors.desks)
		if (mirror->count)
			TRY(find_mirror(&glimpse, mirror, second->store, err));
	return STATUS_OK;
}
