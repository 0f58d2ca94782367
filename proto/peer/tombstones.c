#include "proto/peer/tombstones.h"

enum {
	TOMBSTONES_A_FRAME = 1024
};

int tombstones_send(struct frames *frames, const struct tombstones *tombstones, struct error *err)
{
	SCOPED(buffer, body);

	for (size_t i = 0; i < tombstones->count; i++) {
		buffer_append_span(&body, id_span(&tombstones->items[i].id));
		buffer_append_varnat(&body, (uint64_t)tombstones->items[i].time);
		if ((i + 1) % TOMBSTONES_A_FRAME && i + 1 < tombstones->count)
			continue;
		TRY(frames_send_buffer(frames, FRAME_PURGED, &body, err));
		buffer_clear(&body);
	}
	return STATUS_OK;
}

int tombstones_send_own(struct frames *frames, const struct repository *repo, struct error *err)
{
	SCOPED(tombstones, own);

	TRY(absences_list_purged(&own, &repo->absences, repo->store, err));
	return tombstones_send(frames, &own, err);
}

int tombstones_take(struct tombstones *tombstones, struct frame *frame, const struct frames *frames,
		    struct error *err)
{
	while (frame->body.rest.size) {
		struct id id = reader_id(&frame->body);
		uint64_t time = reader_varnat(&frame->body);

		if (frame->body.failed || time >= (uint64_t)TOMBSTONE_TIME_LIMIT)
			return frames_unexpected(frames, frame, err);
		TRY(ARRAY_PUSH(tombstones, ((struct tombstone){ id, (int64_t)time }), err));
	}
	return STATUS_OK;
}

int tombstones_leave_out(struct cargo *cargo, const struct tombstones *theirs, struct error *err)
{
	ARRAY_EACH(tombstone, theirs)
		TRY(cargo_add(NULL, cargo, &tombstone->id, CARGO_LEFT_OUT, err));
	return STATUS_OK;
}

int tombstones_explain(struct tombstones *explained, struct cargo *cargo,
		       const struct repository *repo, struct error *err)
{
	SCOPED(tombstones, own);

	TRY(absences_list_purged(&own, &repo->absences, repo->store, err));
	ARRAY_EACH(tombstone, &own) {
		if (cargo_find(cargo, &tombstone->id) == CARGO_UNMARKED)
			continue;
		cargo_remark(cargo, &tombstone->id, CARGO_LEFT_OUT);
		TRY(ARRAY_PUSH(explained, *tombstone, err));
	}
	return STATUS_OK;
}
