#include "core/base/remove_tree.h"

static int remove_entry(const char *name, mode_t type UNUSED, void *context, struct error *err)
{
	return remove_tree(context, name, err);
}

int remove_contents(const struct file *directory, struct error *err)
{
	return io_list(directory, remove_entry, (void *)directory, err);
}

int remove_tree(const struct file *parent, const char *name, struct error *err)
{
	SCOPED(file, directory);
	struct stat status;

	if (io_stat(&status, parent, name, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_NOT_FOUND);
	if (!S_ISDIR(status.st_mode))
		return io_remove(parent, name, err);
	TRY(io_open(&directory, parent, name, IO_DIRECTORY_NO_FOLLOW, err));
	TRY(remove_contents(&directory, err));
	return io_remove_directory(parent, name, err);
}
