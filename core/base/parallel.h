/*
 * Runs work on every core. Threads live only for one call, and the caller is worker 0.
 * If a thread cannot be started, the others do its share. The first failure is the one reported.
 */
#pragma once

#include <pthread.h>

#include "core/base/error.h"

enum {
	WORKER_LIMIT = 16
};

/* How many workers a call uses at most: the usable cores, up to WORKER_LIMIT. */
unsigned parallel_width(void);

typedef int parallel_task(size_t index, unsigned worker, void *context, struct error *err);

/* Runs `task` for each index below `count`, handing them out in order, until one fails. */
MUST_CHECK int parallel_for(size_t count, parallel_task *task, void *context, struct error *err);

static inline void mutex_cleanup(pthread_mutex_t **held)
{
	pthread_mutex_unlock(*held);
}

/* Holds a mutex until the scope ends. */
#define HOLD(mutex)                                                                  \
	__attribute__((cleanup(mutex_cleanup))) UNUSED pthread_mutex_t *held_mutex = \
		(pthread_mutex_lock(mutex), (mutex))
