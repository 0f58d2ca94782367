#include "cmd/table.h"
#include "cmd/usage.h"

/* With its blank lines and the prompt after it, this must fit 24 lines of 80 columns. */
static const char first_steps[] =
	"loam keeps every version of your files.\n"
	"\n"
	"  loam init                  start keeping this directory\n"
	"  loam status                see which files changed; 'loam diff' shows how\n"
	"  loam commit -m MESSAGE     save all changes as the next revision\n"
	"  loam log                   list the revisions; 'loam show @3' shows one\n"
	"\n"
	"  loam undo                  take back the last command; 'loam redo' repeats it\n"
	"  loam restore PATH          put a file back as it was committed\n"
	"  loam track PATH            list a file's versions; 'loam undo PATH' steps back\n"
	"\n"
	"  loam desk new NAME         start a separate line of work (a branch)\n"
	"  loam switch NAME           go to another desk; 'loam desk' lists them\n"
	"  loam merge NAME            bring another desk's work into this one\n"
	"  loam label NAME            give this revision a name (a tag)\n"
	"\n"
	"There is no staging area: every file that is not ignored is in the next commit.\n"
	"List what to ignore in .loamignore or .gitignore.\n"
	"\n"
	"'loam help COMMAND' explains a command, and 'loam help --all' lists them all.\n"
	"'man loam-tutorial' walks through a first project.\n";

/* The manual's pages that are about no one command. */
static const struct guide {
	const char *name;
	const char *summary;
} guides[] = {
	{ "tutorial", "a first project, step by step" },
	{ "git", "for people who come from git, or work beside it" },
	{ "hosting", "running a hub for a team" },
	{ "pipelines", "scripts and CI, with no working directory" },
	{ "stores", "storage that you need not trust" },
	{ "store", "the files of a store, byte by byte" },
	{ "classes", "encrypting chosen paths" },
	{ "protocol", "how loam repositories talk to each other" },
	{ "recovery", "getting things back" },
	{ "revisions", "how to name a revision" },
	{ "ignore", "the rules that keep files out of commits" },
	{ "marks", "how each type of file is compared and merged" },
	{ "format", "what a repository holds, byte by byte" },
	{ "performance", "speed, memory and size beside git" },
	{ "limits", "how large, long and deep things may be" },
	{ "hacking", "a map of the code" },
};

static const char *const group_titles[GROUP_LIMIT] = {
	[GROUP_START] = "Start",
	[GROUP_CHANGE] = "Change files",
	[GROUP_LOOK] = "Look at files and history",
	[GROUP_DESKS] = "Work on several desks",
	[GROUP_BACK] = "Go back",
	[GROUP_SHARE] = "Share",
	[GROUP_SCRIPTS] = "Script, with no working directory",
	[GROUP_TOOLS] = "Tools",
};

static void list_command(struct invocation *run, const struct command *command)
{
	if (!run->json) {
		output_line(run->out, "  %-12s %s", command->name, command->summary);
		return;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "name", command->name);
	json_text(run->out, "summary", command->summary);
	json_end(run->out);
}

static void list_guide(struct output *out, const struct guide *guide)
{
	output_line(out, "  man loam-%-12s %s", guide->name, guide->summary);
}

static void list_guides(struct output *out)
{
	output_newline(out);
	output_styled(out, STYLE_HEADING, "Guides");
	output_newline(out);
	for (size_t i = 0; i < COUNT_OF(guides); i++)
		list_guide(out, &guides[i]);
}

static void list_commands(struct invocation *run)
{
	if (!run->json)
		output_line(run->out, "usage: loam [-C DIR] [--color=WHEN] [--no-pager] COMMAND");
	for (size_t group = 0; group < GROUP_LIMIT; group++) {
		if (!run->json) {
			output_newline(run->out);
			output_styled(run->out, STYLE_HEADING, "%s", group_titles[group]);
			output_newline(run->out);
		}
		for (const struct command *const *each = run->program->commands; *each; each++)
			if ((*each)->group == group)
				list_command(run, *each);
	}
	if (!run->json)
		list_guides(run->out);
}

static int explain_command(struct invocation *run)
{
	const struct command *command;

	TRY(command_find(&command, run->program, arg(run, 0), run->err));
	if (arg_count(run) > 1)
		command = command_find_subcommand(command, arg(run, 1));
	if (!command)
		return error_set(run->err, ERR_USAGE, "'%s %s' is not a loam command", arg(run, 0),
				 arg(run, 1));
	if (run->json)
		list_command(run, command);
	else
		command_describe(run->out, command);
	return STATUS_OK;
}

static int run_help(struct invocation *run)
{
	for (size_t i = 0; !run->json && i < COUNT_OF(guides); i++) {
		if (strcmp(arg(run, 0), guides[i].name) == 0) {
			output_line(run->out, "That is in the manual:");
			list_guide(run->out, &guides[i]);
			return STATUS_OK;
		}
	}
	if (arg_count(run))
		return explain_command(run);
	if (run->json || option_given(run, "all"))
		list_commands(run);
	else
		output_bytes(run->out, span_of(first_steps));
	return STATUS_OK;
}

static const struct option_spec help_options[] = {
	{ "all", 'a', NULL, "list every command" },
	{ 0 },
};

const struct command command_help = {
	.name = "help",
	.summary = "explain a command, or list them",
	.usage = "[--all | COMMAND]",
	.group = GROUP_TOOLS,
	.options = help_options,
	.most_arguments = 2,
	.flags = COMMAND_JSON,
	.run = run_help,
};
