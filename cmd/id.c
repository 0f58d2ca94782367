#include "cmd/table.h"
#include "cmd/view/comparison.h"
#include "core/history/revision.h"
#include "proto/git/bridge.h"

/* Git's id is derived, so a commit has one before it is exported. */
static int find_git_id(struct id_hex *hex, struct invocation *run, const struct id *commit)
{
	struct bridge_totals totals;
	SCOPED(crossings, tips);

	TRY(ARRAY_PUSH(&tips, ((struct crossing){ .loam = { TARGET_COMMIT, { *commit } } }),
		       run->err));
	TRY(bridge_export(&totals, &tips, run->repo, NULL, run->err));
	*hex = sha1_hex(&tips.items[0].git);
	return STATUS_OK;
}

static int show_id(struct invocation *run, const char *name)
{
	struct entry entry = { .kind = ENTRY_DIRECTORY };
	const struct revision *revision;
	struct id_hex hex;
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
	hex = entry_hex(&entry);
	if (option_given(run, "git")) {
		if (!is_commit)
			return usage_error(run, "--git takes only a commit, and '%s' is none",
					   name);
		TRY(find_git_id(&hex, run, &revision->commit));
	}
	if (!run->json) {
		output_line(run->out, "%s", hex.text);
		return STATUS_OK;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "id", hex.text);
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
	.usage = "[--git] [REV[:PATH]...]",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "git", 0, NULL, "print the id that the commit has in git" },
			{ 0 },
		},
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_id,
};
