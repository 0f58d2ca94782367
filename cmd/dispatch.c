/* From a command line to an exit code. */
#include "cmd/dispatch.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "cmd/settings.h"
#include "cmd/trim.h"
#include "cmd/ui/child.h"
#include "cmd/ui/console.h"
#include "cmd/ui/pager.h"
#include "cmd/usage.h"

enum exit_code {
	EXIT_DONE = 0,
	EXIT_NO = 1,
	EXIT_USAGE = 2,
	EXIT_FAILED = 3,
	EXIT_RETRY = 4,
	EXIT_DAMAGED = 5,
	EXIT_UNSURE = 6,
	EXIT_PIPE_CLOSED = 128 + SIGPIPE, /* as the shell shows a death by that signal */
};

/* Memory that goes back to the kernel must be faulted in and cleared again. */
#define KEPT_BLOCK_SIZE (4 * MIB)
#define KEPT_HEAP_SIZE (16 * MIB)

enum {
	WANTED_DESCRIPTORS = 16384
};

int exit_code_of(int status)
{
	switch (status) {
	case STATUS_OK:
		return EXIT_DONE;
	case ERR_NO:
		return EXIT_NO;
	case ERR_USAGE:
		return EXIT_USAGE;
	case ERR_RETRY:
		return EXIT_RETRY;
	case ERR_DAMAGED:
		return EXIT_DAMAGED;
	case ERR_UNSURE:
		return EXIT_UNSURE;
	default:
		return EXIT_FAILED;
	}
}

static void prepare_process(void)
{
	struct rlimit files;

	/* Else a pack could get a closed stream's number, and have messages written into it. */
	for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
		if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDWR) != stream)
			_exit(EXIT_FAILED);
	/* Both become failed writes, which can be reported and cleaned up after. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	mallopt(M_MMAP_THRESHOLD, KEPT_BLOCK_SIZE);
	mallopt(M_TRIM_THRESHOLD, KEPT_HEAP_SIZE);
	if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur < WANTED_DESCRIPTORS) {
		files.rlim_cur = MIN(files.rlim_max, WANTED_DESCRIPTORS);
		setrlimit(RLIMIT_NOFILE, &files);
	}
}

/* The first word that is not one of the options that may come before a command's name. */
static char **skip_leading_options(char **words)
{
	for (; *words && (*words)[0] == '-' && strcmp(*words, "--") != 0; words++)
		if (words[1] && (strcmp(*words, "-C") == 0 || strcmp(*words, "--directory") == 0 ||
				 strcmp(*words, "-R") == 0 || strcmp(*words, "--remote") == 0))
			words++;
	return words;
}

/* Finds the command, and leaves in `rest` every word but its name, and then NULL. */
static int choose_command(struct strings *rest, struct invocation *run, char **words)
{
	char **name = skip_leading_options(words);
	char **subname = *name ? skip_leading_options(name + 1) : name;
	const char *chosen = *name ? *name : "help";
	const struct command *subcommand = NULL;
	char **wrapped;

	if (!*name && *words && strcmp(name[-1], "--version") == 0) {
		chosen = "version";
		name--;
	}
	TRY(command_find(&run->command, run->program, chosen, run->err));
	if (*subname)
		subcommand = command_find_subcommand(run->command, *subname);
	if (subcommand)
		run->command = subcommand;
	run->storage->words = name;
	wrapped =
		subcommand && subcommand->wraps_command ? skip_leading_options(subname + 1) : NULL;
	for (; *words; words++) {
		if (words == wrapped && strcmp(*words, "--") != 0)
			TRY(ARRAY_PUSH(rest, "--", run->err));
		if (words != name && !(subcommand && words == subname))
			TRY(ARRAY_PUSH(rest, *words, run->err));
	}
	return ARRAY_PUSH(rest, NULL, run->err);
}

int dispatch_parse(struct invocation *run, char **words)
{
	SCOPED(strings, rest);
	const char *advice;
	int status;

	TRY(choose_command(&rest, run, words));
	status = arguments_parse(&run->arguments, (char *const *)rest.items,
				 command_options(run->command).items, run->err);
	if (status != ERR_USAGE)
		return status;
	advice = git_habit_advice(run->command->name, run->arguments.unknown);
	if (advice)
		return error_hint(run->err, "%s", advice);
	return run->err->hint[0] ? ERR_USAGE
				 : error_hint(run->err, "'loam help %s' lists its options",
					      run->command->name);
}

static int check_argument_count(struct invocation *run)
{
	const struct command *command = run->command;

	if (arg_count(run) < command->least_arguments)
		return usage_error(run, "'%s' needs %s", command->name,
				   arg_count(run) ? "another argument" : "an argument");
	if (arg_count(run) > command->most_arguments)
		return usage_error(run, "'%s' does not expect the argument '%s'", command->name,
				   arg(run, command->most_arguments));
	return STATUS_OK;
}

static int check_remote(struct invocation *run)
{
	if (!option_given(run, "remote") || (run->command->flags & COMMAND_REMOTE))
		return STATUS_OK;
	error_record(run->err, ERR_USAGE, "'%s' does not work with -R", run->command->name);
	return error_hint(
		run->err,
		"-R is for the commands that need no working directory; 'loam clone --lazy URL' makes a repository to work in");
}

static int change_directory(struct invocation *run)
{
	struct file *origin = &run->storage->origin;

	ARRAY_EACH(given, &run->arguments.options) {
		if (given->spec->letter != 'C' || !*given->value)
			continue;
		/* A helper program needs the way back, if there is one. */
		if (!origin->path && access(".", R_OK) == 0)
			TRY(status_allow(io_open(origin, NULL, ".", IO_DIRECTORY, run->err),
					 ERR_NOT_FOUND));
		if (chdir(given->value) != 0)
			return error_system(run->err, errno, "cannot change to '%s'", given->value);
	}
	return STATUS_OK;
}

static int choose_color(struct invocation *run, struct console *console)
{
	const char *asked = option_given(run, "no-color") ? "never" : option_value(run, "color");
	bool capable = run->out->terminal && terminal_is_capable(STDOUT_FILENO);
	size_t choice = COLOR_AUTO;

	if (asked && settings_parse_choice(&choice, "ui.color", *asked ? asked : "always",
					   run->err) != STATUS_OK)
		return usage_error(run, "--color is always, never or auto, not '%s'", asked);
	if (!asked && environment_value("NO_COLOR"))
		choice = COLOR_NEVER;
	else if (!asked && run->out->terminal && settings_choice(&choice, run, "ui.color"))
		choice = COLOR_AUTO;
	run->out->color =
		!run->json && (choice == COLOR_ALWAYS || (choice == COLOR_AUTO && capable));
	console->out.color = choice != COLOR_NEVER && console->out.terminal;
	return STATUS_OK;
}

static const char *choose_pager(struct invocation *run)
{
	const char *pager = getenv("LOAM_PAGER");

	if (!run->out->terminal || !(run->command->flags & COMMAND_PAGED) ||
	    option_given(run, "no-pager"))
		return NULL;
	if (!pager)
		pager = settings_program(run, "ui.pager");
	if (!pager)
		pager = getenv("PAGER");
	if (!pager && terminal_is_capable(STDOUT_FILENO) && program_is_installed("less"))
		pager = "less -FRX";
	return pager && *pager && strcmp(pager, "cat") != 0 ? pager : NULL;
}

int dispatch_prepare(struct invocation *run)
{
	TRY(check_argument_count(run));
	TRY(check_remote(run));
	TRY(namespace_rewrite(run));
	TRY(change_directory(run));
	return invocation_prepare(run, run->command->needs);
}

static int run_command_line(struct invocation *run, struct console *console, char **words)
{
	bool named;

	TRY(dispatch_parse(run, words));
	named = *run->storage->words != NULL;
	if (named && option_given(run, "help")) {
		command_describe(run->out, run->command);
		return STATUS_OK;
	}
	run->json = option_given(run, "json");
	TRY(dispatch_prepare(run));
	TRY(choose_color(run, console));
	run->out->pager = choose_pager(run);
	TRY(run->command->run(run));
	return invocation_finish(run);
}

/* Writes what is left of the output and any error, and gives the exit code. */
static int conclude(struct invocation *run, struct console *console, int status)
{
	bool changed = run->storage->finished;
	struct error write_error;
	bool written = true;
	bool paged;

	if (status == STATUS_OK || !run->out->held)
		written = output_flush(run->out, &write_error) == STATUS_OK;
	paged = pager_finish();
	if (status != STATUS_OK && run->out->failure == EPIPE && run->err->system_code == EPIPE)
		return paged ? EXIT_DONE : EXIT_PIPE_CLOSED;
	if (status != STATUS_OK) {
		console_error(console, run->err);
		return exit_code_of(status);
	}
	if (written || run->out->failure == EPIPE)
		return exit_code_of(run->verdict);
	/* Failure would say that nothing changed. */
	if (changed)
		error_record_hint(&write_error, "the command itself succeeded");
	console_error(console, &write_error);
	return changed ? exit_code_of(run->verdict) : EXIT_FAILED;
}

int program_run(const struct program *program, int argc, char **argv)
{
	struct invocation_storage storage = { .argv = argv };
	struct error err = { 0 };
	SCOPED(console, console);
	SCOPED(output, out);
	struct invocation run = {
		.program = program,
		.out = &out,
		.err = &err,
		.reporter = &console.reporter,
		.storage = &storage,
	};
	struct trim trim;
	int status;
	int code;

	prepare_process();
	console_open(&console);
	console.out.color = console.out.terminal && !environment_value("NO_COLOR");
	out.descriptor = STDOUT_FILENO;
	out.terminal = isatty(STDOUT_FILENO);
	status = run_command_line(&run, &console, argv + (argc > 0));
	trim = trim_plan(&run);
	/* No lock may be held while someone reads in the pager. */
	invocation_close(&run);
	report_progress_end(run.reporter);
	code = conclude(&run, &console, status);
	trim_perform(&trim, run.reporter);
	invocation_release(&run);
	return code;
}
