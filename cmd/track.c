#include "cmd/track.h"

#include <inttypes.h>

#include "cmd/report.h"
#include "cmd/table.h"
#include "core/base/date.h"
#include "core/history/revision.h"
#include "core/work/versions.h"

/* `DESK@N` or `op:N`. NULL when memory runs out. */
static const char *version_name(struct invocation *run, const char *desk,
				const struct version *version)
{
	if (version->revision)
		return arena_printf(&run->arena, "%s@%" PRIu64, desk, version->revision);
	return arena_printf(&run->arena, "op:%" PRIu64, version->operation);
}

static void print_json(struct output *out, const char *name, const struct version *version)
{
	bool is_file = entry_exists(&version->data);

	json_begin(out, NULL);
	json_text(out, "at", name);
	json_time(out, "time", version->time, 0);
	if (is_file)
		json_number(out, "size", version->data.content.size);
	else
		json_null(out, "size");
	json_id(out, "id", is_file ? &version->data.content.id : &version->children);
	json_ordinal(out, "rev", version->revision);
	json_end(out);
}

/* The commit's subject, or the command that recorded the snapshot. */
static int print_origin(struct invocation *run, const struct desk *desk,
			const struct version *version)
{
	struct store *store = run->repo->store;
	SCOPED(operation_record, record);
	SCOPED(commit, commit);
	struct numbered revision;

	if (!version->revision) {
		TRY(operation_find(&record, run->repo, version->operation, run->err));
		output_styled(run->out, STYLE_FAINT, "(saved by: %.*s)",
			      SPAN_FORMAT(record.command));
		return STATUS_OK;
	}
	TRY(desk_revision(&revision, store, desk, version->revision, run->err));
	TRY(commit_read(&commit, store, &revision.commit, run->err));
	output_span(run->out, message_subject(commit.message));
	return STATUS_OK;
}

static int print_row(struct invocation *run, const struct position *position,
		     const struct desk *desk, const struct version *version)
{
	const char *name = version_name(run, position->desk, version);
	struct output *out = run->out;

	TRY(ALLOCATED(name, run->err));
	if (run->json) {
		print_json(out, name, version);
		return STATUS_OK;
	}
	output_styled(out, STYLE_NAME, "%-*s", (int)(strlen(position->desk) + strlen("@9999")),
		      name);
	output_text(out, " %s ", date_local(version->time).text);
	if (entry_exists(&version->data))
		output_text(out, "%9" PRIu64 " B  ", version->data.content.size);
	else
		output_text(out, "%11s  ", "directory");
	TRY(print_origin(run, desk, version));
	output_newline(out);
	return output_check(out, run->err);
}

static int list_versions(struct invocation *run)
{
	SCOPED(versions, versions);
	struct position position;
	struct desk desk;
	const char *path;
	size_t shown = 0;

	TRY(invocation_path(&path, run, arg(run, 0)));
	TRY(position_read(&position, &run->repo->state, run->err));
	TRY(desk_read(&desk, &run->repo->state, position.desk, run->err));
	TRY(versions_list(&versions, run->repo, path, run->err));
	ARRAY_EACH(version, &versions) {
		if (!version_exists(version))
			continue;
		TRY(print_row(run, &position, &desk, version));
		shown++;
	}
	if (shown)
		return STATUS_OK;
	error_record(run->err, ERR_NO, "no version of '%s' has been recorded", *path ? path : ".");
	return error_hint(run->err, "'loam commit' or 'loam snapshot' records one");
}

static void report_taken(struct invocation *run, const char *path, const char *name, bool exists)
{
	struct output *out = run->out;

	if (run->json) {
		json_begin(out, NULL);
		json_text(out, "path", path);
		json_text(out, "at", name);
		json_end(out);
		return;
	}
	output_text(out, "%s is now %s at ", *path ? output_quote(out, path) : "Everything",
		    exists ? "as it was" : "gone, as it was");
	output_styled(out, STYLE_NAME, "%s", name);
	output_line(out, ". " UNDO_ADVICE);
}

int track_step(struct invocation *run, const char *typed, int64_t steps)
{
	struct version reached;
	const char *path;
	const char *name;

	TRY(invocation_prepare(run, NEED_SESSION));
	TRY(invocation_path(&path, run, typed));
	TRY(work_step_version(&reached, run->session, path, steps, run->err));
	name = version_name(run, run->session->position.desk, &reached);
	TRY(ALLOCATED(name, run->err));
	report_taken(run, path, name, version_exists(&reached));
	return STATUS_OK;
}

/* Names the path's last version by that time, if it is a snapshot. */
static int prefer_snapshot(const char **at, struct invocation *run, const char *path, int64_t time)
{
	SCOPED(versions, versions);

	TRY(versions_list(&versions, run->repo, path, run->err));
	ARRAY_EACH(version, &versions) {
		if (version->time > time)
			continue;
		if (version->operation)
			*at = version_name(run, "", version);
		break;
	}
	return ALLOCATED(*at, run->err);
}

/* A number, a time or a label needs no `@` here, and anything else is a revision as usual. */
static int resolve_at(struct revision *revision, struct invocation *run, const char *path,
		      const char **at)
{
	const char *on_desk = arena_printf(&run->arena, "@%s", *at);
	uint64_t number;
	int64_t time;

	TRY(ALLOCATED(on_desk, run->err));
	if (span_to_number(&number, span_of(*at))) {
		*at = strlen(*at) < ID_SHORT_HEX_SIZE ? on_desk : *at;
	} else if (date_parse_moment(&time, span_of(*at), date_now())) {
		*at = on_desk;
		TRY(prefer_snapshot(at, run, path, time));
	}
	return revision_resolve(revision, run->repo, *at, run->err);
}

static int take_version(struct invocation *run, const char *at)
{
	struct store *store = run->repo->store;
	struct version version = { 0 };
	struct revision revision;
	const char *path;

	TRY(invocation_prepare(run, NEED_SESSION));
	TRY(invocation_path(&path, run, arg(run, 0)));
	TRY(resolve_at(&revision, run, path, &at));
	if (*path)
		TRY(tree_find(&version.data, store, &revision.tree, path, run->err));
	TRY(tree_find_directory(&version.children, store, &revision.tree, path, run->err));
	if (!version_exists(&version)) {
		error_record(run->err, ERR_NOT_FOUND, "there is no '%s' at %s", arg(run, 0), at);
		return error_hint(run->err, "'loam track %s' lists its versions",
				  output_shell_quote(run->out, arg(run, 0)));
	}
	TRY(work_take_version(run->session, path, &revision.tree, run->err));
	version.revision = revision.number;
	if (revision.number)
		at = version_name(run, revision.desk, &version);
	TRY(ALLOCATED(at, run->err));
	report_taken(run, path, at, true);
	return STATUS_OK;
}

static int run_track(struct invocation *run)
{
	const char *at = option_value(run, "to");
	uint64_t back;

	if (!at)
		return list_versions(run);
	run->out->pager = NULL;
	if (at[0] != '-')
		return take_version(run, at);
	if (!span_to_number(&back, span_of(at + 1)) || back == 0 || back > INT64_MAX)
		return usage_error(run, "'%s' is not a count of versions, such as -1", at);
	return track_step(run, arg(run, 0), -(int64_t)back);
}

static const struct option_spec track_options[] = {
	{ "to", 't', "AT", "restore a row, number, time or label; -N is N back" },
	{ 0 },
};

const struct command command_track = {
	.name = "track",
	.summary = "list every version of a file, or bring one back",
	.usage = "[-t AT] PATH",
	.group = GROUP_BACK,
	.options = track_options,
	.least_arguments = 1,
	.most_arguments = 1,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED,
	.run = run_track,
};
