#include "cmd/view/operands.h"

#include "core/history/revision.h"

static int try_revision(const struct repository *repo, const char *word, struct error *err)
{
	struct revision_pair pair;
	SCOPED(location, location);

	if (revision_is_range(word) && strcmp(word, "..") != 0)
		return revision_resolve_pair(&pair, repo, word, err);
	return location_resolve(&location, repo, word + (*word == '^'), err);
}

/* Leaves the invocation's error as it was. */
static bool names_file(struct invocation *run, const char *word)
{
	struct error saved = *run->err;
	struct stat status;
	const char *path;
	bool found = run->repo->work_root && io_stat(&status, NULL, word, run->err) == STATUS_OK;
	SCOPED(location, location);

	if (!found && invocation_path(&path, run, word) == STATUS_OK) {
		path = arena_printf(&run->arena, "@:%s", path);
		found = path && location_resolve(&location, run->repo, path, run->err) == STATUS_OK;
	}
	*run->err = saved;
	return found;
}

static int hint_at_dashes(struct invocation *run, const char *word)
{
	return error_hint(run->err, "if it is a path that is gone, write '-- %s'",
			  output_shell_quote(run->out, word));
}

int split_operands(size_t *revision_count, struct strings *paths, struct invocation *run)
{
	size_t count = run->arguments.has_dashes ? arg_count_before_dashes(run) : 0;

	for (size_t i = 0; !run->arguments.has_dashes && i < arg_count(run); i++) {
		const char *word = arg(run, i);
		int status = i == count ? try_revision(run->repo, word, run->err)
					: error_set(run->err, ERR_NOT_FOUND,
						    "there is no file '%s'", word);

		count += status == STATUS_OK;
		if (status == STATUS_OK || (status != ERR_DAMAGED && names_file(run, word)))
			continue;
		if (status == ERR_NOT_FOUND && !strpbrk(word, "@:^~") && !revision_is_range(word) &&
		    (i > count || strpbrk(word, "./")))
			return hint_at_dashes(run, word);
		return status;
	}
	*revision_count = count;
	return invocation_paths(paths, run, count);
}
