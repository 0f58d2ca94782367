#include "core/work/undo.h"

#include <inttypes.h>

#include "core/history/access.h"
#include "core/history/heads.h"
#include "core/history/label.h"
#include "core/history/publication.h"
#include "core/history/remotes.h"
#include "core/history/tokens.h"

/* Keys of the state that record facts about the world, which no undo can change. */
static const char *const lasting_keys[] = {
	ABSENCE_AREA, GIT_AREA,	  PUBLISHED_AREA, PUBLISHED_LABEL_AREA,		RULE_AREA,
	LINEAGE_AREA, TOKEN_AREA, TRUST_AREA,	  (WORK_AREA "/" CHECKOUT_NAME)
};

/* The operations that are being reversed, newest first. */
struct reversal {
	struct operation *op;
	uint64_t oldest;
	uint64_t newest;
	size_t count;
	struct patch files;
	struct id shape;
};

static void reversal_release(struct reversal *reversal)
{
	patch_release(&reversal->files);
}

static bool is_lasting(const char *key)
{
	for (size_t i = 0; i < COUNT_OF(lasting_keys); i++)
		if (path_is_within(key, lasting_keys[i]))
			return true;
	return false;
}

static int refuse_overtaken(const struct operation_record *record, const char *key,
			    struct error *err)
{
	const char *desk = path_is_within(key, DESK_AREA) ? key + strlen(DESK_AREA "/") : NULL;

	error_record(err, ERR_REFUSED,
		     "cannot take back op:%" PRIu64
		     " (%.*s): something else has since changed %s%s",
		     record->number, SPAN_FORMAT(record->command), desk ? "the desk " : "",
		     desk ? desk : key);
	return error_hint(err, "'loam restore --from REV PATH' brings back files as a new change");
}

/* What sort a remote is gets noted when it first answers, which changes nothing that was set. */
static bool is_as_left(const struct entry *now, const struct change *change)
{
	if (path_is_within(change->path, REMOTE_AREA))
		return id_equal(&now->content.id, &change->before.content.id);
	return entry_equal(now, &change->before);
}

/* A remote that goes takes with it what has been fetched from there since. */
static int forget_removed_remotes(struct state *state, const struct patch *changes,
				  struct error *err)
{
	ARRAY_EACH(change, changes)
		if (path_is_within(change->path, REMOTE_AREA) && !entry_exists(&change->after))
			TRY(remote_forget(state, change->path + strlen(REMOTE_AREA "/"), err));
	return STATUS_OK;
}

static int reverse_state(struct state *state, const struct operation_record *record,
			 struct error *err)
{
	SCOPED(operation_record, previous);
	SCOPED(patch, changes);
	OWNED(tree_finder, finder);
	size_t kept = 0;
	int status = operation_read(&previous, state->store, &record->previous, err);

	if (status == ERR_ABSENT)
		return error_set(err, ERR_ABSENT,
				 "cannot take back op:%" PRIu64
				 " (%.*s): what came before it has expired",
				 record->number, SPAN_FORMAT(record->command));
	TRY(status);
	TRY(tree_diff(&changes, state->store, &record->state, &previous.state, NULL, err));
	TRY(tree_finder_open(&finder, state->store, &state->root, err));
	ARRAY_EACH(change, &changes) {
		struct entry now;

		if (is_lasting(change->path))
			continue;
		TRY(tree_finder_find(&now, finder, change->path, err));
		if (!is_as_left(&now, change))
			return refuse_overtaken(record, change->path, err);
		changes.items[kept++] = *change;
	}
	changes.count = kept;
	TRY(tree_apply(&state->root, state_sink(state), &changes, err));
	return forget_removed_remotes(state, &changes, err);
}

static int reverse_operation(const struct operation_record *record, void *context,
			     struct error *err)
{
	struct reversal *reversal = context;
	struct state *state = &reversal->op->repo->state;
	const struct snapshot *snapshot = &record->snapshot;
	SCOPED(patch, files);

	if (record->number < reversal->oldest)
		return ERR_STOP;
	if (record->number > reversal->newest || record->kind == OPERATION_PASSIVE)
		return STATUS_OK;
	reversal->count++;
	TRY(reverse_state(state, record, err));
	TRY(tree_diff(&files, state->store, &snapshot->after, &snapshot->before, NULL, err));
	if (files.count)
		reversal->shape = snapshot->before;
	return patch_compose(&reversal->files, &files, err);
}

static int reverse(struct operation *op, struct session *session, uint64_t oldest, uint64_t newest,
		   struct error *err)
{
	SCOPED(reversal, reversal);
	struct position start;

	reversal = (struct reversal){ .op = op, .oldest = oldest, .newest = newest };
	op->reversed = oldest;
	TRY(operation_walk(op->repo, reverse_operation, &reversal, err));
	if (!reversal.count)
		return error_set(err, ERR_NO, "nothing was done after op:%" PRIu64, oldest - 1);
	if (!session)
		return STATUS_OK;
	start = session->position;
	TRY(session_read_position(session, err));
	/* The files of a commit that is taken back live on as a snapshot, so `track` lists them. */
	if (op->kind == OPERATION_UNDO && strcmp(start.desk, session->position.desk) == 0)
		op->snapshot.base = session->base;
	return session_want_anywhere(session, &reversal.files, &reversal.shape, err);
}

/* Undos and redos nest like brackets: each hides the operations from the one that it reversed. */
struct search {
	enum operation_kind hiding;
	uint64_t hidden_from;
	uint64_t found;
	uint64_t began; /* with which the command that was found began */
};

static int search_operation(const struct operation_record *record, void *context,
			    struct error *err UNUSED)
{
	struct search *search = context;

	if (record->number >= search->hidden_from || record->kind == OPERATION_PASSIVE)
		return STATUS_OK;
	if (record->kind == search->hiding) {
		search->hidden_from = record->reversed;
		return STATUS_OK;
	}
	if (search->hiding == OPERATION_UNDO || record->kind == OPERATION_UNDO)
		search->found = record->number;
	search->began = record->kind == OPERATION_USER && record->reversed ? record->reversed
									   : record->number;
	return ERR_STOP;
}

/* The command that the user knows an operation by, behind any undos and redos of it. */
static int find_origin(struct operation_record *origin, const struct repository *repo,
		       uint64_t number, struct error *err)
{
	SCOPED(operation_record, earlier);

	TRY(operation_find(origin, repo, number, err));
	while (origin->reversed && origin->reversed < origin->number) {
		struct operation_record later = *origin;

		if (operation_find(&earlier, repo, origin->reversed, err) != STATUS_OK)
			return status_allow(error_status(err), ERR_ABSENT);
		*origin = earlier;
		earlier = later;
	}
	return STATUS_OK;
}

static int reverse_last(struct operation_record *origin, struct operation *op,
			struct session *session, enum operation_kind kind, struct error *err)
{
	struct search search = { .hiding = kind, .hidden_from = UINT64_MAX };

	TRY(operation_walk(op->repo, search_operation, &search, err));
	if (!search.found)
		return error_set(err, ERR_NO, "there is nothing to %s",
				 kind == OPERATION_UNDO ? "undo" : "redo");
	op->kind = kind;
	TRY(reverse(op, session, search.began, search.found, err));
	return find_origin(origin, op->repo, search.found, err);
}

int undo_last(struct operation_record *reversed, struct operation *op, struct session *session,
	      struct error *err)
{
	return reverse_last(reversed, op, session, OPERATION_UNDO, err);
}

int redo_last(struct operation_record *restored, struct operation *op, struct session *session,
	      struct error *err)
{
	return reverse_last(restored, op, session, OPERATION_REDO, err);
}

int undo_to(uint64_t number, struct operation *op, struct session *session, struct error *err)
{
	op->kind = OPERATION_UNDO;
	return reverse(op, session, number + 1, UINT64_MAX, err);
}
