/*
 * Operations: the only way that a repository changes.
 *
 * Begin one, put objects, edit `repo->state`, and commit. The commit writes one pack, syncs it and
 * swaps the head, under a lock that dies with its process. Until then nobody else sees anything.
 * If others committed meanwhile, this operation's changes are applied on top of theirs, or it
 * fails with ERR_RETRY where both changed one key of the state.
 */
#pragma once

#include "core/history/repository.h"

enum operation_kind {
	OPERATION_USER,	   /* if `reversed` is set, it ends a command that began with that one */
	OPERATION_PASSIVE, /* a snapshot, say: undo passes over it */
	OPERATION_UNDO,	   /* reversed every operation from `reversed` on */
	OPERATION_REDO,	   /* reversed the undo numbered `reversed` */
	OPERATION_KIND_LIMIT
};

/*
 * Three trees that say what an operation saw of the working files and did to them. All are zero
 * if it did neither. They differ only at the paths that it looked at.
 */
struct snapshot {
	struct id base;	  /* the committed files */
	struct id before; /* the same, with the working files as it found them */
	struct id after;  /* as it left them */
};

struct operation_record {
	uint64_t sequence; /* orders writes; no two share one */
	uint64_t number;   /* 1, 2, 3, as users see them */
	enum operation_kind kind;
	uint64_t reversed;
	int64_t time;
	struct id state;
	struct id previous; /* weak: it may have expired */
	struct snapshot snapshot;
	struct span command; /* such as `commit -m Fix` */
	struct buffer storage;
};

void operation_record_release(struct operation_record *record);
MUST_CHECK int operation_read(struct operation_record *record, struct store *store,
			      const struct id *id, struct error *err);
MUST_CHECK int operation_write(struct id *id, struct store *store,
			       const struct operation_record *record, struct error *err);

typedef int operation_visitor(const struct operation_record *record, void *context,
			      struct error *err);

/* Visits the operations that have not expired, newest first. ERR_STOP ends it with success. */
MUST_CHECK int operation_walk(const struct repository *repo, operation_visitor *visit,
			      void *context, struct error *err);
/* A number yet to come is ERR_RETRY, and an expired one ERR_ABSENT. */
MUST_CHECK int operation_find(struct operation_record *record, const struct repository *repo,
			      uint64_t number, struct error *err);

/* An operation in progress. Set `kind`, `reversed` and `snapshot` before it commits. */
struct operation {
	struct repository *repo;
	enum operation_kind kind;
	uint64_t reversed;
	struct snapshot snapshot;
	bool is_news;	 /* it is recorded even if its snapshot shows no change */
	bool is_scratch; /* its repository is in no directory, so it takes no lock and never commits
			  */
	const char *command; /* borrowed */
	int64_t time;
	uint64_t number; /* once it has committed; stays 0 if it had nothing to record */

	struct id start; /* the state that its changes are measured from */
	struct file lock;
	struct operation_stamp written;
};

/* Takes no lock. `time` is when it happens, in seconds since 1970. */
void operation_begin(struct operation *op, struct repository *repo, const char *command,
		     int64_t time);
/*
 * Takes the writers' lock now and catches up, so that the operation cannot lose a race.
 * For small changes: others wait until it ends.
 */
MUST_CHECK int operation_lock(struct operation *op, struct error *err);
/*
 * Makes it durable and lets go of the lock. One that changed no state and has no snapshot writes
 * nothing, unless it is an undo or a redo. Committing again, after more changes to the state,
 * amends the operation.
 */
MUST_CHECK int operation_commit(struct operation *op, struct error *err);
/*
 * Makes what was put so far durable and changes no state, so that long work that is cut off need
 * not be done again. Everything put must be whole, with all that it refers to.
 */
MUST_CHECK int operation_keep_objects(struct operation *op, struct error *err);
/* The number that it will get, unless another process commits first. */
MUST_CHECK int operation_next_number(uint64_t *number, const struct operation *op,
				     struct error *err);
/* Abandons whatever was not committed. */
void operation_release(struct operation *op);
