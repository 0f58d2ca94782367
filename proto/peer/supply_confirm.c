/* Whether a lazy repository can still count on its source. See supply.h. */
#include "proto/peer/glimpse.h"
#include "proto/peer/service.h"
#include "proto/peer/supply.h"

struct question {
	struct ids asked; /* borrowed */
	struct id_set *held;
};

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

static int ask(struct frames *frames, void *context, struct error *err)
{
	const struct ids *asked = &((struct question *)context)->asked;

	return frames_send_items(frames, FRAME_OBJECTS, asked->items, asked->count, ID_SIZE, err);
}

static int hear(struct frame *frame, struct frames *frames, void *context, struct error *err)
{
	struct question *question = context;
	SCOPED(ids, ids);
	size_t number;

	if (frame->type != FRAME_OBJECTS)
		return error_set(err, ERR_REFUSED,
				 "the remote's loam is too old to vouch for files");
	TRY(frame_take_ids(&ids, frame, frames, err));
	ARRAY_EACH(id, &ids)
		TRY(id_set_add(&number, question->held, id, err));
	return STATUS_OK;
}

static int ask_about_each(struct id_set *held, const struct remote *remote, const struct ids *ids,
			  struct error *err)
{
	for (size_t first = 0; first < ids->count; first += IDS_A_REQUEST) {
		struct question question = {
			{ ids->items + first, MIN(ids->count - first, (size_t)IDS_A_REQUEST) }, held
		};

		TRY(connection_converse(
			remote->connection,
			&(struct conversation){
				{ VERB_GET, GET_ONLY_VOUCH }, ask, hear, &question },
			err));
	}
	return STATUS_OK;
}

int supply_confirm(struct id_set *held, const struct repository *repo, const struct ids *ids,
		   struct error *err)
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
	return ask_about_each(held, &remote, ids, err);
}
