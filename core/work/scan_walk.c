/* Shares a scan's directories among the cores. Newest first, so that few are open at once. */
#include "core/work/scan_state.h"

enum {
	ITEMS_A_TASK = 1024,
	/* A small tree is done before a thread could start. */
	ITEMS_BEFORE_THREADS = 256
};

static void let_go(struct scan_directory *directory)
{
	while (directory && --directory->references == 0) {
		struct scan_directory *parent = directory->parent;

		file_release(&directory->handle);
		ignore_rules_release(&directory->own_rules);
		scan_items_release(&directory->items);
		arena_release(&directory->memory);
		free(directory);
		directory = parent;
	}
}

static int queue_task(struct scan *scan, struct scan_task task, struct error *err)
{
	HOLD(&scan->mutex);
	TRY(ARRAY_PUSH(&scan->tasks, task, err));
	task.directory->references++;
	pthread_cond_signal(&scan->progressed);
	return STATUS_OK;
}

int scan_descend(struct scan *scan, struct scan_directory *parent, const struct scan_item *item,
		 struct scope scope, struct error *err)
{
	struct scan_directory *directory = malloc(sizeof(*directory));
	const char *above = parent ? parent->path : "";
	int status;

	TRY(ALLOCATED(directory, err));
	*directory = (struct scan_directory){
		.parent = parent,
		.references = 1,
		.scope = scope,
		.tree = item->subtree ? *item->subtree : (struct id){ { 0 } },
		.self = item->tracked,
		.on_disk = S_ISDIR(item->disk.type),
		.rules = parent ? parent->rules : &scan->excludes,
	};
	if (parent)
		parent->references++;
	directory->path = arena_printf(&directory->memory, "%s%s%s", above, above[0] ? "/" : "",
				       item->disk.name);
	status = ALLOCATED(directory->path, err);
	if (status == STATUS_OK)
		status = queue_task(scan, (struct scan_task){ directory }, err);
	let_go(directory);
	return status;
}

static bool is_no_change(const struct scan *scan, const struct finding *finding)
{
	const struct treatment *treatment = &finding->treatment;
	const struct entry *before = &finding->change.before;
	const struct entry *after = &finding->change.after;

	if (entry_equal(before, after))
		return !treatment->key || treatment->may_stay_plain || scan->request->with_ignored;
	/* Without its key it is not checked out, so what the disk has there is no edit of it. */
	if (before->sealed && !treatment->old_key)
		return !(entry_exists(after) && scan->request->with_ignored);
	return !entry_exists(after) &&
	       store_withholds(scan->work->repo->store, &before->content.id);
}

int scan_report(struct scan *scan, const char *disk_path, const struct entry *before,
		const struct entry *after, const struct sighting *seen, struct error *err)
{
	struct finding finding = { .change.before = *before };

	if (after)
		finding.change.after = *after;
	if (seen)
		finding.seen = *seen;
	if (before->sealed || entry_is_regular(&finding.change.after))
		TRY(sealing_decide(&finding.treatment, &scan->sealing, disk_path, before, err));
	if (is_no_change(scan, &finding))
		return STATUS_OK;
	/* A link is never sealed, as a name is not. */
	finding.treatment.is_sealed =
		finding.treatment.is_sealed && entry_is_regular(&finding.change.after);
	if (finding.treatment.is_sealed)
		finding.change.after.content.id = (struct id){ { 0 } };

	HOLD(&scan->mutex);
	finding.disk_path = arena_copy(&scan->paths, span_of(disk_path));
	finding.change.path = finding.disk_path;
	if (strcmp(path_basename(disk_path), SELF_NAME) == 0)
		finding.change.path = arena_copy(&scan->paths, path_parent(span_of(disk_path)));
	TRY(ALLOCATED(finding.disk_path && finding.change.path, err));
	return ARRAY_PUSH(&scan->findings, finding, err);
}

static int run_task(struct scan *scan, struct scan_task task, struct error *err)
{
	if (store_withholds(scan->work->repo->store, &task.directory->tree))
		return STATUS_OK;
	if (task.count == 0) {
		size_t count;

		TRY(scan_list(scan, task.directory, err));
		count = task.directory->items.count;
		task.count = MIN(count, ITEMS_A_TASK);
		for (size_t first = task.count; first < count; first += ITEMS_A_TASK) {
			struct scan_task part = { task.directory, first,
						  MIN(count - first, ITEMS_A_TASK) };

			TRY(queue_task(scan, part, err));
		}
	}
	TRY(scan_examine(scan, task, err));
	report_progress(scan->work->repo->reporter, "Scanning",
			atomic_fetch_add(&scan->examined, task.count) + task.count, 0);
	return STATUS_OK;
}

static bool take_task(struct scan_task *task, struct scan *scan)
{
	HOLD(&scan->mutex);
	while (scan->tasks.count == 0 && scan->running && !scan->failed)
		pthread_cond_wait(&scan->progressed, &scan->mutex);
	if (scan->tasks.count == 0 || scan->failed)
		return false;
	*task = scan->tasks.items[--scan->tasks.count];
	scan->running++;
	return true;
}

static void end_task(struct scan *scan, int status)
{
	HOLD(&scan->mutex);
	scan->running--;
	scan->failed |= status != STATUS_OK;
	if (scan->failed || (scan->running == 0 && scan->tasks.count == 0))
		pthread_cond_broadcast(&scan->progressed);
}

static int run_tasks(struct scan *scan, size_t item_limit, struct error *err)
{
	struct scan_task task;

	while (scan->examined < item_limit && take_task(&task, scan)) {
		int status = run_task(scan, task, err);

		let_go(task.directory);
		end_task(scan, status);
		TRY(status);
	}
	return STATUS_OK;
}

static int run_worker(size_t index UNUSED, unsigned worker UNUSED, void *context, struct error *err)
{
	return run_tasks(context, SIZE_MAX, err);
}

int scan_walk(struct scan *scan, struct scope scope, struct error *err)
{
	struct scan_item root = { .disk = { .name = "", .type = S_IFDIR },
				  .subtree = &scan->request->base };
	int status;

	TRY(scan_descend(scan, NULL, &root, scope, err));
	status = run_tasks(scan, ITEMS_BEFORE_THREADS, err);
	if (status == STATUS_OK && scan->tasks.count)
		status = parallel_for(parallel_width(), run_worker, scan, err);
	ARRAY_EACH(task, &scan->tasks)
		let_go(task->directory);
	return status;
}
