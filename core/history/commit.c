#include "core/history/commit.h"

/* Times are stored from `origin`, and wrap, so that any two have a difference. */
static void append_signature(struct buffer *out, const struct signature *signature, int64_t origin)
{
	buffer_append_sized(out, signature->name);
	buffer_append_sized(out, signature->email);
	buffer_append_signed(out, signature->zone_minutes);
	buffer_append_signed(out, (int64_t)((uint64_t)signature->time - (uint64_t)origin));
}

static struct signature read_signature(struct reader *reader, int64_t origin)
{
	struct signature signature;
	int64_t zone;

	signature.name = reader_sized(reader);
	signature.email = reader_sized(reader);
	zone = reader_signed(reader);
	signature.time = (int64_t)((uint64_t)reader_signed(reader) + (uint64_t)origin);
	if (zone <= -ZONE_MINUTES_LIMIT || zone >= ZONE_MINUTES_LIMIT)
		reader_fail(reader);
	signature.zone_minutes = (int)zone;
	return signature;
}

static void append_headers(struct buffer *out, const struct extra_headers *headers)
{
	buffer_append_varnat(out, headers->count);
	ARRAY_EACH(header, headers) {
		buffer_append_sized(out, header->name);
		buffer_append_sized(out, header->value);
	}
}

static int read_headers(struct extra_headers *headers, struct reader *reader, struct error *err)
{
	headers->count = 0;
	for (uint64_t left = reader_varnat(reader); left && !reader->failed; left--) {
		struct extra_header header;

		header.name = reader_sized(reader);
		header.value = reader_sized(reader);
		TRY(ARRAY_PUSH(headers, header, err));
	}
	return STATUS_OK;
}

void commit_release(struct commit *commit)
{
	extra_headers_release(&commit->headers);
	buffer_release(&commit->storage);
	*commit = (struct commit){ 0 };
}

int commit_read(struct commit *commit, struct store *store, const struct id *id, struct error *err)
{
	struct object_frame frame;
	struct reader reader;

	TRY(store_read_framed(&frame, &commit->storage, store, id, OBJECT_COMMIT, err));
	reader = (struct reader){ .rest = frame.body };
	commit->author = read_signature(&reader, 0);
	commit->committer = read_signature(&reader, commit->author.time);
	TRY(read_headers(&commit->headers, &reader, err));
	if (reader.failed || frame.reference_count == 0)
		return object_malformed(OBJECT_COMMIT, id, err);
	commit->message = reader.rest;
	commit->tree = frame.references[0];
	commit->parents = frame.references + 1;
	commit->parent_count = frame.reference_count - 1;
	for (size_t i = 0; i < commit->parent_count; i++)
		if (id_is_zero(&commit->parents[i]))
			return object_malformed(OBJECT_COMMIT, id, err);
	return STATUS_OK;
}

int commit_write(struct id *id, struct sink sink, const struct commit *commit, struct error *err)
{
	SCOPED(buffer, bytes);

	buffer_append_varnat(&bytes, 1 + commit->parent_count);
	buffer_append_span(&bytes, id_span(&commit->tree));
	buffer_append(&bytes, commit->parents, commit->parent_count * ID_SIZE);
	append_signature(&bytes, &commit->author, 0);
	append_signature(&bytes, &commit->committer, commit->author.time);
	append_headers(&bytes, &commit->headers);
	buffer_append_span(&bytes, commit->message);
	TRY(buffer_check(&bytes, err));
	return store_put(id, sink, OBJECT_COMMIT, buffer_span(&bytes), NULL, err);
}

int commit_read_tree(struct id *tree, struct store *store, const struct id *id, struct error *err)
{
	SCOPED(commit, commit);

	if (!id_is_zero(id))
		TRY(commit_read(&commit, store, id, err));
	*tree = commit.tree;
	return STATUS_OK;
}

struct span message_subject(struct span message)
{
	struct span line = { 0 };

	while (message.size && line.size == 0)
		line = span_trim(span_cut(&message, '\n'));
	return line;
}

void tag_release(struct tag *tag)
{
	extra_headers_release(&tag->headers);
	buffer_release(&tag->storage);
	*tag = (struct tag){ 0 };
}

int tag_read(struct tag *tag, struct store *store, const struct id *id, struct error *err)
{
	struct object_frame frame;
	struct reader reader;
	uint64_t has_tagger;
	uint64_t kind;

	TRY(store_read_framed(&frame, &tag->storage, store, id, OBJECT_TAG, err));
	reader = (struct reader){ .rest = frame.body };
	kind = reader_varnat(&reader);
	tag->target.content.size = reader_varnat(&reader);
	tag->name = reader_sized(&reader);
	has_tagger = reader_varnat(&reader);
	tag->tagger = has_tagger ? read_signature(&reader, 0) : (struct signature){ 0 };
	TRY(read_headers(&tag->headers, &reader, err));
	if (reader.failed || frame.reference_count != 1 || kind >= TARGET_KIND_LIMIT ||
	    has_tagger > 1)
		return object_malformed(OBJECT_TAG, id, err);
	tag->target.kind = kind;
	tag->target.content.id = frame.references[0];
	tag->has_tagger = has_tagger;
	tag->message = reader.rest;
	return STATUS_OK;
}

int tag_write(struct id *id, struct sink sink, const struct tag *tag, struct error *err)
{
	SCOPED(buffer, bytes);

	object_frame_begin(&bytes, &tag->target.content.id, 1);
	buffer_append_varnat(&bytes, tag->target.kind);
	buffer_append_varnat(&bytes, tag->target.content.size);
	buffer_append_sized(&bytes, tag->name);
	buffer_append_varnat(&bytes, tag->has_tagger);
	if (tag->has_tagger)
		append_signature(&bytes, &tag->tagger, 0);
	append_headers(&bytes, &tag->headers);
	buffer_append_span(&bytes, tag->message);
	TRY(buffer_check(&bytes, err));
	return store_put(id, sink, OBJECT_TAG, buffer_span(&bytes), NULL, err);
}

int target_peel(struct target *target, struct store *store, struct error *err)
{
	SCOPED(tag, tag);

	for (int depth = 0; target->kind == TARGET_TAG; depth++) {
		if (depth == TAG_NESTING_LIMIT)
			return error_set(err, ERR_REFUSED, "tags are nested more than %d deep",
					 TAG_NESTING_LIMIT);
		TRY(tag_read(&tag, store, &target->content.id, err));
		*target = tag.target;
	}
	return STATUS_OK;
}
