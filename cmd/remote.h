/* What the commands that reach a remote share. */
#pragma once

#include "cmd/command.h"
#include "proto/remote.h"

/* Gives the remote what its kind needs. This may start the command afresh, in a helper program. */
MUST_CHECK int remote_equip(struct remote *remote, struct invocation *run);
/* Finds and equips the one that the first argument names, or else the usual one. */
MUST_CHECK int remote_of_arguments(struct remote *remote, struct invocation *run);
/* Reads a remote's desk, which must have a commit. */
MUST_CHECK int remote_require_desk(struct desk *desk, struct invocation *run, const char *remote,
				   const char *name);
/* Says that a password in the URL will be forgotten, if it has one. */
void remote_warn_of_password(const struct remote *remote, struct invocation *run);
/* The members "remote", "url", "commits" and "refs". */
void remote_json(struct output *out, const struct remote *remote, const struct exchange *report);
/* The whole report, such as "Fetched 2 new commits from origin." Sets the verdict. */
void remote_report(struct invocation *run, const struct remote *remote,
		   const struct exchange *report, const char *verb, const char *preposition);
