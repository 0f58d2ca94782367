#include "core/history/operation.h"

#include "core/history/mirror.h"
#include "core/history/publication.h"

enum {
	COMMAND_SIZE_LIMIT = 1024
};

void operation_begin(struct operation *op, struct repository *repo, const char *command,
		     int64_t time)
{
	*op = (struct operation){
		.repo = repo, .command = command, .time = time, .start = repo->state.root
	};
}

int operation_lock(struct operation *op, struct error *err)
{
	struct repository *repo = op->repo;
	struct id start = op->start;
	struct id mine = repo->state.root;
	SCOPED(file, lock);

	if (op->lock.path || op->is_scratch)
		return STATUS_OK;
	TRY(io_open(&lock, &repo->directory, LOCK_NAME, IO_UPDATE, err));
	TRY(io_lock(&lock, err));
	TRY(repository_refresh_locked(repo, err));
	op->start = repo->state.root;
	if (id_equal(&start, &op->start))
		repo->state.root = mine;
	else if (state_rebase(&repo->state, &start, &mine, err) != STATUS_OK)
		return err->status == ERR_RETRY ? error_hint(err, "run the command again")
						: error_status(err);
	op->lock = lock;
	lock = (struct file){ 0 };
	return STATUS_OK;
}

/* An amendment takes the operation's place in the log, unless another has come since. */
static int describe(struct operation_record *record, const struct operation *op, struct error *err)
{
	const struct repository *repo = op->repo;
	SCOPED(operation_record, last);

	if (repo->head.sequence)
		TRY(operation_read(&last, repo->store, &repo->head.id, err));
	*record = (struct operation_record){
		.sequence = repo->head.sequence + 1,
		.number = last.number + 1,
		.kind = op->kind,
		.reversed = op->reversed,
		.time = op->time,
		.state = repo->state.root,
		.previous = repo->head.id,
		.snapshot = op->snapshot,
		.command = { op->command, strnlen(op->command, COMMAND_SIZE_LIMIT) },
	};
	if (op->number && id_equal(&op->written.id, &repo->head.id)) {
		record->number = last.number;
		record->previous = last.previous;
	}
	if (op->number && record->number != op->number) {
		record->kind = OPERATION_PASSIVE;
		record->reversed = 0;
		record->snapshot = (struct snapshot){ 0 };
	}
	return STATUS_OK;
}

/* The pack alone would be adopted as the state, so a failure here must take it back. */
static int swap_head(struct repository *repo, const struct operation_stamp *stamp,
		     struct error *err)
{
	int status = mirror_write_head(repo, stamp, err);
	struct operation_stamp found;
	struct error ignored;

	if (status == STATUS_OK)
		return STATUS_OK;
	if (mirror_write_head(repo, &repo->head, &ignored) == STATUS_OK ||
	    mirror_read_head(&found, repo, &ignored) != STATUS_OK ||
	    found.sequence != stamp->sequence) {
		store_withdraw(repo->store);
		return status;
	}
	/* The head cannot be put back, and the pack is durable: the operation has happened. */
	return STATUS_OK;
}

static bool has_effect(const struct operation *op)
{
	const struct snapshot *snapshot = &op->snapshot;

	if (!id_equal(&op->start, &op->repo->state.root))
		return true;
	if (op->number)
		return false;
	/* Later undos count on finding these in the log, whatever they changed. */
	if (op->kind == OPERATION_UNDO || op->kind == OPERATION_REDO)
		return true;
	return op->is_news || !id_equal(&snapshot->before, &snapshot->base) ||
	       !id_equal(&snapshot->after, &snapshot->base);
}

int operation_commit(struct operation *op, struct error *err)
{
	struct repository *repo = op->repo;
	struct operation_record record;
	struct operation_stamp stamp;
	struct error upkeep;

	if (!has_effect(op)) {
		file_release(&op->lock);
		return STATUS_OK;
	}
	TRY(store_flush(repo->store, err));
	TRY(operation_lock(op, err));
	/* Under the lock, since serving a revision publishes it. */
	TRY(publication_guard(&repo->state, &op->start, err));
	TRY(describe(&record, op, err));
	stamp.sequence = record.sequence;
	TRY(operation_write(&stamp.id, repo->store, &record, err));
	TRY(store_publish(repo->store, &stamp, err));
	TRY(swap_head(repo, &stamp, err));
	repo->head = stamp;
	op->written = stamp;
	op->number = op->number ? op->number : record.number;
	op->start = repo->state.root;
	file_release(&op->lock);
	/* The operation stands whatever becomes of this. */
	if (absences_load(&repo->absences, &repo->state, &upkeep) != STATUS_OK ||
	    store_compact(repo->store, stamp.sequence, &upkeep) != STATUS_OK)
		report_notice(repo->reporter, "packs were not merged: %s", upkeep.message);
	return STATUS_OK;
}

int operation_keep_objects(struct operation *op, struct error *err)
{
	struct repository *repo = op->repo;
	SCOPED(file, lock);

	TRY(store_flush(repo->store, err));
	if (!op->lock.path) {
		TRY(io_open(&lock, &repo->directory, LOCK_NAME, IO_UPDATE, err));
		TRY(io_lock(&lock, err));
	}
	TRY(store_refresh(repo->store, err));
	return store_publish(repo->store, &(struct operation_stamp){ 0 }, err);
}

void operation_release(struct operation *op)
{
	if (op->repo) {
		op->repo->state.root = op->start;
		if (op->repo->store)
			store_discard(op->repo->store);
	}
	file_release(&op->lock);
	*op = (struct operation){ 0 };
}

int operation_next_number(uint64_t *number, const struct operation *op, struct error *err)
{
	SCOPED(operation_record, last);

	TRY(operation_read(&last, op->repo->store, &op->repo->head.id, err));
	*number = last.number + 1;
	return STATUS_OK;
}
