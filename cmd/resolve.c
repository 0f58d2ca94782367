#include "cmd/table.h"
#include "core/work/merging.h"

static void print_json(struct output *out, const struct conflicts *settled, size_t remaining)
{
	json_begin(out, NULL);
	json_begin_array(out, "resolved");
	ARRAY_EACH(conflict, settled) {
		json_begin(out, NULL);
		json_text(out, "path", conflict->path);
		json_text(out, "kind", conflict_kind_name(conflict->kind));
		json_end(out);
	}
	json_end_array(out);
	json_number(out, "remaining", remaining);
	json_end(out);
}

static void print_text(struct output *out, const struct conflicts *settled, size_t remaining,
		       enum resolution resolution)
{
	static const char *const ways[] = {
		[RESOLVE_AS_EDITED] = "as it now stands",
		[RESOLVE_OURS] = "with our version",
		[RESOLVE_THEIRS] = "with their version",
	};

	ARRAY_EACH(conflict, settled)
		output_line(out, "Resolved %s %s.", output_quote(out, conflict->path),
			    ways[resolution]);
	if (remaining)
		output_line(out, "%zu conflict%s to go: see 'loam status'.", remaining,
			    plural(remaining));
	else
		output_line(out, "No conflicts are left: 'loam commit' ends the merge.");
}

static int run_resolve(struct invocation *run)
{
	enum resolution resolution = RESOLVE_AS_EDITED;
	SCOPED(strings, paths);
	SCOPED(conflicts, settled);
	size_t remaining;

	if (option_given(run, "ours") && option_given(run, "theirs"))
		return usage_error(run, "choose --ours or --theirs, not both");
	if (option_given(run, "ours"))
		resolution = RESOLVE_OURS;
	if (option_given(run, "theirs"))
		resolution = RESOLVE_THEIRS;
	TRY(invocation_paths(&paths, run, 0));
	TRY(work_resolve(&settled, &remaining, run->session, &paths, resolution, run->err));
	if (run->json)
		print_json(run->out, &settled, remaining);
	else
		print_text(run->out, &settled, remaining, resolution);
	return STATUS_OK;
}

static const struct option_spec resolve_options[] = {
	{ "ours", 0, NULL, "take the whole file from this desk" },
	{ "theirs", 0, NULL, "take the whole file from what is being merged" },
	{ 0 },
};

const struct command command_resolve = {
	.name = "resolve",
	.summary = "settle a merge's conflicts",
	.usage = "[--ours | --theirs] PATH...",
	.group = GROUP_DESKS,
	.options = resolve_options,
	.least_arguments = 1,
	.most_arguments = ANY_NUMBER,
	.needs = NEED_SESSION,
	.flags = COMMAND_JSON,
	.run = run_resolve,
};
