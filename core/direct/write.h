/*
 * Writes that need no working directory: each is one operation, which makes one revision of a desk
 * or changes one transaction.
 *
 * Content is stored before the writers' lock is taken, and the change is applied under it to the
 * newest head, so writers that race all land. A request may come from the network: nothing in it
 * is trusted.
 */
#pragma once

#include "core/history/access.h"
#include "core/history/commit.h"
#include "core/history/operation.h"
#include "core/history/receipt.h"
#include "core/merge/tree_merge.h"

/* Sent, so only ever add to the end. */
enum write_action {
	WRITE_PUT,
	WRITE_APPEND,
	WRITE_REMOVE, /* `sources` are paths */
	WRITE_MOVE,   /* the same */
	WRITE_COPY,   /* `sources` are REV:PATH */
	WRITE_START,  /* a transaction on the desk */
	WRITE_COMMIT,
	WRITE_ABORT,
	WRITE_ACTION_LIMIT
};

/* Sent. */
enum write_flag {
	WRITE_BOTH = 1 << 0,  /* a path may come to hold both data and children */
	WRITE_FORCE = 1 << 1, /* a move or copy replaces whatever is at `path` */
	WRITE_DATED = 1 << 2, /* the revision gets the author's time */
	WRITE_TRIAL =
		1 << 3, /* nothing is written: it only fails if content could not be put there */
	WRITE_FLAG_LIMIT = 1 << 4
};

/* Borrows all that it points to. Paths are as typed, from the root. */
struct write_request {
	enum write_action action;
	const char *target; /* a desk, `@` or "" for the current one, or a transaction */
	const char *path;   /* that is written; may be NULL if none is */
	struct strings sources;
	unsigned flags;
	enum entry_kind kind;	/* of a file that is put; ENTRY_NONE keeps what it was */
	const char *condition;	/* the revision that the head must be, or NULL */
	const char *request_id; /* or NULL */
	struct span message;	/* empty for the usual one */
	struct signature author;
	int64_t lifetime;	/* of a new transaction, in seconds; 0 for the usual */
	enum strategy strategy; /* for a transaction whose desk has moved */
	content_source *read;	/* the bytes to put or append */
	void *context;
};

static inline bool write_has_content(const struct write_request *request)
{
	return request->action == WRITE_PUT || request->action == WRITE_APPEND;
}

/* Sent. */
enum write_ending {
	WRITE_DONE,
	WRITE_REPEATED, /* it had landed before, and the receipt is of that time */
	WRITE_EMPTY,	/* the transaction had no writes, and is closed */
	WRITE_ENDING_LIMIT
};

/* A plain value. */
struct write_result {
	enum write_ending ending;
	struct receipt receipt;
};

struct write_setting {
	const struct mark_set *marks;
	/* A client's rights; then the revision is published. NULL for the repository's own user. */
	const struct access *access;
	/* It runs for the user on their own machine, so it may use their keys. */
	bool seals;
};

/*
 * `op` is begun, and the caller commits it. A condition that fails is ERR_RETRY, and a transaction
 * that conflicts ERR_NO. It may write on every lane, so nobody else may be writing.
 */
MUST_CHECK int write_apply(struct write_result *result, struct operation *op,
			   const struct write_request *request, const struct write_setting *setting,
			   struct error *err);
/* ERR_REFUSED unless the receipt is for the same action and paths. */
MUST_CHECK int write_check_repeat(const struct receipt *receipt,
				  const struct write_request *request, struct error *err);
