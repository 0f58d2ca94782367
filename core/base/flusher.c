#include "core/base/flusher.h"

#include <poll.h>

enum {
	PAUSE_MILLISECONDS = 100
};

static void *flush(void *context)
{
	struct flusher *flusher = context;
	struct error ignored;

	do
		poll(NULL, 0, PAUSE_MILLISECONDS);
	while (!flusher->stops && io_sync_file_system(&flusher->own, &ignored) == STATUS_OK);
	return NULL;
}

void flusher_start(struct flusher *flusher, const struct file *directory)
{
	struct error ignored;

	flusher->stops = false;
	if (io_open(&flusher->own, directory, ".", IO_DIRECTORY, &ignored) == STATUS_OK &&
	    pthread_create(&flusher->thread, NULL, flush, flusher) != 0)
		file_release(&flusher->own);
}

void flusher_stop(struct flusher *flusher)
{
	flusher->stops = true;
}

void flusher_release(struct flusher *flusher)
{
	flusher_stop(flusher);
	if (flusher->own.path)
		pthread_join(flusher->thread, NULL);
	file_release(&flusher->own);
}
