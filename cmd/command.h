/*
 * What a command is, and what it is given.
 *
 * A command is one file that defines `const struct command command_NAME`, and one line in
 * cmd/table.h. The dispatcher parses its options, prepares what `needs` asks for, runs it, and
 * commits its operation. What a command that changes things prints is held back until then, so
 * it is never told that something happened which did not.
 *
 *	static int run_label(struct invocation *run)
 *	{
 *		...
 *		TRY(label_create(&run->repo->state, &label, run->err));
 *		output_line(run->out, "Labelled %s.", arg(run, 0));
 *		return STATUS_OK;
 *	}
 */
#pragma once

#include "cmd/ui/json.h"
#include "cmd/ui/options.h"
#include "core/history/commit.h"
#include "core/work/session.h"

struct config;
struct foreign_driver;
struct invocation;
struct remote;

/* Each but the first includes NEED_REPOSITORY. */
enum need {
	NEED_NOTHING,
	NEED_REPOSITORY,      /* `repo` */
	NEED_WORKSPACE,	      /* `work`, settled; refuses a bare repository */
	NEED_OPERATION,	      /* `op`, holding the writers' lock */
	NEED_LONG_OPERATION,  /* `op`, which takes that lock only to commit */
	NEED_SESSION,	      /* `work`, `session` and its `op`; refuses a bare repository */
	NEED_SESSION_OR_BARE, /* a session, or in a bare repository an operation */
	NEED_SESSION_TO_UNDO, /* the same, begun with SESSION_AS_IT_IS */
};

enum command_flag {
	COMMAND_JSON = 1 << 0,	   /* takes --json */
	COMMAND_PAGED = 1 << 1,	   /* its output goes through the pager on a terminal */
	COMMAND_LOCAL = 1 << 2,	   /* it never fetches what is missing */
	COMMAND_REMOTE = 1 << 3,   /* takes -R */
	COMMAND_ONE_NAME = 1 << 4, /* only its first argument may be a name such as /~/main */
	COMMAND_BATCH = 1 << 5,	   /* may be a request of `batch`; reads `input`, not stdin */
};

/* The headings of `loam help --all`, in order. */
enum command_group {
	GROUP_START,
	GROUP_CHANGE,
	GROUP_LOOK,
	GROUP_DESKS,
	GROUP_BACK,
	GROUP_SHARE,
	GROUP_SCRIPTS,
	GROUP_TOOLS,
	GROUP_LIMIT
};

#define ANY_NUMBER SIZE_MAX

struct command {
	const char *name;    /* a subcommand's is whole: "desk new" */
	const char *summary; /* lower case, no full stop, under 60 columns */
	const char *usage;   /* what follows the name; one line for each form */
	enum command_group group;
	const struct option_spec *options;	  /* ends with a zeroed one; may be NULL */
	const struct command *const *subcommands; /* ends with NULL; may be NULL */
	size_t least_arguments;
	size_t most_arguments;
	bool wraps_command; /* so the words from its first argument on are no options of loam's */
	enum need needs;
	unsigned flags;
	int (*run)(struct invocation *run);
};

/* An executable's commands. */
struct program {
	const struct command *const *commands; /* ends with NULL */
	const struct mark_set *marks;
	foreign_id_finder *find_foreign_id;
	const struct foreign_driver *git; /* only in the helper program that links libgit2 */
};

/* The dispatcher owns all of it. What was not asked for is NULL. */
struct invocation {
	const struct program *program;
	const struct command *command;
	struct arguments arguments;
	struct output *out;
	struct error *err;
	const struct reporter *reporter; /* notices and progress, on standard error */
	bool json;
	struct arena arena; /* lasts as long as the command */
	/*
	 * The status to exit with, silently, when the command returns STATUS_OK and its operation
	 * commits: ERR_NO for a conflicted merge, or for differences under --exit-code.
	 */
	enum status verdict;
	/* What stands for standard input, when that carries something else; or NULL. */
	struct span *input;

	struct repository *repo;
	struct workspace *work;
	struct operation *op;
	struct session *session;

	struct invocation_storage *storage;
};

/* Runs a command line, and returns the exit code. */
int program_run(const struct program *program, int argc, char **argv);

/* For a command whose needs depend on its arguments. Needs may only grow. */
MUST_CHECK int invocation_prepare(struct invocation *run, enum need needs);
/*
 * Makes sure of `run->program->git`, by starting the command afresh in the helper program if this
 * is not it. So call it before reading input, printing or changing anything.
 */
MUST_CHECK int invocation_require_git(struct invocation *run);
/* Gives the open repository its hooks. Call it again once the repository has become lazy. */
MUST_CHECK int invocation_equip(struct invocation *run);
/* The peer that -R names, ready for requests, or NULL without -R. It lasts through a close. */
MUST_CHECK int invocation_peer(const struct remote **peer, struct invocation *run);
/* Commits the operation now, for a command with something to do afterwards. */
MUST_CHECK int invocation_finish(struct invocation *run);
/* Abandons the operation unless it was finished. The repository stays open, and another may begin.
 */
void invocation_end_operation(struct invocation *run);
/* Says that something has changed for good, so that a failure to print is no failure. */
void invocation_note_change(struct invocation *run);
/* Abandons what was not finished, and lets go of all that was prepared, so that it can be anew. */
void invocation_close(struct invocation *run);

/* The user's settings, and the repository's if one is open. Read when first asked for. */
MUST_CHECK int invocation_config(const struct config **config, struct invocation *run);
/* Who is acting, and when. The spans last as long as the command. */
MUST_CHECK int invocation_author(struct signature *author, struct invocation *run);
/*
 * The message that `--message` (repeated: paragraphs) or `--file` gives, ending in a newline.
 * It is empty if neither was given. The command's options must include MESSAGE_OPTIONS.
 */
MUST_CHECK int invocation_message(struct buffer *message, struct invocation *run);

#define MESSAGE_OPTIONS                                                             \
	{ "message", 'm', "MSG", "use this message; repeat for more paragraphs" },  \
	{                                                                           \
		"file", 'F', "FILE", "read the message from a file, or - for stdin" \
	}

/* A path as the user typed it, made into one from the root. It lasts as long as the command. */
MUST_CHECK int invocation_path(const char **path, struct invocation *run, const char *typed);
/* Appends the same for each argument from number `first` on. In a session, they must be held. */
MUST_CHECK int invocation_paths(struct strings *paths, struct invocation *run, size_t first);
/* ERR_USAGE, with the command's usage as the hint. */
int usage_error(struct invocation *run, const char *format, ...) PRINTF_LIKE(2);

/* Arguments are what is not an option, counted from 0, on both sides of `--`. */
static inline size_t arg_count(const struct invocation *run)
{
	return run->arguments.words.count;
}

/* How many came before `--`: all of them, if there was none. */
static inline size_t arg_count_before_dashes(const struct invocation *run)
{
	return run->arguments.has_dashes ? run->arguments.before_dashes : arg_count(run);
}

static inline const char *arg_or(const struct invocation *run, size_t index, const char *fallback)
{
	return index < arg_count(run) ? run->arguments.words.items[index] : fallback;
}

static inline const char *arg(const struct invocation *run, size_t index)
{
	return arg_or(run, index, "");
}

/* Options are asked for by their long name. The last value given wins; NULL if there was none. */
static inline const char *option_value(const struct invocation *run, const char *name)
{
	return arguments_value(&run->arguments, name);
}

static inline bool option_given(const struct invocation *run, const char *name)
{
	return option_value(run, name) != NULL;
}

/* Leaves `number` alone if the option was not given. */
MUST_CHECK int option_number(uint64_t *number, struct invocation *run, const char *name);
