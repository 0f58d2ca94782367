/* Gives one file by desk, case and path, with its MIME type. See service.h. */
#include "core/base/date.h"
#include "core/base/path.h"
#include "core/base/unicode.h"
#include "core/history/label.h"
#include "core/history/publication.h"
#include "core/history/revision.h"
#include "core/merge/mark_rules.h"
#include "proto/peer/service.h"

enum {
	SAMPLE_SIZE = 8000,
	CHARACTER_SIZE_LIMIT = 4
};

struct lookup {
	struct service *service;
	const char *desk_name;
	const char *moment;
	const char *path;
	struct desk desk;
	struct revision revision;
	struct entry entry;
	struct label label; /* if the revision is labelled */
	struct arena arena;
};

static void lookup_release(struct lookup *lookup)
{
	arena_release(&lookup->arena);
}

static int read_request(struct lookup *lookup, struct error *err)
{
	const char **fields[] = { &lookup->desk_name, &lookup->moment, &lookup->path };
	struct service *service = lookup->service;
	struct frame frame;

	TRY(service_read(&frame, service, err));
	for (size_t i = 0; i < COUNT_OF(fields); i++) {
		struct span text = reader_sized(&frame.body);

		if (frame.type != FRAME_FILE || !text.size || span_contains(text, '\0'))
			return frames_unexpected(service->frames, &frame, err);
		*fields[i] = arena_copy(&lookup->arena, text);
		TRY(ALLOCATED(*fields[i], err));
	}
	return service_read_end(service, err);
}

static int missing(struct error *err)
{
	return error_set(err, ERR_NOT_FOUND, "there is no such file");
}

/* The rules are the desk's, so a case must not lead anywhere but to one of its own revisions. */
static int find_revision(struct lookup *lookup, struct error *err)
{
	struct repository *repo = lookup->service->repo;
	struct revision *revision = &lookup->revision;
	const char *name =
		arena_printf(&lookup->arena, "%s@%s", lookup->desk_name,
			     strcmp(lookup->moment, HEAD_CASE) == 0 ? "" : lookup->moment);
	struct numbered numbered = { 0 };
	OWNED(desk_index, index);

	TRY(ALLOCATED(name, err));
	TRY(desk_read(&lookup->desk, &repo->state, lookup->desk_name, err));
	TRY(revision_resolve_commit(revision, repo, name, err));
	if (revision->labelled)
		TRY(label_find(&lookup->label, &repo->state, &lookup->desk, lookup->moment,
			       LABEL_ON_DESK, err));
	if (revision->number)
		TRY(desk_revision(&numbered, repo->store, &lookup->desk, revision->number, err));
	if (id_equal(&numbered.commit, &revision->commit))
		return STATUS_OK;
	TRY(desk_index_open(&index, repo->store, &lookup->desk, err));
	TRY(desk_index_find(&revision->number, index, &revision->commit, err));
	return revision->number ? STATUS_OK : missing(err);
}

/* ERR_NOT_FOUND whether it is forbidden, misspelled, yet to come or missing. */
static int find_file(struct lookup *lookup, struct error *err)
{
	struct service *service = lookup->service;
	SCOPED(grants, grants);
	int status;

	if (!name_is_storable(lookup->desk_name) || path_check(lookup->path, err) != STATUS_OK)
		return missing(err);
	TRY(grants_find(&grants, &service->access, ACCESS_READ, lookup->desk_name, err));
	if (!grants_allow(&grants, lookup->path))
		return missing(err);
	status = find_revision(lookup, err);
	if (status == ERR_RETRY || status == ERR_USAGE || status == ERR_REFUSED)
		return missing(err);
	TRY(status);
	TRY(tree_find(&lookup->entry, service->repo->store, &lookup->revision.tree, lookup->path,
		      err));
	return entry_is_regular(&lookup->entry) ? STATUS_OK : missing(err);
}

/* Later revisions stay drafts. */
static int publish(const struct lookup *lookup, struct error *err)
{
	struct repository *repo = lookup->service->repo;
	struct desk seen;
	uint64_t count;

	TRY(publication_count(&count, &repo->state, &lookup->desk, err));
	if (count < lookup->revision.number) {
		TRY(desk_fork(&seen, repo->store, &lookup->desk, lookup->revision.number, err));
		seen.numbering = lookup->desk.numbering;
		TRY(publication_record(&repo->state, &seen, 1, err));
	}
	return labels_publish(&repo->state, &lookup->label, lookup->revision.labelled, err);
}

/* As for a fetch, the revision is published before it is seen. */
static int find_and_publish(struct lookup *lookup, struct error *err)
{
	struct repository *repo = lookup->service->repo;
	const char *command =
		arena_printf(&lookup->arena, "(served to %s)", service_client(lookup->service));
	bool has_seen_label = true;
	SCOPED(operation, op);
	uint64_t count;

	TRY(ALLOCATED(command, err));
	TRY(find_file(lookup, err));
	TRY(publication_count(&count, &repo->state, &lookup->desk, err));
	if (lookup->revision.labelled)
		TRY(label_is_published(&has_seen_label, &repo->state, &lookup->label, err));
	if (count >= lookup->revision.number && has_seen_label)
		return STATUS_OK;
	operation_begin(&op, repo, command, date_now());
	op.kind = OPERATION_PASSIVE;
	if (operation_lock(&op, err) != STATUS_OK)
		return io_is_forbidden(err) ? STATUS_OK : error_status(err);
	TRY(find_file(lookup, err));
	TRY(publish(lookup, err));
	return operation_commit(&op, err);
}

/* A sample may end within a character. */
static bool starts_as_utf8(struct span sample)
{
	size_t slack = sample.size == SAMPLE_SIZE ? CHARACTER_SIZE_LIMIT - 1 : 0;
	uint32_t point;

	while (sample.size > slack)
		if (!unicode_take_scalar(&point, &sample))
			return false;
	return true;
}

static int send_description(const struct lookup *lookup, struct error *err)
{
	struct service *service = lookup->service;
	struct store *store = service->repo->store;
	SCOPED(ruled_marks, marks);
	SCOPED(buffer, sample);
	SCOPED(buffer, type);
	SCOPED(buffer, body);
	int status =
		ruled_marks_from_tree(&marks, service->marks, store, &lookup->revision.tree, err);

	TRY(status_allow(status_allow(status, ERR_MALFORMED), ERR_ABSENT));
	TRY(content_load_range(&sample, store, &lookup->entry.content, 0,
			       MIN(SAMPLE_SIZE, lookup->entry.content.size), err));
	buffer_append_text(
		&type, mark_mime_type(mark_choose(&marks.set, lookup->path, buffer_span(&sample))));
	if (span_starts_with(buffer_span(&type), SPAN_LITERAL("text/")) &&
	    starts_as_utf8(buffer_span(&sample)))
		buffer_append_text(&type, "; charset=utf-8");
	TRY(buffer_check(&type, err));
	buffer_append_varnat(&body, lookup->entry.content.size);
	buffer_append_sized(&body, buffer_span(&type));
	return frames_send_buffer(service->frames, FRAME_FILE, &body, err);
}

static int send_piece(struct span piece, void *context, struct error *err)
{
	return frames_send_items(context, FRAME_DATA, piece.data, piece.size, 1, err);
}

int service_file(struct service *service, struct error *err)
{
	SCOPED(lookup, lookup);
	int status;

	lookup.service = service;
	TRY(read_request(&lookup, err));
	status = find_and_publish(&lookup, err);
	if (status != STATUS_OK)
		return status_allow(status, ERR_NOT_FOUND);
	TRY(send_description(&lookup, err));
	if (service->flags & FILE_WITHOUT_DATA)
		return STATUS_OK;
	return content_read(service->repo->store, &lookup.entry.content, 0,
			    lookup.entry.content.size, send_piece, service->frames, err);
}
