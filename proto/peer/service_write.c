/* Takes a write with no working directory, and lists transactions. See service.h. */
#include "core/base/date.h"
#include "proto/peer/service.h"
#include "proto/peer/writing.h"

/* The DATA frames of a request, up to its END. */
struct incoming {
	struct service *service;
	struct span rest; /* of the last frame */
	bool has_ended;
};

static int next_frame(struct incoming *incoming, struct error *err)
{
	struct frame frame;

	TRY(service_read(&frame, incoming->service, err));
	incoming->has_ended = frame.type == FRAME_END;
	if (frame.type == FRAME_DATA)
		incoming->rest = frame.body.rest;
	else if (!incoming->has_ended)
		return frames_unexpected(incoming->service->frames, &frame, err);
	return STATUS_OK;
}

/* A connection that is cut is a failure, so part of a file never lands as if it were all. */
static int read_incoming(size_t *got, char *data, size_t size, void *context, struct error *err)
{
	struct incoming *incoming = context;

	for (*got = 0; *got < size && !incoming->has_ended;) {
		size_t more;

		if (!incoming->rest.size)
			TRY(next_frame(incoming, err));
		TRY(content_source_span(&more, data + *got, size - *got, &incoming->rest, err));
		*got += more;
	}
	return STATUS_OK;
}

int service_take_write(struct service *service, write_performer *perform, void *context,
		       struct error *err)
{
	struct incoming incoming = { service };
	SCOPED(received_write, write);
	struct write_result result;
	struct frame frame;

	TRY(service_read(&frame, service, err));
	TRY(received_write_take(&write, &frame, service->frames, err));
	write.request.read = read_incoming;
	write.request.context = &incoming;
	incoming.has_ended = !write_has_content(&write.request);
	if (incoming.has_ended)
		TRY(service_read_end(service, err));
	TRY(perform(&result, &write.request, context, err));
	/* A repeat is answered without its content being read. */
	while (!incoming.has_ended)
		TRY(next_frame(&incoming, err));
	return write_result_send(service->frames, &result, err);
}

static int write_here(struct write_result *result, const struct write_request *request,
		      void *context, struct error *err)
{
	struct service *service = context;
	const struct write_setting setting = { service->marks, &service->access };
	SCOPED(buffer, command);
	SCOPED(operation, op);

	buffer_printf(&command, "(%s wrote to %s)", service_client(service), request->target);
	TRY(buffer_check(&command, err));
	operation_begin(&op, service->repo, command.data, date_now());
	op.kind = OPERATION_PASSIVE;
	TRY(write_apply(result, &op, request, &setting, err));
	return operation_commit(&op, err);
}

int service_write(struct service *service, struct error *err)
{
	return service_take_write(service, write_here, service, err);
}

static int send_if_allowed(const struct transaction *transaction, void *context, struct error *err)
{
	struct service *service = context;
	bool may;

	TRY(service_may(&may, service, ACCESS_READ, transaction->desk, err));
	if (!may)
		TRY(service_may(&may, service, ACCESS_WRITE, transaction->desk, err));
	return may ? transaction_send(service->frames, transaction, err) : STATUS_OK;
}

int service_list_transactions(struct service *service, struct error *err)
{
	TRY(service_read_end(service, err));
	return transaction_walk(&service->repo->state, send_if_allowed, service, err);
}
