#include "proto/peer/download.h"

#include "proto/peer/microhttpd.h"
#include "proto/peer/service.h"

void download_release(struct download *download)
{
	frames_release(&download->frames);
	buffer_release(&download->type);
}

static int missing(struct error *err)
{
	return error_set(err, ERR_NOT_FOUND, "there is no such file");
}

int download_decode(struct buffer *text, struct span encoded, struct error *err)
{
	TRY(buffer_set(text, encoded, err));
	if (text->size)
		buffer_truncate(text, microhttpd.http_unescape(text->data));
	return span_contains(buffer_span(text), '\0') ? missing(err) : STATUS_OK;
}

static int append_field(struct buffer *body, struct span encoded, struct error *err)
{
	SCOPED(buffer, text);

	TRY(download_decode(&text, encoded, err));
	buffer_append_sized(body, buffer_span(&text));
	return text.size ? STATUS_OK : missing(err);
}

int download_begin(struct download *download, int worker, struct span name, bool wants_data,
		   struct error *err)
{
	struct frames *frames = &download->frames;
	struct hello hello = { VERB_FILE, wants_data ? 0 : FILE_WITHOUT_DATA };
	SCOPED(buffer, body);
	struct frame frame;

	*frames = (struct frames){ worker, worker, "the worker", frames_usual_silence() };
	TRY(append_field(&body, span_cut(&name, '/'), err));
	TRY(append_field(&body, span_cut(&name, '/'), err));
	TRY(append_field(&body, name, err));
	TRY(frames_send_hello(frames, hello, err));
	TRY(frames_send_buffer(frames, FRAME_FILE, &body, err));
	TRY(frames_send_end(frames, err));
	TRY(frames_read_hello(&hello, frames, err));
	TRY(frames_read(&frame, frames, err));
	if (frame.type == FRAME_END)
		return missing(err);
	if (frame.type != FRAME_FILE)
		return frames_unexpected(frames, &frame, err);
	download->size = reader_varnat(&frame.body);
	return buffer_set(&download->type, reader_sized(&frame.body), err);
}

int download_read(size_t *got, struct download *download, char *data, size_t size,
		  struct error *err)
{
	while (!download->unread.size) {
		struct frame frame;

		TRY(frames_read(&frame, &download->frames, err));
		if (frame.type != FRAME_DATA)
			return frames_unexpected(&download->frames, &frame, err);
		download->unread = frame.body.rest;
	}
	*got = MIN(size, download->unread.size);
	memcpy(data, download->unread.data, *got);
	download->unread = span_from(download->unread, *got);
	return STATUS_OK;
}
