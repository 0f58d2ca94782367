/* A mount from its start to its end. */
#include <malloc.h>
#include <poll.h>

#include "core/base/date.h"
#include "proto/fuse/libfuse.h"
#include "proto/fuse/mount_state.h"

enum {
	/* After this long with no request, packs and caches are let go. */
	IDLE_MILLISECONDS = 2 * MILLISECONDS_A_SECOND
};

static int start_session(struct mount *mount, struct error *err)
{
	char program[] = "loam";
	char options[] = "-ofsname=loam,subtype=loam";
	char *words[] = { program, options, NULL };
	struct fuse_args arguments = FUSE_ARGS_INIT(COUNT_OF(words) - 1, words);

	mount->session =
		libfuse.session_new(&arguments, &mount_operations, sizeof(mount_operations), mount);
	libfuse.opt_free_args(&arguments);
	if (mount->session && libfuse.session_mount(mount->session, mount->options.directory) == 0)
		return STATUS_OK;
	error_record(err, ERR_SYSTEM, "cannot mount on '%s'", mount->options.directory);
	return error_hint(err, "it takes /dev/fuse, fusermount3, and leave to write there");
}

int mount_open(struct mount **mount, const struct mount_options *options, struct error *err)
{
	OWNED(mount, opened);

	TRY(libfuse_load(err));
	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	opened->options = *options;
	TRY(nodes_open(&opened->nodes, err));
	TRY(views_open(&opened->views, &opened->options, err));
	TRY(start_session(opened, err));
	*mount = TAKE(opened);
	return STATUS_OK;
}

DEFINE_ARRAY(handles, struct handle *);

/* Appends each that the kernel has not released. */
static int list_handles(struct handles *handles, const struct nodes *nodes, struct error *err)
{
	for (size_t i = 0; i < nodes->bucket_count; i++) {
		const struct node *node = LIST_FIRST(&nodes->buckets[i]);

		for (; node; node = LIST_NEXT(node, in_bucket))
			for (struct handle *handle = TAILQ_FIRST(&node->handles); handle;
			     handle = TAILQ_NEXT(handle, link))
				TRY(ARRAY_PUSH(handles, handle, err));
	}
	return STATUS_OK;
}

/* Nothing can be unmounted while it is open, but the kernel may drop its word of the last closes.
 */
static int commit_closed(struct mount *mount, struct error *err)
{
	SCOPED(handles, handles);

	TRY(list_handles(&handles, &mount->nodes, err));
	ARRAY_EACH(handle, &handles)
		if ((*handle)->has_changed)
			TRY(change_commit(mount, *handle, err));
	return STATUS_OK;
}

static void rest(struct mount *mount)
{
	views_expire(&mount->views);
	buffer_release(&mount->reply);
#ifdef __GLIBC__
	malloc_trim(0);
#endif
}

/* ERR_STOP once it is to end. */
static int await_request(struct mount *mount, struct error *err)
{
	struct pollfd waited[] = { { libfuse.session_fd(mount->session), POLLIN },
				   { mount->options.stop_descriptor, POLLIN } };
	int ready = poll(waited, COUNT_OF(waited), IDLE_MILLISECONDS);

	if (!ready)
		rest(mount);
	while (!ready || (ready < 0 && errno == EINTR))
		ready = poll(waited, COUNT_OF(waited), -1);
	if (ready < 0)
		return error_system(err, errno, "cannot wait for the kernel");
	return waited[1].revents ? ERR_STOP : STATUS_OK;
}

static int serve(struct mount *mount, struct fuse_buf *request, struct error *err)
{
	for (;;) {
		int size;

		TRY(await_request(mount, err));
		size = libfuse.session_receive_buf(mount->session, request);
		if (size == -EINTR || size == -EAGAIN)
			continue;
		if (size < 0)
			return error_system(err, -size, "cannot hear the kernel");
		if (size) {
			views_check(&mount->views);
			libfuse.session_process_buf(mount->session, request);
		}
		if (!size || libfuse.session_exited(mount->session))
			return commit_closed(mount, err);
	}
}

int mount_serve(struct mount *mount, struct error *err)
{
	int descriptor = libfuse.session_fd(mount->session);
	struct fuse_buf request = { 0 };
	int status;

	/* A request can be withdrawn between the poll and the read. */
	if (fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) | O_NONBLOCK) != 0)
		return error_system(err, errno, "cannot set up /dev/fuse");
	status = serve(mount, &request, err);
	free(request.mem);
	return status_allow(status, ERR_STOP);
}

void mount_close(struct mount *mount)
{
	SCOPED(handles, handles);

	if (mount->session) {
		libfuse.session_unmount(mount->session);
		libfuse.session_destroy(mount->session);
	}
	/* With no memory for this, the drafts must not be deleted with their nodes. */
	if (list_handles(&handles, &mount->nodes, &mount->failure) != STATUS_OK)
		return;
	ARRAY_EACH(handle, &handles) {
		change_set_aside(mount, *handle, EIO);
		file_close(mount, *handle);
	}
	for (struct directory *each = LIST_FIRST(&mount->directories), *next; each; each = next) {
		next = LIST_NEXT(each, link);
		directory_close(each);
	}
	nodes_release(&mount->nodes);
	views_release(&mount->views);
	buffer_release(&mount->reply);
	free(mount);
}
