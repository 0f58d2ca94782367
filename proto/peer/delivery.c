#include "proto/peer/delivery.h"

#include "core/base/table.h"

struct part_sending {
	struct frames *frames;
	const struct part_hashes *spooled;
	const struct reporter *reporter;
	uint64_t bytes;
};

static int send_part(struct span part, void *context, struct error *err)
{
	struct part_sending *sending = context;
	const struct part_hashes *spooled = sending->spooled;
	struct part_hash hash;

	sending->bytes += part.size;
	report_progress(sending->reporter, "Sending, in KiB", sending->bytes / KIB, 0);
	if (spooled->count) {
		hash = part_hash_of(part);
		if (bsearch(&hash, spooled->items, spooled->count, sizeof(hash), part_hash_compare))
			return frames_send(sending->frames, FRAME_REPEAT,
					   (struct span){ hash.bytes, sizeof(hash) }, err);
	}
	return frames_send(sending->frames, FRAME_PART, part, err);
}

int delivery_send(struct frames *frames, const struct repository *repo, const struct cargo *cargo,
		  bool may_abbreviate, struct part_hashes *spooled, struct error *err)
{
	struct part_sending sending = { frames, spooled, repo->reporter };
	int status;

	ARRAY_SORT(spooled, part_hash_compare);
	status = parcel_send(repo->store, cargo, may_abbreviate, send_part, &sending, err);
	report_progress_end(repo->reporter);
	return status;
}

int frame_take_hashes(struct part_hashes *hashes, struct frame *frame, const struct frames *frames,
		      struct error *err)
{
	struct span body = frame->body.rest;
	struct part_hash hash;

	if (body.size % sizeof(hash))
		return frames_unexpected(frames, frame, err);
	for (size_t at = 0; at < body.size; at += sizeof(hash)) {
		memcpy(hash.bytes, body.data + at, sizeof(hash));
		TRY(ARRAY_PUSH(hashes, hash, err));
	}
	return STATUS_OK;
}

int delivery_begin(struct delivery *delivery, struct repository *repo, const char *source,
		   struct error *err)
{
	*delivery = (struct delivery){ .repo = repo, .parcel.store = repo->store };
	return spool_open(&delivery->spool, repo, source, err);
}

void delivery_release(struct delivery *delivery)
{
	offer_release(&delivery->offer);
	parcel_receiver_release(&delivery->parcel);
	spool_release(&delivery->spool);
	ids_release(&delivery->withheld);
	tombstones_release(&delivery->purged);
	cargo_release(&delivery->cargo);
	buffer_release(&delivery->repeated);
}

/* What came from a sender that lied is not worth resuming from. */
static int blame(struct delivery *delivery, int status, const struct frames *frames,
		 struct error *err)
{
	struct error fault;

	if (status != ERR_DAMAGED)
		return status;
	fault = *err;
	spool_delete(&delivery->spool);
	return frames_breach(frames, err, "sent history that fails its checks: %s", fault.message);
}

int delivery_take(struct delivery *delivery, struct frame *frame, const struct frames *frames,
		  struct error *err)
{
	struct span part = frame->body.rest;
	struct part_hash hash;

	if (frame->type == FRAME_WITHHELD)
		return frame_take_ids(&delivery->withheld, frame, frames, err);
	if (frame->type == FRAME_PURGED)
		return tombstones_take(&delivery->purged, frame, frames, err);
	if (frame->type == FRAME_PART) {
		spool_add(&delivery->spool, part);
	} else if (frame->type == FRAME_REPEAT && part.size == sizeof(hash)) {
		memcpy(hash.bytes, part.data, sizeof(hash));
		TRY(spool_read(&delivery->repeated, &delivery->spool, hash, err));
		part = buffer_span(&delivery->repeated);
	} else {
		return offer_take(&delivery->offer, frame, frames, err);
	}
	report_progress(delivery->repo->reporter, "Receiving, in KiB", delivery->parcel.bytes / KIB,
			0);
	return blame(delivery, parcel_receive(&delivery->parcel, part, err), frames, err);
}

int delivery_list_had(struct ids *had, const struct state *state, struct error *err)
{
	SCOPED(targets, heads);
	SCOPED(id_set, distinct);
	size_t number;

	TRY(heads_list(&heads, state, err));
	ARRAY_EACH(head, &heads)
		TRY(id_set_add(&number, &distinct, &head->content.id, err));
	ARRAY_EACH(id, &distinct.ids)
		TRY(ARRAY_PUSH(had, *id, err));
	return STATUS_OK;
}

/* Whatever the sender was told, and whether or not it listened. */
static int refuse_purged(struct delivery *delivery, struct error *err)
{
	const struct absences *absences = &delivery->repo->absences;

	for (size_t i = 0; absences->purged_count && i < absences->count; i++) {
		const struct id *id = &absences->ids.ids.items[i];

		if (absences->items[i].reason != ABSENCE_PURGED ||
		    !id_set_has(&delivery->parcel.objects, id) ||
		    store_has_published(delivery->repo->store, id))
			continue;
		spool_delete(&delivery->spool);
		error_record(err, ERR_REFUSED,
			     "that would bring back the object %s, which was purged",
			     id_short_hex(id).text);
		return error_hint(
			err,
			"try again; if it is still refused, run 'loam purge' on that file where it comes from, or take back the commit that adds it");
	}
	return STATUS_OK;
}

int delivery_check_objects(struct delivery *delivery, const struct frames *frames,
			   struct error *err)
{
	report_progress_end(delivery->repo->reporter);
	TRY(refuse_purged(delivery, err));
	return blame(delivery, parcel_finish(&delivery->parcel, delivery->repo->reporter, err),
		     frames, err);
}

/* A tombstone counts only for what the new history names, and is neither here nor explained. */
static int weigh_tombstones(struct delivery *delivery, struct error *err)
{
	const struct repository *repo = delivery->repo;
	SCOPED(id_set, taken);
	size_t number;

	ARRAY_EACH(tombstone, &delivery->purged) {
		const struct id *id = &tombstone->id;
		enum cargo_mark mark = cargo_find(&delivery->cargo, id);

		if ((mark != CARGO_FRESH && mark != CARGO_LEFT_OUT) ||
		    store_has(repo->store, id, ZONE_SHARED) ||
		    id_set_has(&repo->absences.ids, id) || id_set_has(&taken, id))
			continue;
		cargo_remark(&delivery->cargo, id, CARGO_LEFT_OUT);
		TRY(id_set_add(&number, &taken, id, err));
		delivery->purged.items[number] = *tombstone;
	}
	delivery->purged.count = taken.ids.count;
	return STATUS_OK;
}

static int check_whole(struct delivery *delivery, bool without_files, struct error *err)
{
	const struct repository *repo = delivery->repo;
	SCOPED(targets, wanted);
	SCOPED(ids, arrived);
	SCOPED(ids, missing);
	SCOPED(ids, had);
	struct reach_request request = { &wanted, &had, without_files, &delivery->commits };

	TRY(offer_list_heads(&wanted, &delivery->offer, err));
	TRY(delivery_list_had(&had, &repo->state, err));
	ARRAY_EACH(id, &delivery->withheld)
		if (!store_has(repo->store, id, ZONE_SHARED))
			TRY(cargo_add(NULL, &delivery->cargo, id, CARGO_LEFT_OUT, err));
	TRY(absences_list_withheld(&arrived, &repo->absences, repo->store, true, err));
	TRY(reach_mark_below(&delivery->cargo, repo->store, &arrived, without_files, err));
	TRY(reach_mark(&delivery->cargo, repo->store, &request, err));
	TRY(weigh_tombstones(delivery, err));
	/* The sender may count on a file that a lazy repository has yet to fetch from elsewhere. */
	if (repo->absences.lazy_source.size) {
		TRY(reach_list_missing(&missing, &delivery->cargo, repo->store, err));
		TRY(store_prefetch(repo->store, &missing, err));
	}
	return reach_check_present(&delivery->cargo, repo->store, &repo->absences.ids, err);
}

int delivery_check_whole(struct delivery *delivery, bool without_files, const struct frames *frames,
			 struct error *err)
{
	TRY(blame(delivery, check_whole(delivery, without_files, err), frames, err));
	spool_delete(&delivery->spool);
	return STATUS_OK;
}

int delivery_record_purged(struct delivery *delivery, struct error *err)
{
	/* Again, as a purge may have run while the objects came. */
	TRY(refuse_purged(delivery, err));
	return tombstones_record(delivery->repo, &delivery->purged, err);
}

struct label_comparison {
	const struct offered_labels *labels;
	struct table names;
	struct namesakes {
		size_t last;	 /* the index of the last label with this name, plus one */
		size_t previous; /* the one before the label of this index, plus one */
	} * namesakes;
	enum label_standing *standings;
};

static void label_comparison_release(struct label_comparison *comparison)
{
	table_release(&comparison->names);
	free(comparison->namesakes);
}

static int compare_label(const struct label *ours, void *context, struct error *err UNUSED)
{
	const struct label_comparison *comparison = context;
	size_t number = table_find(&comparison->names, span_of(ours->name));

	for (size_t next = number == TABLE_MISSING ? 0 : comparison->namesakes[number].last; next;
	     next = comparison->namesakes[next - 1].previous) {
		const struct label *theirs = &comparison->labels->items[next - 1];
		enum label_standing *standing = &comparison->standings[next - 1];

		if (id_equal(&ours->target.content.id, &theirs->target.content.id))
			*standing = LABEL_AGREED;
		else if (*standing == LABEL_NEW && (!ours->has_owner || !theirs->has_owner ||
						    numbering_equal(&ours->owner, &theirs->owner)))
			*standing = LABEL_DISPUTED;
	}
	return STATUS_OK;
}

int delivery_take_labels(enum label_standing **standings, struct state *state,
			 const struct offered_labels *labels, struct error *err)
{
	SCOPED(label_comparison, comparison);
	SCOPED(patch, additions);
	size_t number;

	*standings = calloc(labels->count + 1, sizeof(**standings));
	comparison = (struct label_comparison){ labels, .standings = *standings };
	comparison.namesakes = calloc(labels->count + 1, sizeof(*comparison.namesakes));
	TRY(ALLOCATED(*standings && comparison.namesakes, err));
	for (size_t i = 0; i < labels->count; i++) {
		TRY(table_add(&number, &comparison.names, span_of(labels->items[i].name), err));
		comparison.namesakes[i].previous = comparison.namesakes[number].last;
		comparison.namesakes[number].last = i + 1;
	}
	if (labels->count)
		TRY(label_walk(state, compare_label, &comparison, err));
	for (size_t i = 0; i < labels->count; i++)
		if ((*standings)[i] == LABEL_NEW)
			TRY(label_add_to_patch(&additions, &labels->items[i], false, err));
	patch_sort(&additions);
	return state_apply(state, LABEL_AREA, &additions, err);
}
