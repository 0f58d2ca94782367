/* Races, amendments, and what a crash or a failed write leaves behind. */
#include <errno.h>

#include "core/upkeep/gc.h"
#include "t/unit/history/fixture.h"

#define AREA "test"

enum {
	TORN_SIZE = 20
};

/* The I/O call that is to fail, counting from 1. */
static unsigned calls_to_fault;

int io_fault(enum io_call call UNUSED)
{
	return calls_to_fault && --calls_to_fault == 0 ? EIO : 0;
}

TestSuite(operation, .init = fixture_open, .fini = fixture_close);

static void set(struct repository *in, const char *name, uint64_t value)
{
	struct entry entry = { .kind = ENTRY_NUMBER, .content.size = value };

	OK(state_set(&in->state, AREA, name, &entry, &err));
}

static uint64_t get(const char *name)
{
	struct entry entry;

	OK(state_find(&entry, &repo->state, AREA, name, &err));
	return entry.content.size;
}

static void set_elsewhere(const char *name, uint64_t value)
{
	OWNED(repository, other);
	SCOPED(operation, op);

	other = open_again();
	operation_begin(&op, other, name, 0);
	set(other, name, value);
	OK(operation_commit(&op, &err));
}

static int describe(const struct operation_record *record, void *context, struct error *out)
{
	buffer_printf(context, "%d%c %.*s;", (int)record->number, "upUR"[record->kind],
		      SPAN_FORMAT(record->command));
	return buffer_check(context, out);
}

/* Each operation is its number, a letter for its kind, and its command. */
static void expect_log(const char *expected)
{
	OWNED(repository, other);
	SCOPED(buffer, log);

	other = open_again();
	OK(operation_walk(other, describe, &log, &err));
	cr_assert_str_eq(buffer_text(&log), expected);
}

Test(operation, one_that_is_abandoned_or_empty_leaves_nothing)
{
	SCOPED(operation, op);

	operation_begin(&op, repo, "abandoned", 0);
	set(repo, "a", 1);
	operation_release(&op);
	cr_assert_eq(get("a"), 0);
	operation_begin(&op, repo, "empty", 0);
	OK(operation_commit(&op, &err));
	expect_log("1p init;");
}

Test(operation, the_loser_of_a_race_goes_on_top)
{
	SCOPED(operation, op);

	operation_begin(&op, repo, "a", 0);
	set(repo, "a", 1);
	set_elsewhere("b", 2);
	OK(operation_commit(&op, &err));
	cr_assert(get("a") == 1 && get("b") == 2 && op.number == 3);
	expect_log("3u a;2u b;1p init;");
}

Test(operation, a_race_for_one_key_must_be_retried)
{
	SCOPED(operation, op);

	operation_begin(&op, repo, "loser", 0);
	set(repo, "a", 1);
	set(repo, "b", 1);
	set_elsewhere("b", 2);
	FAILS(ERR_RETRY, operation_commit(&op, &err));
	operation_release(&op);
	cr_assert(get("a") == 0 && get("b") == 2);
	expect_log("2u b;1p init;");
}

Test(operation, an_amendment_takes_its_place_unless_another_came)
{
	SCOPED(operation, op);

	operation_begin(&op, repo, "a", 0);
	for (uint64_t value = 1; value <= 4; value++) {
		if (value == 3)
			set_elsewhere("b", 1);
		set(repo, "a", value);
		OK(operation_commit(&op, &err));
	}
	cr_assert_eq(op.number, 2);
	expect_log("4p a;3u b;2u a;1p init;");
}

Test(operation, an_undo_that_changes_nothing_is_recorded_once)
{
	SCOPED(operation, op);

	operation_begin(&op, repo, "undo", 0);
	op.kind = OPERATION_UNDO;
	OK(operation_commit(&op, &err));
	OK(operation_commit(&op, &err));
	cr_assert_eq(repo->head.sequence, 2);
	expect_log("2U undo;1p init;");
}

Test(operation, a_torn_or_lost_head_loses_nothing)
{
	SCOPED(buffer, head);

	set_elsewhere("a", 1);
	OK(io_read_file(&head, &repo->directory, "head", &err));
	buffer_truncate(&head, TORN_SIZE);
	OK(io_replace_file(&repo->directory, "head", buffer_span(&head), IO_DISPOSABLE, &err));
	FAILS(ERR_DAMAGED, repository_check_head(repo, &err));
	reopen();
	cr_assert_eq(get("a"), 1);
	OK(repository_check_head(repo, &err));
	set_elsewhere("b", 1);
	OK(io_remove(&repo->directory, "head", &err));
	set_elsewhere("c", 1);
	expect_log("4u c;3u b;2u a;1p init;");
}

Test(operation, one_that_was_never_announced_is_adopted_once_its_writer_is_gone)
{
	SCOPED(buffer, head);
	SCOPED(file, lock);

	OK(io_read_file(&head, &repo->directory, "head", &err));
	set_elsewhere("a", 1);
	OK(io_replace_file(&repo->directory, "head", buffer_span(&head), IO_DISPOSABLE, &err));
	OK(io_open(&lock, &repo->directory, LOCK_NAME, IO_UPDATE, &err));
	OK(io_lock(&lock, &err));
	expect_log("1p init;");
	file_release(&lock);
	expect_log("2u a;1p init;");
	set_elsewhere("b", 1);
	expect_log("3u b;2u a;1p init;");
}

Test(operation, happens_exactly_if_it_says_so_whichever_call_fails)
{
	bool faulted = true;

	for (unsigned call = 1; faulted; call++) {
		SCOPED(operation, op);
		int status;

		operation_begin(&op, repo, "a", 0);
		set(repo, "a", call);
		calls_to_fault = call;
		status = operation_commit(&op, &err);
		faulted = calls_to_fault == 0;
		calls_to_fault = 0;
		cr_assert(faulted || status == STATUS_OK);
		operation_release(&op);
		set_elsewhere("b", call);
		reopen();
		cr_assert_eq(get("a") == call, status == STATUS_OK, "call %u", call);
	}
}

Test(operation, a_recorded_absence_is_not_damage)
{
	const struct id purged = { "purged" };
	const struct id lost = { "lost" };
	SCOPED(operation, op);
	SCOPED(buffer, bytes);

	operation_begin(&op, repo, "purge", 0);
	OK(absence_record(&repo->state, &purged, ABSENCE_PURGED, &err));
	OK(operation_commit(&op, &err));
	operation_release(&op);
	for (int opening = 0; opening < 2; opening++) {
		FAILS(ERR_ABSENT, store_read(&bytes, repo->store, &purged, OBJECT_BLOB, &err));
		cr_assert_not_null(strstr(err.message, "was purged"));
		FAILS(ERR_DAMAGED, store_read(&bytes, repo->store, &lost, OBJECT_BLOB, &err));
		reopen();
	}
}

/* Refers to `id` from the state, and runs gc. */
static int collect_with(const struct id *id)
{
	struct entry entry = { .kind = ENTRY_OBJECT, .content.id = *id };
	struct gc_totals totals;
	SCOPED(operation, op);

	operation_begin(&op, repo, "refer", 0);
	OK(state_set(&repo->state, "test", "object", &entry, &err));
	OK(operation_commit(&op, &err));
	operation_release(&op);
	operation_begin(&op, repo, "gc", 0);
	return gc_run(&totals, &op, (struct gc_options){ 0 }, &err);
}

Test(operation, gc_passes_over_what_is_absent_and_stops_at_what_is_lost)
{
	const struct id purged = { "purged" };
	const struct id lost = { "lost" };
	SCOPED(operation, op);

	operation_begin(&op, repo, "purge", 0);
	OK(absence_record(&repo->state, &purged, ABSENCE_PURGED, &err));
	OK(operation_commit(&op, &err));
	operation_release(&op);
	OK(collect_with(&purged));
	FAILS(ERR_DAMAGED, collect_with(&lost));
}
