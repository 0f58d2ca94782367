/* Mounting, in a loam that was built without libfuse. */
#include "core/base/library.h"
#include "proto/fuse/mount.h"

static int refuse(struct error *err)
{
	return library_left_out("mounting", "libfuse3-dev", err);
}

int mount_open(struct mount **mount UNUSED, const struct mount_options *options UNUSED,
	       struct error *err)
{
	return refuse(err);
}

int mount_serve(struct mount *mount UNUSED, struct error *err)
{
	return refuse(err);
}

void mount_close(struct mount *mount UNUSED)
{
}
