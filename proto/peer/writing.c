#include "proto/peer/writing.h"

#include "proto/peer/connection.h"

#define DATA_FRAME_SIZE (256 * KIB)

enum {
	REQUEST_ID_DIGITS = 20
};

/* A varnat 0 for NULL, or 1 and the string. */
static void append_optional(struct buffer *body, const char *text)
{
	buffer_append_varnat(body, text != NULL);
	if (text)
		buffer_append_sized(body, span_of(text));
}

static void append_request(struct buffer *body, const struct write_request *request)
{
	buffer_append_varnat(body, request->action);
	buffer_append_varnat(body, request->flags);
	buffer_append_varnat(body, request->kind);
	buffer_append_varnat(body, request->strategy);
	buffer_append_varnat(body, (uint64_t)request->lifetime);
	buffer_append_sized(body, span_of(request->target));
	buffer_append_sized(body, span_of(request->path));
	append_optional(body, request->condition);
	append_optional(body, request->request_id);
	buffer_append_sized(body, request->message);
	buffer_append_sized(body, request->author.name);
	buffer_append_sized(body, request->author.email);
	buffer_append_varnat(body, (uint64_t)request->author.time);
	buffer_append_signed(body, request->author.zone_minutes);
	buffer_append_varnat(body, request->sources.count);
	ARRAY_EACH(source, &request->sources)
		buffer_append_sized(body, span_of(*source));
}

void received_write_release(struct received_write *write)
{
	strings_release(&write->request.sources);
	arena_release(&write->arena);
}

static const char *take_text(struct arena *arena, struct reader *body)
{
	struct span text = reader_sized(body);
	const char *copy = arena_copy(arena, text);

	if (!copy || span_contains(text, '\0'))
		reader_fail(body);
	return copy ? copy : "";
}

static uint64_t take_below(struct reader *body, uint64_t limit)
{
	uint64_t value = reader_varnat(body);

	if (value < limit)
		return value;
	reader_fail(body);
	return 0;
}

static struct signature take_author(struct arena *arena, struct reader *body)
{
	const char *name = take_text(arena, body);
	const char *email = take_text(arena, body);
	int64_t time = (int64_t)take_below(body, INT64_MAX);
	int64_t zone = reader_signed(body);

	if (strpbrk(name, "<>\n") || strpbrk(email, "<>\n") || zone <= -ZONE_MINUTES_LIMIT ||
	    zone >= ZONE_MINUTES_LIMIT)
		reader_fail(body);
	return (struct signature){ span_of(name), span_of(email), time, (int)zone };
}

int received_write_take(struct received_write *write, struct frame *frame,
			const struct frames *frames, struct error *err)
{
	struct write_request *request = &write->request;
	struct arena *arena = &write->arena;
	struct reader *body = &frame->body;

	request->action = (enum write_action)take_below(body, WRITE_ACTION_LIMIT);
	request->flags = (unsigned)take_below(body, WRITE_FLAG_LIMIT);
	request->kind = (enum entry_kind)take_below(body, ENTRY_GITLINK);
	request->strategy = (enum strategy)take_below(body, STRATEGY_LIMIT);
	request->lifetime = (int64_t)take_below(body, INT64_MAX);
	request->target = take_text(arena, body);
	request->path = take_text(arena, body);
	request->condition = take_below(body, 2) ? take_text(arena, body) : NULL;
	request->request_id = take_below(body, 2) ? take_text(arena, body) : NULL;
	request->message = span_of(take_text(arena, body));
	request->author = take_author(arena, body);
	for (uint64_t left = reader_varnat(body); left && !body->failed; left--)
		TRY(ARRAY_PUSH(&request->sources, take_text(arena, body), err));
	return frame->type != FRAME_WRITE || body->failed ? frames_unexpected(frames, frame, err)
							  : STATUS_OK;
}

int write_result_send(struct frames *frames, const struct write_result *result, struct error *err)
{
	SCOPED(buffer, body);

	buffer_append_varnat(&body, result->ending);
	receipt_append(&body, &result->receipt);
	return frames_send_buffer(frames, FRAME_RECEIPT, &body, err);
}

struct sending {
	struct write_request request;
	struct write_result *result;
	bool is_answered;
};

static int send_content(struct frames *frames, const struct write_request *request,
			struct error *err)
{
	AUTO_FREE char *data = malloc(DATA_FRAME_SIZE);
	size_t got = DATA_FRAME_SIZE;

	TRY(ALLOCATED(data, err));
	while (got == DATA_FRAME_SIZE) {
		TRY(request->read(&got, data, DATA_FRAME_SIZE, request->context, err));
		if (got)
			TRY(frames_send(frames, FRAME_DATA, (struct span){ data, got }, err));
	}
	return STATUS_OK;
}

static int send_write(struct frames *frames, void *context, struct error *err)
{
	const struct write_request *request = &((struct sending *)context)->request;
	SCOPED(buffer, body);

	append_request(&body, request);
	if (body.size > FRAME_SIZE_LIMIT)
		return error_set(err, ERR_REFUSED, "the paths and the message pass 1 MiB together");
	TRY(frames_send_buffer(frames, FRAME_WRITE, &body, err));
	return write_has_content(request) ? send_content(frames, request, err) : STATUS_OK;
}

static int hear_receipt(struct frame *frame, struct frames *frames, void *context,
			struct error *err)
{
	struct sending *sending = context;

	sending->result->ending = (enum write_ending)take_below(&frame->body, WRITE_ENDING_LIMIT);
	receipt_take(&sending->result->receipt, &frame->body);
	if (frame->type != FRAME_RECEIPT || frame->body.failed)
		return frames_unexpected(frames, frame, err);
	sending->is_answered = true;
	return STATUS_OK;
}

/* A server would refuse a sealed path, but by then it would have seen the plain text. */
static int try_first(const struct remote *remote, const struct write_request *request,
		     struct error *err)
{
	struct span nothing = SPAN_LITERAL("");
	struct write_result result;
	struct sending sending = { *request, &result };
	const struct conversation conversation = {
		{ VERB_WRITE }, send_write, hear_receipt, &sending
	};

	if (!write_has_content(request) || remote->url.scheme == URL_STORE)
		return STATUS_OK;
	sending.request.flags |= WRITE_TRIAL;
	sending.request.read = content_source_span;
	sending.request.context = &nothing;
	return connection_converse(remote->connection, &conversation, err);
}

int peer_write(struct write_result *result, const struct remote *remote,
	       const struct write_request *request, struct error *err)
{
	struct sending sending = { *request, result };
	const struct conversation conversation = {
		{ VERB_WRITE }, send_write, hear_receipt, &sending
	};
	struct connection *connection = remote->connection;
	struct error failure = { .message = "the reply was empty" };
	struct id_hex made_up;
	struct id random;
	int status;

	TRY(try_first(remote, request, err));
	TRY(io_random(&random, sizeof(random), err));
	made_up = id_hex(&random);
	made_up.text[REQUEST_ID_DIGITS] = '\0';
	if (!request->request_id)
		sending.request.request_id = made_up.text;
	status = connection_converse(connection, &conversation, &failure);
	if (sending.is_answered)
		return STATUS_OK;
	if (status != STATUS_OK &&
	    (!connection->sent_request || connection->frames.heard_failure)) {
		*err = failure;
		return status;
	}
	error_record(err, ERR_UNSURE, "the write may or may not have landed: %s", failure.message);
	return error_hint(err, "repeat it with --request %s and it lands only once",
			  sending.request.request_id);
}

int transaction_send(struct frames *frames, const struct transaction *transaction,
		     struct error *err)
{
	SCOPED(buffer, body);

	buffer_append_sized(&body, span_of(transaction->name));
	buffer_append_span(&body, id_span(&transaction->base));
	buffer_append_span(&body, id_span(&transaction->head));
	transaction_append_body(&body, transaction);
	return frames_send_buffer(frames, FRAME_TRANSACTION, &body, err);
}

struct listening {
	transaction_visitor *visit;
	void *context;
};

static int hear_transaction(struct frame *frame, struct frames *frames, void *context,
			    struct error *err)
{
	const struct listening *listening = context;
	struct transaction transaction = { 0 };

	reader_text(transaction.name, sizeof(transaction.name), &frame->body);
	transaction.base = reader_id(&frame->body);
	transaction.head = reader_id(&frame->body);
	transaction_take_body(&transaction, &frame->body);
	if (frame->type != FRAME_TRANSACTION || frame->body.failed ||
	    !transaction_is_name(transaction.name))
		return frames_unexpected(frames, frame, err);
	return listening->visit(&transaction, listening->context, err);
}

int peer_walk_transactions(const struct remote *remote, transaction_visitor *visit, void *context,
			   struct error *err)
{
	const struct conversation conversation = {
		{ VERB_TRANSACTIONS }, NULL, hear_transaction, &(struct listening){ visit, context }
	};

	return connection_converse(remote->connection, &conversation, err);
}
