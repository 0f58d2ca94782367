/* What the files of the dispatcher share. Commands need none of it. */
#pragma once

#include "cmd/command.h"
#include "core/base/config.h"
#include "core/base/git_settings.h"
#include "proto/peer/supply.h"
#include "proto/remote.h"

/* What an invocation's pointers point to. */
struct invocation_storage {
	char *const *argv;
	struct file origin; /* the directory that the command started in, once -C has left it */
	char *const *words; /* the command line, from the command's name on */
	struct buffer command_line;
	struct workspace work;
	struct operation op;
	struct session session;
	struct supply *supply;
	struct remote peer;
	struct arena peer_names;
	bool shares_peer; /* the stand-in for -R reads through `peer` too */
	bool finished;	  /* the operation has been committed */

	struct config config;
	size_t user_setting_count; /* the first in `config` */
	bool has_user_config;
	bool has_repository_config;
	struct git_settings git;
	bool has_git_settings;
	struct buffer directory; /* the current one, once a path needed it */
};

/* Sets the command and its arguments, which borrow `words`. Those end with NULL. */
MUST_CHECK int dispatch_parse(struct invocation *run, char **words);
/* Checks the arguments, and prepares what the command needs. */
MUST_CHECK int dispatch_prepare(struct invocation *run);
int exit_code_of(int status);
/* Closes the invocation, and frees all that it owns. */
void invocation_release(struct invocation *run);

/* Turns each argument of the form /~REMOTE/DESK/CASE/PATH into the usual spelling. */
MUST_CHECK int namespace_rewrite(struct invocation *run);
/* Opens the stand-in for the repository that -R names. */
MUST_CHECK int namespace_open_remote(struct invocation *run, const char *url);
MUST_CHECK int invocation_git_settings(const struct git_settings **git, struct invocation *run);
/* LOAM_DATE, or now. Sets only the time and the zone. */
MUST_CHECK int invocation_time(struct signature *when, struct invocation *run);

enum {
	OPTION_TABLE_LIMIT = 4
};

/* The command's own options and the dispatcher's, ending with NULL. */
struct option_tables {
	const struct option_spec *items[OPTION_TABLE_LIMIT];
};

struct option_tables command_options(const struct command *command);
