#include "proto/peer/tombstones.h"
#include "core/history/reach.h"
#include "proto/git/purged_ids.h"

enum {
	TOMBSTONES_A_FRAME = 1024
};

static void append_git_id(struct buffer *body, const struct tombstone *tombstone)
{
	bool has_git_id = !id_is_zero(&tombstone->git);

	buffer_append_varnat(body, has_git_id ? tombstone->size : 0);
	if (has_git_id && tombstone->size)
		buffer_append(body, tombstone->git.bytes, SHA1_SIZE);
}

int tombstones_send(struct frames *frames, const struct tombstones *tombstones, struct error *err)
{
	SCOPED(buffer, body);

	for (size_t i = 0; i < tombstones->count; i++) {
		buffer_append_span(&body, id_span(&tombstones->items[i].id));
		buffer_append_varnat(&body, (uint64_t)tombstones->items[i].time);
		append_git_id(&body, &tombstones->items[i]);
		if ((i + 1) % TOMBSTONES_A_FRAME && i + 1 < tombstones->count)
			continue;
		TRY(frames_send_buffer(frames, FRAME_PURGED, &body, err));
		buffer_clear(&body);
	}
	return STATUS_OK;
}

int tombstones_send_among(struct frames *frames, const struct tombstones *tombstones,
			  const struct id_set *ids, struct error *err)
{
	SCOPED(tombstones, chosen);

	ARRAY_EACH(tombstone, tombstones)
		if (id_set_has(ids, &tombstone->id))
			TRY(ARRAY_PUSH(&chosen, *tombstone, err));
	return tombstones_send(frames, &chosen, err);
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
		struct tombstone tombstone = { reader_id(&frame->body) };
		uint64_t time = reader_varnat(&frame->body);

		tombstone.size = reader_varnat(&frame->body);
		if (tombstone.size)
			reader_copy(tombstone.git.bytes, SHA1_SIZE, &frame->body);
		if (frame->body.failed || time >= (uint64_t)TOMBSTONE_TIME_LIMIT ||
		    tombstone.size > INT64_MAX)
			return frames_unexpected(frames, frame, err);
		tombstone.time = (int64_t)time;
		TRY(ARRAY_PUSH(tombstones, tombstone, err));
	}
	return STATUS_OK;
}

int tombstones_leave_out(struct cargo *cargo, const struct tombstones *theirs, struct error *err)
{
	ARRAY_EACH(tombstone, theirs) {
		TRY(cargo_add(NULL, cargo, &tombstone->id, CARGO_LEFT_OUT, err));
		cargo_remark(cargo, &tombstone->id, CARGO_LEFT_OUT);
	}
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
	return purged_ids_describe(explained, &repo->state, err);
}

int tombstones_record(struct repository *repo, const struct tombstones *tombstones,
		      struct error *err)
{
	TRY(purged_ids_add(&repo->state, tombstones, err));
	return absences_add_purged(&repo->absences, &repo->state, tombstones, err);
}

int tombstones_keep_from_head(const struct tombstones *theirs, struct store *store,
			      const struct id *before, const struct id *after, struct error *err)
{
	SCOPED(cargo, purged);
	SCOPED(patch, changes);
	struct id trees[2];

	if (!theirs->count)
		return STATUS_OK;
	TRY(tombstones_leave_out(&purged, theirs, err));
	TRY(commit_read_tree(&trees[0], store, before, err));
	TRY(commit_read_tree(&trees[1], store, after, err));
	TRY(tree_diff(&changes, store, &trees[0], &trees[1], NULL, err));
	ARRAY_EACH(change, &changes) {
		if (!entry_has_content(&change->after) ||
		    cargo_find(&purged, &change->after.content.id) == CARGO_UNMARKED)
			continue;
		error_record(err, ERR_REFUSED, "the content of '%s' was purged from the remote",
			     change->path);
		return error_hint(err, "remove or change that file, and try again");
	}
	return STATUS_OK;
}
