/* Prepares what a command needs, and finishes it afterwards. */
#include "cmd/dispatch.h"
#include "cmd/settings.h"
#include "core/history/discovery.h"
#include "core/work/holding.h"
#include "proto/url.h"

enum {
	COMMAND_LINE_LIMIT = 1000
};

int invocation_equip(struct invocation *run)
{
	run->repo->reporter = run->reporter;
	run->repo->find_foreign_id = run->program->find_foreign_id;
	if (run->storage->supply)
		supply_close(TAKE(run->storage->supply));
	if (run->command->flags & COMMAND_LOCAL)
		return STATUS_OK;
	return supply_open(&run->storage->supply, run->repo, &run->op, run->err);
}

static int open_repository(struct invocation *run)
{
	if (run->repo)
		return STATUS_OK;
	if (option_given(run, "remote"))
		return namespace_open_remote(run, option_value(run, "remote"));
	TRY(repository_discover(&run->repo, ".", run->err));
	repository_use_indexes(run->repo, INDEX_PATIENCE);
	return invocation_equip(run);
}

static int require_own_repository(struct invocation *run, enum need needs)
{
	if (option_given(run, "remote")) {
		error_record(run->err, ERR_REFUSED, "with -R there %s",
			     needs == NEED_WORKSPACE ? "are no working files"
						     : "is no way to make this change");
		return error_hint(run->err,
				  "'loam clone --lazy URL' makes a repository to work in");
	}
	if (needs == NEED_WORKSPACE || !run->storage->supply ||
	    !supply_has_glimpsed(run->storage->supply))
		return STATUS_OK;
	error_record(run->err, ERR_REFUSED, "that revision has not been fetched");
	return error_hint(run->err, "run 'loam fetch' first");
}

static int open_workspace(struct invocation *run)
{
	struct workspace *work = &run->storage->work;
	const struct git_settings *git;

	if (run->work)
		return STATUS_OK;
	TRY(workspace_open(work, run->repo, run->err));
	run->work = work;
	TRY(invocation_git_settings(&git, run));
	work->shuns_watcher = span_of(getenv("LOAM_NO_WATCH")).size > 0;
	work->marks = run->program->marks;
	work->global_excludes = git->excludes_file.size ? git->excludes_file.data : NULL;
	return STATUS_OK;
}

/* The command as `loam ops` will show it. */
static int spell_command_line(struct invocation *run)
{
	struct buffer *line = &run->storage->command_line;
	SCOPED(buffer, masked);

	for (char *const *word = run->storage->words; *word; word++) {
		buffer_clear(&masked);
		url_append_masked(&masked, *word);
		TRY(buffer_check(&masked, run->err));
		buffer_printf(line, "%s%s", line->size ? " " : "",
			      output_shell_quote(run->out, buffer_text(&masked)));
	}
	if (line->size > COMMAND_LINE_LIMIT) {
		const char *space = memrchr(line->data, ' ', COMMAND_LINE_LIMIT);

		buffer_truncate(line, space ? (size_t)(space - line->data) : 0);
		buffer_append_text(line, " ...");
	}
	return buffer_check(line, run->err);
}

static int begin_operation(struct invocation *run, enum need needs, int64_t time)
{
	struct invocation_storage *storage = run->storage;
	enum codec codec;

	TRY(settings_codec(&codec, run));
	store_set_codec(run->repo->store, codec);
	TRY(spell_command_line(run));
	run->out->held = true;
	storage->finished = false;
	if (needs == NEED_OPERATION || needs == NEED_LONG_OPERATION ||
	    (needs != NEED_SESSION && !run->repo->work_root)) {
		run->op = &storage->op;
		operation_begin(run->op, run->repo, buffer_text(&storage->command_line), time);
		return needs == NEED_LONG_OPERATION ? STATUS_OK : operation_lock(run->op, run->err);
	}
	TRY(open_workspace(run));
	run->session = &storage->session;
	run->op = &run->session->op;
	return session_begin(run->session, run->work, buffer_text(&storage->command_line), time,
			     needs == NEED_SESSION_TO_UNDO ? SESSION_AS_IT_IS : SESSION_SETTLED,
			     run->err);
}

int invocation_prepare(struct invocation *run, enum need needs)
{
	struct signature now = { 0 };

	if (needs == NEED_NOTHING)
		return STATUS_OK;
	TRY(open_repository(run));
	if (needs == NEED_REPOSITORY || run->op || (needs == NEED_WORKSPACE && run->work))
		return STATUS_OK;
	TRY(require_own_repository(run, needs));
	TRY(invocation_time(&now, run));
	if (needs != NEED_WORKSPACE)
		return begin_operation(run, needs, now.time);
	TRY(open_workspace(run));
	return work_settle(run->work, now.time, run->err);
}

int invocation_finish(struct invocation *run)
{
	if (!run->op || run->storage->finished)
		return STATUS_OK;
	TRY(run->session ? session_finish(run->session, run->err)
			 : operation_commit(run->op, run->err));
	run->storage->finished = true;
	return STATUS_OK;
}

void invocation_end_operation(struct invocation *run)
{
	if (run->session)
		session_release(run->session);
	else if (run->op)
		operation_release(run->op);
	run->op = NULL;
	run->session = NULL;
	buffer_release(&run->storage->command_line);
}

void invocation_note_change(struct invocation *run)
{
	run->storage->finished = true;
}

void invocation_close(struct invocation *run)
{
	struct invocation_storage *storage = run->storage;

	invocation_end_operation(run);
	workspace_release(&storage->work);
	if (storage->supply)
		supply_close(TAKE(storage->supply));
	if (run->repo)
		repository_close(run->repo);
	run->repo = NULL;
	run->work = NULL;
	file_release(&storage->origin);
	buffer_release(&storage->directory);
	git_settings_release(&storage->git);
	storage->has_git_settings = false;
}

void invocation_release(struct invocation *run)
{
	invocation_close(run);
	config_release(&run->storage->config);
	remote_release(&run->storage->peer);
	arena_release(&run->storage->peer_names);
	arguments_release(&run->arguments);
	arena_release(&run->arena);
}

/* What follows the root in an absolute path, or NULL if the path is elsewhere. */
static const char *below_root(const char *root, const char *path)
{
	if (strcmp(root, "/") == 0)
		return path + 1;
	if (!path_is_within(path, root))
		return NULL;
	path += strlen(root);
	return *path ? path + 1 : path;
}

/*
 * Finds where an absolute path enters the working directory, perhaps through symlinks. What comes
 * after that goes by spelling alone, since a symlink inside is a file like any other.
 */
static int enter_root(struct buffer *path, const char *root, const char *absolute,
		      struct error *err)
{
	SCOPED(buffer, outer);
	SCOPED(buffer, real);
	struct span rest = span_of(absolute);

	TRY(buffer_set(&outer, span_of("/"), err));
	while (rest.size) {
		const char *inside;
		int status;

		path_append(&outer, span_cut(&rest, '/'));
		TRY(buffer_check(&outer, err));
		if (io_real_path(&real, buffer_text(&outer), err) != STATUS_OK)
			return error_status(err);
		inside = below_root(root, buffer_text(&real));
		if (!inside)
			continue;
		status = path_resolve(path, inside, rest.size ? rest.data : "", err);
		if (status == STATUS_OK || status == ERR_MEMORY)
			return status;
	}
	return error_set(err, ERR_NOT_FOUND, "'%s' is outside the repository", absolute);
}

static int resolve_typed(struct buffer *path, struct invocation *run, const char *typed)
{
	struct buffer *directory = &run->storage->directory;
	const char *root = run->repo ? run->repo->work_root : NULL;
	SCOPED(buffer, absolute);
	const char *inside;
	int status;

	if (!root)
		return path_resolve(path, "", typed, run->err);
	if (!directory->size)
		TRY(io_real_path(directory, ".", run->err));
	inside = below_root(root, buffer_text(directory));
	if (typed[0] != '/' && inside) {
		status = path_resolve(path, inside, typed, run->err);
		if (status == STATUS_OK || status == ERR_MEMORY)
			return status;
	}
	buffer_printf(&absolute, "%s/%s", typed[0] == '/' ? "" : buffer_text(directory), typed);
	TRY(buffer_check(&absolute, run->err));
	status = enter_root(path, root, buffer_text(&absolute), run->err);
	if (status != ERR_NOT_FOUND)
		return status;
	return error_set(run->err, ERR_REFUSED, "'%s' is outside the repository at '%s'", typed,
			 root);
}

int invocation_path(const char **path, struct invocation *run, const char *typed)
{
	SCOPED(buffer, resolved);

	/* An unset shell variable must not mean every file. */
	if (!*typed) {
		error_record(run->err, ERR_USAGE, "an empty string is not a path");
		return error_hint(run->err, "'.' is the current directory");
	}
	TRY(resolve_typed(&resolved, run, typed));
	*path = arena_copy(&run->arena, buffer_span(&resolved));
	return ALLOCATED(*path, run->err);
}

int invocation_paths(struct strings *paths, struct invocation *run, size_t first)
{
	SCOPED(holding, holding);

	if (run->session)
		TRY(holding_read(&holding, &run->repo->state, run->err));
	for (size_t i = first; i < arg_count(run); i++) {
		const char *path;

		TRY(invocation_path(&path, run, arg(run, i)));
		if (!path_leads_to_selected(path, &holding.only))
			return holding_refuse(path, run->err);
		TRY(ARRAY_PUSH(paths, path, run->err));
	}
	return STATUS_OK;
}

int option_number(uint64_t *number, struct invocation *run, const char *name)
{
	const char *value = option_value(run, name);

	if (value && !span_to_number(number, span_of(value)))
		return usage_error(run, "--%s needs a number, not '%s'", name, value);
	return STATUS_OK;
}
