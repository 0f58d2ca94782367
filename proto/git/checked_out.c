#include "proto/git/checked_out.h"

struct listing {
	struct strings *refs;
	struct arena *arena;
	struct file worktrees;
};

static void listing_release(struct listing *listing)
{
	file_release(&listing->worktrees);
}

static int add_worktree(struct listing *listing, const struct file *directory, struct error *err)
{
	static const char *const files[] = { "HEAD", "rebase-merge/head-name",
					     "rebase-apply/head-name" };
	SCOPED(buffer, text);

	for (size_t i = 0; i < COUNT_OF(files); i++) {
		struct span name;
		const char *copy;

		if (io_read_file(&text, directory, files[i], err) != STATUS_OK) {
			TRY(status_allow(error_status(err), ERR_NOT_FOUND));
			continue;
		}
		name = buffer_span(&text);
		if (span_contains(name, ':'))
			span_cut(&name, ':');
		copy = arena_copy(listing->arena, span_trim(name));
		TRY(ALLOCATED(copy, err));
		TRY(ARRAY_PUSH(listing->refs, copy, err));
	}
	return STATUS_OK;
}

static int add_linked(const char *name, mode_t type, void *context, struct error *err)
{
	struct listing *listing = context;
	SCOPED(file, directory);

	if (!S_ISDIR(type))
		return STATUS_OK;
	TRY(io_open(&directory, &listing->worktrees, name, IO_DIRECTORY, err));
	return add_worktree(listing, &directory, err);
}

int checked_out_list(struct strings *refs, struct arena *arena, const struct foreign_layout *layout,
		     struct error *err)
{
	SCOPED(listing, listing);
	SCOPED(file, directory);

	listing = (struct listing){ refs, arena };
	TRY(io_open(&directory, NULL, layout->directory.data, IO_DIRECTORY, err));
	if (layout->work_root.size)
		TRY(add_worktree(&listing, &directory, err));
	if (io_open(&listing.worktrees, &directory, "worktrees", IO_DIRECTORY, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_NOT_FOUND);
	return io_list(&listing.worktrees, add_linked, &listing, err);
}
