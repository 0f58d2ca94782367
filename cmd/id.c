#include "cmd/table.h"
#include "cmd/view/comparison.h"
#include "core/history/revision.h"

static int show_id(struct invocation *run, const char *name)
{
	struct entry entry = { .kind = ENTRY_DIRECTORY };
	const struct revision *revision;
	bool is_commit;
	SCOPED(location, location);

	TRY(location_resolve(&location, run->repo, name, run->err));
	revision = &location.revision;
	if (!location.has_path && !revision->operation && !revision->labelled)
		TRY(revision_require_commit(revision, name, run->err));
	is_commit = !location.has_path && !id_is_zero(&revision->commit);
	entry.content.id = is_commit ? revision->commit : location.children;
	if (entry_exists(&location.data))
		entry = location.data;
	if (!run->json) {
		output_line(run->out, "%s", entry_hex(&entry).text);
		return STATUS_OK;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "id", entry_hex(&entry).text);
	json_text(run->out, "kind", is_commit ? "commit" : entry_kind_name(entry.kind));
	json_end(run->out);
	return STATUS_OK;
}

static int run_id(struct invocation *run)
{
	for (size_t i = 0; i < MAX(arg_count(run), 1); i++)
		TRY(show_id(run, arg_or(run, i, "@")));
	return STATUS_OK;
}

const struct command command_id = {
	.name = "id",
	.summary = "print the full id of a commit, directory or file",
	.usage = "[REV[:PATH]...]",
	.group = GROUP_LOOK,
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_id,
};
