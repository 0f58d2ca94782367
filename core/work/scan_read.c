/* A scan's second phase: hashes or stores the files that the walk could not settle. */
#include "core/work/runs.h"
#include "core/work/scan_state.h"
#include "core/work/work_file.h"

DEFINE_ARRAY(finding_list, struct finding *);

struct reading {
	struct scan *scan;
	enum zone zone;
	struct finding_list small;
	struct finding_list large;
	struct runs runs; /* of the small */
	atomic_size_t done;
	struct file_reader readers[WORKER_LIMIT];
};

static void reading_release(struct reading *reading)
{
	finding_list_release(&reading->small);
	finding_list_release(&reading->large);
	runs_release(&reading->runs);
	for (size_t i = 0; i < WORKER_LIMIT; i++)
		file_reader_release(&reading->readers[i]);
}

static enum zone zone_for(enum scan_detail detail)
{
	if (detail == SCAN_STORE_SHARED)
		return ZONE_SHARED;
	return detail == SCAN_STORE_PRIVATE ? ZONE_PRIVATE : ZONE_NONE;
}

static bool needs_every_id(const struct scan *scan)
{
	if (scan->request->detail != SCAN_NAMES)
		return true;
	ARRAY_EACH(finding, &scan->findings)
		if (!entry_exists(&finding->change.after))
			return true;
	return false;
}

static bool needs_reading(const struct reading *reading, const struct finding *finding,
			  bool every_id)
{
	const struct change *change = &finding->change;
	const struct content *content = &change->after.content;

	if (!entry_has_content(&change->after))
		return false;
	if (finding->treatment.is_sealed || reading->scan->request->rereads)
		return true;
	if (!id_is_zero(&content->id))
		return reading->zone != ZONE_NONE &&
		       !store_has(reading->scan->work->repo->store, &content->id, reading->zone);
	/* Some file systems give a symlink a size that is not its target's. */
	return every_id || change->after.kind == ENTRY_SYMLINK ||
	       (entry_has_content(&change->before) && change->before.content.size == content->size);
}

static int plan(struct reading *reading, struct error *err)
{
	bool every_id = needs_every_id(reading->scan);

	ARRAY_EACH(finding, &reading->scan->findings) {
		if (!needs_reading(reading, finding, every_id))
			continue;
		if (finding->seen.size > SMALL_FILE_LIMIT) {
			TRY(ARRAY_PUSH(&reading->large, finding, err));
			continue;
		}
		TRY(runs_add(&reading->runs, reading->small.count, finding->seen.size, err));
		TRY(ARRAY_PUSH(&reading->small, finding, err));
	}
	return STATUS_OK;
}

/* Whether the file, sealed with `key` or plain, is the last version. It stores nothing. */
static int try_unchanged(bool *is_unchanged, struct finding *finding, struct file_reader *reader,
			 const struct key *key, struct error *err)
{
	struct change *change = &finding->change;
	enum zone zone = reader->sink.zone;
	int status;

	reader->key = key;
	reader->sink.zone = ZONE_NONE;
	status = work_file_store(&change->after, &finding->seen, reader, finding->disk_path, err);
	reader->sink.zone = zone;
	*is_unchanged = status == STATUS_OK &&
			id_equal(&change->after.content.id, &change->before.content.id);
	return status;
}

static int pass_over_keyless(const struct scan *scan, struct finding *finding, struct error *err)
{
	const char *name = finding->treatment.class_name;

	finding->change.after = finding->change.before;

	if (!scan->request->with_ignored) {
		report_notice(scan->work->repo->reporter,
			      "passed over '%s': you lack the key '%s' of its class",
			      finding->disk_path, name ? name : "");
		return STATUS_OK;
	}
	error_record(err, ERR_REFUSED,
		     "'%s' is in the way, and cannot be saved without the key of its class",
		     finding->disk_path);
	return error_hint(err, "move it away, or get the key, then run the command again");
}

/* An unchanged file keeps its version, even after its key was rotated. */
static int read_sealed(const struct scan *scan, struct finding *finding, struct file_reader *reader,
		       struct error *err)
{
	const struct treatment *treatment = &finding->treatment;
	const struct entry *before = &finding->change.before;
	bool was_plain = entry_is_regular(before) && !before->sealed;
	bool may_stay_plain =
		treatment->may_stay_plain || !treatment->key || scan->request->with_ignored;
	bool is_unchanged = false;

	if ((was_plain && may_stay_plain) ||
	    (treatment->old_key && treatment->old_key != treatment->key))
		TRY(try_unchanged(&is_unchanged, finding, reader, treatment->old_key, err));
	if (is_unchanged)
		return STATUS_OK;
	if (!treatment->key)
		return pass_over_keyless(scan, finding, err);
	if (was_plain && reader->sink.zone == ZONE_SHARED)
		report_notice(
			scan->work->repo->reporter,
			"'%s' is sealed from now on, but its history is plain: 'loam help classes' says how to erase that",
			finding->change.path);
	reader->key = treatment->key;
	reader->options.replaces = before->sealed ? &before->content : NULL;
	return work_file_store(&finding->change.after, &finding->seen, reader, finding->disk_path,
			       err);
}

static int read_finding(struct reading *reading, struct finding *finding, unsigned worker,
			bool threaded, struct error *err)
{
	struct workspace *work = reading->scan->work;
	struct file_reader *reader = &reading->readers[worker];
	struct change *change = &finding->change;
	bool replaces = entry_has_content(&change->before) && !change->before.sealed;
	bool is_hidden = change->before.sealed && !finding->treatment.old_key;
	int status;

	reader->cursor.root = &work->root;
	reader->sink = (struct sink){ work->repo->store, reading->zone, worker };
	reader->options =
		(struct content_options){ replaces ? &change->before.content : NULL, threaded };
	reader->key = NULL;
	status = finding->treatment.is_sealed ? read_sealed(reading->scan, finding, reader, err)
					      : work_file_store(&change->after, &finding->seen,
								reader, finding->disk_path, err);
	if (status == ERR_NOT_FOUND)
		change->after = is_hidden ? change->before : (struct entry){ 0 };
	return status_allow(status, ERR_NOT_FOUND);
}

static void advance(struct reading *reading, size_t count)
{
	report_progress(reading->scan->work->repo->reporter,
			reading->zone == ZONE_NONE ? "Reading files" : "Storing files",
			atomic_fetch_add(&reading->done, count) + count,
			reading->small.count + reading->large.count);
}

static int read_run(size_t index, unsigned worker, void *context, struct error *err)
{
	struct reading *reading = context;
	const struct run *run = &reading->runs.items[index];

	for (size_t i = run->first; i < run->end; i++)
		TRY(read_finding(reading, reading->small.items[i], worker, false, err));
	advance(reading, run->end - run->first);
	return STATUS_OK;
}

static int add_lessons(struct lessons *lessons, const struct finding_list *list, struct error *err)
{
	ARRAY_EACH(item, list) {
		const struct finding *finding = *item;
		const struct entry *after = &finding->change.after;
		struct lesson lesson = { finding->disk_path, &finding->seen, &after->content.id };

		if (entry_exists(after) && !finding->treatment.is_sealed && !after->sealed &&
		    after->content.size == finding->seen.size)
			TRY(ARRAY_PUSH(lessons, lesson, err));
	}
	return STATUS_OK;
}

int scan_read(struct scan *scan, struct error *err)
{
	SCOPED(reading, reading);
	SCOPED(lessons, lessons);

	reading.scan = scan;
	reading.zone = zone_for(scan->request->detail);
	TRY(plan(&reading, err));
	if (reading.small.count + reading.large.count == 0)
		return STATUS_OK;
	stat_cache_set_fence(scan->work->stat_cache);
	TRY(parallel_for(reading.runs.count, read_run, &reading, err));
	ARRAY_EACH(finding, &reading.large) {
		TRY(read_finding(&reading, *finding, 0, true, err));
		advance(&reading, 1);
	}
	TRY(add_lessons(&lessons, &reading.small, err));
	TRY(add_lessons(&lessons, &reading.large, err));
	return stat_cache_learn(scan->work->stat_cache, &lessons, err);
}
