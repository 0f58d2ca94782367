#include "proto/depot/ledger.h"

#include "core/base/table.h"
#include "core/history/position.h"
#include "proto/peer/tombstones.h"

/* Past this, the manifest's record moves into a new ledger file. */
#define RECENT_SIZE_LIMIT (8 * KIB)
#define LEDGER_SIZE_LIMIT (1024 * MIB)

enum {
	FEWEST_TO_MERGE = 6
};

static void forget_pushes(struct ledger *ledger)
{
	offer_release(&ledger->pushes);
	offered_desks_release(&ledger->desks);
	tombstones_release(&ledger->purged);
	id_set_release(&ledger->purged_ids);
	ledger->purged = (struct tombstones){ 0 };
	ledger->purged_ids = (struct id_set){ 0 };
	if (ledger->repo.store)
		store_close(ledger->repo.store);
	ledger->repo = (struct repository){ 0 };
	ledger->count = 0;
	ledger->is_read = false;
}

void ledger_release(struct ledger *ledger)
{
	forget_pushes(ledger);
	free(ledger->items);
	buffer_release(&ledger->earlier);
}

static int read_earlier(struct ledger *ledger, struct depot *depot, struct error *err)
{
	const struct depot_file file = depot->manifest.ledger;
	struct file_name name = depot_file_name(&file);
	SCOPED(buffer, wrapped);
	SCOPED(buffer, packed);
	struct reader reader;
	uint64_t size;
	int status;

	if (memcmp(&file, &ledger->file, sizeof(file)) == 0)
		return STATUS_OK;
	status = depot->bucket->get(&wrapped, depot->bucket, name.text,
				    MIN(file.size, LEDGER_SIZE_LIMIT), err);
	TRY(status == ERR_NOT_FOUND ? depot_explain_missing(depot, file, err) : status);
	TRY(piece_unwrap(&packed, depot, &file, 0, buffer_span(&wrapped), err));
	reader = (struct reader){ buffer_span(&packed) };
	size = reader_varnat(&reader);
	if (reader.failed || size > LEDGER_SIZE_LIMIT)
		return depot_damaged(depot, name.text, "is malformed", err);
	ledger->file = (struct depot_file){ 0 };
	TRY(buffer_set(&ledger->earlier, size ? (struct span){ 0 } : reader.rest, err));
	if (size) {
		TRY(ALLOCATED(buffer_extend(&ledger->earlier, size), err));
		TRY(codec_expand(ledger->earlier.data, size, CODEC_ZSTD, &depot->codec, reader.rest,
				 err));
	}
	ledger->file = file;
	return STATUS_OK;
}

static int take_purged(struct ledger *ledger, struct frame *frame, const struct frames *frames,
		       struct error *err)
{
	SCOPED(tombstones, taken);
	size_t number;

	TRY(tombstones_take(&taken, frame, frames, err));
	ARRAY_EACH(tombstone, &taken) {
		TRY(id_set_add(&number, &ledger->purged_ids, &tombstone->id, err));
		if (number == ledger->purged.count)
			TRY(ARRAY_PUSH(&ledger->purged, *tombstone, err));
	}
	ledger->pushes_before_purge = ledger->count;
	return STATUS_OK;
}

static int take_frame(struct ledger *ledger, struct frame *frame, const struct frames *frames,
		      struct error *err)
{
	if (frame->type == FRAME_DESK)
		TRY(ARRAY_PUSH(ledger, (struct push_note){ ledger->pushes.labels.count }, err));
	if (!ledger->count)
		return frames_unexpected(frames, frame, err);
	if (frame->type == FRAME_PURGED)
		return take_purged(ledger, frame, frames, err);
	if (frame->type != FRAME_RECEIPT)
		return offer_take(&ledger->pushes, frame, frames, err);
	ledger->items[ledger->count - 1].request = reader_id(&frame->body);
	ledger->items[ledger->count - 1].shape = reader_varnat(&frame->body);
	return STATUS_OK;
}

static int take_pushes(struct ledger *ledger, struct frames *frames,
		       const struct manifest *manifest, struct error *err)
{
	static const char end[] = { FRAME_END, 0 };
	struct frame frame;

	buffer_append_span(&frames->received, buffer_span(&ledger->earlier));
	buffer_append_span(&frames->received, buffer_span(&manifest->recent));
	buffer_append(&frames->received, end, sizeof(end));
	TRY(buffer_check(&frames->received, err));
	for (;;) {
		TRY(frames_read(&frame, frames, err));
		if (frame.type == FRAME_END)
			break;
		TRY(take_frame(ledger, &frame, frames, err));
	}
	return ledger->count == manifest->push_count
		       ? STATUS_OK
		       : frames_breach(frames, err, "has lost a push");
}

/* Each desk's pushes, joined into one offer. */
struct gathering {
	struct table names;
	ARRAY_FIELDS(struct offer);
	struct desks built;
};

static void gathering_release(struct gathering *gathering)
{
	ARRAY_EACH(offer, gathering)
		offer_release(offer);
	free(gathering->items);
	table_release(&gathering->names);
	desks_release(&gathering->built);
}

static int gather(struct gathering *gathering, const struct offer *pushes, size_t index,
		  struct error *err)
{
	struct offered_desk push = pushes->desks.items[index];
	size_t end = index + 1 < pushes->desks.count ? pushes->desks.items[index + 1].first
						     : pushes->revisions.count;
	struct offer *joined;
	size_t number;

	TRY(table_add(&number, &gathering->names, span_of(push.name), err));
	if (number == gathering->count)
		TRY(ARRAY_PUSH(gathering, ((struct offer){ .lacks_commits = true }), err));
	joined = &gathering->items[number];
	for (size_t i = push.first; i < end; i++)
		TRY(ARRAY_PUSH(&joined->revisions, pushes->revisions.items[i], err));
	push.first = 0;
	if (!joined->desks.count)
		return ARRAY_PUSH(&joined->desks, push, err);
	joined->desks.items[0].desk = push.desk;
	return STATUS_OK;
}

static int build_state(struct ledger *ledger, const struct frames *frames, struct error *err)
{
	struct state *state = &ledger->repo.state;
	SCOPED(gathering, gathering);
	SCOPED(patch, additions);

	TRY(store_open_scratch(&ledger->repo.store, io_temporary_directory(), err));
	state->store = ledger->repo.store;
	for (size_t i = 0; i < ledger->count; i++)
		TRY(gather(&gathering, &ledger->pushes, i, err));
	ARRAY_EACH(joined, &gathering) {
		struct offered_desk *offered = joined->desks.items;

		TRY(offer_build_desk(offered, joined, &gathering.built, state->store, frames, err));
		TRY(ARRAY_PUSH(&gathering.built, offered->desk, err));
		TRY(ARRAY_PUSH(&ledger->desks, *offered, err));
		TRY(desk_write(state, offered->name, &offered->desk, err));
	}
	ARRAY_EACH(label, &ledger->pushes.labels)
		TRY(label_add_to_patch(&additions, label, false, err));
	patch_sort(&additions);
	TRY(state_apply(state, LABEL_AREA, &additions, err));
	return position_write(state,
			      ledger->desks.count && !ledger_find(ledger, FIRST_DESK)
				      ? ledger->desks.items[0].name
				      : FIRST_DESK,
			      &(struct id){ { 0 } }, err);
}

int ledger_read(struct ledger *ledger, struct depot *depot, struct error *err)
{
	SCOPED(frames, frames);
	int status;

	if (ledger->is_read && ledger->count == depot->manifest.push_count &&
	    ledger->recent_size == depot->manifest.recent.size &&
	    memcmp(&depot->manifest.ledger, &ledger->file, sizeof(ledger->file)) == 0)
		return STATUS_OK;
	forget_pushes(ledger);
	frames = (struct frames){ -1, -1, "the store's ledger" };
	status = read_earlier(ledger, depot, err);
	TRY(status == ERR_RETRY ? read_earlier(ledger, depot, err) : status);
	TRY(take_pushes(ledger, &frames, &depot->manifest, err));
	TRY(build_state(ledger, &frames, err));
	ledger->recent_size = depot->manifest.recent.size;
	ledger->is_read = true;
	return STATUS_OK;
}

const struct offered_desk *ledger_find(const struct ledger *ledger, const char *name)
{
	ARRAY_EACH(offered, &ledger->desks)
		if (strcmp(offered->name, name) == 0)
			return offered;
	return NULL;
}

int ledger_list(struct desks *desks, const struct ledger *ledger, struct error *err)
{
	ARRAY_EACH(offered, &ledger->desks)
		TRY(ARRAY_PUSH(desks, offered->desk, err));
	return STATUS_OK;
}

static int spell_push(struct buffer *out, const struct ledger *ledger,
		      const struct push_record *record, struct error *err)
{
	const struct offered_desk *old = ledger_find(ledger, record->name);
	SCOPED(frames, frames);
	SCOPED(buffer, receipt);
	SCOPED(desks, bases);

	frames = (struct frames){ -1, -1, "the store's ledger" };
	TRY(old ? ARRAY_PUSH(&bases, old->desk, err) : ledger_list(&bases, ledger, err));
	TRY(offer_send_desk(&frames, ledger->repo.store, record->name, &record->desk, &bases, err));
	ARRAY_EACH(label, &record->labels)
		TRY(offer_send_label(&frames, label, err));
	TRY(tombstones_send(&frames, &record->purged, err));
	if (!id_is_zero(&record->request)) {
		buffer_append_span(&receipt, id_span(&record->request));
		buffer_append_varnat(&receipt, record->shape);
		TRY(frames_send_buffer(&frames, FRAME_RECEIPT, &receipt, err));
	}
	buffer_append_span(out, buffer_span(&frames.unsent));
	return buffer_check(out, err);
}

static int write_ledger_file(struct manifest *next, const struct ledger *ledger,
			     struct depot *depot, struct error *err)
{
	enum codec codec = CODEC_ZSTD;
	SCOPED(buffer, whole);
	SCOPED(buffer, stored);
	SCOPED(buffer, packed);
	SCOPED(buffer, wrapped);

	buffer_append_span(&whole, buffer_span(&ledger->earlier));
	buffer_append_span(&whole, buffer_span(&next->recent));
	TRY(buffer_check(&whole, err));
	TRY(codec_compress(&stored, &codec, &depot->codec, EFFORT_NORMAL, buffer_span(&whole),
			   err));
	buffer_append_varnat(&packed, codec == CODEC_NONE ? 0 : whole.size);
	buffer_append_span(&packed, buffer_span(codec == CODEC_NONE ? &whole : &stored));
	TRY(buffer_check(&packed, err));
	TRY(io_random(&next->ledger.secret, SECRET_SIZE, err));
	TRY(piece_wrap(&wrapped, depot, &next->ledger, 0, buffer_span(&packed), err));
	next->ledger.size = wrapped.size;
	buffer_clear(&next->recent);
	return depot->bucket->put(depot->bucket, depot_file_name(&next->ledger).text,
				  buffer_span(&wrapped), false, err);
}

/* A sweep since the upload began may be about to delete it, but cannot know of a copy made now. */
static int renew(struct pack_upload *pack, struct depot *depot, struct error *err)
{
	struct listed_pack old = pack->listed;

	pack_upload_release(pack);
	return packs_join(pack, depot, &old, 1, err);
}

int ledger_append(bool *won, struct ledger *ledger, struct depot *depot,
		  const struct push_record *record, struct pack_upload *pack, struct error *err)
{
	SCOPED(manifest, next);
	struct error upkeep;

	if (pack->listed.file.size && pack->sweeps != depot->manifest.sweeps)
		TRY(renew(pack, depot, err));
	*won = false;
	if (ledger->count != depot->manifest.push_count)
		return STATUS_OK;
	TRY(manifest_copy(&next, &depot->manifest, err));
	pack->listed.first_push = next.push_count++;
	if (pack->listed.file.size)
		TRY(ARRAY_PUSH(&next.packs, pack->listed, err));
	TRY(spell_push(&next.recent, ledger, record, err));
	if (next.recent.size > RECENT_SIZE_LIMIT)
		TRY(write_ledger_file(&next, ledger, depot, err));
	TRY(depot_commit(won, depot, &next, err));
	/* The push stands whatever becomes of this, and the next tries again. */
	if (*won)
		(void)depot_merge_packs(depot, FEWEST_TO_MERGE, &upkeep);
	return STATUS_OK;
}

int ledger_append_purged(bool *won, struct ledger *ledger, struct depot *depot,
			 const struct tombstones *purged, struct error *err)
{
	SCOPED(manifest, next);
	SCOPED(frames, frames);

	frames = (struct frames){ -1, -1, "the store's ledger" };
	TRY(tombstones_send(&frames, purged, err));
	TRY(manifest_copy(&next, &depot->manifest, err));
	buffer_append_span(&next.recent, buffer_span(&frames.unsent));
	TRY(buffer_check(&next.recent, err));
	if (next.recent.size > RECENT_SIZE_LIMIT)
		TRY(write_ledger_file(&next, ledger, depot, err));
	return depot_commit(won, depot, &next, err);
}
