#include "cmd/table.h"
#include "cmd/view/files.h"

static int run_ls(struct invocation *run)
{
	struct listing_style style = { .recursive = option_given(run, "recursive"),
				       .detailed = option_given(run, "long") };
	SCOPED(location, location);

	TRY(location_resolve(&location, run->repo, arg_or(run, 0, "@"), run->err));
	return show_listing(run, &location, style);
}

const struct command command_ls = {
	.name = "ls",
	.summary = "list the files of a revision",
	.usage = "[-r] [-l] [REV[:DIR]]",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "recursive", 'r', NULL, "list every file below, and no directories" },
			{ "long", 'l', NULL, "add each entry's kind, id and size" },
			{ 0 },
		},
	.most_arguments = 1,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_ls,
};
