#include <errno.h>
#include <unistd.h>

#include "cmd/exchange.h"
#include "cmd/remote.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "core/base/remove_tree.h"
#include "core/work/adopting.h"
#include "core/work/checkout.h"
#include "core/work/holding.h"
#include "core/work/narrowing.h"
#include "proto/peer/spool.h"

/* In the cache until the clone is whole. It holds the URL. */
#define UNFINISHED_NAME "cloning"

struct destination {
	const char *name;
	struct buffer path; /* absolute */
	struct file directory;
	bool is_new;
	bool is_resumed; /* an earlier clone of the URL was cut off there */
};

static void destination_release(struct destination *destination)
{
	buffer_release(&destination->path);
	file_release(&destination->directory);
}

static struct span without_ending(struct span text, const char *ending)
{
	while (span_ends_with(text, span_of(ending)))
		text.size -= strlen(ending);
	return text;
}

/* The last part of the URL's path, less `.git`. */
static int guess_name(const char **name, struct invocation *run, const struct url *url)
{
	struct span stem = without_ending(without_ending(span_of(url->path), "/"), ".git");
	const char *path = arena_copy(&run->arena, without_ending(stem, "/"));

	TRY(ALLOCATED(path, run->err));
	*name = *path ? path_basename(path) : url->host;
	if (!**name || strcmp(*name, ".") == 0 || strcmp(*name, "..") == 0 ||
	    path_name_is_reserved(span_of(*name)))
		return usage_error(run, "that URL suggests no directory: name one");
	return STATUS_OK;
}

static int stop_at_first(const char *name UNUSED, mode_t type UNUSED, void *context UNUSED,
			 struct error *err UNUSED)
{
	return ERR_STOP;
}

static bool is_unfinished_clone(const struct destination *destination, const struct url *url,
				bool bare)
{
	OWNED(repository, repo);
	SCOPED(buffer, text);
	SCOPED(file, cache);
	struct error ignored;

	return repository_open(&repo, destination->name, &ignored) == STATUS_OK &&
	       repo->head.sequence == 1 && bare == !repo->work_root &&
	       repository_open_cache(&cache, repo, &ignored) == STATUS_OK &&
	       io_read_file(&text, &cache, UNFINISHED_NAME, &ignored) == STATUS_OK &&
	       span_is(buffer_span(&text), url->text);
}

static int stop_at_file(const char *name, mode_t type UNUSED, void *context UNUSED,
			struct error *err UNUSED)
{
	return strcmp(name, REPOSITORY_DIRECTORY) == 0 ? STATUS_OK : ERR_STOP;
}

/* A clone that was cut off before it noted its URL leaves at most a repository with nothing in it.
 */
static bool is_barely_begun(const struct destination *destination)
{
	OWNED(repository, repo);
	struct error ignored;

	return io_list(&destination->directory, stop_at_file, NULL, &ignored) == STATUS_OK &&
	       status_allow(repository_create(destination->name, false, &ignored), ERR_REFUSED) ==
		       STATUS_OK &&
	       repository_open(&repo, destination->name, &ignored) == STATUS_OK &&
	       repo->head.sequence == 1;
}

static int claim(struct destination *destination, const struct url *url, bool bare,
		 struct error *err)
{
	struct stat found;
	int status;

	destination->is_new = io_stat(&found, NULL, destination->name, err) == ERR_NOT_FOUND;
	TRY(io_make_directories(destination->name, err));
	TRY(io_open(&destination->directory, NULL, destination->name, IO_DIRECTORY, err));
	status = io_list(&destination->directory, stop_at_first, NULL, err);
	destination->is_resumed =
		status == ERR_STOP && (is_unfinished_clone(destination, url, bare) ||
				       (!bare && is_barely_begun(destination)));
	if (status == ERR_STOP && !destination->is_resumed) {
		error_record(err, ERR_REFUSED, "'%s' is not empty", destination->name);
		return error_hint(err, "name a new directory: 'loam clone URL DIR'");
	}
	TRY(status_allow(status, ERR_STOP));
	return io_real_path(&destination->path, destination->name, err);
}

static void abandon(const struct destination *destination, const struct reporter *reporter)
{
	struct error failure;

	if (remove_contents(&destination->directory, &failure) != STATUS_OK ||
	    (destination->is_new &&
	     io_remove_directory(NULL, destination->path.data, &failure) != STATUS_OK))
		report_notice(reporter, "%s", failure.message);
}

static int copy_desk(const char *name, const struct desk *source, void *context, struct error *err)
{
	struct state *state = context;
	struct desk desk;

	TRY(desk_fork(&desk, state->store, source, source->count, err));
	return desk_write(state, name, &desk, err);
}

static int check_name(const char *path, const struct entry *entry UNUSED, void *context UNUSED,
		      struct error *err)
{
	if (checkout_check_names(path, err) == STATUS_OK)
		return STATUS_OK;
	return error_hint(err, "nothing was cloned; 'loam clone --bare' writes no files");
}

static int check_names(struct invocation *run, const struct desk *desk)
{
	struct id tree;

	TRY(commit_read_tree(&tree, run->repo->store, &desk->head, run->err));
	return tree_walk(run->repo->store, &tree, check_name, NULL, run->err);
}

/* A bare repository gets every desk, and one with files just the default. */
static int make_desks(struct invocation *run, const struct remote *remote, const char *head)
{
	struct state *state = &run->repo->state;
	struct state fetched = *state;
	SCOPED(buffer, area);
	struct desk desk;

	TRY(remote_desk_area(&area, remote->name, run->err));
	if (!run->session)
		TRY(desk_walk_area(&fetched, area.data, copy_desk, state, run->err));
	TRY(remote_desk_read(&desk, state, remote->name, head, run->err));
	TRY(copy_desk(head, &desk, state, run->err));
	/* Git's histories hold odd names, so there the files are only left out. */
	if (run->session && remote->kind == &remote_kind_peer)
		TRY(check_names(run, &desk));
	return work_follow_import(run->op, run->session, head, run->err);
}

static int choose_paths(struct strings *only, struct invocation *run)
{
	SCOPED(buffer, path);

	ARRAY_EACH(given, &run->arguments.options) {
		if (strcmp(given->spec->name, "only") != 0)
			continue;
		TRY(path_resolve(&path, "", given->value + strspn(given->value, "/"), run->err));
		TRY(ARRAY_PUSH(only, arena_copy(&run->arena, buffer_span(&path)), run->err));
		TRY(ALLOCATED(only->items[only->count - 1], run->err));
	}
	return holding_write(&run->repo->state, only, run->err);
}

static int make_lazy(struct invocation *run, const struct remote *remote)
{
	TRY(absence_set_lazy_source(&run->repo->state, remote->name, run->err));
	TRY(absences_load(&run->repo->absences, &run->repo->state, run->err));
	return invocation_equip(run);
}

static int fill(struct exchange *report, struct invocation *run, const struct remote *remote,
		const struct destination *destination)
{
	bool bare = option_given(run, "bare");
	SCOPED(strings, only);
	SCOPED(file, cache);

	if (!destination->is_resumed)
		TRY(repository_create(destination->path.data, bare, run->err));
	if (chdir(destination->path.data) != 0)
		return error_system(run->err, errno, "cannot change to '%s'", destination->name);
	TRY(invocation_prepare(run, bare ? NEED_LONG_OPERATION : NEED_SESSION));
	run->op->kind = OPERATION_PASSIVE;
	TRY(repository_open_cache(&cache, run->repo, run->err));
	TRY(io_replace_file(&cache, UNFINISHED_NAME, span_of(remote->url.text), IO_DISPOSABLE,
			    run->err));
	if (option_given(run, "lazy"))
		TRY(make_lazy(run, remote));
	TRY(remote->kind->fetch(report, remote, run->op, NULL, run->err));
	TRY(remote_add(&run->repo->state, remote, run->err));
	TRY(remote_note_sort(remote, &run->repo->state, run->err));
	TRY(choose_paths(&only, run));
	TRY(make_desks(run, remote, report->head_desk ? report->head_desk : FIRST_DESK));
	TRY(work_note_unknown_paths(run->session, &only, run->err));
	TRY(invocation_finish(run));
	io_discard(&cache, UNFINISHED_NAME);
	return STATUS_OK;
}

static int report_clone(struct invocation *run, const struct remote *remote,
			const struct exchange *report, const struct destination *destination)
{
	struct output *out = run->out;
	struct position position;
	struct desk desk;

	TRY(position_read(&position, &run->repo->state, run->err));
	TRY(desk_read(&desk, &run->repo->state, position.desk, run->err));
	if (run->json) {
		json_begin(out, NULL);
		json_text(out, "path", destination->path.data);
		report_revision_json(out, position.desk, desk.count, &desk.head);
		remote_json(out, remote, report);
		json_end(out);
	} else {
		output_text(out, "Cloned %s into %s, on ", remote->url.text,
			    output_quote(out, destination->name));
		report_revision(out, position.desk, desk.count, &desk.head);
		output_line(out, ".");
	}
	exchange_print(run, report);
	return STATUS_OK;
}

static bool can_resume(const struct invocation *run)
{
	return run->repo && spool_any_kept(run->repo);
}

static int check_options(struct invocation *run, const struct remote *remote)
{
	if (option_given(run, "only") && option_given(run, "bare"))
		return usage_error(run,
				   "a bare repository has no files for --only to choose among");
	if (!option_given(run, "lazy") || remote->kind == &remote_kind_peer)
		return STATUS_OK;
	error_record(run->err, ERR_REFUSED, "--lazy needs a loam repository, and '%s' is not one",
		     remote->url.text);
	return error_hint(run->err, "leave --lazy out");
}

static int run_clone(struct invocation *run)
{
	SCOPED(destination, destination);
	SCOPED(exchange, report);
	SCOPED(remote, remote);
	int status;

	destination.name = arg_or(run, 1, NULL);
	if (destination.name && !*destination.name)
		return usage_error(run, "an empty string is not a directory");
	TRY(remote_describe(&remote, &run->arena, USUAL_REMOTE, arg(run, 0), run->err));
	TRY(remote_equip(&remote, run));
	TRY(check_options(run, &remote));
	if (!destination.name)
		TRY(guess_name(&destination.name, run, &remote.url));
	TRY(claim(&destination, &remote.url, option_given(run, "bare"), run->err));
	status = fill(&report, run, &remote, &destination);
	if (status != STATUS_OK && !destination.is_resumed &&
	    !(status == ERR_RETRY && can_resume(run)))
		abandon(&destination, run->reporter);
	TRY(status);
	remote_warn_of_password(&remote, run);
	return report_clone(run, &remote, &report, &destination);
}

static const struct option_spec clone_options[] = {
	{ "bare", 0, NULL, "make a repository with no working files" },
	{ "lazy", 0, NULL, "fetch each file when it is first needed" },
	{ "only", 0, "PATH", "check out just this path; may be repeated" },
	{ 0 },
};

const struct command command_clone = {
	.name = "clone",
	.summary = "copy a repository, and make it the remote origin",
	.usage = "[--bare] [--lazy] [--only PATH]... URL [DIR]",
	.group = GROUP_START,
	.options = clone_options,
	.least_arguments = 1,
	.most_arguments = 2,
	.flags = COMMAND_JSON,
	.run = run_clone,
};
