#include "cmd/remote.h"

#include <inttypes.h>

#include "cmd/exchange.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "proto/depot/depot.h"

int remote_equip(struct remote *remote, struct invocation *run)
{
	/* The helper program runs only once the remote has been found to be git's. */
	if (!remote->kind && run->program->git)
		remote->kind = &remote_kind_git;
	TRY(remote_settle(remote, run->reporter, run->err));
	if (remote->kind == &remote_kind_git)
		TRY(invocation_require_git(run));
	remote->git = run->program->git;
	return STATUS_OK;
}

int remote_of_arguments(struct remote *remote, struct invocation *run)
{
	TRY(remote_find(remote, &run->arena, &run->repo->state, arg_or(run, 0, NULL), run->err));
	return remote_equip(remote, run);
}

int remote_require_desk(struct desk *desk, struct invocation *run, const char *remote,
			const char *name)
{
	TRY(remote_desk_read(desk, &run->repo->state, remote, name, run->err));
	if (desk->count)
		return STATUS_OK;
	error_record(run->err, ERR_NOT_FOUND, "%s has no desk named '%s'", remote, name);
	return error_hint(run->err, "'loam desk -r' lists those it has, and 'loam push' makes one");
}

void remote_warn_of_password(const struct remote *remote, struct invocation *run)
{
	if (*remote->url.password)
		report_notice(
			run->reporter,
			"the password in the URL is not kept: give it to one of git's credential helpers, or for loam set LOAM_TOKEN");
}

void remote_json(struct output *out, const struct remote *remote, const struct exchange *report)
{
	json_text(out, "remote", remote->name);
	json_text(out, "url", remote->url.text);
	json_number(out, "commits", report->totals.commits);
	exchange_json(out, report);
}

void remote_report(struct invocation *run, const struct remote *remote,
		   const struct exchange *report, const char *verb, const char *preposition)
{
	uint64_t commits = report->totals.commits;
	struct output *out = run->out;

	if (run->json) {
		json_begin(out, NULL);
		remote_json(out, remote, report);
		json_end(out);
	} else if (commits) {
		output_line(out, "%s %" PRIu64 " new commit%s %s %s.", verb, commits,
			    plural(commits), preposition, remote->name);
	} else {
		output_line(out, "%s no commits %s %s%s.", verb, preposition, remote->name,
			    report->count ? "" : ": there is nothing new");
	}
	exchange_print(run, report);
}

static void print_remote(struct invocation *run, const char *lead, const char *name,
			 const char *url)
{
	if (!run->json) {
		output_text(run->out, "%s", lead);
		output_styled(run->out, STYLE_NAME, "%s", name);
		output_line(run->out, "%s%s", *lead ? ", at " : "\t", url);
		return;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "name", name);
	json_text(run->out, "url", url);
	json_end(run->out);
}

static int run_list(struct invocation *run)
{
	SCOPED(strings, names);
	SCOPED(buffer, url);

	if (arg_count(run))
		return usage_error(run, "'remote' is followed by add, set-url or rm");
	TRY(remotes_list(&names, &run->arena, &run->repo->state, run->err));
	ARRAY_EACH(name, &names) {
		TRY(remote_read_url(&url, &run->repo->state, *name, run->err));
		print_remote(run, "", *name, buffer_text(&url));
	}
	return STATUS_OK;
}

/* `remote->trust` starts as what is known of it already. */
static int settle_trust(struct remote *remote, struct invocation *run)
{
	const char *name = option_value(run, "key");
	bool is_chosen = name || option_given(run, "plain");
	struct trust *trust = &remote->trust;
	const struct key *key;
	SCOPED(keyring, ring);
	int status;

	if (name && option_given(run, "plain"))
		return usage_error(run, "give --key or --plain, not both");
	if (remote->url.scheme != URL_STORE)
		return is_chosen
			       ? usage_error(
					 run,
					 "--key and --plain are for stores: s3://, store+file:// or store+https://")
			       : STATUS_OK;
	if (is_chosen)
		*trust = (struct trust){ name ? PROTECTION_SEALED : PROTECTION_PLAIN };
	if (name) {
		TRY(keyring_load(&ring, run->err));
		TRY(keyring_require(&key, &ring, name, run->err));
		memcpy(trust->key_name, key->name, sizeof(trust->key_name));
	}
	status = depot_inspect(trust, &remote->url, run->err);
	if (status == ERR_NOT_FOUND && trust->protection == PROTECTION_UNKNOWN) {
		error_record(run->err, ERR_USAGE,
			     "%s would be a new store: say whether to encrypt it",
			     remote->url.text);
		return error_hint(
			run->err,
			"give --key NAME, after 'loam key new NAME'; or --plain, for its keeper to read");
	}
	/* What it is held to is known, so it need not be within reach yet. */
	if (trust->protection != PROTECTION_UNKNOWN &&
	    (status == ERR_RETRY || status == ERR_SYSTEM))
		report_notice(run->reporter, "%s", run->err->message);
	else
		TRY(status_allow(status, ERR_NOT_FOUND));
	return STATUS_OK;
}

static int keep_trust(struct invocation *run, const struct remote *remote)
{
	return trust_write(&run->repo->state, remote->name,
			   remote->url.scheme == URL_STORE ? &remote->trust : NULL, run->err);
}

static int run_add(struct invocation *run)
{
	struct remote remote;

	TRY(remote_describe(&remote, &run->arena, arg(run, 0), arg(run, 1), run->err));
	TRY(remote_add(&run->repo->state, &remote, run->err));
	TRY(settle_trust(&remote, run));
	TRY(keep_trust(run, &remote));
	remote_warn_of_password(&remote, run);
	print_remote(run, "Added the remote ", remote.name, remote.url.text);
	return STATUS_OK;
}

static int run_set_url(struct invocation *run)
{
	struct remote remote;
	SCOPED(buffer, old);

	TRY(remote_read_url(&old, &run->repo->state, arg(run, 0), run->err));
	TRY(remote_describe(&remote, &run->arena, arg(run, 0), arg(run, 1), run->err));
	TRY(trust_read(&remote.trust, &run->repo->state, remote.name, run->err));
	TRY(settle_trust(&remote, run));
	TRY(keep_trust(run, &remote));
	remote_warn_of_password(&remote, run);
	print_remote(run, "Moved the remote ", remote.name, remote.url.text);
	return remote_write_url(&run->repo->state, remote.name, remote.url.text, run->err);
}

static int run_rm(struct invocation *run)
{
	SCOPED(buffer, url);

	TRY(remote_read_url(&url, &run->repo->state, arg(run, 0), run->err));
	if (span_is(buffer_span(&run->repo->absences.lazy_source), arg(run, 0))) {
		error_record(run->err, ERR_REFUSED, "this clone is lazy, and its files are at %s",
			     arg(run, 0));
		return error_hint(
			run->err,
			"fetch them all with 'loam fetch --complete', or name another place with 'loam remote set-url'");
	}
	print_remote(run, "Removed the remote ", arg(run, 0), buffer_text(&url));
	if (!run->json)
		output_line(run->out, UNDO_ADVICE);
	return remote_forget(&run->repo->state, arg(run, 0), run->err);
}

#define REMOTE_COMMAND(full_name, function, count)                                     \
	.name = (full_name), .run = (function), .least_arguments = (count),            \
	.most_arguments = (count), .group = GROUP_SHARE, .needs = NEED_LONG_OPERATION, \
	.flags = COMMAND_JSON

static const struct option_spec store_options[] = {
	{ "key", 0, "KEY", "encrypt a new store with this key" },
	{ "plain", 0, NULL, "leave a new store for its keeper to read" },
	{ 0 },
};

static const struct command subcommand_add = {
	REMOTE_COMMAND("remote add", run_add, 2),
	.summary = "give another repository a name",
	.usage = "NAME URL [--key KEY | --plain]",
	.options = store_options,
};

static const struct command subcommand_set_url = {
	REMOTE_COMMAND("remote set-url", run_set_url, 2),
	.summary = "change a remote's URL, and keep its desks",
	.usage = "REMOTE URL [--key KEY | --plain]",
	.options = store_options,
};

static const struct command subcommand_rm = {
	REMOTE_COMMAND("remote rm", run_rm, 1),
	.summary = "forget a remote and its desks",
	.usage = "REMOTE",
};

static const struct option_spec list_options[] = {
	{ "verbose", 'v', NULL, "accepted, as in git", OPTION_HIDDEN },
	{ 0 },
};

static const struct command subcommand_list = {
	.name = "remote list",
	.summary = "list the remotes",
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_list,
};

const struct command command_remote = {
	.name = "remote",
	.summary = "list, add or remove other repositories",
	.group = GROUP_SHARE,
	.options = list_options,
	.subcommands = (const struct command *const[]){ &subcommand_list, &subcommand_add,
							&subcommand_set_url, &subcommand_rm, NULL },
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_list,
};
