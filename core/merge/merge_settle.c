/* Merges the three versions of each row. */
#include "core/base/parallel.h"
#include "core/merge/classes.h"
#include "core/merge/mark_rules.h"
#include "core/merge/merge_plan.h"
#include "core/tree/plain.h"

enum {
	/* Fewer merges than this are not worth threads. */
	PARALLEL_MERGE_COUNT = 8
};

/* Larger files are merged one at a time, to spare memory. */
#define PARALLEL_MERGE_SIZE_LIMIT (16 * MIB)

DEFINE_ARRAY(row_pointers, struct merge_row *);

/* The rows whose content must be merged. */
struct jobs {
	const struct merge_options *options;
	struct ruled_marks marks;
	struct row_pointers small;
	struct row_pointers large;
};

static void jobs_release(struct jobs *jobs)
{
	ruled_marks_release(&jobs->marks);
	row_pointers_release(&jobs->small);
	row_pointers_release(&jobs->large);
}

static void conflict_within(struct merge_row *row)
{
	merge_row_conflict(row, entry_exists(&row->base) ? CONFLICT_CONTENT : CONFLICT_BOTH_ADDED);
}

static bool is_same_content(const struct entry *a, const struct entry *b)
{
	return entry_is_regular(a) && entry_is_regular(b) && a->sealed == b->sealed &&
	       id_equal(&a->content.id, &b->content.id);
}

static int can_read(bool *is_readable, const struct merge_row *row, struct store *store,
		    struct error *err)
{
	TRY(plain_is_readable(is_readable, store, &row->base, err));
	for (size_t side = 0; *is_readable && side < SIDE_COUNT; side++)
		TRY(plain_is_readable(is_readable, store, &row->sides[side], err));
	return STATUS_OK;
}

/* The key for the result: NULL only if neither side is sealed. */
static int choose_key(const struct key **key, const struct merge_row *row, struct store *store,
		      struct error *err)
{
	const struct entry *sealed =
		&row->sides[row->sides[SIDE_OURS].sealed ? SIDE_OURS : SIDE_THEIRS];

	*key = NULL;
	return sealed->sealed ? classes_choose_key(key, store, NULL, sealed, err) : STATUS_OK;
}

/* Both sides are regular files, and the result starts as ours. */
static int settle_files(struct merge_row *row, struct jobs *jobs, struct error *err)
{
	const struct entry *base = &row->base;
	const struct entry *ours = &row->sides[SIDE_OURS];
	const struct entry *theirs = &row->sides[SIDE_THEIRS];
	uint64_t size = MAX(base->content.size, MAX(ours->content.size, theirs->content.size));
	struct row_pointers *queue = size > PARALLEL_MERGE_SIZE_LIMIT ? &jobs->large : &jobs->small;
	bool is_readable = true;

	if (ours->kind == base->kind)
		row->result.kind = theirs->kind;
	/* Without a file in the base, nothing says which mode is the change. */
	if (!entry_is_regular(base) && (entry_exists(base) || ours->kind != theirs->kind))
		conflict_within(row);

	if (is_same_content(ours, theirs) || is_same_content(base, theirs))
		return STATUS_OK;
	if (!is_same_content(base, ours))
		TRY(can_read(&is_readable, row, jobs->options->sink.store, err));
	if (is_same_content(base, ours)) {
		row->result.sealed = theirs->sealed;
		row->result.content = theirs->content;
	} else if (!is_readable) {
		conflict_within(row);
	} else if (size > MERGE_FILE_SIZE_LIMIT) {
		report_notice(jobs->options->reporter, "%s: too large to merge (over %zu MiB)",
			      row->path, MERGE_FILE_SIZE_LIMIT / MIB);
		conflict_within(row);
	} else {
		return ARRAY_PUSH(queue, row, err);
	}
	return STATUS_OK;
}

static int settle_row(struct merge_row *row, struct jobs *jobs, struct error *err)
{
	const struct entry *ours = &row->sides[SIDE_OURS];
	const struct entry *theirs = &row->sides[SIDE_THEIRS];
	enum strategy strategy = jobs->options->strategy;

	row->result = *ours;
	if (entry_equal(ours, theirs) || entry_equal(&row->base, theirs))
		return STATUS_OK;
	if (entry_equal(&row->base, ours) || strategy == STRATEGY_MEET_THAT) {
		row->result = *theirs;
	} else if (strategy == STRATEGY_MEET_THIS) {
		return STATUS_OK;
	} else if (!entry_exists(ours)) {
		row->result = *theirs;
		merge_row_conflict(row, CONFLICT_DELETED_BY_US);
	} else if (!entry_exists(theirs)) {
		merge_row_conflict(row, CONFLICT_DELETED_BY_THEM);
	} else if (entry_is_regular(ours) && entry_is_regular(theirs) &&
		   strategy != STRATEGY_MEET) {
		return settle_files(row, jobs, err);
	} else if (ours->kind == theirs->kind) {
		conflict_within(row);
	} else {
		merge_row_conflict(row, CONFLICT_TYPE);
	}
	return STATUS_OK;
}

static int merge_content(struct merge_row *row, const struct merge_options *options, unsigned lane,
			 struct error *err)
{
	SCOPED(buffer, base);
	SCOPED(buffer, ours);
	SCOPED(buffer, theirs);
	struct sink sink = { options->sink.store, options->sink.zone, lane };
	struct content_options storing = { .replaces = &row->sides[SIDE_OURS].content };
	const struct key *key;
	struct merge_request request = {
		.path = row->path,
		.ours_label = options->ours_label,
		.theirs_label = options->theirs_label,
	};

	if (entry_is_regular(&row->base))
		TRY(plain_load(&base, sink.store, &row->base, err));
	TRY(plain_load(&ours, sink.store, &row->sides[SIDE_OURS], err));
	TRY(plain_load(&theirs, sink.store, &row->sides[SIDE_THEIRS], err));
	TRY(choose_key(&key, row, sink.store, err));
	request.base = buffer_span(&base);
	request.ours = buffer_span(&ours);
	request.theirs = buffer_span(&theirs);
	row->outcome = calloc(1, sizeof(*row->outcome));
	TRY(ALLOCATED(row->outcome, err));
	TRY(mark_merge(row->outcome, options->marks, &request, err));
	TRY(plain_write(&row->result, sink, key, buffer_span(&row->outcome->content), storing,
			err));
	buffer_release(&row->outcome->content);
	if (row->outcome->overlap.size && !key) {
		row->overlap.kind = ENTRY_FILE;
		TRY(content_write(&row->overlap.content, sink, buffer_span(&row->outcome->overlap),
				  (struct content_options){ 0 }, err));
		buffer_release(&row->outcome->overlap);
	}
	if (row->outcome->places.count)
		conflict_within(row);
	return STATUS_OK;
}

static int run_job(struct merge_row *row, const struct merge_options *options, unsigned lane,
		   struct error *err)
{
	if (merge_content(row, options, lane, err) == STATUS_OK)
		return STATUS_OK;
	return error_context(err, "cannot merge '%s'", row->path);
}

static int run_small_job(size_t index, unsigned worker, void *context, struct error *err)
{
	const struct jobs *jobs = context;

	return run_job(jobs->small.items[index], jobs->options, worker, err);
}

static int run_in_turn(const struct row_pointers *rows, const struct merge_options *options,
		       struct error *err)
{
	ARRAY_EACH(row, rows)
		TRY(run_job(*row, options, options->sink.lane, err));
	return STATUS_OK;
}

/* Only when content must be merged, so that wrong rules stop no other merge. */
static int load_rules(struct jobs *jobs, struct error *err)
{
	const struct merge_options *options = jobs->options;
	int status = ruled_marks_from_tree(&jobs->marks, options->marks, options->sink.store,
					   &options->rules_tree, err);
	char cure[ERROR_HINT_SIZE];

	if (status != ERR_MALFORMED)
		return status;
	memcpy(cure, err->hint, sizeof(cure));
	return error_hint(err, "%s; then commit it on the destination desk, and try again", cure);
}

static int list_inputs(struct contents *inputs, const struct row_pointers *rows, struct error *err)
{
	ARRAY_EACH(row, rows) {
		if (entry_is_regular(&(*row)->base))
			TRY(ARRAY_PUSH(inputs, (*row)->base.content, err));
		for (size_t side = 0; side < SIDE_COUNT; side++)
			TRY(ARRAY_PUSH(inputs, (*row)->sides[side].content, err));
	}
	return STATUS_OK;
}

static int prefetch(const struct jobs *jobs, struct error *err)
{
	SCOPED(contents, inputs);

	if (!store_can_fetch(jobs->options->sink.store))
		return STATUS_OK;
	TRY(list_inputs(&inputs, &jobs->small, err));
	TRY(list_inputs(&inputs, &jobs->large, err));
	return content_prefetch(jobs->options->sink.store, &inputs, err);
}

int merge_plan_settle(struct merge_plan *plan, struct error *err)
{
	struct merge_options ruled = *plan->options;
	SCOPED(jobs, jobs);

	jobs.options = &ruled;
	ARRAY_EACH(row, plan)
		TRY(settle_row(row, &jobs, err));
	if (!jobs.small.count && !jobs.large.count)
		return STATUS_OK;
	TRY(load_rules(&jobs, err));
	ruled.marks = &jobs.marks.set;
	TRY(prefetch(&jobs, err));
	if (jobs.small.count < PARALLEL_MERGE_COUNT)
		TRY(run_in_turn(&jobs.small, &ruled, err));
	else
		TRY(parallel_for(jobs.small.count, run_small_job, &jobs, err));
	TRY(run_in_turn(&jobs.large, &ruled, err));
	ARRAY_EACH(row, plan)
		if (row->outcome && row->outcome->notice)
			report_notice(plan->options->reporter, "%s", row->outcome->notice);
	return STATUS_OK;
}
