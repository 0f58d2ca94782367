#include "cmd/convert.h"
#include "cmd/rules.h"
#include "cmd/table.h"
#include "cmd/view/files.h"
#include "core/history/growth.h"
#include "core/tree/plain.h"

static int read_range(uint64_t *offset, uint64_t *length, struct invocation *run)
{
	const char *text = option_value(run, "range");
	struct span rest = span_of(text);

	if (!text || (span_to_number(offset, span_cut(&rest, ':')) &&
		      (!rest.size || span_to_number(length, rest))))
		return STATUS_OK;
	return usage_error(run, "--range takes OFFSET:LENGTH in bytes, not '%s'", text);
}

static int refuse_bare_name(struct invocation *run, const char *name)
{
	error_record(run->err, ERR_USAGE, "'%s' is not of the form REV:PATH", name);
	return error_hint(run->err, "'loam cat @:PATH' prints a file as it was last committed");
}

static int find_start(uint64_t *start, struct invocation *run, const struct location *location)
{
	const char *name = option_value(run, "since");
	struct revision since;

	*start = 0;
	if (!name)
		return STATUS_OK;

	TRY(revision_resolve_or_start(&since, run->repo, name, run->err));
	if (since.operation || since.labelled)
		TRY(revision_require_commit(&since, name, run->err));
	return growth_find(start, run->repo, location, &since.commit, run->err);
}

static int check_options(struct invocation *run)
{
	if (option_given(run, "as") && (option_given(run, "range") || option_given(run, "since")))
		return usage_error(run,
				   "--as converts a whole file, so it takes no --range or --since");
	if (!option_given(run, "as") && (option_given(run, "from") || option_given(run, "strict")))
		return usage_error(run, "--from and --strict go with --as");
	return STATUS_OK;
}

static int show_converted(struct invocation *run, const struct location *location, const char *name)
{
	SCOPED(ruled_marks, marks);
	SCOPED(buffer, file);

	if (!entry_is_regular(&location->data))
		return error_set(run->err, ERR_REFUSED, "'%s' is not a regular file", name);
	TRY(rules_for_showing(&marks, run, &location->revision.tree));
	if (plain_load(&file, run->repo->store, &location->data, run->err) != STATUS_OK)
		return error_context(run->err, "%s", name);
	return print_converted(run,
			       &(struct conversion){ &marks.set, name, buffer_text(&location->path),
						     option_value(run, "as"), buffer_span(&file) });
}

static int run_cat(struct invocation *run)
{
	uint64_t offset = 0;
	uint64_t length = UINT64_MAX;
	uint64_t start;
	SCOPED(location, location);

	TRY(check_options(run));
	TRY(read_range(&offset, &length, run));
	for (size_t i = 0; i < arg_count(run); i++) {
		const char *name = arg(run, i);
		int status = location_resolve(&location, run->repo, name, run->err);

		if (!revision_find_colon(name) && !location.has_path && status != ERR_DAMAGED)
			return refuse_bare_name(run, name);
		TRY(status);
		if (option_given(run, "as")) {
			TRY(show_converted(run, &location, name));
			continue;
		}
		TRY(find_start(&start, run, &location));
		TRY(show_content(run, &location, name, start + MIN(offset, UINT64_MAX - start),
				 length));
	}
	return STATUS_OK;
}

const struct command command_cat = {
	.name = "cat",
	.summary = "print a file as a revision has it",
	.usage = "[--range OFFSET:LENGTH] [--since REV] REV:PATH...\n"
		 "--as MARK [--from MARK] [--strict] REV:PATH...",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "range", 0, "OFFSET:LENGTH", "print only those bytes" },
			{ "since", 0, "REV", "print only what was appended after that revision" },
			{ "as", 0, "MARK", "convert the file to this mark" },
			CONVERSION_OPTIONS,
			{ 0 },
		},
	.least_arguments = 1,
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_cat,
};
