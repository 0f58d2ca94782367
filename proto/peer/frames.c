#include "proto/peer/frames.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/store/parcel.h"

#define READ_SIZE (256 * KIB)
#define SEND_SIZE (64 * KIB)

enum {
	SILENCE_SECONDS = 60,
	LONGEST_SILENCE_SECONDS = 24 * 60 * 60,
	MILLISECONDS = 1000,
	HELLO_SIZE_LIMIT = 4096
};

/* How a failure is sent. These are the exit codes that it leads to. */
enum failure_code {
	FAILURE_NO = 1,
	FAILURE_USAGE,
	FAILURE_REFUSED,
	FAILURE_RETRY,
	FAILURE_DAMAGED,
	FAILURE_NOT_A_PEER = 100 /* there is no loam repository at that address */
};

static const struct {
	enum failure_code code;
	enum status status;
} failure_codes[] = {
	{ FAILURE_NO, ERR_NO },
	{ FAILURE_USAGE, ERR_USAGE },
	{ FAILURE_RETRY, ERR_RETRY },
	{ FAILURE_DAMAGED, ERR_DAMAGED },
	{ FAILURE_NOT_A_PEER, ERR_NOT_FOUND },
};

void frames_release(struct frames *frames)
{
	buffer_release(&frames->received);
	buffer_release(&frames->unsent);
}

void frames_reset(struct frames *frames)
{
	buffer_clear(&frames->received);
	buffer_clear(&frames->unsent);
	frames->taken = 0;
	frames->hung_up = false;
}

int frames_usual_silence(void)
{
	uint64_t seconds;

	if (span_to_number(&seconds, span_of(getenv("LOAM_TIMEOUT"))) &&
	    seconds <= LONGEST_SILENCE_SECONDS)
		return (int)seconds;
	return SILENCE_SECONDS;
}

int frames_breach(const struct frames *frames, struct error *err, const char *format, ...)
{
	SCOPED(buffer, deed);
	va_list arguments;

	va_start(arguments, format);
	buffer_vprintf(&deed, format, arguments);
	va_end(arguments);
	error_record(err, ERR_DAMAGED, "%s %s", frames->other, buffer_text(&deed));
	return error_hint(err, "nothing was taken from it");
}

int frames_unexpected(const struct frames *frames, const struct frame *frame, struct error *err)
{
	return frames_breach(frames, err,
			     "sent a frame of type %d that is malformed or out of place",
			     (int)frame->type);
}

static int was_cut(const struct frames *frames, struct error *err)
{
	error_record(err, ERR_RETRY, "the connection to %s was cut", frames->other);
	return error_hint(err, "run the command again, and it goes on from where it was");
}

static int await(struct frames *frames, int descriptor, short event, struct error *err)
{
	for (;;) {
		struct pollfd waited[] = { { descriptor, event },
					   { frames->aside ? frames->aside : -1, POLLIN } };
		int ready =
			poll(waited, COUNT_OF(waited),
			     frames->silence_seconds ? frames->silence_seconds * MILLISECONDS : -1);

		if (ready == 0)
			return error_set(err, ERR_RETRY, "%s has been silent for %d second%s",
					 frames->other, frames->silence_seconds,
					 frames->silence_seconds == 1 ? "" : "s");
		if (ready < 0 && errno != EINTR)
			return error_system(err, errno, "cannot wait for %s", frames->other);
		if (waited[1].revents && !frames->hear_aside(frames->context))
			frames->aside = 0;
		if (waited[0].revents)
			return STATUS_OK;
	}
}

/* Under the mutex. */
static int write_all(struct frames *frames, struct span bytes, struct error *err)
{
	while (bytes.size) {
		ssize_t sent =
			send(frames->output, bytes.data, bytes.size, MSG_DONTWAIT | MSG_NOSIGNAL);

		if (sent < 0 && errno == ENOTSOCK)
			sent = write(frames->output, bytes.data, bytes.size);
		frames->hung_up = sent < 0 && errno != EAGAIN && errno != EINTR;
		if (frames->hung_up)
			return was_cut(frames, err);
		if (sent < 0)
			TRY(await(frames, frames->output, POLLOUT, err));
		bytes = span_from(bytes, (size_t)MAX(sent, 0));
		frames->bytes_sent += (uint64_t)MAX(sent, 0);
	}
	return STATUS_OK;
}

static int send_frame(struct frames *frames, enum frame_type type, struct span body, bool at_once,
		      struct error *err)
{
	struct buffer *unsent = &frames->unsent;
	HOLD(&frames->mutex);
	bool is_large = body.size >= SEND_SIZE && frames->output >= 0;
	int status;

	buffer_append_byte(unsent, (char)type);
	buffer_append_varnat(unsent, body.size);
	if (!is_large)
		buffer_append_span(unsent, body);
	TRY(buffer_check(unsent, err));
	if (frames->output < 0 || (!at_once && !is_large && unsent->size < SEND_SIZE))
		return STATUS_OK;
	status = write_all(frames, buffer_span(unsent), err);
	buffer_clear(unsent);
	return status == STATUS_OK && is_large ? write_all(frames, body, err) : status;
}

int frames_send(struct frames *frames, enum frame_type type, struct span body, struct error *err)
{
	return send_frame(frames, type, body, false, err);
}

int frames_send_buffer(struct frames *frames, enum frame_type type, struct buffer *body,
		       struct error *err)
{
	TRY(buffer_check(body, err));
	TRY(frames_send(frames, type, buffer_span(body), err));
	buffer_clear(body);
	return STATUS_OK;
}

int frames_send_items(struct frames *frames, enum frame_type type, const void *items, size_t count,
		      size_t size, struct error *err)
{
	for (size_t first = 0; first < count; first += IDS_A_FRAME) {
		struct span body = { (const char *)items + first * size,
				     MIN(count - first, (size_t)IDS_A_FRAME) * size };

		TRY(frames_send(frames, type, body, err));
	}
	return STATUS_OK;
}

int frames_send_hello(struct frames *frames, struct hello hello, struct error *err)
{
	SCOPED(buffer, body);

	buffer_append_text(&body, PROTOCOL_MAGIC);
	buffer_append_varnat(&body, PROTOCOL_VERSION); /* the oldest that the sender speaks */
	buffer_append_varnat(&body, PROTOCOL_VERSION); /* and the newest */
	buffer_append_varnat(&body, hello.verb);
	buffer_append_varnat(&body, hello.flags);
	return frames_send_buffer(frames, FRAME_HELLO, &body, err);
}

int frames_send_end(struct frames *frames, struct error *err)
{
	return send_frame(frames, FRAME_END, (struct span){ 0 }, true, err);
}

int frames_send_pulse(struct frames *frames, struct error *err)
{
	return send_frame(frames, FRAME_PULSE, (struct span){ 0 }, true, err);
}

void frames_send_failure(struct frames *frames, const struct error *failure)
{
	enum failure_code code = FAILURE_REFUSED;
	SCOPED(buffer, body);
	struct error ignored;

	for (size_t i = 0; i < COUNT_OF(failure_codes); i++)
		if (failure_codes[i].status == failure->status)
			code = failure_codes[i].code;
	buffer_append_varnat(&body, code);
	buffer_append_sized(&body, span_of(failure->message));
	buffer_append_sized(&body, span_of(failure->hint));
	if (!body.failed && send_frame(frames, FRAME_FAILURE, buffer_span(&body), true, &ignored))
		buffer_clear(&frames->unsent);
}

static int take_failure(struct frames *frames, struct reader *body, struct error *err)
{
	uint64_t code = reader_varnat(body);
	struct span message = reader_sized(body);
	struct span hint = reader_sized(body);
	enum status status = ERR_REFUSED;

	for (size_t i = 0; i < COUNT_OF(failure_codes); i++)
		if (failure_codes[i].code == code)
			status = failure_codes[i].status;
	frames->heard_failure = true;
	if (frames->is_own)
		error_record(err, status, "%.*s", SPAN_FORMAT(message));
	else
		error_record(err, status, "%s says: %.*s", frames->other, SPAN_FORMAT(message));
	return hint.size ? error_hint(err, "%.*s", SPAN_FORMAT(hint)) : error_status(err);
}

/* Memory grows with the bytes that come, never with a length that was only claimed. */
static int fill(struct frames *frames, size_t wanted, struct error *err)
{
	struct buffer *received = &frames->received;

	if (received->size - frames->taken < wanted && frames->taken) {
		memmove(received->data, received->data + frames->taken,
			received->size - frames->taken);
		buffer_truncate(received, received->size - frames->taken);
		frames->taken = 0;
	}
	while (received->size - frames->taken < wanted) {
		size_t size = received->size;
		ssize_t got;

		if (frames->input < 0)
			return was_cut(frames, err);
		TRY(await(frames, frames->input, POLLIN, err));
		TRY(ALLOCATED(buffer_extend(received, READ_SIZE), err));
		got = read(frames->input, received->data + size, READ_SIZE);
		buffer_truncate(received, size + (size_t)MAX(got, 0));
		frames->bytes_received += (uint64_t)MAX(got, 0);
		if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))
			return was_cut(frames, err);
	}
	return STATUS_OK;
}

static struct span untaken(const struct frames *frames)
{
	return span_from(buffer_span(&frames->received), frames->taken);
}

static int read_any(struct frame *frame, struct frames *frames, struct error *err)
{
	struct reader header = { 0 };
	size_t header_size = 1;
	uint64_t limit;
	uint64_t size;

	do {
		TRY(fill(frames, ++header_size, err));
	} while (untaken(frames).data[header_size - 1] >= VARNAT_MORE &&
		 header_size <= VARNAT_MAX_SIZE);
	header.rest = span_slice(untaken(frames), 0, header_size);
	frame->type = (enum frame_type)reader_fixed(&header, 1);
	size = reader_varnat(&header);
	limit = frame->type == FRAME_PART ? PARCEL_PART_LIMIT : FRAME_SIZE_LIMIT;
	if (header.failed || size > (frame->type == FRAME_HELLO ? HELLO_SIZE_LIMIT : limit))
		return frames_breach(frames, err, "announced a frame larger than any can be");
	TRY(fill(frames, header_size + size, err));
	frame->body =
		(struct reader){ span_slice(untaken(frames), header_size, header_size + size) };
	frames->taken += header_size + size;
	return STATUS_OK;
}

int frames_read(struct frame *frame, struct frames *frames, struct error *err)
{
	do {
		TRY(read_any(frame, frames, err));
	} while (frame->type == FRAME_PULSE || frame->type >= FRAME_FIRST_OPTIONAL);
	return frame->type == FRAME_FAILURE ? take_failure(frames, &frame->body, err) : STATUS_OK;
}

static int not_loam(const struct frames *frames, struct error *err)
{
	return error_set(err, ERR_NOT_FOUND, "%s did not answer as a loam repository",
			 frames->other);
}

int frames_read_hello(struct hello *hello, struct frames *frames, struct error *err)
{
	struct frame frame = { 0 };
	uint64_t oldest;
	uint64_t newest;
	int status;

	if (!untaken(frames).size)
		TRY(await(frames, frames->input, POLLIN, err));
	status = fill(frames, 1, err);
	if (status != STATUS_OK)
		return frames->greeted ? status : not_loam(frames, err);
	if (untaken(frames).data[0] != FRAME_HELLO)
		return not_loam(frames, err);
	TRY(read_any(&frame, frames, err));
	if (!span_is(reader_bytes(&frame.body, strlen(PROTOCOL_MAGIC)), PROTOCOL_MAGIC))
		return not_loam(frames, err);
	frames->greeted = true;
	oldest = reader_varnat(&frame.body);
	newest = reader_varnat(&frame.body);
	hello->verb = reader_varnat(&frame.body);
	hello->flags = reader_varnat(&frame.body);
	if (frame.body.failed)
		return frames_unexpected(frames, &frame, err);
	if (oldest <= PROTOCOL_VERSION && newest >= PROTOCOL_VERSION)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "the two ends share no version of loam's protocol");
	return error_hint(err, "install a newer loam at the end that has the older");
}

int frame_take_ids(struct ids *ids, struct frame *frame, const struct frames *frames,
		   struct error *err)
{
	if (frame->body.rest.size % ID_SIZE)
		return frames_unexpected(frames, frame, err);
	while (frame->body.rest.size)
		TRY(ARRAY_PUSH(ids, reader_id(&frame->body), err));
	return STATUS_OK;
}
