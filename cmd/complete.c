/* What may come next on a command line, for the shells' scripts in contrib/completion. */
#include "cmd/dispatch.h"
#include "cmd/table.h"
#include "cmd/usage.h"
#include "core/history/discovery.h"
#include "core/history/label.h"
#include "core/history/remotes.h"

/* What the words before the one being typed have settled. */
struct completion {
	struct invocation *run;
	struct span typed;
	struct span kept; /* of that: the part before what is being offered */
	const struct command *command;
	const struct option_spec *awaited; /* whose value it is, or NULL */
	size_t arguments;
	bool has_dashes;
	const char *directory;
};

/* A name that a shell could mistake is left for the user to type. */
static void offer(const struct completion *completion, const char *prefix, const char *word,
		  const char *about)
{
	struct invocation *run = completion->run;
	const char *whole =
		arena_printf(&run->arena, "%.*s%s%s", SPAN_FORMAT(completion->kept), prefix, word);

	if (!whole || !span_starts_with(span_of(whole), completion->typed) ||
	    output_shell_quote(run->out, whole) != whole)
		return;
	if (!run->json) {
		output_line(run->out, "%s\t%s", whole, about);
		return;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "word", whole);
	json_text(run->out, "about", about);
	json_end(run->out);
}

static struct option_tables options_of(const struct completion *completion)
{
	return command_options(completion->command ? completion->command : &command_version);
}

/* NULL unless the word is an option that takes the next for its value. */
static const struct option_spec *find_awaiting(const struct completion *completion,
					       const char *word)
{
	struct option_tables tables = options_of(completion);

	for (const struct option_spec *const *table = tables.items; *table; table++)
		for (const struct option_spec *spec = *table; spec->name; spec++)
			if (spec->value && !(spec->flags & OPTION_VALUE_OPTIONAL) &&
			    (word[1] == '-' ? strcmp(word + 2, spec->name) == 0
					    : spec->letter && word[1] == spec->letter && !word[2]))
				return spec;
	return NULL;
}

static int take_word(struct completion *completion, const char *word)
{
	struct invocation *run = completion->run;
	const struct command *subcommand = NULL;

	if (completion->awaited) {
		if (completion->awaited->letter == 'C')
			completion->directory = word;
		completion->awaited = NULL;
	} else if (word[0] == '-' && !completion->has_dashes) {
		completion->has_dashes = strcmp(word, "--") == 0;
		completion->awaited = find_awaiting(completion, word);
	} else if (!completion->command) {
		return command_find(&completion->command, run->program, word, run->err);
	} else {
		if (!completion->arguments)
			subcommand = command_find_subcommand(completion->command, word);
		completion->arguments += !subcommand;
		completion->command = subcommand ? subcommand : completion->command;
	}
	return STATUS_OK;
}

static void offer_options(const struct completion *completion)
{
	struct option_tables tables = options_of(completion);

	for (const struct option_spec *const *table = tables.items; *table; table++)
		for (const struct option_spec *spec = *table; spec->name; spec++)
			offer(completion, "--", spec->name, spec->help);
}

static void offer_commands(const struct completion *completion, const struct command *const *each)
{
	for (; each && *each; each++) {
		const char *space = strrchr((*each)->name, ' ');

		offer(completion, "", space ? space + 1 : (*each)->name, (*each)->summary);
	}
}

struct naming {
	const struct completion *completion;
	const char *about;
};

static int offer_key(const char *key, const struct entry *entry UNUSED, void *context,
		     struct error *err)
{
	const struct naming *naming = context;
	struct span rest = span_of(key);
	SCOPED(buffer, name);

	/* After a colon comes a label's owner. */
	TRY(buffer_set(&name, span_cut(&rest, ':'), err));
	offer(naming->completion, "", buffer_text(&name), naming->about);
	return STATUS_OK;
}

static int offer_area(const struct completion *completion, const struct repository *repo,
		      const char *area, const char *about)
{
	return state_walk(&repo->state, area, offer_key, &(struct naming){ completion, about },
			  completion->run->err);
}

/* The forms in a command's usage, or an option's value, say what it takes. */
static int offer_names(struct completion *completion, const char *takes)
{
	const char *range = strstr(completion->typed.data, "..");
	bool takes_revision = strstr(takes, "REV") != NULL;
	OWNED(repository, repo);

	if (!takes_revision && !strstr(takes, "DESK") && !strstr(takes, "REMOTE"))
		return STATUS_OK;
	TRY(repository_discover(&repo, completion->directory, completion->run->err));
	if (range && takes_revision)
		completion->kept =
			span_slice(completion->typed, 0,
				   (size_t)(range - completion->typed.data) + strspn(range, "."));
	if (strstr(takes, "REMOTE"))
		TRY(offer_area(completion, repo, REMOTE_AREA, "remote"));
	if (takes_revision || strstr(takes, "DESK"))
		TRY(offer_area(completion, repo, DESK_AREA, "desk"));
	if (takes_revision || strstr(takes, "REMOTE/DESK"))
		TRY(offer_area(completion, repo, REMOTE_DESK_AREA, "a remote's desk"));
	return takes_revision ? offer_area(completion, repo, LABEL_AREA, "label") : STATUS_OK;
}

static int complete(struct completion *completion)
{
	const struct command *command = completion->command;

	if (completion->awaited)
		return offer_names(completion, completion->awaited->value);
	if (completion->has_dashes)
		return STATUS_OK;
	if (span_starts_with(completion->typed, SPAN_LITERAL("-")))
		offer_options(completion);
	else if (!command || command == &command_help)
		offer_commands(completion, completion->run->program->commands);
	else if (command->subcommands && !completion->arguments)
		offer_commands(completion, command->subcommands);
	else if (command->usage)
		return offer_names(completion, command->usage);
	return STATUS_OK;
}

/* A line that makes no sense has no completions, which is no failure. */
static int run_complete(struct invocation *run)
{
	struct completion completion = { run, span_of(arg(run, arg_count(run) - 1)),
					 .directory = "." };
	int status = STATUS_OK;

	for (size_t i = 0; i + 1 < arg_count(run) && status == STATUS_OK; i++)
		status = take_word(&completion, arg(run, i));
	if (status == STATUS_OK)
		status = complete(&completion);
	return status == ERR_MEMORY ? status : STATUS_OK;
}

const struct command command_complete = {
	.name = "complete",
	.summary = "list what may come next, for a shell's completion",
	.usage = "-- WORD...",
	.group = GROUP_TOOLS,
	.least_arguments = 1,
	.most_arguments = ANY_NUMBER,
	.flags = COMMAND_JSON,
	.run = run_complete,
};
