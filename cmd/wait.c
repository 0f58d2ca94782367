/*
 * Waits for revisions. The alarm is set before each look, so no change is missed. Between looks no
 * repository is open, and so no pack is held.
 */
#include <inttypes.h>
#include <math.h>

#include "cmd/table.h"
#include "core/base/date.h"
#include "core/history/remotes.h"
#include "core/history/revision.h"
#include "proto/peer/client.h"

#define SECONDS_LIMIT 1e12

/* One argument, and how far along its desk the wait has come. */
struct subject {
	const char *name; /* REV */
	const char *path; /* from the root; "" for all */
	bool was_missing;
	bool has_begun;
	struct revision last;
};

struct waiter {
	struct invocation *run;
	ARRAY_FIELDS(struct subject);
	bool wants_next;
	bool follows;
	bool is_done;
	int64_t deadline;
	int64_t alarm;	  /* when a time that was asked for comes */
	const char *lack; /* the argument that is not there yet */
	struct file watch;
	struct remote own_peer;
	const struct remote *peer;
	uint64_t digest;
};

static void waiter_release(struct waiter *waiter)
{
	free(waiter->items);
	file_release(&waiter->watch);
	remote_release(&waiter->own_peer);
}

/* Such as `main` or `main@`, which is another revision each time that the desk moves. */
static bool names_head(const struct subject *subject)
{
	return strcmp(subject->name, subject->last.desk) == 0 ||
	       span_ends_with(span_of(subject->name), SPAN_LITERAL("@"));
}

static int announce(struct waiter *waiter, const struct revision *revision)
{
	struct invocation *run = waiter->run;

	if (run->json) {
		json_begin(run->out, NULL);
		json_text(run->out, "desk", revision->desk);
		json_ordinal(run->out, "rev", revision->number);
		json_id(run->out, "id", &revision->commit);
		json_end(run->out);
	} else if (revision->number) {
		output_line(run->out, "%s@%" PRIu64, revision->desk, revision->number);
	} else {
		output_line(run->out, "%s", id_hex(&revision->commit).text);
	}
	return output_flush(run->out, run->err);
}

static int differs_at(bool *differs, struct invocation *run, const struct id *before,
		      const struct id *after, const char *path)
{
	struct store *store = run->repo->store;
	struct entry data[2] = { 0 };
	struct id children[2];

	TRY(tree_find_directory(&children[0], store, before, path, run->err));
	TRY(tree_find_directory(&children[1], store, after, path, run->err));
	if (*path) {
		TRY(tree_find(&data[0], store, before, path, run->err));
		TRY(tree_find(&data[1], store, after, path, run->err));
	}
	*differs = !id_equal(&children[0], &children[1]) || !entry_equal(&data[0], &data[1]);
	return STATUS_OK;
}

static void set_alarm(struct waiter *waiter, const char *name)
{
	const char *sign = strrchr(name, '@');
	int64_t now = date_now();
	int64_t time;

	if (sign && date_parse_moment(&time, span_of(sign + 1), now) && time > now)
		waiter->alarm = MIN(waiter->alarm,
				    deadline_in((uint64_t)(time - now) * MILLISECONDS_A_SECOND));
}

static int number_revision(struct revision *revision, struct invocation *run)
{
	OWNED(desk_index, index);
	struct desk desk;

	if (revision->number || id_is_zero(&revision->commit))
		return STATUS_OK;
	TRY(desk_read_any(&desk, &run->repo->state, revision->desk, run->err));
	TRY(desk_index_open(&index, run->repo->store, &desk, run->err));
	return desk_index_find(&revision->number, index, &revision->commit, run->err);
}

/* Sets `last`, if the revision exists by now. */
static int find(bool *found, struct waiter *waiter, struct subject *subject)
{
	struct invocation *run = waiter->run;
	int status = revision_resolve_or_start(&subject->last, run->repo, subject->name, run->err);

	*found = status == STATUS_OK;
	if (status != ERR_RETRY && status != ERR_NOT_FOUND)
		return status != STATUS_OK ? status : number_revision(&subject->last, run);
	if (status == ERR_NOT_FOUND && !subject->was_missing)
		report_notice(run->reporter, "%s; waiting for it", run->err->message);
	subject->was_missing = true;
	set_alarm(waiter, subject->name);
	return STATUS_OK;
}

static int look_for_all(struct waiter *waiter)
{
	struct invocation *run = waiter->run;

	ARRAY_EACH(subject, waiter) {
		bool found;

		waiter->lack = arg(run, (size_t)(subject - waiter->items));
		TRY(find(&found, waiter, subject));
		if (!found || id_is_zero(&subject->last.commit))
			return STATUS_OK;
		TRY(tree_has(&found, run->repo->store, &subject->last.tree, subject->path,
			     run->err));
		if (!found && !names_head(subject))
			return error_set(run->err, ERR_NOT_FOUND, "'%s' is not in %s",
					 subject->path, subject->name);
		if (!found)
			return STATUS_OK;
	}
	waiter->is_done = true;
	ARRAY_EACH(subject, waiter)
		TRY(announce(waiter, &subject->last));
	return STATUS_OK;
}

static int read_revision(struct revision *revision, struct invocation *run, const struct desk *desk,
			 uint64_t number)
{
	struct numbered found = { 0 };

	if (number)
		TRY(desk_revision(&found, run->repo->store, desk, number, run->err));
	revision->number = number;
	revision->commit = found.commit;
	return commit_read_tree(&revision->tree, run->repo->store, &found.commit, run->err);
}

/* Puts the subject just before the first revision that counts. */
static int begin(struct waiter *waiter, struct subject *subject)
{
	struct invocation *run = waiter->run;
	struct revision *last = &subject->last;
	struct desk desk;

	TRY(find(&subject->has_begun, waiter, subject));
	if (!subject->has_begun)
		return STATUS_OK;
	if (!last->number && (!id_is_zero(&last->commit) || !id_is_zero(&last->tree))) {
		error_record(run->err, ERR_REFUSED, "'%s' is no numbered revision of %s",
			     subject->name, last->desk);
		return error_hint(run->err, "name it by its desk, as in main@12 or main@v1.0");
	}
	TRY(desk_read_any(&desk, &run->repo->state, last->desk, run->err));
	if (subject->was_missing && names_head(subject))
		return read_revision(last, run, &desk, 0);
	if (waiter->wants_next || !last->number)
		return STATUS_OK;
	return read_revision(last, run, &desk, last->number - 1);
}

/* The revision after the subject's last; or the head, if that last one was undone or amended. */
static int find_next(bool *found, struct revision *next, struct invocation *run,
		     const struct subject *subject)
{
	const struct revision *last = &subject->last;
	struct desk desk;

	TRY(desk_read_any(&desk, &run->repo->state, last->desk, run->err));
	*found = !id_equal(&desk.head, &last->commit);
	if (!*found)
		return STATUS_OK;
	*next = *last;
	TRY(read_revision(next, run, &desk, MIN(last->number, desk.count)));
	if (!id_equal(&next->commit, &last->commit))
		return read_revision(next, run, &desk, desk.count);
	return read_revision(next, run, &desk, last->number + 1);
}

/* Moves on by one revision each subject that stands where `leader` does. */
static int step(bool *moved, struct waiter *waiter, const struct subject *leader)
{
	const struct revision from = leader->last;
	struct revision next;
	bool counts = false;

	TRY(find_next(moved, &next, waiter->run, leader));
	ARRAY_EACH(subject, waiter) {
		if (!*moved || !subject->has_begun || subject->last.number != from.number ||
		    strcmp(subject->last.desk, from.desk) != 0)
			continue;
		counts = counts || !*subject->path;
		if (!counts)
			TRY(differs_at(&counts, waiter->run, &subject->last.tree, &next.tree,
				       subject->path));
		subject->last = next;
	}
	if (!counts || !next.number)
		return STATUS_OK;
	waiter->is_done = !waiter->follows;
	return announce(waiter, &next);
}

static bool is_hindmost(const struct waiter *waiter, const struct subject *subject)
{
	ARRAY_EACH(other, waiter)
		if (other->has_begun && other->last.number < subject->last.number &&
		    strcmp(other->last.desk, subject->last.desk) == 0)
			return false;
	return subject->has_begun;
}

static int look_for_changes(struct waiter *waiter)
{
	bool any_moved = true;

	ARRAY_EACH(subject, waiter)
		if (!subject->has_begun)
			TRY(begin(waiter, subject));
	while (any_moved) {
		any_moved = false;
		ARRAY_EACH(subject, waiter) {
			bool moved = false;

			if (!waiter->is_done && is_hindmost(waiter, subject))
				TRY(step(&moved, waiter, subject));
			any_moved = any_moved || moved;
		}
	}
	return STATUS_OK;
}

static int look(struct waiter *waiter)
{
	struct invocation *run = waiter->run;
	const struct remote_reader *reader;

	TRY(invocation_prepare(run, NEED_REPOSITORY));
	reader = &run->repo->remote_reader;
	if (waiter->peer)
		TRY(status_allow(reader->inquire(waiter->items[0].name, INQUIRE_REMOTE,
						 reader->context, run->err),
				 ERR_NO));
	waiter->alarm = NO_DEADLINE;
	return waiter->wants_next || waiter->follows ? look_for_changes(waiter)
						     : look_for_all(waiter);
}

static int await(struct waiter *waiter, int milliseconds)
{
	if (waiter->peer)
		return peer_await_news(&waiter->digest, waiter->peer, milliseconds,
				       waiter->run->err);
	io_await_change(&waiter->watch, milliseconds);
	return STATUS_OK;
}

/* The peer whose desk the name is on, or NULL. */
static int find_remote_name(const char **remote, struct invocation *run, const char *name)
{
	struct span first = { name, strcspn(name, "/@") };
	const char *desk_name = arena_copy(&run->arena, (struct span){ name, strcspn(name, "@") });
	SCOPED(remote, found);
	struct desk desk;

	*remote = arena_copy(&run->arena, first);
	TRY(ALLOCATED(*remote && desk_name, run->err));
	if (name[first.size] != '/' ||
	    desk_read(&desk, &run->repo->state, desk_name, run->err) == STATUS_OK ||
	    remote_find(&found, &run->arena, &run->repo->state, *remote, run->err) != STATUS_OK)
		*remote = NULL;
	return STATUS_OK;
}

static int choose_alarm(struct waiter *waiter)
{
	struct invocation *run = waiter->run;
	const char *first = NULL;

	TRY(invocation_peer(&waiter->peer, run));
	if (waiter->peer)
		return STATUS_OK;
	TRY(invocation_prepare(run, NEED_REPOSITORY));
	ARRAY_EACH(subject, waiter) {
		const char *remote;

		TRY(find_remote_name(&remote, run, subject->name));
		if (subject == waiter->items)
			first = remote;
		if (!span_equal(span_of(first), span_of(remote)))
			return usage_error(run, "one wait is on the desks of one repository");
	}
	if (!first)
		return io_watch(&waiter->watch, &run->repo->directory, run->err);
	waiter->peer = &waiter->own_peer;
	TRY(remote_find(&waiter->own_peer, &run->arena, &run->repo->state, first, run->err));
	return remote_require_peer(&waiter->own_peer, run->reporter, run->err);
}

static int add_subject(struct waiter *waiter, const char *typed)
{
	struct invocation *run = waiter->run;
	const char *colon = revision_find_colon(typed);
	struct span name = { typed, colon ? (size_t)(colon - typed) : strlen(typed) };
	struct subject subject = { colon == typed ? "@" : arena_copy(&run->arena, name) };
	SCOPED(buffer, path);

	if (colon)
		TRY(path_resolve(&path, "", colon + 1 + strspn(colon + 1, "/"), run->err));
	subject.path = arena_copy(&run->arena, buffer_span(&path));
	TRY(ALLOCATED(subject.name && subject.path, run->err));
	return ARRAY_PUSH(waiter, subject, run->err);
}

static int read_timeout(int64_t *deadline, struct invocation *run)
{
	const char *text = option_value(run, "timeout");
	double seconds;
	char *end;

	*deadline = NO_DEADLINE;
	if (!text)
		return STATUS_OK;
	seconds = strtod(text, &end);
	if (end == text || *end || isnan(seconds) || seconds < 0)
		return usage_error(run, "--timeout needs a number of seconds, not '%s'", text);
	*deadline = deadline_in((uint64_t)(MIN(seconds, SECONDS_LIMIT) * MILLISECONDS_A_SECOND));
	return STATUS_OK;
}

static int run_wait(struct invocation *run)
{
	SCOPED(waiter, waiter);

	waiter = (struct waiter){ run, .wants_next = option_given(run, "next"),
				  .follows = option_given(run, "follow") };
	TRY(read_timeout(&waiter.deadline, run));
	for (size_t i = 0; i < arg_count(run); i++)
		TRY(add_subject(&waiter, arg(run, i)));
	TRY(choose_alarm(&waiter));
	for (int pause = 0;; pause = deadline_left(MIN(waiter.deadline, waiter.alarm))) {
		invocation_close(run);
		TRY(await(&waiter, pause));
		TRY(look(&waiter));
		if (waiter.is_done)
			return STATUS_OK;
		if (!deadline_left(waiter.deadline))
			return error_set(run->err, ERR_RETRY, "timed out, waiting for %s",
					 waiter.lack ? waiter.lack : "a change");
	}
}

static const struct option_spec wait_options[] = {
	{ "next", 0, NULL, "wait until one of the paths changes after REV" },
	{ "follow", 'f', NULL, "print each revision from there on, and never end" },
	{ "timeout", 't', "SECONDS", "exit 4 after this long" },
	{ 0 },
};

const struct command command_wait = {
	.name = "wait",
	.summary = "wait until a revision exists, or a path changes",
	.usage = "[--next] [--follow] [--timeout SECONDS] REV[:PATH]...",
	.group = GROUP_SCRIPTS,
	.options = wait_options,
	.least_arguments = 1,
	.most_arguments = ANY_NUMBER,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_wait,
};
