/* Hands a command over to a helper program, which links a library that `loam` itself does not. */
#include <errno.h>
#include <unistd.h>

#include "cmd/dispatch.h"

#define GIT_HELPER "loam-git"

/* Returns only if it fails. */
static int become_helper(struct invocation *run, const char *name)
{
	/* Beside `loam` in a build tree, and under libexec once installed. */
	static const char *const directories[] = { ".", HELPER_DIRECTORY };
	const struct file *origin = &run->storage->origin;
	SCOPED(buffer, self);
	SCOPED(buffer, path);

	TRY(io_real_path(&self, "/proc/self/exe", run->err));
	if (origin->path && fchdir(origin->descriptor) != 0)
		return error_system(run->err, errno, "cannot go back to the first directory");
	for (size_t i = 0; i < COUNT_OF(directories); i++) {
		buffer_clear(&path);
		if (directories[i][0] != '/')
			buffer_printf(&path, "%.*s/", SPAN_FORMAT(path_parent(buffer_span(&self))));
		buffer_printf(&path, "%s/%s", directories[i], name);
		TRY(buffer_check(&path, run->err));
		execv(path.data, run->storage->argv);
		if (errno != ENOENT)
			break;
	}
	return error_system(run->err, errno, "cannot run '%s'", path.data);
}

int invocation_require_git(struct invocation *run)
{
	if (run->program->git)
		return STATUS_OK;
	if (become_helper(run, GIT_HELPER) != ERR_NOT_FOUND)
		return error_status(run->err);
	return error_hint(run->err, "this loam was built without git support: install libgit2-dev "
				    "and libcurl4-openssl-dev, and build it again");
}
