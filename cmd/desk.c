#include "cmd/report.h"
#include "cmd/table.h"
#include "core/history/heads.h"
#include "core/work/switching.h"

struct desk_listing {
	struct invocation *run;
	struct position position;
	bool remote;
};

static int list_desk(const char *name, const struct desk *desk, void *context, struct error *err)
{
	const struct desk_listing *listing = context;
	bool current = !listing->remote && strcmp(name, listing->position.desk) == 0;
	struct store *store = listing->run->repo->store;
	struct output *out = listing->run->out;
	SCOPED(commit, head);

	if (listing->run->json) {
		json_begin(out, NULL);
		json_text(out, "name", name);
		json_number(out, "rev", desk->count);
		json_id(out, "id", &desk->head);
		json_bool(out, "current", current);
		if (listing->remote)
			json_bool(out, "remote", true);
		json_end(out);
		return output_check(out, err);
	}
	output_text(out, "%c ", current ? '*' : ' ');
	report_revision(out, name, desk->count, &desk->head);
	if (desk->count) {
		TRY(commit_read(&head, store, &desk->head, err));
		output_text(out, " %.*s", SPAN_FORMAT(message_subject(head.message)));
	}
	output_newline(out);
	return output_check(out, err);
}

static int run_list(struct invocation *run)
{
	struct desk_listing listing = { .run = run };

	TRY(position_read(&listing.position, &run->repo->state, run->err));
	if (option_given(run, "all") || !option_given(run, "remotes"))
		TRY(desk_walk(&run->repo->state, list_desk, &listing, run->err));
	listing.remote = option_given(run, "all") || option_given(run, "remotes");
	if (!listing.remote)
		return STATUS_OK;
	return desk_walk_area(&run->repo->state, REMOTE_DESK_AREA, list_desk, &listing, run->err);
}

static int run_desk(struct invocation *run)
{
	if (!arg_count(run))
		return run_list(run);
	error_record(run->err, ERR_USAGE, "'desk %s' is not a loam command", arg(run, 0));
	return error_hint(
		run->err,
		"'desk' is followed by new, switch, rm or mv: 'loam desk new %s' makes a desk",
		output_shell_quote(run->out, arg(run, 0)));
}

static int run_new(struct invocation *run)
{
	struct state *state = &run->repo->state;
	bool stay = option_given(run, "stay") || !run->session;
	const char *name = arg(run, 0);
	struct signature author;
	struct revision start;
	struct desk desk;

	TRY(invocation_author(&author, run));
	TRY(revision_resolve(&start, run->repo, arg_or(run, 1, "@"), run->err));
	TRY(desk_start(&desk, run->repo, name, &start, &author, run->err));
	TRY(desk_create(state, name, &desk, run->err));
	if (!stay)
		TRY(work_switch(run->session, name, run->err));
	return report_desk(run, name, "Made the desk ", stay ? "." : " and switched to it.");
}

static int run_switch(struct invocation *run)
{
	struct state *state = &run->repo->state;
	const char *name = arg(run, 0);
	struct position position;
	SCOPED(buffer, remote);

	TRY(position_read(&position, state, run->err));
	TRY(desk_take_from_remote(&remote, state, name, run->err));
	if (remote.size && !run->json)
		output_line(run->out, "Made the desk %s from %s/%s.", name, remote.data, name);
	if (!run->session) {
		TRY(position_write(state, name, &position.commit, run->err));
		return report_desk(run, name, "The default desk is now ", ".");
	}
	TRY((option_given(run, "park") ? work_park_and_switch : work_switch)(run->session, name,
									     run->err));
	return report_desk(run, name, strcmp(position.desk, name) ? "Switched to " : "Already on ",
			   ".");
}

static int run_rm(struct invocation *run)
{
	TRY(report_desk(run, arg(run, 0), "Removed the desk ", ". " UNDO_ADVICE));
	return desk_delete(&run->repo->state, arg(run, 0), run->err);
}

static int run_mv(struct invocation *run)
{
	const char *lead = arena_printf(&run->arena, "The desk %s is now ", arg(run, 0));

	TRY(ALLOCATED(lead, run->err));
	TRY(desk_rename(&run->repo->state, arg(run, 0), arg(run, 1), run->err));
	return report_desk(run, arg(run, 1), lead, ".");
}

#define DESK_COMMAND(full_name, function, least, most)                                 \
	.name = (full_name), .run = (function), .least_arguments = (least),            \
	.most_arguments = (most), .group = GROUP_DESKS, .needs = NEED_SESSION_OR_BARE, \
	.flags = COMMAND_JSON | COMMAND_BATCH

static const struct option_spec desk_new_options[] = {
	{ "stay", 0, NULL, "do not switch to it" },
	{ 0 },
};

static const struct command desk_new = {
	DESK_COMMAND("desk new", run_new, 1, 2),
	.summary = "make a desk at a revision, and switch to it",
	.usage = "[--stay] NAME [REV]",
	.options = desk_new_options,
};

static const struct option_spec switch_options[] = {
	{ "park", 0, NULL, "leave your edits with this desk, until you return" },
	{ 0 },
};

static const struct command desk_switch = {
	DESK_COMMAND("desk switch", run_switch, 1, 1),
	.summary = "go to another desk, taking your edits along",
	.usage = "[--park] DESK",
	.options = switch_options,
};

static const struct command desk_rm = {
	DESK_COMMAND("desk rm", run_rm, 1, 1),
	.summary = "remove a desk",
	.usage = "DESK",
};

static const struct command desk_mv = {
	DESK_COMMAND("desk mv", run_mv, 2, 2),
	.summary = "rename a desk",
	.usage = "DESK NAME",
};

static const struct option_spec desk_list_options[] = {
	{ "remotes", 'r', NULL, "list the remotes' desks instead" },
	{ "all", 'a', NULL, "list the remotes' desks too" },
	{ 0 },
};

static const struct command desk_list = {
	.name = "desk list",
	.summary = "list the desks",
	.usage = "[-r | --all]",
	.options = desk_list_options,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_list,
};

const struct command command_desk = {
	.name = "desk",
	.summary = "list, make, remove or rename desks (branches)",
	.group = GROUP_DESKS,
	.options = desk_list_options,
	.subcommands = (const struct command *const[]){ &desk_list, &desk_new, &desk_switch,
							&desk_rm, &desk_mv, NULL },
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_desk,
};

const struct command command_switch = {
	DESK_COMMAND("switch", run_switch, 1, 1),
	.summary = "go to another desk, taking your edits along",
	.usage = "[--park] DESK",
	.options = switch_options,
};
