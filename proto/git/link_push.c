/* Pushing: a desk goes first, and its labels only once it has landed. See link.h. */
#include "core/history/ancestry.h"
#include "core/history/label.h"
#include "proto/git/sending.h"

struct push {
	struct link *link;
	struct state *state;
	const struct push_request *request;
	struct desk desk;
	struct desk tracked; /* the remote's, as last fetched */
	struct ref_updates branch;
	struct ref_updates tags;
	struct buffer label_area;
	struct buffer last_label;
};

static void push_release(struct push *push)
{
	ref_updates_release(&push->branch);
	ref_updates_release(&push->tags);
	buffer_release(&push->label_area);
	buffer_release(&push->last_label);
}

static int add_update(struct ref_updates *updates, const char *prefix, const char *name,
		      struct target target, struct error *err)
{
	struct ref_update update = { arena_printf(&updates->arena, "%s%s", prefix, name),
				     .tip.loam = target };

	TRY(ALLOCATED(update.ref, err));
	return ARRAY_PUSH(updates, update, err);
}

static int add_head(const char *name UNUSED, const struct desk *desk, void *context,
		    struct error *err)
{
	return ARRAY_PUSH((struct crossings *)context,
			  ((struct crossing){ .loam = { TARGET_COMMIT, { desk->head } } }), err);
}

/* Sets the git ids of the tips, and makes those of the remote's desks known. Writes no object. */
static int derive_ids(struct push *push, struct ref_updates *updates, struct error *err)
{
	struct bridge_totals totals;
	SCOPED(crossings, tips);
	SCOPED(buffer, area);

	ARRAY_EACH(update, updates)
		TRY(ARRAY_PUSH(&tips, update->tip, err));
	TRY(remote_desk_area(&area, push->link->remote->name, err));
	TRY(desk_walk_area(push->state, area.data, add_head, &tips, err));
	TRY(bridge_export(&totals, &tips, push->link->op->repo, NULL, err));
	for (size_t i = 0; i < updates->count; i++)
		updates->items[i].tip = tips.items[i];
	return STATUS_OK;
}

static int send_updates(struct push *push, struct ref_updates *updates, struct error *err)
{
	SCOPED(crossings, tips);

	ARRAY_EACH(update, updates)
		TRY(ARRAY_PUSH(&tips, update->tip, err));
	TRY(link_export(push->link, &tips, err));
	TRY(link_send(push->link, updates, err));
	ARRAY_EACH(update, updates)
		if (!update->done)
			TRY(exchange_refuse(push->link->report, err, update->ref, "%s",
					    update->refusal));
	return STATUS_OK;
}

/* Makes the remote's desk here say what its branch now is. */
static int track(struct push *push, struct error *err)
{
	const struct link *link = push->link;
	struct store *store = push->state->store;
	SCOPED(buffer, area);
	struct entry entry;
	bool holds;

	if (id_equal(&push->tracked.head, &push->desk.head))
		return STATUS_OK;
	TRY(ancestry_holds(&holds, store, &push->desk.head, &push->tracked.head, err));
	if (!holds) {
		report_notice(link->op->repo->reporter,
			      "%s/%s was rewritten, and has a new numbering; it was at %s",
			      link->remote->name, push->request->desk,
			      id_short_hex(&push->tracked.head).text);
		TRY(desk_retire(push->state, &push->tracked, err));
		TRY(desk_fork(&push->tracked, store, NULL, 0, err));
	}
	TRY(desk_receive(&push->tracked, store, &push->desk, link->op->time, err));
	TRY(desk_to_entry(&entry, push->state, &push->tracked, err));
	TRY(remote_desk_area(&area, link->remote->name, err));
	return state_set(push->state, area.data, push->request->desk, &entry, err);
}

/* What pushing would do to a branch that is at `far`. */
static int judge(enum ref_outcome *outcome, const struct push *push, const struct sha1 *far,
		 struct error *err)
{
	struct store *store = push->state->store;
	OWNED(id_map, map);
	struct target known;
	bool holds;

	*outcome = REF_REFUSED;
	TRY(id_map_open(&map, push->link->op->repo, err));
	if (!id_map_find_loam(&known, map, far) || known.kind != TARGET_COMMIT)
		return STATUS_OK;
	TRY(ancestry_holds(&holds, store, &push->desk.head, &known.content.id, err));
	if (push->request->replace) {
		if (id_equal(&known.content.id, &push->tracked.head))
			*outcome = holds ? REF_ADVANCED : REF_REWRITTEN;
	} else if (holds) {
		*outcome = REF_ADVANCED;
	} else {
		TRY(ancestry_holds(&holds, store, &known.content.id, &push->desk.head, err));
		*outcome = holds ? REF_BEHIND : REF_REFUSED;
	}
	return STATUS_OK;
}

/* Sets `*held` if the remote's branch holds the desk's head afterwards. */
static int push_branch(bool *held, struct push *push, struct error *err)
{
	struct exchange *report = push->link->report;
	enum ref_outcome outcome = REF_CREATED;
	struct ref_update *update;
	const struct sha1 *far;

	TRY(add_update(&push->branch, BRANCH_PREFIX, push->request->desk,
		       (struct target){ TARGET_COMMIT, { push->desk.head } }, err));
	TRY(derive_ids(push, &push->branch, err));
	update = &push->branch.items[0];
	far = advertisement_find(&push->link->far, update->ref);
	*held = far && sha1_equal(far, &update->tip.git);
	if (*held)
		return track(push, err);
	if (far) {
		update->old = *far;
		TRY(judge(&outcome, push, far, err));
	} else if (push->request->replace && push->tracked.count) {
		outcome = REF_REFUSED;
	}
	if (outcome == REF_REFUSED)
		return exchange_refuse(report, err, update->ref, "%s",
				       push->request->replace
					       ? "it has moved since the last fetch; run 'loam "
						 "fetch', and see what came"
					       : "it has commits that the desk lacks; run 'loam "
						 "pull' first");
	if (outcome != REF_BEHIND) {
		TRY(send_updates(push, &push->branch, err));
		if (!update->done)
			return STATUS_OK;
		TRY(track(push, err));
	}
	*held = true;
	return exchange_note(report, update->ref, outcome, err);
}

/* A label that the remote has had is left out, or a tag that was deleted there would come back. */
static int offer_label(const struct label *any, void *context, struct error *err)
{
	struct push *push = context;
	struct target peeled;
	struct label label;
	struct entry had;
	bool holds;
	int status;

	if (strcmp(any->name, buffer_text(&push->last_label)) == 0)
		return STATUS_OK;
	TRY(buffer_set(&push->last_label, span_of(any->name), err));
	TRY(state_find(&had, push->state, push->label_area.data, any->name, err));
	if (entry_exists(&had))
		return STATUS_OK;
	status = label_find(&label, push->state, &push->desk, any->name, LABEL_ON_DESK, err);
	if (status == ERR_REFUSED)
		report_notice(push->link->op->repo->reporter, "%s", err->message);
	if (status != STATUS_OK)
		return status_allow(status_allow(status, ERR_NOT_FOUND), ERR_REFUSED);
	peeled = label.target;
	TRY(target_peel(&peeled, push->state->store, err));
	if (peeled.kind != TARGET_COMMIT)
		return STATUS_OK;
	TRY(ancestry_holds(&holds, push->state->store, &push->desk.head, &peeled.content.id, err));
	return holds ? add_update(&push->tags, TAG_PREFIX, any->name, label.target, err)
		     : STATUS_OK;
}

static int note_had(struct patch *had, const struct ref_update *tag, struct error *err)
{
	const struct entry mark = { .kind = ENTRY_NUMBER, .content.size = 1 };

	return patch_add(had, ref_short_name(tag->ref, TAG_PREFIX), NULL, &mark, err);
}

static int push_labels(struct push *push, struct error *err)
{
	struct ref_updates *tags = &push->tags;
	struct link *link = push->link;
	SCOPED(patch, had);
	size_t kept = 0;

	TRY(remote_label_area(&push->label_area, link->remote->name, err));
	TRY(label_walk(push->state, offer_label, push, err));
	if (!tags->count)
		return STATUS_OK;
	TRY(derive_ids(push, tags, err));
	if (!link->channel && !link_is_local(link))
		TRY(link_connect(link, PUSH_SERVICE, err));
	ARRAY_EACH(tag, tags) {
		const struct sha1 *far = advertisement_find(&link->far, tag->ref);

		if (!far)
			tags->items[kept++] = *tag;
		else if (sha1_equal(far, &tag->tip.git))
			TRY(note_had(&had, tag, err));
		else
			TRY(exchange_refuse(link->report, err, tag->ref,
					    "the remote's tag names something else; give the label "
					    "another name"));
	}
	tags->count = kept;
	if (kept)
		TRY(send_updates(push, tags, err));
	ARRAY_EACH(tag, tags) {
		if (!tag->done)
			continue;
		TRY(note_had(&had, tag, err));
		TRY(exchange_note(link->report, tag->ref, REF_CREATED, err));
	}
	patch_sort(&had);
	return state_apply(push->state, push->label_area.data, &had, err);
}

int link_push(struct link *link, const void *request, struct error *err)
{
	SCOPED(push, push);
	bool held = false;

	push = (struct push){ link, &link->op->repo->state, request };
	TRY(desk_read(&push.desk, push.state, push.request->desk, err));
	TRY(remote_desk_read(&push.tracked, push.state, link->remote->name, push.request->desk,
			     err));
	TRY(push_branch(&held, &push, err));
	if (!held || push_labels(&push, err) == STATUS_OK)
		return STATUS_OK;
	/* The branch has landed, and that must be recorded. */
	return exchange_refuse(link->report, err, TAG_PREFIX "*", "%s", err->message);
}
