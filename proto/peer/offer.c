#include "proto/peer/offer.h"

#include <inttypes.h>

#include "core/history/ancestry.h"
#include "core/history/position.h"

enum {
	REVISIONS_A_FRAME = 8192,
	/* Besides the desk's own earlier self, only the first and the last few bases are tried. */
	BASES_TRIED_AT_EACH_END = 4,
};

void offer_release(struct offer *offer)
{
	offered_desks_release(&offer->desks);
	offered_revisions_release(&offer->revisions);
	offered_labels_release(&offer->labels);
	offered_notes_list_release(&offer->notes);
	arena_release(&offer->arena);
	*offer = (struct offer){ 0 };
}

int offer_take_name(const char **name, struct arena *arena, struct frame *frame,
		    const struct frames *frames, struct error *err)
{
	struct span text = reader_sized(&frame->body);

	*name = arena_copy(arena, text);
	TRY(ALLOCATED(*name, err));
	if (frame->body.failed || span_contains(text, '\0') || !name_is_storable(*name))
		return frames_breach(frames, err, "sent the name '%.100s', which nothing can have",
				     *name);
	return STATUS_OK;
}

static struct numbering_id read_numbering(struct reader *reader)
{
	struct span bytes = reader_bytes(reader, RANDOM_ID_SIZE);
	struct numbering_id numbering = { { 0 } };

	if (bytes.size)
		memcpy(numbering.bytes, bytes.data, bytes.size);
	return numbering;
}

static int take_desk(struct offer *offer, struct frame *frame, const struct frames *frames,
		     struct error *err)
{
	struct offered_desk offered = { .first = offer->revisions.count };

	TRY(offer_take_name(&offered.name, &offer->arena, frame, frames, err));
	offered.desk.numbering = read_numbering(&frame->body);
	offered.desk.count = reader_varnat(&frame->body);
	offered.desk.head = reader_id(&frame->body);
	offered.basis_count = reader_varnat(&frame->body);
	if (offered.basis_count)
		offered.basis = read_numbering(&frame->body);
	if (offered.basis_count > offered.desk.count)
		reader_fail(&frame->body);
	return ARRAY_PUSH(&offer->desks, offered, err);
}

/* Each time is counted from the one before it in the frame. */
static int take_revisions(struct offer *offer, struct reader *body, struct error *err)
{
	uint64_t time = 0;

	while (body->rest.size) {
		struct numbered revision = { .commit = reader_id(body) };
		uint64_t later = reader_varnat(body);

		if (later > INT64_MAX - time || !offer->desks.count)
			reader_fail(body);
		time += later;
		revision.time = (int64_t)time;
		TRY(ARRAY_PUSH(&offer->revisions, revision, err));
	}
	return STATUS_OK;
}

static int take_label(struct offer *offer, struct frame *frame, const struct frames *frames,
		      struct error *err)
{
	struct label label = { 0 };
	uint64_t kind;

	TRY(offer_take_name(&label.name, &offer->arena, frame, frames, err));
	kind = reader_varnat(&frame->body);
	label.target.content.size = reader_varnat(&frame->body);
	label.target.content.id = reader_id(&frame->body);
	label.has_owner = reader_varnat(&frame->body) != 0;
	if (label.has_owner)
		label.owner = read_numbering(&frame->body);
	if (kind >= TARGET_KIND_LIMIT || id_is_zero(&label.target.content.id) ||
	    label.target.content.size > (kind == TARGET_FILE ? UINT64_MAX / TARGET_KIND_LIMIT : 0))
		reader_fail(&frame->body);
	label.target.kind = (enum target_kind)(kind % TARGET_KIND_LIMIT);
	return ARRAY_PUSH(&offer->labels, label, err);
}

static int take_notes(struct offer *offer, struct frame *frame, const struct frames *frames,
		      struct error *err)
{
	struct offered_notes notes;

	TRY(offer_take_name(&notes.name, &offer->arena, frame, frames, err));
	notes.commit = reader_id(&frame->body);
	if (id_is_zero(&notes.commit))
		reader_fail(&frame->body);
	return ARRAY_PUSH(&offer->notes, notes, err);
}

int offer_take(struct offer *offer, struct frame *frame, const struct frames *frames,
	       struct error *err)
{
	if (frame->type == FRAME_DEFAULT_DESK)
		TRY(offer_take_name(&offer->default_desk, &offer->arena, frame, frames, err));
	else if (frame->type == FRAME_DESK)
		TRY(take_desk(offer, frame, frames, err));
	else if (frame->type == FRAME_REVISIONS)
		TRY(take_revisions(offer, &frame->body, err));
	else if (frame->type == FRAME_LABEL)
		TRY(take_label(offer, frame, frames, err));
	else if (frame->type == FRAME_NOTES)
		TRY(take_notes(offer, frame, frames, err));
	else
		reader_fail(&frame->body);
	return frame->body.failed ? frames_unexpected(frames, frame, err) : STATUS_OK;
}

int offer_list_heads(struct targets *heads, const struct offer *offer, struct error *err)
{
	ARRAY_EACH(offered, &offer->desks)
		if (!id_is_zero(&offered->desk.head))
			TRY(ARRAY_PUSH(heads,
				       ((struct target){ TARGET_COMMIT, { offered->desk.head } }),
				       err));
	ARRAY_EACH(notes, &offer->notes)
		TRY(ARRAY_PUSH(heads, ((struct target){ TARGET_COMMIT, { notes->commit } }), err));
	ARRAY_EACH(label, &offer->labels)
		TRY(ARRAY_PUSH(heads, label->target, err));
	return STATUS_OK;
}

static int descends(bool *holds, struct commit *scratch, struct store *store,
		    const struct id *later, const struct id *earlier, struct error *err)
{
	*holds = !id_is_zero(later) && !id_equal(later, earlier);
	if (!*holds || id_is_zero(earlier))
		return STATUS_OK;
	TRY(commit_read(scratch, store, later, err));
	for (size_t i = 0; i < scratch->parent_count; i++)
		if (id_equal(&scratch->parents[i], earlier))
			return STATUS_OK;
	return ancestry_holds(holds, store, later, earlier, err);
}

const struct desk *desks_find(const struct desks *desks, const struct numbering_id *numbering,
			      uint64_t count, size_t near)
{
	for (size_t step = 0; step < desks->count; step++) {
		const size_t places[] = { near + step, near - step, step };

		for (size_t i = 0; i < COUNT_OF(places); i++) {
			const struct desk *desk =
				places[i] < desks->count ? &desks->items[places[i]] : NULL;

			if (desk && desk->count >= count &&
			    numbering_equal(&desk->numbering, numbering))
				return desk;
		}
	}
	return NULL;
}

int offer_build_desk(struct offered_desk *offered, const struct offer *offer,
		     const struct desks *bases, struct store *store, const struct frames *frames,
		     struct error *err)
{
	bool is_last = offered + 1 == offer->desks.items + offer->desks.count;
	size_t count = (is_last ? offer->revisions.count : offered[1].first) - offered->first;
	const struct numbered *revisions = count ? &offer->revisions.items[offered->first] : NULL;
	const struct desk *basis =
		offered->basis_count ? desks_find(bases, &offered->basis, offered->basis_count,
						  (size_t)(offered - offer->desks.items))
				     : NULL;
	SCOPED(commit, scratch);
	bool holds = true;
	struct desk desk;

	if (offered->basis_count && !basis)
		return error_set(err, ERR_RETRY, "the desk that '%s' was to start from is gone",
				 offered->name);
	TRY(desk_fork(&desk, store, basis, offered->basis_count, err));
	for (size_t i = 0; i < count && holds && !offer->lacks_commits; i++)
		TRY(descends(&holds, &scratch, store, &revisions[i].commit,
			     i ? &revisions[i - 1].commit : &desk.head, err));
	if (holds && count)
		TRY(desk_append(&desk, store, revisions, count, err));
	if (!holds || desk.count != offered->desk.count ||
	    !id_equal(&desk.head, &offered->desk.head))
		return frames_breach(frames, err,
				     "sent revisions of '%s' that do not follow from those before",
				     offered->name);
	offered->desk.revisions = desk.revisions;
	return STATUS_OK;
}

static int choose_basis(struct desk *basis, struct store *store, const struct desk *desk,
			const struct desks *bases, struct error *err)
{
	*basis = (struct desk){ 0 };
	for (size_t i = 0; i < bases->count && basis->count < desk->count; i++) {
		const struct desk *other = &bases->items[i];
		uint64_t shared;

		if (numbering_equal(&other->numbering, &desk->numbering))
			shared = MIN(other->count, desk->count);
		else if (i < BASES_TRIED_AT_EACH_END || i + BASES_TRIED_AT_EACH_END >= bases->count)
			TRY(desk_count_shared(&shared, store, desk, other, err));
		else
			continue;
		if (shared > basis->count)
			*basis = (struct desk){ other->numbering, shared };
	}
	return STATUS_OK;
}

struct revision_sending {
	struct frames *frames;
	struct buffer body;
	size_t count;
	int64_t time;
};

static void revision_sending_release(struct revision_sending *sending)
{
	buffer_release(&sending->body);
}

static int send_revision(const struct numbered *revision, void *context, struct error *err)
{
	struct revision_sending *sending = context;

	if (revision->time < sending->time)
		return error_set(err, ERR_DAMAGED,
				 "a desk's revision %" PRIu64 " goes back in time",
				 revision->number);
	buffer_append_span(&sending->body, id_span(&revision->commit));
	buffer_append_varnat(&sending->body, (uint64_t)(revision->time - sending->time));
	sending->time = revision->time;
	if (++sending->count % REVISIONS_A_FRAME)
		return STATUS_OK;
	sending->time = 0;
	return frames_send_buffer(sending->frames, FRAME_REVISIONS, &sending->body, err);
}

int offer_send_desk(struct frames *frames, struct store *store, const char *name,
		    const struct desk *desk, const struct desks *bases, struct error *err)
{
	SCOPED(revision_sending, sending);
	struct buffer *body = &sending.body;
	struct desk basis;

	sending.frames = frames;
	TRY(choose_basis(&basis, store, desk, bases, err));
	buffer_append_sized(body, span_of(name));
	buffer_append(body, desk->numbering.bytes, RANDOM_ID_SIZE);
	buffer_append_varnat(body, desk->count);
	buffer_append_span(body, id_span(&desk->head));
	buffer_append_varnat(body, basis.count);
	if (basis.count)
		buffer_append(body, basis.numbering.bytes, RANDOM_ID_SIZE);
	TRY(frames_send_buffer(frames, FRAME_DESK, body, err));
	TRY(desk_walk_revisions(store, desk, basis.count + 1, send_revision, &sending, err));
	return body->size ? frames_send_buffer(frames, FRAME_REVISIONS, body, err) : STATUS_OK;
}

int offer_send_label(struct frames *frames, const struct label *label, struct error *err)
{
	SCOPED(buffer, body);

	buffer_append_sized(&body, span_of(label->name));
	buffer_append_varnat(&body, label->target.kind);
	buffer_append_varnat(&body, label->target.content.size);
	buffer_append_span(&body, id_span(&label->target.content.id));
	buffer_append_varnat(&body, label->has_owner);
	if (label->has_owner)
		buffer_append(&body, label->owner.bytes, RANDOM_ID_SIZE);
	return frames_send_buffer(frames, FRAME_LABEL, &body, err);
}

int offer_send_notes(struct frames *frames, const char *name, const struct id *commit,
		     struct error *err)
{
	SCOPED(buffer, body);

	buffer_append_sized(&body, span_of(name));
	buffer_append_span(&body, id_span(commit));
	return frames_send_buffer(frames, FRAME_NOTES, &body, err);
}

int offer_send_name(struct frames *frames, enum frame_type type, const char *name,
		    struct error *err)
{
	SCOPED(buffer, body);

	buffer_append_sized(&body, span_of(name));
	return frames_send_buffer(frames, type, &body, err);
}

int mirror_send(const struct desk *desk, struct frames *frames, struct error *err)
{
	SCOPED(buffer, body);

	buffer_append(&body, desk->numbering.bytes, RANDOM_ID_SIZE);
	buffer_append_varnat(&body, desk->count);
	return frames_send_buffer(frames, FRAME_MIRROR, &body, err);
}

int mirror_take(struct desk *mirror, struct frame *frame, const struct frames *frames,
		struct error *err)
{
	*mirror = (struct desk){ read_numbering(&frame->body) };
	mirror->count = reader_varnat(&frame->body);
	return frame->type != FRAME_MIRROR || frame->body.failed
		       ? frames_unexpected(frames, frame, err)
		       : STATUS_OK;
}
