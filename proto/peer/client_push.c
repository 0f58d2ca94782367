/* Pushes to a peer, in two round trips: what it has, and then what it lacks. See client.h. */
#include "core/base/table.h"
#include "core/history/ancestry.h"
#include "core/history/publication.h"
#include "core/history/walk.h"
#include "proto/peer/client.h"
#include "proto/peer/service.h"
#include <inttypes.h>

struct push {
	struct repository *repo;
	struct operation *op;
	const struct remote *remote;
	const char *name;
	bool is_limited;    /* we may not read all that they have */
	bool lacks_objects; /* so the push counts on their having them */
	struct desks lists; /* the numbering and count of each of their desks */
	bool is_held;	    /* their desk has our head already */
	struct desk desk;
	struct mirrors mirrors;

	struct offer theirs; /* their desk, if they have it, and their labels */
	struct ids had;
	struct tombstones their_tombstones;
	struct tombstones explained; /* ours, for what the push lacks */
	struct part_hashes spooled;
	struct desks bases; /* lists that they have */

	struct id_set labelled; /* what their labels name */
	struct id_set history;	/* of the desk, once a label needs it */
	struct offered_labels labels;
	struct cargo cargo;
	struct offer result;
	struct table refused;
	struct arena arena;
};

static void push_release(struct push *push)
{
	mirrors_release(&push->mirrors);
	offer_release(&push->theirs);
	ids_release(&push->had);
	tombstones_release(&push->their_tombstones);
	tombstones_release(&push->explained);
	part_hashes_release(&push->spooled);
	desks_release(&push->bases);
	desks_release(&push->lists);
	id_set_release(&push->labelled);
	id_set_release(&push->history);
	offered_labels_release(&push->labels);
	cargo_release(&push->cargo);
	offer_release(&push->result);
	table_release(&push->refused);
	arena_release(&push->arena);
}

static int ask(struct frames *frames, void *context, struct error *err)
{
	const struct push *push = context;

	TRY(offer_send_name(frames, FRAME_WANT, push->name, err));
	TRY(frames_send(frames, FRAME_HAD, id_span(&push->desk.head), err));
	return mirrors_send(&push->mirrors, frames, err);
}

static int hear_answer(struct frame *frame, struct frames *frames, void *context, struct error *err)
{
	struct push *push = context;
	struct desk list;

	switch (frame->type) {
	case FRAME_HOLDS:
		push->is_held = true;
		return STATUS_OK;
	case FRAME_WITHHELD:
		push->is_limited = true;
		return STATUS_OK;
	case FRAME_MIRROR:
		TRY(mirror_take(&list, frame, frames, err));
		return ARRAY_PUSH(&push->lists, list, err);
	case FRAME_HAD:
		return frame_take_ids(&push->had, frame, frames, err);
	case FRAME_PURGED:
		return tombstones_take(&push->their_tombstones, frame, frames, err);
	case FRAME_SPOOLED:
		return frame_take_hashes(&push->spooled, frame, frames, err);
	default:
		return offer_take(&push->theirs, frame, frames, err);
	}
}

/* Gives their desk, or NULL if they have none. ERR_NO unless ours holds all of it. */
static int take_their_desk(const struct desk **theirs, struct push *push,
			   const struct frames *frames, struct error *err)
{
	struct offered_desk *offered = push->theirs.desks.items;
	struct state *state = &push->repo->state;
	SCOPED(patch, changes);
	bool ahead = false;

	*theirs = NULL;
	if (push->theirs.desks.count > 1 || (offered && strcmp(offered->name, push->name) != 0))
		return frames_breach(frames, err, "told of a desk that it was not asked about");
	if (!offered || !offered->desk.count)
		return STATUS_OK;
	if (store_has(state->store, &offered->desk.head, ZONE_SHARED))
		TRY(ancestry_holds(&ahead, state->store, &push->desk.head, &offered->desk.head,
				   err));
	if (!ahead)
		return error_set(err, ERR_NO, "the desk there has commits that you lack");
	TRY(offer_build_desk(offered, &push->theirs, &push->mirrors.desks, state->store, frames,
			     err));
	TRY(mirrors_take(&changes, NULL, &push->mirrors, state, offered, frames, err));
	*theirs = &offered->desk;
	return state_apply(state, push->mirrors.area.data, &changes, err);
}

/* A new desk may start from any of theirs that was fetched and is still there. */
static int list_bases(struct push *push, const struct desk *theirs, struct error *err)
{
	if (theirs)
		return ARRAY_PUSH(&push->bases, *theirs, err);
	ARRAY_EACH(mirror, &push->mirrors.desks)
		ARRAY_EACH(list, &push->lists)
			if (numbering_equal(&list->numbering, &mirror->numbering) &&
			    list->count >= mirror->count)
				TRY(ARRAY_PUSH(&push->bases, *mirror, err));
	return STATUS_OK;
}

static int note_ancestor(const struct id *id, const struct commit *commit UNUSED, void *context,
			 struct error *err)
{
	size_t number;

	return id_set_add(&number, context, id, err);
}

static struct id label_key(const struct label *label, struct buffer *scratch)
{
	struct id key;

	buffer_clear(scratch);
	buffer_append_span(scratch, id_span(&label->target.content.id));
	buffer_append_text(scratch, label->name);
	id_compute(&key, OBJECT_BLOB, buffer_span(scratch));
	return key;
}

static int choose_label(const struct label *label, void *context, struct error *err)
{
	struct push *push = context;
	const struct commit_range range = { .tips = { &push->desk.head, 1 } };
	struct target target = label->target;
	struct label chosen = *label;
	SCOPED(buffer, scratch);
	struct id key = label_key(label, &scratch);

	TRY(buffer_check(&scratch, err));
	if (id_set_has(&push->labelled, &key))
		return STATUS_OK;
	if (!label_belongs_to(label, &push->desk)) {
		TRY(target_peel(&target, push->repo->store, err));
		if (!push->history.ids.count)
			TRY(history_walk(push->repo->store, &range, NULL, note_ancestor,
					 &push->history, err));
		if (!id_set_has(&push->history, &target.content.id))
			return STATUS_OK;
	}
	/* Over there they all belong to one desk, so the first of a name stands for it. */
	if (push->labels.count &&
	    strcmp(push->labels.items[push->labels.count - 1].name, label->name) == 0) {
		if (!label_belongs_to(label, &push->desk))
			return STATUS_OK;
		push->labels.count--;
	}
	chosen.name = arena_copy(&push->arena, span_of(label->name));
	TRY(ALLOCATED(chosen.name, err));
	return ARRAY_PUSH(&push->labels, chosen, err);
}

static int refuse_partial(const struct push *push, struct error *err)
{
	error_record(err, ERR_REFUSED, "%s lacks files of %s that never came to this repository",
		     push->remote->name, push->name);
	return error_hint(err, "push from a clone that has every file");
}

static int choose_cargo(uint64_t *commits, struct push *push, struct error *err)
{
	bool comes_from_there =
		span_is(buffer_span(&push->repo->absences.lazy_source), push->remote->name);
	SCOPED(ids, missing);
	SCOPED(targets, wanted);
	SCOPED(buffer, scratch);
	struct reach_request request = { &wanted, &push->had, false, commits };
	size_t number;

	ARRAY_EACH(label, &push->theirs.labels) {
		struct id key = label_key(label, &scratch);

		TRY(id_set_add(&number, &push->labelled, &key, err));
	}
	TRY(label_walk(&push->repo->state, choose_label, push, err));
	/* What they had at the last fetch they still have, as published revisions are permanent. */
	ARRAY_EACH(mirror, &push->mirrors.desks)
		if (mirror->count)
			TRY(ARRAY_PUSH(&push->had, mirror->head, err));
	TRY(ARRAY_PUSH(&wanted, ((struct target){ TARGET_COMMIT, { push->desk.head } }), err));
	ARRAY_EACH(label, &push->labels)
		TRY(ARRAY_PUSH(&wanted, label->target, err));
	TRY(tombstones_leave_out(&push->cargo, &push->their_tombstones, err));
	TRY((comes_from_there ? reach_mark : reach_mark_fetching)(&push->cargo, push->repo->store,
								  &request, err));
	if (push->is_limited) {
		TRY(reach_mark_placed(&push->cargo, push->repo->store, err));
		TRY(tombstones_leave_out(&push->cargo, &push->their_tombstones, err));
	}
	TRY(tombstones_explain(&push->explained, &push->cargo, push->repo, err));
	/* What never came here, they have or they will refuse the push. */
	if (comes_from_there || push->repo->absences.withheld_count)
		TRY(reach_list_missing(&missing, &push->cargo, push->repo->store, err));
	push->lacks_objects = missing.count > 0;
	ARRAY_EACH(id, &missing)
		cargo_remark(&push->cargo, id, CARGO_LEFT_OUT);
	if (!push->remote->connection->is_to_store)
		return STATUS_OK;
	/* A store checks nothing: neither that all is there, nor how long a chain of deltas grows.
	 */
	cargo_forbid_known_bases(&push->cargo);
	return push->lacks_objects && !comes_from_there ? refuse_partial(push, err) : STATUS_OK;
}

static int send_desk(struct frames *frames, void *context, struct error *err)
{
	struct push *push = context;

	TRY(offer_send_name(frames, FRAME_WANT, push->name, err));
	TRY(offer_send_desk(frames, push->repo->store, push->name, &push->desk, &push->bases, err));
	ARRAY_EACH(label, &push->labels)
		TRY(offer_send_label(frames, label, err));
	TRY(tombstones_send(frames, &push->explained, err));
	return delivery_send(frames, push->repo, &push->cargo,
			     !push->remote->connection->is_to_store, &push->spooled, err);
}

static int hear_result(struct frame *frame, struct frames *frames, void *context, struct error *err)
{
	struct push *push = context;
	const char *name;
	size_t number;

	if (frame->type != FRAME_REFUSAL)
		return offer_take(&push->result, frame, frames, err);
	TRY(offer_take_name(&name, &push->arena, frame, frames, err));
	return table_add(&number, &push->refused, span_of(name), err);
}

static int take_result(struct exchange *report, struct push *push, const struct desk *theirs,
		       const struct frames *frames, struct error *err)
{
	struct offered_desk *offered = push->result.desks.items;
	struct state *state = &push->repo->state;
	const struct desks bases = { &push->desk, 1 };
	SCOPED(patch, changes);

	if (push->result.desks.count != 1 || strcmp(offered->name, push->name) != 0 ||
	    !id_equal(&offered->desk.head, &push->desk.head))
		return frames_breach(frames, err, "did not say what became of the push");
	TRY(offer_build_desk(offered, &push->result, &bases, state->store, frames, err));
	TRY(mirrors_take(&changes, NULL, &push->mirrors, state, offered, frames, err));
	TRY(state_apply(state, push->mirrors.area.data, &changes, err));
	if (offered->desk.count != push->desk.count)
		report_notice(push->repo->reporter,
			      "%s@%" PRIu64 " here is %s/%s@%" PRIu64
			      ": the two number their revisions differently",
			      push->name, push->desk.count, push->remote->name, push->name,
			      offered->desk.count);
	TRY(publication_record(state, &offered->desk, 1, err));
	if (!theirs || !id_equal(&theirs->head, &push->desk.head))
		TRY(peer_note(report, BRANCH_PREFIX, push->name,
			      theirs ? REF_ADVANCED : REF_CREATED, NULL, err));
	ARRAY_EACH(label, &push->labels) {
		bool landed = table_find(&push->refused, span_of(label->name)) == TABLE_MISSING;

		TRY(labels_publish(state, label, landed, err));
		TRY(peer_note(report, TAG_PREFIX, label->name, REF_CREATED,
			      landed ? NULL
				     : "the label there names something else, and cannot move",
			      err));
	}
	return STATUS_OK;
}

/* Until the outcome is known, the revisions must be kept as if they had landed. */
static int deliver(struct exchange *report, struct push *push, const struct desk *theirs,
		   struct error *err)
{
	const struct conversation delivery = { { VERB_PUSH }, send_desk, hear_result, push };
	struct connection *connection = push->remote->connection;
	struct state *state = &push->repo->state;
	struct error failure;
	int status;

	TRY(publication_begin(state, &push->desk, push->remote->name, err));
	TRY(operation_commit(push->op, err));
	status = connection_converse(connection, &delivery, &failure);
	if (status == ERR_RETRY && connection->sent_request && !connection->frames.heard_failure) {
		error_record(err, ERR_UNSURE, "the push may or may not have landed: %s",
			     failure.message);
		return error_hint(
			err, "repeat it with 'loam push --request %s %s %s'; it lands only once",
			id_short_hex(&push->desk.head).text, push->remote->name, push->name);
	}
	if (status == STATUS_OK)
		TRY(take_result(report, push, theirs, &connection->frames, err));
	TRY(publication_settle(state, push->remote->name, err));
	TRY(operation_commit(push->op, err));
	if (status == ERR_DAMAGED && push->lacks_objects && connection->frames.heard_failure &&
	    !connection->is_to_store)
		return refuse_partial(push, err);
	if (status != STATUS_OK)
		*err = failure;
	return status;
}

static int converse(struct exchange *report, struct push *push, struct error *err)
{
	const struct conversation question = {
		{ VERB_FETCH, FETCH_BEFORE_PUSH }, ask, hear_answer, push
	};
	struct connection *connection = push->remote->connection;
	const struct desk *theirs;
	int status;

	TRY(connection_converse(connection, &question, err));
	if (push->is_held)
		TRY(publication_record(&push->repo->state, &push->desk, 1, err));
	status = take_their_desk(&theirs, push, &connection->frames, err);
	if (status == ERR_NO && push->is_held)
		return peer_note(report, BRANCH_PREFIX, push->name, REF_BEHIND, NULL, err);
	TRY(status);
	TRY(list_bases(push, theirs, err));
	if (connection->is_to_store)
		TRY(tombstones_keep_from_head(&push->their_tombstones, push->repo->store,
					      theirs ? &theirs->head : &(struct id){ { 0 } },
					      &push->desk.head, err));
	TRY(choose_cargo(&report->totals.commits, push, err));
	if (!theirs || !id_equal(&theirs->head, &push->desk.head) || push->labels.count)
		return deliver(report, push, theirs, err);
	return publication_settle(&push->repo->state, push->remote->name, err);
}

int peer_push(struct exchange *report, const struct remote *remote, struct operation *op,
	      const struct push_request *request, struct error *err)
{

	SCOPED(push, push);
	int status;

	if (request->replace) {
		error_record(err, ERR_REFUSED, "a loam remote's revisions are permanent");
		return error_hint(err, "'loam revert REV' takes one back with a new commit");
	}
	report->is_of_peer = true;
	push.repo = op->repo;
	push.op = op;
	push.remote = remote;
	push.name = request->desk;
	TRY(desk_read(&push.desk, &op->repo->state, push.name, err));
	TRY(mirrors_read(&push.mirrors, &op->repo->state, remote->name, err));
	status = converse(report, &push, err);
	if (status != ERR_NO)
		return status;
	report->totals.commits = 0;
	return peer_note(report, BRANCH_PREFIX, push.name, REF_REFUSED,
			 "it has commits there that you lack; run 'loam pull' first", err);
}
