#include "core/base/parallel.h"

#include <sched.h>
#include <stdatomic.h>

struct job {
	parallel_task *task;
	void *context;
	size_t count;
	atomic_size_t next;
	atomic_int status;
	struct error *err; /* written only by the worker that sets `status` */
};

struct worker {
	struct job *job;
	unsigned number;
	pthread_t thread;
};

unsigned parallel_width(void)
{
	cpu_set_t usable;

	if (sched_getaffinity(0, sizeof(usable), &usable) != 0)
		return 1;
	return (unsigned)MIN(CPU_COUNT(&usable), WORKER_LIMIT);
}

static void *work(void *argument)
{
	struct worker *worker = argument;
	struct job *job = worker->job;
	struct error err = { 0 };

	while (job->status == STATUS_OK) {
		size_t index = job->next++;
		int expected = STATUS_OK;
		int status;

		if (index >= job->count)
			break;
		status = job->task(index, worker->number, job->context, &err);
		if (status && atomic_compare_exchange_strong(&job->status, &expected, status))
			*job->err = err;
	}
	return NULL;
}

int parallel_for(size_t count, parallel_task *task, void *context, struct error *err)
{
	struct job job = { .task = task, .context = context, .count = count, .err = err };
	struct worker workers[WORKER_LIMIT] = { { .job = &job } };
	size_t width = count > 1 ? parallel_width() : 1;
	unsigned started = 1;

	for (; started < MIN(count, width); started++) {
		workers[started] = (struct worker){ .job = &job, .number = started };
		if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) != 0)
			break;
	}
	work(&workers[0]);
	for (unsigned i = 1; i < started; i++)
		pthread_join(workers[i].thread, NULL);
	return job.status;
}
