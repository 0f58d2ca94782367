/*
 * Transactions: commits that are still open. Each is a record of the state, so it lasts through a
 * restart, and has a draft commit on top of its base, by which it reads like any revision.
 *
 * Its times are the machine's own, whatever its commits are dated. One that has been idle for its
 * lifetime has expired, and counts as gone even while its record is still there.
 */
#pragma once

#include "core/history/position.h"

#define TRANSACTION_AREA "transactions"
#define TRANSACTION_PREFIX "txn-"

enum {
	TRANSACTION_DIGITS = 16,
	USUAL_TRANSACTION_LIFETIME = 7 * 24 * 60 * 60
};

/* A plain value. */
struct transaction {
	char name[sizeof(TRANSACTION_PREFIX) + TRANSACTION_DIGITS];
	char desk[NAME_SIZE_LIMIT + 1];
	struct id base;	    /* the desk's head when it began; may be zero */
	struct id head;	    /* the base, or a commit on it that holds every write */
	struct id appended; /* a tree of the paths that it has only appended to */
	uint64_t writes;
	int64_t started;
	int64_t touched;
	int64_t lifetime; /* in seconds */
};

bool transaction_is_name(const char *name);

static inline int64_t transaction_expiry(const struct transaction *transaction)
{
	return transaction->touched + transaction->lifetime;
}

/* Fills in one with a new name. It is not in the state yet. */
MUST_CHECK int transaction_begin(struct transaction *transaction, const char *desk,
				 const struct id *base, int64_t lifetime, struct error *err);
/* ERR_NOT_FOUND unless it is open. */
MUST_CHECK int transaction_read(struct transaction *transaction, const struct state *state,
				const char *name, struct error *err);
MUST_CHECK int transaction_write(struct state *state, const struct transaction *transaction,
				 struct error *err);
MUST_CHECK int transaction_remove(struct state *state, const char *name, struct error *err);

typedef int transaction_visitor(const struct transaction *transaction, void *context,
				struct error *err);

/* Visits those that are open, in order of name. */
MUST_CHECK int transaction_walk(const struct state *state, transaction_visitor *visit,
				void *context, struct error *err);
MUST_CHECK int transactions_drop_expired(struct state *state, struct error *err);

/* All but the name and the ids, as the record's body and the protocol hold it. */
void transaction_append_body(struct buffer *body, const struct transaction *transaction);
void transaction_take_body(struct transaction *transaction, struct reader *body);
