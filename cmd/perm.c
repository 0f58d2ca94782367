#include "cmd/table.h"
#include "cmd/ui/json.h"
#include "core/base/path.h"
#include "core/history/access.h"
#include "core/history/desk.h"
#include "core/history/revision.h"
#include "core/history/tokens.h"

static void print_rule(struct invocation *run, const char *effect, const struct access_rule *rule)
{
	const char *action = access_action_names[rule->action];
	struct output *out = run->out;

	if (!run->json) {
		output_line(out, "%s %s %s %s%s%s", effect, action, rule->who, rule->desk,
			    *rule->path ? ":" : "", output_quote(out, rule->path));
		return;
	}
	json_begin(out, NULL);
	json_text(out, "effect", effect);
	json_text(out, "action", action);
	json_text(out, "who", rule->who);
	json_text(out, "desk", rule->desk);
	json_text(out, "path", rule->path);
	json_end(out);
}

static const char *effect_of(const struct access_rule *rule)
{
	return rule->allows ? "allow" : "deny";
}

static int run_list(struct invocation *run)
{
	SCOPED(access, access);

	if (arg_count(run))
		return usage_error(run, "'perm' is followed by allow, deny or rm");
	TRY(access_load(&access, &run->repo->state, run->err));
	ARRAY_EACH(rule, &access)
		print_rule(run, effect_of(rule), rule);
	return STATUS_OK;
}

static int parse_place(struct access_rule *rule, struct invocation *run)
{
	struct span rest = span_of(arg(run, 2));
	SCOPED(buffer, path);

	rule->desk = arena_copy(&run->arena, span_cut(&rest, ':'));
	TRY(ALLOCATED(rule->desk, run->err));
	TRY(path_resolve(&path, "", rest.size ? rest.data + strspn(rest.data, "/") : "", run->err));
	rule->path = arena_copy(&run->arena, buffer_span(&path));
	TRY(ALLOCATED(rule->path, run->err));
	return strcmp(rule->desk, ACCESS_ANY) == 0 ? STATUS_OK
						   : name_check(rule->desk, "desk", run->err);
}

/* A mistyped name must not leave a ban without effect. */
static int parse_rule(struct access_rule *rule, struct invocation *run)
{
	run->op->kind = OPERATION_PASSIVE;
	rule->who = arg(run, 1);
	while (rule->action < ACCESS_ACTION_LIMIT &&
	       strcmp(arg(run, 0), access_action_names[rule->action]) != 0)
		rule->action++;
	if (rule->action == ACCESS_ACTION_LIMIT)
		return usage_error(run, "a rule is about read or write, not '%s'", arg(run, 0));
	if (strcmp(rule->who, WHO_PUBLIC) == 0 && rule->action == ACCESS_WRITE)
		return usage_error(run, "writing always takes a token");
	if (strcmp(rule->who, ACCESS_ANY) != 0 && strcmp(rule->who, WHO_PUBLIC) != 0)
		TRY(token_require(&run->repo->state, rule->who, run->err));
	return parse_place(rule, run);
}

/* For all desks, it looks at the default one. */
static int warn_of_place(struct invocation *run, const struct access_rule *rule)
{
	bool is_any = strcmp(rule->desk, ACCESS_ANY) == 0;
	struct revision head;
	struct desk desk;
	bool has;

	if (!is_any && desk_read(&desk, &run->repo->state, rule->desk, run->err) != STATUS_OK) {
		report_notice(run->reporter, "there is no desk named '%s' yet", rule->desk);
		return status_allow(error_status(run->err), ERR_NOT_FOUND);
	}
	TRY(revision_resolve(&head, run->repo, is_any ? "@" : rule->desk, run->err));
	TRY(tree_has(&has, run->repo->store, &head.tree, rule->path, run->err));
	if (!has)
		report_notice(
			run->reporter,
			"%s has nothing at '%s' yet; a rule's path is taken as it is, with no wildcards",
			head.desk, rule->path);
	return STATUS_OK;
}

/* A rule that names a client wins over a ban for everybody, which is easily overlooked. */
static int warn_of_exceptions(struct invocation *run, const struct access_rule *ban)
{
	SCOPED(access, access);
	SCOPED(grants, grants);

	TRY(access_load(&access, &run->repo->state, run->err));
	ARRAY_EACH(rule, &access) {
		if (!rule->allows || rule->action != ban->action ||
		    (access.who && strcmp(access.who, rule->who) == 0))
			continue;
		access.who = rule->who;
		TRY(grants_find(&grants, &access, ban->action, ban->desk, run->err));
		if (grants_allow(&grants, ban->path))
			report_notice(run->reporter, "%s still may, by a rule that names it",
				      rule->who);
	}
	return STATUS_OK;
}

static int set_rule(struct invocation *run, bool allows)
{
	struct access_rule rule = { .desk = "", .path = "", .allows = allows };

	TRY(parse_rule(&rule, run));
	print_rule(run, effect_of(&rule), &rule);
	TRY(access_set(&run->repo->state, &rule, run->err));
	if (!allows && strcmp(rule.who, ACCESS_ANY) == 0)
		TRY(warn_of_exceptions(run, &rule));
	return status_allow(warn_of_place(run, &rule), ERR_ABSENT);
}

static int run_allow(struct invocation *run)
{
	return set_rule(run, true);
}

static int run_deny(struct invocation *run)
{
	return set_rule(run, false);
}

static int run_rm(struct invocation *run)
{
	struct access_rule rule = { .desk = "", .path = "" };

	TRY(parse_rule(&rule, run));
	print_rule(run, "removed", &rule);
	return access_unset(&run->repo->state, &rule, run->err);
}

#define PERM_COMMAND(full_name, function)                                                         \
	.name = (full_name), .run = (function), .usage = "read|write WHO DESK[:PATH]",            \
	.least_arguments = 3, .most_arguments = 3, .group = GROUP_SHARE, .needs = NEED_OPERATION, \
	.flags = COMMAND_JSON

static const struct command perm_allow = {
	PERM_COMMAND("perm allow", run_allow),
	.summary = "let a client read or write a desk or a path",
};

static const struct command perm_deny = {
	PERM_COMMAND("perm deny", run_deny),
	.summary = "keep a client from that",
};

static const struct command perm_rm = {
	PERM_COMMAND("perm rm", run_rm),
	.summary = "remove a rule",
};

const struct command command_perm = {
	.name = "perm",
	.summary = "list or set who may read and write what is served",
	.group = GROUP_SHARE,
	.subcommands = (const struct command *const[]){ &perm_allow, &perm_deny, &perm_rm, NULL },
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_list,
};
