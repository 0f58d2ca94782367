/*
 * A thread that keeps a file system's disk busy while many files are written, so that the sync at
 * the end has little left to wait for. It makes nothing durable that a caller may rely on.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "core/base/io.h"

/* Zeroed is stopped. It must stay in place while it runs. */
struct flusher {
	struct file own; /* a sync reports a failure once for each open file, so it is not the
			    caller's */
	pthread_t thread;
	atomic_bool stops;
};

/* If it cannot start, it does nothing. */
void flusher_start(struct flusher *flusher, const struct file *directory);
/* Tells it to end after the pass under way, and does not wait. */
void flusher_stop(struct flusher *flusher);
/* Stops it, and waits. */
void flusher_release(struct flusher *flusher);
