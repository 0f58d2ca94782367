/*
 * Runs many commands in one process, one after another, through an invocation of their own.
 *
 * A request sees all that was committed before it was sent, so the head is looked at once for each
 * read of the input. The repository stays open only while nothing changes it: to open it anew is
 * what lets go of deleted packs, and of whatever a failed write left in memory.
 */
#include <errno.h>
#include <inttypes.h>

#include "cmd/batch_lines.h"
#include "cmd/batch_reads.h"
#include "cmd/batch_request.h"
#include "cmd/dispatch.h"
#include "cmd/table.h"
#include "core/base/parallel.h"
#include "core/history/head.h"

#define REPLY_LIMIT (64 * MIB)
#define KEPT_BUFFER_SIZE (4 * MIB)

enum {
	/* After so long with no request, nothing is kept open that gc might wish to free. */
	IDLE_MILLISECONDS = 1000
};

/* Must stay in place once opened. */
struct batch {
	struct invocation *outer;
	struct invocation run;
	struct invocation_storage storage;
	struct output captured;
	struct error failure;
	struct batch_lines lines;

	struct reporter reporter;
	pthread_mutex_t mutex; /* guards the notices */
	struct strings notices;
	struct arena notice_texts;
};

static void batch_release(struct batch *batch)
{
	invocation_release(&batch->run);
	output_release(&batch->captured);
	batch_lines_release(&batch->lines);
	strings_release(&batch->notices);
	arena_release(&batch->notice_texts);
}

/* With no memory for it, a notice is lost. */
static void keep_notice(const char *text, void *context)
{
	struct batch *batch = context;
	HOLD(&batch->mutex);
	const char *copy = arena_copy(&batch->notice_texts, span_of(text));
	struct error ignored;
	UNUSED int status = copy ? ARRAY_PUSH(&batch->notices, copy, &ignored) : ERR_MEMORY;
}

static void batch_open(struct batch *batch, struct invocation *outer)
{
	*batch = (struct batch){
		.outer = outer,
		.run = { .program = outer->program,
			 .command = outer->command,
			 .out = &batch->captured,
			 .err = &batch->failure,
			 .reporter = &batch->reporter,
			 .storage = &batch->storage },
		.storage = { .shares_peer = true },
		.captured = { .descriptor = -1, .capture_limit = REPLY_LIMIT },
		.reporter = { .notice = keep_notice, .context = batch },
		.mutex = PTHREAD_MUTEX_INITIALIZER,
	};
}

static int inherit_remote(struct batch *batch)
{
	ARRAY_EACH(given, &batch->outer->arguments.options)
		if (given->spec->letter == 'R')
			TRY(ARRAY_PUSH(&batch->run.arguments.options, *given, &batch->failure));
	return STATUS_OK;
}

static void close_repository(struct batch *batch)
{
	invocation_close(&batch->run);
	config_release(&batch->storage.config);
	batch->storage.config = (struct config){ 0 };
	batch->storage.has_user_config = false;
	batch->storage.has_repository_config = false;
}

static void close_if_moved(struct batch *batch)
{
	const struct repository *repo = batch->run.repo;
	struct operation_stamp head;
	struct error ignored;

	if (repo && (head_read(&head, &repo->directory, &ignored) != STATUS_OK ||
		     !id_equal(&head.id, &repo->head.id)))
		close_repository(batch);
}

static int check_request(struct invocation *run, const struct batch_request *request)
{
	if (!(run->command->flags & COMMAND_BATCH)) {
		error_record(run->err, ERR_USAGE, "'%s' does not work in a batch",
			     run->command->name);
		return error_hint(run->err, "'man loam-batch' lists the commands that do");
	}
	if (option_given(run, "directory") || option_given(run, "remote") ||
	    option_given(run, "help")) {
		error_record(run->err, ERR_USAGE, "a request cannot have -C, -R or --help");
		return error_hint(run->err, "give -C or -R to 'loam batch' itself");
	}
	if (run->command == &command_wait && option_given(run, "follow") &&
	    !option_given(run, "timeout"))
		return usage_error(run, "in a batch, --follow needs --timeout");
	/* A forgotten member must not empty a file. */
	if (run->command == &command_put && !request->has_input &&
	    strcmp(arg_or(run, 1, "-"), "-") == 0) {
		error_record(run->err, ERR_USAGE, "there is nothing to put");
		return error_hint(run->err, "give the content as \"input\" or \"input_base64\"");
	}
	return STATUS_OK;
}

static int run_request(struct batch *batch, struct batch_request *request, struct batch_line line)
{
	struct invocation *run = &batch->run;

	if (line.is_too_long) {
		error_record(run->err, ERR_USAGE, "line %" PRIu64 " is longer than %d MiB",
			     batch->lines.number, (int)(BATCH_LINE_LIMIT / MIB));
		return error_hint(run->err, "name a file for 'put' to read, or append in parts");
	}
	if (batch_request_parse(request, line.text, run->err) != STATUS_OK)
		return error_context(run->err, "line %" PRIu64, batch->lines.number);
	*run->input = buffer_span(&request->input);
	TRY(dispatch_parse(run, (char **)request->words.items));
	TRY(check_request(run, request));
	TRY(inherit_remote(batch));
	run->json = run->command->flags & COMMAND_JSON;
	/* These may block, and the replies so far must not wait for them. */
	if (run->command->needs != NEED_REPOSITORY)
		TRY(output_flush(batch->outer->out, run->err));
	TRY(dispatch_prepare(run));
	TRY(run->command->run(run));
	TRY(output_flush(run->out, run->err));
	return invocation_finish(run);
}

/* A failure may have cut the last line short. */
static void write_results(struct output *out, struct span lines)
{
	json_begin_array(out, "results");
	while (span_contains(lines, '\n'))
		json_verbatim(out, NULL, span_cut(&lines, '\n'));
	json_end_array(out);
}

static void write_error(struct output *out, const struct error *error)
{
	json_begin(out, "error");
	json_text(out, "message", error->message);
	json_text(out, "hint", error->hint[0] ? error->hint : NULL);
	json_end(out);
}

static void write_reply(struct batch *batch, struct span id, int status)
{
	const struct output *captured = &batch->captured;
	struct output *out = batch->outer->out;
	bool is_void = status != STATUS_OK && (captured->held || captured->failure);

	batch_begin_reply(out, id, status == STATUS_OK ? (int)batch->run.verdict : status);
	if (batch->run.json)
		write_results(out, is_void ? SPAN_LITERAL("") : buffer_span(&captured->pending));
	else if (status == STATUS_OK)
		json_content(out, "content", buffer_span(&captured->pending));
	if (batch->notices.count)
		json_texts(out, "notices", batch->notices.items, batch->notices.count);
	if (status != STATUS_OK)
		write_error(out, &batch->failure);
	json_end(out);
}

/* What fetches on demand gathers packs, and remembers what the peer said. */
static bool may_stay_open(const struct batch *batch, int status)
{
	const struct invocation *run = &batch->run;

	return run->repo && !run->work && !run->out->held && !store_can_fetch(run->repo->store) &&
	       status != ERR_DAMAGED && status != ERR_SYSTEM && status != ERR_MEMORY;
}

static void forget_request(struct batch *batch)
{
	struct invocation *run = &batch->run;
	struct output *captured = &batch->captured;

	arguments_release(&run->arguments);
	arena_release(&run->arena);
	run->arguments = (struct arguments){ 0 };
	run->json = false;
	run->verdict = STATUS_OK;
	run->input = NULL;
	batch->storage.finished = false;
	batch->notices.count = 0;
	arena_release(&batch->notice_texts);
	buffer_clear(&captured->pending);
	if (captured->held || captured->failure || captured->json_depth ||
	    captured->pending.failed || captured->pending.capacity > KEPT_BUFFER_SIZE) {
		output_release(captured);
		*captured = (struct output){ .descriptor = -1, .capture_limit = REPLY_LIMIT };
	}
}

static int answer(struct batch *batch, struct batch_line line)
{
	struct invocation *outer = batch->outer;
	SCOPED(batch_request, request);
	struct span input;
	bool has_changed;
	int status;

	batch->run.input = &input;
	status = run_request(batch, &request, line);
	has_changed = batch->storage.finished;
	if (batch->captured.failure == EFBIG) {
		status = error_set(&batch->failure, ERR_REFUSED,
				   "the reply would be larger than %d MiB",
				   (int)(REPLY_LIMIT / MIB));
		error_record_hint(&batch->failure,
				  "ask for less at a time, as with 'cat --range' or 'log -n'");
	}
	/* No lock may be held while the reader is slow. */
	if (may_stay_open(batch, status))
		store_discard(batch->run.repo->store);
	else
		close_repository(batch);
	write_reply(batch, buffer_span(&request.id), status);
	forget_request(batch);
	return has_changed ? output_flush(outer->out, outer->err)
			   : output_check(outer->out, outer->err);
}

/* Answers the plain reads that come next, if any do. */
static int answer_reads(struct batch *batch)
{
	struct invocation *outer = batch->outer;
	SCOPED(batch_reads, reads);
	struct batch_line line;

	if (!option_given(outer, "remote"))
		TRY(batch_reads_prepare(&reads, &batch->run, &batch->lines, outer->err));
	for (size_t i = 0; i < reads.count && batch_lines_take(&line, &batch->lines); i++) {
		if (reads.items[i].reply.size)
			output_bytes(outer->out, buffer_span(&reads.items[i].reply));
		else
			TRY(answer(batch, line));
	}
	return output_check(outer->out, outer->err);
}

static int answer_all_held(struct batch *batch)
{
	for (;;) {
		uint64_t number = batch->lines.number;
		struct batch_line line;

		TRY(answer_reads(batch));
		if (batch->lines.number != number)
			continue;
		if (!batch_lines_take(&line, &batch->lines))
			return STATUS_OK;
		if (line.is_too_long || span_trim(line.text).size)
			TRY(answer(batch, line));
	}
}

static int await_requests(struct batch *batch)
{
	struct invocation *outer = batch->outer;

	TRY(output_flush(outer->out, outer->err));
	if (outer->out->pending.capacity > KEPT_BUFFER_SIZE)
		buffer_release(&outer->out->pending);
	if (batch->run.repo && !batch_lines_await(IDLE_MILLISECONDS))
		close_repository(batch);
	TRY(batch_lines_read(&batch->lines, outer->err));
	close_if_moved(batch);
	return STATUS_OK;
}

static int run_batch(struct invocation *run)
{
	SCOPED(batch, batch);

	batch_open(&batch, run);
	/* Says at once that there is no repository. A peer is left until a request needs it. */
	if (!option_given(run, "remote"))
		TRY(invocation_prepare(run, NEED_REPOSITORY));
	invocation_close(run);
	while (!batch.lines.has_ended) {
		TRY(await_requests(&batch));
		TRY(answer_all_held(&batch));
	}
	return output_flush(run->out, run->err);
}

const struct command command_batch = {
	.name = "batch",
	.summary = "answer many requests in one process, a JSON line each",
	.group = GROUP_SCRIPTS,
	.flags = COMMAND_JSON | COMMAND_REMOTE,
	.run = run_batch,
};
