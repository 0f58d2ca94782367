#include "core/work/checkout_file.h"

#include <errno.h>

#include "core/tree/plain.h"
#include "core/work/gitlink.h"

/* Writing to disk begins each time that this much more of a file is ready. */
#define WRITE_BACK_STEP MIB

enum {
	READ_BITS = S_IRUSR | S_IRGRP | S_IROTH,
	EXECUTE_BITS = S_IXUSR | S_IXGRP | S_IXOTH,
	READ_TO_EXECUTE_SHIFT = 2
};

struct output {
	struct file file;
	uint64_t written;
	uint64_t sent; /* on its way to disk */
};

static void output_release(struct output *output)
{
	file_release(&output->file);
}

static bool failed_with(int status, int code, const struct error *err)
{
	return status == ERR_SYSTEM && err->system_code == code;
}

int checkout_remove_if_empty(bool *removed, const struct file *parent, const char *name,
			     struct error *err)
{
	int status = io_remove_directory(parent, name, err);

	*removed = status == STATUS_OK;
	if (failed_with(status, ENOTEMPTY, err) || failed_with(status, EEXIST, err) ||
	    failed_with(status, EBUSY, err))
		return STATUS_OK;
	return status_allow(status, ERR_NOT_FOUND);
}

/* Opens a directory that stands in a file's place, unless it is a nested repository. */
static int open_own_directory(struct file *directory, const struct file *parent, const char *name,
			      struct error *err)
{
	struct nested nested;

	TRY(io_open(directory, parent, name, IO_DIRECTORY_NO_FOLLOW, err));
	TRY(gitlink_probe(&nested, directory, err));
	if (nested.is_repository)
		return error_set(err, ERR_REFUSED, "the repository at '%s' is in the way",
				 directory->path);
	return STATUS_OK;
}

int checkout_remove_file(const struct placement *place, struct error *err)
{
	SCOPED(file, directory);
	bool removed;
	int status;

	if (place->change->before.kind == ENTRY_GITLINK)
		return checkout_remove_if_empty(&removed, place->directory, place->name, err);
	status = io_remove(place->directory, place->name, err);
	if (!failed_with(status, EISDIR, err))
		return status_allow(status, ERR_NOT_FOUND);
	status = open_own_directory(&directory, place->directory, place->name, err);
	if (status != STATUS_OK)
		return status_allow(status, ERR_REFUSED);
	TRY(status_allow(io_remove(&directory, SELF_NAME, err), ERR_NOT_FOUND));
	if (place->sync)
		TRY(io_sync(&directory, err));
	return checkout_remove_if_empty(&removed, place->directory, place->name, err);
}

struct sweep {
	const struct file *parent;
	size_t depth;
};

/* Removes a directory that holds nothing but other such directories. */
static int sweep_directory(const char *name, mode_t type, void *context, struct error *err)
{
	const struct sweep *sweep = context;
	SCOPED(file, directory);
	struct sweep below = { &directory, sweep->depth + 1 };
	bool removed;

	if (!S_ISDIR(type) || sweep->depth > PATH_DEPTH_LIMIT ||
	    path_name_is_reserved(span_of(name)))
		return STATUS_OK;
	TRY(io_open(&directory, sweep->parent, name, IO_DIRECTORY_NO_FOLLOW, err));
	TRY(io_list(&directory, sweep_directory, &below, err));
	return checkout_remove_if_empty(&removed, sweep->parent, name, err);
}

static int write_piece(struct span piece, void *context, struct error *err)
{
	struct output *output = context;

	TRY(io_write(&output->file, piece, err));
	output->written += piece.size;
	if (output->written - output->sent >= WRITE_BACK_STEP) {
		io_start_sync(&output->file, output->sent, output->written - output->sent);
		output->sent = output->written;
	}
	return STATUS_OK;
}

/* Whoever could read the old file may run the new one. */
static mode_t inherit_permissions(mode_t old, bool executable)
{
	if (executable == !!(old & S_IXUSR))
		return old;
	if (!executable)
		return old & ~(mode_t)EXECUTE_BITS;
	return old | S_IXUSR | (old & READ_BITS) >> READ_TO_EXECUTE_SHIFT;
}

static int fill(struct sighting *seen, struct output *output, const struct placement *place,
		mode_t old_mode, struct error *err)
{
	const struct entry *entry = &place->change->after;
	bool executable = entry->kind == ENTRY_EXECUTABLE;
	struct stat status;

	if (S_ISREG(old_mode))
		TRY(io_set_permissions(&output->file, inherit_permissions(old_mode, executable),
				       err));
	TRY(plain_read(place->store, entry, 0, entry->content.size, write_piece, output, err));
	if (place->sync)
		TRY(io_sync(&output->file, err));
	TRY(io_stat_file(&status, &output->file, err));
	if ((uint64_t)status.st_size == entry->content.size)
		*seen = sighting_of(&status);
	return io_close(&output->file, err);
}

static int create(struct sighting *seen, const struct placement *place, mode_t old_mode,
		  struct error *err)
{
	const struct entry *entry = &place->change->after;
	SCOPED(output, output);
	SCOPED(buffer, target);
	int status;

	if (entry->kind == ENTRY_SYMLINK) {
		TRY(content_load(&target, place->store, &entry->content, err));
		return io_make_link(place->directory, place->name, buffer_text(&target), err);
	}
	TRY(io_open(&output.file, place->directory, place->name,
		    entry->kind == ENTRY_EXECUTABLE ? IO_CREATE_EXECUTABLE : IO_CREATE, err));
	status = fill(seen, &output, place, old_mode, err);
	if (status != STATUS_OK)
		io_discard(place->directory, place->name);
	return status;
}

static int replace_directory(struct sighting *seen, const struct placement *place,
			     struct error *err)
{
	struct sweep sweep = { place->directory };
	struct placement inside = *place;
	struct sighting unused;
	SCOPED(file, directory);
	struct stat status;
	int result;

	TRY(open_own_directory(&directory, place->directory, place->name, err));
	if (entry_has_content(&place->change->before))
		TRY(status_allow(io_remove(&directory, SELF_NAME, err), ERR_NOT_FOUND));
	TRY(sweep_directory(place->name, S_IFDIR, &sweep, err));
	result = io_stat(&status, place->directory, place->name, err);
	if (result == ERR_NOT_FOUND)
		return create(seen, place, 0, err);
	TRY(result);
	inside.directory = &directory;
	inside.name = SELF_NAME;
	TRY(checkout_write_file(&unused, &inside, err));
	return place->sync ? io_sync(&directory, err) : STATUS_OK;
}

int checkout_write_file(struct sighting *seen, const struct placement *place, struct error *err)
{
	struct stat old;
	int status;

	if (!entry_exists(&place->change->before)) {
		status = create(seen, place, 0, err);
		if (!failed_with(status, EEXIST, err))
			return status;
	}
	status = io_stat(&old, place->directory, place->name, err);
	if (status == ERR_NOT_FOUND)
		return create(seen, place, 0, err);
	TRY(status);
	if (S_ISDIR(old.st_mode))
		return replace_directory(seen, place, err);
	/* A new file, so that hard links to the old one, and programs running from it, are safe. */
	TRY(status_allow(io_remove(place->directory, place->name, err), ERR_NOT_FOUND));
	return create(seen, place, old.st_mode, err);
}
