#include "cmd/table.h"

static int run_init(struct invocation *run)
{
	const char *directory = arg_or(run, 0, ".");
	bool bare = option_given(run, "bare");
	SCOPED(buffer, path);

	if (!*directory)
		return usage_error(run, "an empty string is not a directory");
	TRY(repository_create(directory, bare, run->err));
	TRY(io_real_path(&path, directory, run->err));
	if (run->json) {
		json_begin(run->out, NULL);
		json_text(run->out, "path", buffer_text(&path));
		json_bool(run->out, "bare", bare);
		json_end(run->out);
		return STATUS_OK;
	}
	output_line(run->out, "Made %s repository in %s, with the desk " FIRST_DESK ".",
		    bare ? "a bare" : "a", output_quote(run->out, buffer_text(&path)));
	return STATUS_OK;
}

static const struct option_spec init_options[] = {
	{ "bare", 0, NULL, "make one with no working files" },
	{ 0 },
};

const struct command command_init = {
	.name = "init",
	.summary = "make a repository",
	.usage = "[--bare] [DIR]",
	.group = GROUP_START,
	.options = init_options,
	.most_arguments = 1,
	.flags = COMMAND_JSON,
	.run = run_init,
};
