/*
 * Receipts: what became of each write that carried a request id, so that a repeat lands once.
 * Each client has ids of its own. A receipt is kept for at least RECEIPT_LIFETIME.
 */
#pragma once

#include "core/history/transaction.h"

#define RECEIPT_AREA "receipts"

enum {
	REQUEST_ID_SIZE_LIMIT = 255,
	RECEIPT_LIFETIME = 30 * 24 * 60 * 60
};

/* A plain value. */
struct receipt {
	uint64_t shape; /* a hash of what was asked, but for the content */
	char desk[NAME_SIZE_LIMIT + 1];
	char transaction[sizeof(TRANSACTION_PREFIX) + TRANSACTION_DIGITS]; /* or empty */
	uint64_t number; /* of the revision that it made, or 0 */
	struct id commit;
};

/* `who` is NULL for the owner. */
MUST_CHECK int receipt_find(bool *found, struct receipt *receipt, const struct state *state,
			    const char *who, const char *request, struct error *err);
MUST_CHECK int receipt_write(struct state *state, const char *who, const char *request,
			     const struct receipt *receipt, struct error *err);
MUST_CHECK int receipts_drop_expired(struct state *state, struct error *err);

/* As the record's body and the protocol hold it. */
void receipt_append(struct buffer *body, const struct receipt *receipt);
void receipt_take(struct receipt *receipt, struct reader *body);
