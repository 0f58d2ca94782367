/* Takes in a write's content, so that little is left to do under the lock. */
#include "core/direct/write_state.h"

/* An append up to this size is stored under the lock, and so never twice. */
#define HELD_SIZE_LIMIT BLOB_SIZE_LIMIT

struct resumed {
	struct span opening;
	const struct write_request *request;
};

static int read_resumed(size_t *got, char *data, size_t size, void *context, struct error *err)
{
	struct resumed *resumed = context;
	size_t more = 0;

	TRY(content_source_span(got, data, size, &resumed->opening, err));
	if (*got < size)
		TRY(resumed->request->read(&more, data + *got, size - *got,
					   resumed->request->context, err));
	*got += more;
	return STATUS_OK;
}

static struct content_options options_over(const struct write *write, const struct entry *old)
{
	return (struct content_options){ .replaces = entry_has_content(old) ? &old->content : NULL,
					 .threaded = true,
					 .appends = write->request->action == WRITE_APPEND };
}

int intake_read(struct write *write, const struct entry *old, struct error *err)
{
	const struct write_request *request = write->request;
	struct intake *intake = &write->intake;
	size_t got = 0;

	if (request->action == WRITE_APPEND) {
		TRY(ALLOCATED(buffer_extend(&intake->opening, HELD_SIZE_LIMIT), err));
		TRY(request->read(&got, intake->opening.data, HELD_SIZE_LIMIT, request->context,
				  err));
		buffer_truncate(&intake->opening, got);
		if (got < HELD_SIZE_LIMIT)
			return STATUS_OK;
	}
	intake->is_stored = true;
	intake->base = old->content;
	return content_write_stream(&intake->stored, write->sink, read_resumed,
				    &(struct resumed){ buffer_span(&intake->opening), request },
				    options_over(write, old), err);
}

int intake_finish(struct content *content, struct write *write, const struct entry *old,
		  struct error *err)
{
	const struct intake *intake = &write->intake;
	struct content_options options = options_over(write, old);
	struct content_cursor appended = { write->sink.store, intake->stored, intake->base.size };

	if (!intake->is_stored)
		return content_write(content, write->sink, buffer_span(&intake->opening), options,
				     err);
	if (options.appends && !id_equal(&intake->base.id, &old->content.id))
		return content_write_stream(content, write->sink, content_source_stored, &appended,
					    options, err);
	*content = intake->stored;
	return STATUS_OK;
}
