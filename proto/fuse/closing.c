/*
 * Tells a writer's last close from the others.
 *
 * The kernel reports the close of every copy of a descriptor alike, and a shell closes one before
 * it writes. It reports the very last too, but does not wait for the answer, so by then the program
 * has gone on and can be told of no failure. Only /proc shows the difference in time. Where that
 * cannot be read, a close is final if anything was written.
 */
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "proto/fuse/mount_state.h"

enum {
	PROC_PATH_SIZE = 64,
	SEARCH_SECONDS = 1
};

enum finding {
	FOUND_NOTHING_SURE,
	FOUND_OPEN,
	FOUND_CLOSED
};

struct search {
	pid_t thread;
	struct buffer path;
	struct file descriptors;
};

/* The kernel adds the suffix to a name that it has since looked up anew, too. */
static bool names_path(struct span target, struct span path)
{
	return span_starts_with(target, path) &&
	       (target.size == path.size || span_is(span_from(target, path.size), " (deleted)"));
}

static int check_descriptor(const char *name, mode_t type UNUSED, void *context, struct error *err)
{
	const struct search *search = context;
	SCOPED(buffer, target);
	struct stat link;

	if (io_read_link(&target, &search->descriptors, name, err) == STATUS_OK &&
	    names_path(buffer_span(&target), buffer_span(&search->path)) &&
	    io_stat(&link, &search->descriptors, name, err) == STATUS_OK && link.st_mode & S_IWUSR)
		return ERR_STOP;
	return STATUS_OK;
}

/* Owns its argument, and gives the address of its finding. */
static void *run_search(void *context)
{
	static enum finding findings[] = { FOUND_NOTHING_SURE, FOUND_OPEN, FOUND_CLOSED };
	struct search *search = context;
	char path[PROC_PATH_SIZE];
	struct error ignored;
	int status;

	(void)snprintf(path, sizeof(path), "/proc/%d/fd", (int)search->thread);
	status = io_open(&search->descriptors, NULL, path, IO_DIRECTORY, &ignored);
	if (status == STATUS_OK)
		status = io_list(&search->descriptors, check_descriptor, search, &ignored);
	file_release(&search->descriptors);
	buffer_release(&search->path);
	free(search);
	if (status == ERR_STOP)
		return &findings[FOUND_OPEN];
	return &findings[status == STATUS_OK ? FOUND_CLOSED : FOUND_NOTHING_SURE];
}

/* In a thread, as a process that closes on exec may keep /proc waiting while it waits for us. */
static enum finding find_descriptor(const struct mount *mount, const struct node *node,
				    pid_t closer)
{
	struct search *search = calloc(1, sizeof(*search));
	struct timespec deadline;
	pthread_t thread;
	void *finding;

	if (!search)
		return FOUND_NOTHING_SURE;
	search->thread = closer;
	buffer_append_text(&search->path, mount->options.directory);
	node_append_path(&search->path, node, LEVEL_DESK);
	if (pthread_create(&thread, NULL, run_search, search) != 0) {
		buffer_release(&search->path);
		free(search);
		return FOUND_NOTHING_SURE;
	}
	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += SEARCH_SECONDS;
	if (pthread_timedjoin_np(thread, &finding, &deadline) == 0)
		return *(enum finding *)finding;
	pthread_detach(thread);
	return FOUND_NOTHING_SURE;
}

/* Whether `other` is alive, and in another process. */
static bool is_stranger(pid_t thread, pid_t other)
{
	char alive[PROC_PATH_SIZE];
	char sibling[PROC_PATH_SIZE];

	(void)snprintf(alive, sizeof(alive), "/proc/%d", (int)other);
	(void)snprintf(sibling, sizeof(sibling), "/proc/%d/task/%d", (int)thread, (int)other);
	return thread != other && access(alive, F_OK) == 0 && access(sibling, F_OK) != 0;
}

bool closing_is_final(const struct mount *mount, const struct handle *handle, pid_t closer)
{
	enum finding finding;

	/* A child that merely inherited the descriptor has no say. */
	if (is_stranger(closer, handle->opener) && is_stranger(closer, handle->writer))
		return false;
	finding = find_descriptor(mount, handle->node, closer);
	return finding == FOUND_NOTHING_SURE ? handle->has_written : finding == FOUND_CLOSED;
}
