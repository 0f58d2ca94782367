/* Answers once a desk is no longer as the client last saw it. See service.h. */
#include <poll.h>

#include "proto/peer/offer.h"
#include "proto/peer/service.h"

enum {
	IDLE_PULSE_SECONDS = 15,
	/* How often it looks whether the client is still there. */
	LOOK_MILLISECONDS = 1000
};

/* A desk that the client may not read is like one that does not exist. */
static int has_moved(bool *moved, struct service *service, const char *name,
		     const struct desk *seen, struct error *err)
{
	struct desk desk = { 0 };
	bool may;

	TRY(service_refresh(service, err));
	TRY(service_may(&may, service, ACCESS_READ, name, err));
	if (may)
		TRY(status_allow(desk_read(&desk, &service->repo->state, name, err),
				 ERR_NOT_FOUND));
	*moved = desk.count != seen->count ||
		 (desk.count && !numbering_equal(&desk.numbering, &seen->numbering));
	return STATUS_OK;
}

static bool client_is_gone(const struct frames *frames)
{
	struct pollfd waited = { frames->output };

	return poll(&waited, 1, 0) > 0;
}

int service_wait(struct service *service, struct error *err)
{
	SCOPED(arena, arena);
	SCOPED(file, watch);
	struct frame frame;
	const char *name;
	struct desk seen;

	TRY(service_read(&frame, service, err));
	if (frame.type != FRAME_WANT)
		return frames_unexpected(service->frames, &frame, err);
	TRY(offer_take_name(&name, &arena, &frame, service->frames, err));
	TRY(service_read(&frame, service, err));
	TRY(mirror_take(&seen, &frame, service->frames, err));
	TRY(service_read(&frame, service, err));
	if (frame.type != FRAME_END)
		return frames_unexpected(service->frames, &frame, err);
	service->pulse_seconds = IDLE_PULSE_SECONDS;
	TRY(io_watch(&watch, &service->repo->directory, err));
	for (;;) {
		bool moved;

		TRY(has_moved(&moved, service, name, &seen, err));
		if (moved)
			return STATUS_OK;
		while (!io_await_change(&watch, LOOK_MILLISECONDS))
			if (client_is_gone(service->frames))
				return error_set(err, ERR_RETRY, "the client has gone");
	}
}
