#include "core/history/heads.h"

#include "core/history/label.h"
#include "core/history/publication.h"
#include "core/history/transaction.h"

struct head_listing {
	struct store *store;
	struct targets *heads;
};

static int add_commit(struct head_listing *listing, const struct id *commit, struct error *err)
{
	if (id_is_zero(commit))
		return STATUS_OK;
	return ARRAY_PUSH(listing->heads, ((struct target){ TARGET_COMMIT, { *commit } }), err);
}

static int add_desk(const char *name UNUSED, const struct entry *entry, void *context,
		    struct error *err)
{
	struct head_listing *listing = context;
	struct desk desk;

	TRY(desk_from_entry(&desk, listing->store, entry, err));
	return add_commit(listing, &desk.head, err);
}

static int add_notes(const char *name UNUSED, const struct entry *entry, void *context,
		     struct error *err)
{
	return add_commit(context, &entry->content.id, err);
}

static int add_transaction(const struct transaction *transaction, void *context, struct error *err)
{
	return add_commit(context, &transaction->head, err);
}

static int add_label(const struct label *label, void *context, struct error *err)
{
	return ARRAY_PUSH(((struct head_listing *)context)->heads, label->target, err);
}

int heads_list(struct targets *heads, const struct state *state, struct error *err)
{
	struct head_listing listing = { state->store, heads };

	TRY(state_walk(state, DESK_AREA, add_desk, &listing, err));
	TRY(state_walk(state, REMOTE_DESK_AREA, add_desk, &listing, err));
	TRY(state_walk(state, RETIRED_DESK_AREA, add_desk, &listing, err));
	TRY(state_walk(state, PUBLISHED_AREA, add_desk, &listing, err));
	TRY(state_walk(state, NOTES_AREA, add_notes, &listing, err));
	TRY(transaction_walk(state, add_transaction, &listing, err));
	return label_walk(state, add_label, &listing, err);
}
