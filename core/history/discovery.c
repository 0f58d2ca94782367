#include "core/history/discovery.h"

#include "core/history/revision.h"

/* Leaves in `here` the directory at which it stopped. */
static int open_nearest(struct repository **repo, struct buffer *here, struct error *err)
{
	for (;;) {
		int status = repository_open_real(repo, buffer_text(here), err);

		if (status != ERR_NOT_FOUND || here->size == 1)
			return status;
		buffer_truncate(here, MAX(path_parent(buffer_span(here)).size, 1));
	}
}

/* `bare` is the path of a bare repository. A repository above it that is unreadable has no say. */
static int refuse_if_committed(const char *bare, struct error *err)
{
	struct entry entry;
	struct revision head;
	OWNED(repository, outer);
	SCOPED(buffer, above);
	SCOPED(buffer, format);

	TRY(buffer_set(&above, span_of(bare), err));
	buffer_truncate(&above, MAX(path_parent(buffer_span(&above)).size, 1));
	if (open_nearest(&outer, &above, err) != STATUS_OK || strcmp(above.data, bare) == 0)
		return STATUS_OK;
	if (!outer->work_root)
		return refuse_if_committed(above.data, err);
	buffer_printf(&format, "%s/" FORMAT_NAME, bare + above.size + (above.size > 1));
	TRY(buffer_check(&format, err));
	if (revision_resolve_commit(&head, outer, "@", err) != STATUS_OK ||
	    tree_find(&entry, outer->store, &head.tree, format.data, err) != STATUS_OK ||
	    entry.kind == ENTRY_NONE)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "the bare repository '%s' is among the files of '%s'", bare,
		     above.data);
	return error_hint(err, "if you trust it, copy it out of there");
}

int repository_discover(struct repository **repo, const char *path, struct error *err)
{
	OWNED(repository, found);
	SCOPED(buffer, start);
	SCOPED(buffer, here);
	int status;

	TRY(io_real_path(&start, path, err));
	TRY(buffer_set(&here, buffer_span(&start), err));
	status = open_nearest(&found, &here, err);
	if (status == ERR_NOT_FOUND) {
		error_record(err, status, "'%s' is not in a loam repository", buffer_text(&start));
		return error_hint(err, "make one with 'loam init'");
	}
	TRY(status);
	if (!found->work_root)
		TRY(refuse_if_committed(here.data, err));
	*repo = TAKE(found);
	return STATUS_OK;
}
