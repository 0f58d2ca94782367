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

/* Sealed text cannot be added to, so all of it is sealed again; most chunks come out the same. */
static int reseal(struct entry *entry, struct write *write, const struct former *old,
		  struct span more, struct error *err)
{
	struct content_options options = options_over(write, &old->entry);
	SCOPED(buffer, text);

	options.appends = false;
	if (entry_has_content(&old->entry))
		TRY(plain_load(&text, write->sink.store, &old->entry, err));
	buffer_append_span(&text, more);
	TRY(buffer_check(&text, err));
	return plain_write(entry, write->sink, old->key, buffer_span(&text), options, err);
}

static int hold_more(bool *has_ended, struct write *write, struct error *err)
{
	struct buffer *opening = &write->intake.opening;
	size_t held = opening->size;
	size_t got = 0;

	TRY(ALLOCATED(buffer_extend(opening, HELD_SIZE_LIMIT), err));
	TRY(write->request->read(&got, opening->data + held, HELD_SIZE_LIMIT,
				 write->request->context, err));
	buffer_truncate(opening, held + got);
	*has_ended = got < HELD_SIZE_LIMIT;
	return STATUS_OK;
}

int intake_read(struct write *write, const struct former *old, struct error *err)
{
	const struct write_request *request = write->request;
	struct content_options options = options_over(write, &old->entry);
	struct intake *intake = &write->intake;
	bool has_ended = false;

	intake->key = old->key;
	if (request->action == WRITE_APPEND) {
		do
			TRY(hold_more(&has_ended, write, err));
		while (old->key && !has_ended);
		if (has_ended)
			return STATUS_OK;
	}
	intake->is_stored = true;
	intake->base = old->entry.content;
	if (old->key)
		return seal_write(&intake->stored, write->sink, old->key, request->read,
				  request->context, options, err);
	return content_write_stream(&intake->stored, write->sink, read_resumed,
				    &(struct resumed){ buffer_span(&intake->opening), request },
				    options, err);
}

int intake_finish(struct entry *entry, struct write *write, const struct former *old,
		  struct error *err)
{
	const struct intake *intake = &write->intake;
	struct content_options options = options_over(write, &old->entry);
	struct content_cursor appended = { write->sink.store, intake->stored, intake->base.size };

	if (intake->is_stored && intake->key != old->key) {
		error_record(err, ERR_RETRY, "the class of '%s' changed meanwhile",
			     write->request->path);
		return error_hint(err, "nothing was written: try again");
	}
	if (!intake->is_stored && old->key)
		return reseal(entry, write, old, buffer_span(&intake->opening), err);
	if (!intake->is_stored)
		return content_write(&entry->content, write->sink, buffer_span(&intake->opening),
				     options, err);
	if (options.appends && !id_equal(&intake->base.id, &old->entry.content.id))
		return content_write_stream(&entry->content, write->sink, content_source_stored,
					    &appended, options, err);
	entry->content = intake->stored;
	entry->sealed = intake->key;
	return STATUS_OK;
}

int intake_append(struct entry *entry, struct write *write, const struct former *old,
		  const struct entry *grown, const struct entry *base, struct error *err)
{
	struct content_options options = { &old->entry.content, .threaded = true, .appends = true };
	struct content_cursor cursor = { write->sink.store, grown->content, base->content.size };
	SCOPED(buffer, more);

	if (!old->key && !grown->sealed)
		return content_write_stream(&entry->content, write->sink, content_source_stored,
					    &cursor, options, err);
	if (!old->key)
		return error_set(err, ERR_REFUSED,
				 "the transaction appends to a sealed file that %s no longer seals",
				 write->desk_name);
	TRY(plain_size(&cursor.offset, cursor.store, base, err));
	TRY(plain_read(cursor.store, grown, cursor.offset, UINT64_MAX, content_append_piece, &more,
		       err));
	return reseal(entry, write, old, buffer_span(&more), err);
}
