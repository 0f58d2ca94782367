#include <unistd.h>

#include "cmd/direct.h"
#include "cmd/table.h"

#define HELD_SIZE_LIMIT MIB

/* What is to be put. */
struct input {
	struct file file; /* if one was named, or spooled */
	struct buffer held;
	struct span rest; /* of `held` */
};

static void input_release(struct input *input)
{
	file_release(&input->file);
	buffer_release(&input->held);
}

static int read_piece(struct buffer *piece, const struct file *from, struct error *err)
{
	size_t got = 0;

	buffer_clear(piece);
	TRY(ALLOCATED(buffer_extend(piece, HELD_SIZE_LIMIT), err));
	TRY(io_read(&got, from, piece->data, HELD_SIZE_LIMIT, err));
	buffer_truncate(piece, got);
	return STATUS_OK;
}

/* Copies the piece that is held, and all after it, to a file with no name. */
static int spool(struct file *copy, struct buffer *piece, const struct file *from,
		 struct error *err)
{
	TRY(io_create_nameless(copy, io_temporary_directory(), err));
	while (piece->size) {
		TRY(io_write(copy, buffer_span(piece), err));
		TRY(read_piece(piece, from, err));
	}
	return io_rewind(copy, err);
}

/* Servers and proxies give up on a silent client, so a slow job's output is gathered first. */
static int gather(struct write_request *request, struct input *input, struct error *err)
{
	const struct file *from = request->context;
	struct stat status;
	SCOPED(file, copy);

	TRY(io_stat_file(&status, from, err));
	if (S_ISREG(status.st_mode))
		return STATUS_OK;
	TRY(read_piece(&input->held, from, err));
	if (input->held.size < HELD_SIZE_LIMIT) {
		input->rest = buffer_span(&input->held);
		request->read = content_source_span;
		request->context = &input->rest;
		return STATUS_OK;
	}
	TRY(spool(&copy, &input->held, from, err));
	file_release(&input->file);
	input->file = copy;
	copy = (struct file){ 0 };
	request->context = &input->file;
	return STATUS_OK;
}

static int run_put(struct invocation *run)
{
	struct write_request request = { option_given(run, "append") ? WRITE_APPEND : WRITE_PUT,
					 .flags = option_given(run, "both") ? WRITE_BOTH : 0,
					 .kind = option_given(run, "executable") ? ENTRY_EXECUTABLE
										 : ENTRY_NONE,
					 .read = content_source_file };
	bool is_piped = strcmp(arg_or(run, 1, "-"), "-") == 0;
	char name[] = "standard input";
	struct file standard = { name, STDIN_FILENO };
	SCOPED(input, input);

	TRY(direct_split(&request.target, &request.path, run, arg(run, 0)));
	if (is_piped && span_is(span_of(option_value(run, "file")), "-"))
		return usage_error(run,
				   "standard input cannot give both the message and the content");
	if (!is_piped)
		TRY(io_open(&input.file, NULL, arg(run, 1), IO_READ, run->err));
	request.context = is_piped ? &standard : &input.file;
	if (is_piped && run->input) {
		request.read = content_source_span;
		request.context = run->input;
		return direct_run(run, &request);
	}
	if (is_piped && isatty(STDIN_FILENO))
		report_notice(run->reporter, "type the content, and end it with Ctrl-D");
	if (option_given(run, "remote"))
		TRY(gather(&request, &input, run->err));
	return direct_run(run, &request);
}

static const struct option_spec put_options[] = {
	{ "append", 'a', NULL, "add to the file's end, making it if need be" },
	{ "both", 0, NULL, "let a path hold both data and children" },
	{ "executable", 'x', NULL, "make the file executable" },
	WRITE_OPTIONS,
	{ 0 },
};

const struct command command_put = {
	.name = "put",
	.summary = "commit one file, with no working directory",
	.usage = "[--append] [-m MSG] [--if REV] [--request ID] DESK:PATH [FILE]",
	.group = GROUP_SCRIPTS,
	.options = put_options,
	.least_arguments = 1,
	.most_arguments = 2,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_put,
};
