#include "proto/peer/purging.h"

#include "core/base/path.h"
#include "proto/peer/connection.h"
#include "proto/peer/offer.h"

struct asking {
	struct purge *purge;
	struct purge_outcome *outcome;
};

struct purge_outcome purge_outcome_of(const struct purge *purge)
{
	return (struct purge_outcome){ purge->versions.count, purge_count_bytes(purge),
				       purge->others };
}

static int take_path(const char **path, struct arena *arena, struct frame *frame,
		     const struct frames *frames, struct error *err)
{
	struct span text = reader_sized(&frame->body);

	if (frame->type != FRAME_PATH || frame->body.failed || !text.size ||
	    span_contains(text, '\0'))
		return frames_unexpected(frames, frame, err);
	*path = arena_copy(arena, text);
	return ALLOCATED(*path, err);
}

static int speak(struct frames *frames, void *context, struct error *err)
{
	return offer_send_name(frames, FRAME_PATH, ((struct asking *)context)->purge->path, err);
}

static int hear(struct frame *frame, struct frames *frames, void *context, struct error *err)
{
	const struct asking *asking = context;
	const char *path = NULL;

	if (frame->type != FRAME_PURGE) {
		TRY(take_path(&path, &asking->purge->arena, frame, frames, err));
		return ARRAY_PUSH(&asking->purge->others, path, err);
	}
	asking->outcome->versions = reader_varnat(&frame->body);
	asking->outcome->bytes = reader_varnat(&frame->body);
	return frame->body.failed ? frames_unexpected(frames, frame, err) : STATUS_OK;
}

int peer_purge(struct purge_outcome *outcome, struct purge *purge, const struct remote *remote,
	       bool is_trial, struct error *err)
{
	const struct conversation conversation = { { VERB_PURGE, is_trial ? PURGE_IS_TRIAL : 0 },
						   speak,
						   hear,
						   &(struct asking){ purge, outcome } };

	*outcome = (struct purge_outcome){ 0 };
	TRY(connection_converse(remote->connection, &conversation, err));
	outcome->others = purge->others;
	return outcome->versions ? STATUS_OK
				 : frames_breach(&remote->connection->frames, err,
						 "did not say what became of the purge");
}

int purge_read_request(const char **path, struct arena *arena, struct service *service,
		       struct error *err)
{
	struct frame frame;

	TRY(service_read(&frame, service, err));
	TRY(take_path(path, arena, &frame, service->frames, err));
	TRY(service_read_end(service, err));
	return path_check(*path, err);
}

int purge_send_outcome(struct frames *frames, const struct purge *purge, struct error *err)
{
	SCOPED(buffer, body);

	ARRAY_EACH(other, &purge->others)
		TRY(offer_send_name(frames, FRAME_PATH, *other, err));
	buffer_append_varnat(&body, purge->versions.count);
	buffer_append_varnat(&body, purge_count_bytes(purge));
	return frames_send_buffer(frames, FRAME_PURGE, &body, err);
}
