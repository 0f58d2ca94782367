#include "proto/peer/glimpse.h"

#include "core/base/hash.h"
#include "core/history/position.h"
#include "proto/peer/delivery.h"
#include "proto/peer/service.h"

#define GLIMPSE_DIRECTORY "remotes"
#define CHECKSUM_SIZE sizeof(uint64_t)

void glimpse_release(struct glimpse *glimpse)
{
	mirrors_release(&glimpse->mirrors);
	offer_release(&glimpse->offer);
}

static int open_directory(struct file *directory, const struct repository *repo, struct error *err)
{
	SCOPED(file, cache);

	TRY(repository_open_cache(&cache, repo, err));
	TRY(io_make_directory(&cache, GLIMPSE_DIRECTORY, err));
	return io_open(directory, &cache, GLIMPSE_DIRECTORY, IO_DIRECTORY, err);
}

void glimpse_forget(const struct repository *repo, const char *remote)
{
	SCOPED(file, directory);
	struct error ignored;

	if (io_open(&directory, &repo->directory, "cache/" GLIMPSE_DIRECTORY, IO_DIRECTORY,
		    &ignored) == STATUS_OK)
		io_discard(&directory, remote);
}

/* With the URL mixed in, so that the list does not outlast a change of it. */
static uint64_t checksum_of(struct span bytes, const struct remote *remote)
{
	return hash_bytes_seeded(bytes, hash_bytes(span_of(remote->url.text)));
}

/* `bases` gains each desk in turn, as later ones may start from it. */
static int build_desks(struct offer *offer, struct desks *bases, struct store *store,
		       const struct frames *frames, struct error *err)
{
	offer->lacks_commits = true;
	ARRAY_EACH(offered, &offer->desks) {
		TRY(offer_build_desk(offered, offer, bases, store, frames, err));
		TRY(ARRAY_PUSH(bases, offered->desk, err));
	}
	return STATUS_OK;
}

static int list_known(struct desks *known, const struct glimpse *glimpse, struct error *err)
{
	ARRAY_EACH(desk, &glimpse->mirrors.desks)
		TRY(ARRAY_PUSH(known, *desk, err));
	ARRAY_EACH(offered, &glimpse->offer.desks)
		TRY(ARRAY_PUSH(known, offered->desk, err));
	return STATUS_OK;
}

static int read_cache(struct glimpse *glimpse, const struct repository *repo,
		      const struct remote *remote, struct error *err)
{
	SCOPED(file, directory);
	SCOPED(frames, frames);
	SCOPED(desks, bases);
	struct frame frame;
	struct span bytes;

	frames = (struct frames){ -1, -1, "the cache", .taken = CHECKSUM_SIZE };
	TRY(list_known(&bases, glimpse, err));
	TRY(open_directory(&directory, repo, err));
	TRY(io_read_file(&frames.received, &directory, remote->name, err));
	bytes = buffer_span(&frames.received);
	if (bytes.size < CHECKSUM_SIZE ||
	    fixed_load(bytes.data, CHECKSUM_SIZE) !=
		    checksum_of(span_from(bytes, CHECKSUM_SIZE), remote))
		return error_set(err, ERR_DAMAGED, "the cache is damaged");
	for (;;) {
		TRY(frames_read(&frame, &frames, err));
		if (frame.type == FRAME_END)
			return build_desks(&glimpse->offer, &bases, repo->store, &frames, err);
		TRY(offer_take(&glimpse->offer, &frame, &frames, err));
	}
}

int glimpse_load(struct glimpse *glimpse, const struct repository *repo,
		 const struct remote *remote, struct error *err)
{
	TRY(mirrors_read(&glimpse->mirrors, &repo->state, remote->name, err));
	if (read_cache(glimpse, repo, remote, err) != STATUS_OK)
		offer_release(&glimpse->offer);
	return STATUS_OK;
}

static int write_cache(const struct glimpse *glimpse, const struct repository *repo,
		       const struct remote *remote, struct error *err)
{
	SCOPED(file, directory);
	SCOPED(frames, frames);
	SCOPED(buffer, bytes);
	SCOPED(desks, bases);

	frames = (struct frames){ -1, -1, "the cache" };
	ARRAY_EACH(desk, &glimpse->mirrors.desks)
		TRY(ARRAY_PUSH(&bases, *desk, err));
	ARRAY_EACH(offered, &glimpse->offer.desks) {
		TRY(offer_send_desk(&frames, repo->store, offered->name, &offered->desk, &bases,
				    err));
		TRY(ARRAY_PUSH(&bases, offered->desk, err));
	}
	ARRAY_EACH(label, &glimpse->offer.labels)
		TRY(offer_send_label(&frames, label, err));
	TRY(frames_send_end(&frames, err));
	buffer_append_fixed(&bytes, checksum_of(buffer_span(&frames.unsent), remote),
			    CHECKSUM_SIZE);
	buffer_append_span(&bytes, buffer_span(&frames.unsent));
	TRY(buffer_check(&bytes, err));
	TRY(open_directory(&directory, repo, err));
	return io_replace_file(&directory, remote->name, buffer_span(&bytes), IO_DISPOSABLE, err);
}

struct renewal {
	struct desks known;
	struct offer offer;
};

static void renewal_release(struct renewal *renewal)
{
	desks_release(&renewal->known);
	offer_release(&renewal->offer);
}

static int speak(struct frames *frames, void *context, struct error *err)
{
	ARRAY_EACH(desk, &((struct renewal *)context)->known)
		TRY(mirror_send(desk, frames, err));
	return STATUS_OK;
}

static int hear(struct frame *frame, struct frames *frames, void *context, struct error *err)
{
	return offer_take(&((struct renewal *)context)->offer, frame, frames, err);
}

int glimpse_renew(struct glimpse *glimpse, const struct repository *repo,
		  const struct remote *remote, struct error *err)
{
	SCOPED(renewal, renewal);
	const struct conversation conversation = {
		{ VERB_FETCH, FETCH_LISTS_ONLY }, speak, hear, &renewal
	};
	struct offer old = glimpse->offer;

	TRY(list_known(&renewal.known, glimpse, err));
	TRY(connection_converse(remote->connection, &conversation, err));
	TRY(build_desks(&renewal.offer, &renewal.known, repo->store, &remote->connection->frames,
			err));
	glimpse->offer = renewal.offer;
	glimpse->is_fresh = true;
	renewal.offer = old;
	return write_cache(glimpse, repo, remote, err) == ERR_MEMORY ? ERR_MEMORY : STATUS_OK;
}

static int show_desk(struct state *state, const char *area, const char *name,
		     const struct desk *desk, struct error *err)
{
	struct entry entry;

	TRY(desk_to_entry(&entry, state, desk, err));
	return state_set(state, area, name, &entry, err);
}

/* The default desk comes first. With no list, only numbered revisions are asked for. */
static int replace_own(const struct glimpse *glimpse, struct state *state, struct error *err)
{
	const struct mirrors *mirrors = &glimpse->mirrors;
	const struct offered_desk *first =
		glimpse->offer.desks.count ? glimpse->offer.desks.items : NULL;

	if (first) {
		TRY(state_clear(state, DESK_AREA, err));
		TRY(state_clear(state, REMOTE_DESK_AREA, err));
		TRY(state_clear(state, LABEL_AREA, err));
		return position_write(state, first->name, &first->desk.head, err);
	}
	for (size_t i = 0; i < mirrors->desks.count; i++)
		TRY(show_desk(state, DESK_AREA, mirrors->names.items[i], &mirrors->desks.items[i],
			      err));
	return STATUS_OK;
}

int glimpse_show(const struct glimpse *glimpse, struct state *state, bool as_own, struct error *err)
{
	AUTO_FREE enum label_standing *standings = NULL;

	if (as_own)
		TRY(replace_own(glimpse, state, err));
	ARRAY_EACH(offered, &glimpse->offer.desks)
		TRY(show_desk(state, as_own ? DESK_AREA : glimpse->mirrors.area.data, offered->name,
			      &offered->desk, err));
	return delivery_take_labels(&standings, state, &glimpse->offer.labels, err);
}
