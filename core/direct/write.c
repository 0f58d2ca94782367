#include <inttypes.h>
#include <stdio.h>

#include "core/base/date.h"
#include "core/base/hash.h"
#include "core/direct/write_state.h"
#include "core/history/publication.h"

#define USUAL_TRANSACTION_MESSAGE "Land a transaction\n"

static void write_release(struct write *write)
{
	grants_release(&write->writable);
	buffer_release(&write->intake.opening);
	buffer_release(&write->summary);
	arena_release(&write->arena);
}

static bool ends_transaction(const struct write_request *request)
{
	return request->action == WRITE_COMMIT || request->action == WRITE_ABORT;
}

static int check_request(const struct write_request *request, struct error *err)
{
	enum strategy strategy = request->strategy;

	if (request->request_id &&
	    (!*request->request_id || strlen(request->request_id) > REQUEST_ID_SIZE_LIMIT))
		return error_set(err, ERR_USAGE, "a request id is 1 to %d bytes long",
				 REQUEST_ID_SIZE_LIMIT);
	if (request->kind > (request->action == WRITE_PUT ? ENTRY_SYMLINK : ENTRY_EXECUTABLE))
		return error_set(err, ERR_USAGE, "that is no kind of file to write");
	if (strategy != STRATEGY_DEFAULT && strategy != STRATEGY_MATE &&
	    strategy != STRATEGY_MEET && strategy != STRATEGY_MEET_THIS &&
	    strategy != STRATEGY_MEET_THAT)
		return error_set(err, ERR_USAGE,
				 "a transaction lands by mate, meet, meet-this or meet-that");
	return STATUS_OK;
}

static int name_desk(struct write *write, struct error *err)
{
	const struct state *state = &write->repo->state;
	const char *name = write->request->target;
	struct position position;

	write->is_open = ends_transaction(write->request) ||
			 (transaction_is_name(name) && write->request->action != WRITE_START);
	if (write->is_open) {
		TRY(transaction_read(&write->transaction, state, name, err));
		name = write->transaction.desk;
	} else if (!*name || strcmp(name, "@") == 0) {
		TRY(position_read(&position, state, err));
		name = position.desk;
	}
	if (strlen(name) > NAME_SIZE_LIMIT)
		return error_set(err, ERR_NOT_FOUND, "no desk has so long a name");
	(void)snprintf(write->desk_name, sizeof(write->desk_name), "%s", name);
	return STATUS_OK;
}

static int read_desk(struct write *write, struct error *err)
{
	int status = desk_read(&write->desk, &write->repo->state, write->desk_name, err);

	if (status != ERR_NOT_FOUND)
		return status;
	/* A transaction may outlast its desk, which only landing needs. */
	if (write->is_open && write->request->action != WRITE_COMMIT)
		return STATUS_OK;
	if (strchr(write->desk_name, '@'))
		return error_hint(
			err, "only a desk's head can be written; --if REV says what it must be");
	return error_hint(err, "'loam desk' lists the desks, and 'loam desk new NAME' makes one");
}

static int read_target(struct write *write, struct error *err)
{
	TRY(name_desk(write, err));
	TRY(leave_for_desk(write, err));
	TRY(read_desk(write, err));
	return commit_read_tree(&write->tree, write->sink.store,
				write->is_open ? &write->transaction.head : &write->desk.head, err);
}

static int check_condition(const struct write *write, struct error *err)
{
	const struct write_request *request = write->request;
	bool is_of_transaction = write->is_open && !ends_transaction(request);
	struct revision revision;

	if (!request->condition)
		return STATUS_OK;
	TRY(leave_to_name(&revision, write, request->condition, err));
	if (revision.operation || revision.labelled)
		TRY(revision_require_commit(&revision, request->condition, err));
	if (id_equal(&revision.commit,
		     is_of_transaction ? &write->transaction.head : &write->desk.head))
		return STATUS_OK;
	if (is_of_transaction)
		error_record(err, ERR_RETRY, "%s is not at %s", request->target,
			     request->condition);
	else
		error_record(err, ERR_RETRY, "the head is %s@%" PRIu64 ", and not %s",
			     write->desk_name, write->desk.count, request->condition);
	return error_hint(err, "nothing was written: read it again, and try anew");
}

static int write_commit(struct id *id, const struct write *write, const struct id *parent,
			struct span message, struct error *err)
{
	const struct commit commit = { .tree = write->tree,
				       .parents = parent,
				       .parent_count = !id_is_zero(parent),
				       .author = write->request->author,
				       .committer = write->request->author,
				       .message = write->request->message.size
							  ? write->request->message
							  : message };

	TRY(store_share(write->sink.store, &write->tree, err));
	return commit_write(id, write->sink, &commit, err);
}

static int64_t revision_time(const struct write *write)
{
	int64_t asked = write->request->author.time;
	int64_t now = date_now();

	if (!(write->request->flags & WRITE_DATED))
		return now;
	return write->setting->access ? MIN(asked, now) : asked;
}

static int advance_desk(struct receipt *receipt, struct write *write, struct span message,
			struct error *err)
{
	struct numbered next = { .time = revision_time(write) };
	struct state *state = &write->repo->state;

	TRY(write_commit(&next.commit, write, &write->desk.head, message, err));
	TRY(desk_append(&write->desk, state->store, &next, 1, err));
	TRY(desk_write(state, write->desk_name, &write->desk, err));
	receipt->number = write->desk.count;
	receipt->commit = next.commit;
	return write->setting->access ? publication_record(state, &write->desk, 1, err) : STATUS_OK;
}

/* The last that a write gave, which the draft commit keeps. */
static int read_draft_message(struct commit *draft, const struct write *write, struct error *err)
{
	draft->message = SPAN_LITERAL(USUAL_TRANSACTION_MESSAGE);
	if (!write->transaction.writes)
		return STATUS_OK;
	return commit_read(draft, write->sink.store, &write->transaction.head, err);
}

static int advance_transaction(struct receipt *receipt, struct write *write, struct error *err)
{
	struct transaction *transaction = &write->transaction;
	SCOPED(commit, draft);

	TRY(read_draft_message(&draft, write, err));
	TRY(write_commit(&transaction->head, write, &transaction->base, draft.message, err));
	transaction->writes++;
	transaction->touched = date_now();
	receipt->commit = transaction->head;
	return transaction_write(&write->repo->state, transaction, err);
}

static int start_transaction(struct write *write, struct error *err)
{
	int64_t lifetime = write->request->lifetime;

	TRY(transactions_drop_expired(&write->repo->state, err));
	TRY(transaction_begin(&write->transaction, write->desk_name, &write->desk.head,
			      lifetime > 0 ? lifetime : USUAL_TRANSACTION_LIFETIME, err));
	return transaction_write(&write->repo->state, &write->transaction, err);
}

static int end_transaction(struct write_result *result, struct write *write, struct error *err)
{
	SCOPED(commit, draft);

	TRY(leave_to_end(write, err));
	TRY(transaction_remove(&write->repo->state, write->transaction.name, err));
	if (write->request->action == WRITE_ABORT)
		return STATUS_OK;
	if (!write->transaction.writes) {
		result->ending = WRITE_EMPTY;
		return STATUS_OK;
	}
	TRY(read_draft_message(&draft, write, err));
	TRY(landing_merge(write, err));
	return advance_desk(&result->receipt, write, draft.message, err);
}

static int act(struct write_result *result, struct write *write, struct error *err)
{
	TRY(read_target(write, err));
	TRY(check_condition(write, err));
	if (write->request->action == WRITE_START)
		return start_transaction(write, err);
	if (ends_transaction(write->request))
		return end_transaction(result, write, err);
	TRY(edit_apply(write, err));
	if (write->is_open)
		return advance_transaction(&result->receipt, write, err);
	buffer_append_byte(&write->summary, '\n');
	TRY(buffer_check(&write->summary, err));
	return advance_desk(&result->receipt, write, buffer_span(&write->summary), err);
}

static uint64_t shape_of(const struct write_request *request)
{
	uint64_t shape = hash_bytes_seeded(span_of(request->target), request->action);

	shape = hash_bytes_seeded(span_of(request->path), shape);
	ARRAY_EACH(source, &request->sources)
		shape = hash_bytes_seeded(span_of(*source), shape);
	return shape;
}

int write_check_repeat(const struct receipt *receipt, const struct write_request *request,
		       struct error *err)
{
	if (receipt->shape == shape_of(request))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "the request id '%s' was used for another write",
		     request->request_id ? request->request_id : request->target);
	return error_hint(err, "give each write an id of its own");
}

/* A transaction lands once, so its name serves as the id, for whoever asks. */
static const char *receipt_id(const char **who, const struct write *write)
{
	const struct write_request *request = write->request;

	*who = write->setting->access ? write->setting->access->who : NULL;
	if (request->action != WRITE_COMMIT)
		return request->request_id;
	*who = ACCESS_ANY;
	return request->target;
}

static int find_repeat(struct write_result *result, const struct write *write, struct error *err)
{
	const char *who;
	const char *id = receipt_id(&who, write);
	bool found = false;

	if (id)
		TRY(receipt_find(&found, &result->receipt, &write->repo->state, who, id, err));
	if (!found)
		return STATUS_OK;
	result->ending = WRITE_REPEATED;
	return write_check_repeat(&result->receipt, write->request, err);
}

static int keep_receipt(struct write_result *result, const struct write *write, struct error *err)
{
	struct receipt *receipt = &result->receipt;
	const char *who;
	const char *id = receipt_id(&who, write);

	receipt->shape = shape_of(write->request);
	memcpy(receipt->desk, write->desk_name, sizeof(receipt->desk));
	memcpy(receipt->transaction, write->transaction.name, sizeof(receipt->transaction));
	if (!id || result->ending == WRITE_EMPTY)
		return STATUS_OK;
	return receipt_write(&write->repo->state, who, id, receipt, err);
}

int write_apply(struct write_result *result, struct operation *op,
		const struct write_request *request, const struct write_setting *setting,
		struct error *err)
{
	SCOPED(write, write);

	write = (struct write){ request, setting, op->repo,
				repository_sink(op->repo, ZONE_SHARED) };
	*result = (struct write_result){ 0 };
	TRY(check_request(request, err));
	if (write_has_content(request)) {
		TRY(find_repeat(result, &write, err));
		if (result->ending == WRITE_REPEATED)
			return STATUS_OK;
		TRY(read_target(&write, err));
		TRY(edit_prepare(&write, err));
		TRY(store_flush(op->repo->store, err));
	}
	if (request->flags & WRITE_TRIAL)
		return STATUS_OK;
	TRY(operation_lock(op, err));
	TRY(find_repeat(result, &write, err));
	if (result->ending == WRITE_REPEATED)
		return STATUS_OK;
	TRY(act(result, &write, err));
	return keep_receipt(result, &write, err);
}
