#include "proto/peer/connection.h"

void connection_close(struct connection *connection)
{
	struct buffer name = connection->name;
	struct frames frames = connection->frames;

	connection->close(connection);
	frames_release(&frames);
	buffer_release(&name);
}

static int send_request(struct connection *connection, const struct conversation *conversation,
			struct error *err)
{
	struct frames *frames = &connection->frames;
	SCOPED(buffer, trust);

	TRY(frames_send_hello(frames, conversation->hello, err));
	if (connection->is_to_store) {
		trust_append(&trust, &connection->trust);
		TRY(frames_send_buffer(frames, FRAME_TRUST, &trust, err));
	}
	if (conversation->speak)
		TRY(conversation->speak(frames, conversation->context, err));
	return frames_send_end(frames, err);
}

static int read_reply(struct connection *connection, const struct conversation *conversation,
		      struct error *err)
{
	struct frames *frames = &connection->frames;
	struct hello hello;
	struct frame frame;

	TRY(frames_read_hello(&hello, frames, err));
	for (;;) {
		TRY(frames_read(&frame, frames, err));
		if (frame.type == FRAME_END)
			return STATUS_OK;
		if (frame.type == FRAME_TRUST && connection->is_to_store)
			trust_take(&connection->trust, &frame.body);
		else if (conversation->hear)
			TRY(conversation->hear(&frame, frames, conversation->context, err));
		else
			return frames_unexpected(frames, &frame, err);
	}
}

int connection_converse(struct connection *connection, const struct conversation *conversation,
			struct error *err)
{
	struct frames *frames = &connection->frames;
	int status;

	connection->sent_request = false;
	frames->heard_failure = false;
	TRY(connection->begin(connection, err));
	status = send_request(connection, conversation, err);
	connection->sent_request = status == STATUS_OK;
	if (connection->end)
		connection->end(connection);
	/* A server that hangs up on a request has usually said why. */
	if (status == STATUS_OK || frames->hung_up)
		status = read_reply(connection, conversation, err);
	if (status == STATUS_OK)
		return STATUS_OK;
	connection->explain(connection, err);
	return error_status(err);
}
