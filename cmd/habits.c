/* What people type because git taught them to, and what does that job here. */
#include "cmd/usage.h"

#define NO_STAGING "there is no staging area: 'loam commit' takes every change"

static const struct {
	const char *command;
	const char *options; /* separated by spaces; "" for the command itself */
	const char *advice;
} habits[] = {
	{ "branch", "",
	  "branches are desks: 'loam desk' lists them, 'loam desk new NAME' makes one" },
	{ "tag", "", "tags are labels: 'loam label' lists them, 'loam label NAME' makes one" },
	{ "checkout", "",
	  "'loam switch DESK' changes desk, 'loam desk new NAME' makes one, and 'loam restore PATH' puts files back" },
	{ "stash", "",
	  "'loam switch' carries edits along, and 'loam switch --park' leaves them with their desk" },
	{ "reset", "",
	  "'loam undo' takes back the last command, and 'loam restore PATH' drops edits" },
	{ "reflog", "", "'loam ops' lists what was done, and 'loam undo --to OP' goes back there" },
	{ "sparse-checkout", "", "'loam only' narrows and widens the working directory" },
	{ "daemon", "", "'loam serve' shares a repository" },
	{ "cherry-pick", "", "'loam pick REV' makes a commit's change again" },
	{ "merge", "--ff-only", "'loam merge --strategy fine' only moves forward" },
	{ "clone", "--depth --filter --sparse",
	  "'loam clone --lazy' fetches files when they are needed, and --only PATH checks out less" },
	{ "notes", "", "loam only carries git's notes: 'loam import' and 'loam export' keep them" },
	{ "fast-import", "", "'loam import GIT' brings in a git repository" },
	{ "fast-export", "", "'loam export GITDIR' writes a git repository" },
	{ "repack", "", "'loam gc' packs the repository anew" },
	{ "prune", "", "'loam gc' drops what nothing reaches" },
	{ "stage", "", NO_STAGING },
	{ "clean", "",
	  "'loam status' lists new files, and 'loam rm PATH' deletes them so that 'loam undo' works" },
	{ "rev-parse", "", "'loam id REV' prints an id" },
	{ "cat-file", "", "'loam cat REV:PATH' prints a file" },
	{ "ls-files", "", "'loam ls -r @' lists the committed files" },
	{ "ls-tree", "", "'loam ls REV' lists a revision's files" },
	{ "import", "--mirror --all --tags", "'loam import' takes every branch and tag" },
	{ "export", "--mirror --all --tags", "'loam export' writes every desk and label" },
	{ "add", "-A --all -u --update -p --patch", NO_STAGING },
	{ "commit", "-a --all", NO_STAGING ", so leave that option out" },

	{ "commit", "--author --date", "set LOAM_AUTHOR='Name <email>' or LOAM_DATE" },
	{ "diff", "--cached --staged",
	  "there is no staging area: 'loam diff' shows all that a commit would take" },
	{ "restore", "--staged -S",
	  "there is no staging area; 'loam rm --keep PATH' leaves a file out of commits" },
	{ "restore", "--source -s", "'loam restore --from REV PATH' takes files from a revision" },
	{ "rm", "--cached", "'loam rm --keep PATH' stops tracking a file and leaves it on disk" },
	{ "status", "-s --short --porcelain", "'loam status --json' is the form for scripts" },
	{ "switch", "-c --create -b", "'loam desk new NAME' makes a desk and switches to it" },
	{ "desk", "-d -D --delete", "'loam desk rm NAME' removes a desk" },
	{ "desk", "-m -M --move", "'loam desk mv OLD NEW' renames a desk" },
	{ "push", "-f --force --force-with-lease",
	  "'loam push --replace' rewrites a branch, unless it has moved since the last fetch" },
	{ "push", "--tags --follow-tags", "'loam push' always sends the desk's labels" },
	{ "fetch", "-p --prune --tags", "'loam fetch' always prunes, and takes every tag" },
	{ "merge", "--continue",
	  "'loam resolve PATH' settles a conflict, and 'loam commit' ends the merge" },
};

static bool lists_option(const char *options, struct span option)
{
	struct span rest = span_of(options);

	if (!rest.size)
		return !option.size;
	while (rest.size)
		if (span_equal(span_from(span_cut(&rest, ' '), 1), option))
			return true;
	return false;
}

const char *git_habit_advice(const char *command, struct span option)
{
	for (size_t i = 0; i < COUNT_OF(habits); i++)
		if (strcmp(habits[i].command, command) == 0 &&
		    lists_option(habits[i].options, option))
			return habits[i].advice;
	return NULL;
}
