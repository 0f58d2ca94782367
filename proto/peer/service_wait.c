/* Answers once one desk, or any desk or label, is not as the client last saw it. See service.h. */
#include <poll.h>

#include "core/base/date.h"
#include "core/base/hash.h"
#include "proto/peer/offer.h"
#include "proto/peer/service.h"

enum {
	IDLE_PULSE_SECONDS = 15,
	/* How often it looks whether the client is still there. */
	LOOK_MILLISECONDS = 1000
};

void vigil_release(struct vigil *vigil)
{
	arena_release(&vigil->arena);
}

/* A desk that the client may not read is like one that does not exist. */
static int check_desk(bool *moved, struct vigil *vigil, struct error *err)
{
	struct desk desk = { 0 };
	bool may;

	TRY(service_may(&may, vigil->service, ACCESS_READ, vigil->name, err));
	if (may)
		TRY(status_allow(desk_read(&desk, &vigil->service->repo->state, vigil->name, err),
				 ERR_NOT_FOUND));
	*moved = desk.count != vigil->seen.count ||
		 (desk.count && !numbering_equal(&desk.numbering, &vigil->seen.numbering));
	return STATUS_OK;
}

static int digest_desk(const char *name, const struct entry *entry, void *context,
		       struct error *err)
{
	struct vigil *vigil = context;
	bool may;

	TRY(service_may(&may, vigil->service, ACCESS_READ, name, err));
	if (may)
		vigil->digest = hash_bytes_seeded(id_span(&entry->content.id),
						  hash_bytes_seeded(span_of(name), vigil->digest));
	return STATUS_OK;
}

static int check_everything(bool *moved, struct vigil *vigil, struct error *err)
{
	const struct state *state = &vigil->service->repo->state;
	struct id labels;

	vigil->digest = 0;
	TRY(state_walk(state, DESK_AREA, digest_desk, vigil, err));
	TRY(tree_find_directory(&labels, state->store, &state->root, LABEL_AREA, err));
	if (vigil->digest)
		vigil->digest = hash_bytes_seeded(id_span(&labels), vigil->digest);
	*moved = vigil->digest != vigil->seen_digest || deadline_left(vigil->deadline) == 0;
	return STATUS_OK;
}

static bool client_is_gone(const struct frames *frames)
{
	struct pollfd waited = { frames->output };

	return poll(&waited, 1, 0) > 0;
}

static int read_request(struct vigil *vigil, struct error *err)
{
	struct service *service = vigil->service;
	struct frame frame;

	TRY(service_read(&frame, service, err));
	if (frame.type == FRAME_WANT) {
		TRY(offer_take_name(&vigil->name, &vigil->arena, &frame, service->frames, err));
		TRY(service_read(&frame, service, err));
		TRY(mirror_take(&vigil->seen, &frame, service->frames, err));
		return service_read_end(service, err);
	}
	vigil->seen_digest = reader_varnat(&frame.body);
	vigil->deadline = deadline_in(reader_varnat(&frame.body));
	if (frame.type != FRAME_SEEN || frame.body.failed)
		return frames_unexpected(service->frames, &frame, err);
	return service_read_end(service, err);
}

int vigil_read(struct vigil *vigil, struct service *service, struct error *err)
{
	*vigil = (struct vigil){ service, .deadline = NO_DEADLINE };
	TRY(read_request(vigil, err));
	service->pulse_seconds = IDLE_PULSE_SECONDS;
	return STATUS_OK;
}

int vigil_check(bool *is_over, struct vigil *vigil, struct error *err)
{
	return (vigil->name ? check_desk : check_everything)(is_over, vigil, err);
}

int vigil_answer(const struct vigil *vigil, struct error *err)
{
	SCOPED(buffer, body);

	if (vigil->name)
		return STATUS_OK;
	buffer_append_varnat(&body, vigil->digest);
	return frames_send_buffer(vigil->service->frames, FRAME_SEEN, &body, err);
}

static int keep_vigil(struct vigil *vigil, struct error *err)
{
	struct service *service = vigil->service;
	SCOPED(file, watch);

	TRY(io_watch(&watch, &service->repo->directory, err));
	for (;;) {
		bool moved;

		TRY(service_refresh(service, err));
		TRY(vigil_check(&moved, vigil, err));
		if (moved)
			return STATUS_OK;
		while (!io_await_change(&watch,
					MIN(deadline_left(vigil->deadline), LOOK_MILLISECONDS)) &&
		       deadline_left(vigil->deadline))
			if (client_is_gone(service->frames))
				return error_set(err, ERR_RETRY, "the client has gone");
	}
}

int service_wait(struct service *service, struct error *err)
{
	SCOPED(vigil, vigil);

	TRY(vigil_read(&vigil, service, err));
	TRY(keep_vigil(&vigil, err));
	return vigil_answer(&vigil, err);
}
