#include <errno.h>
#include <unistd.h>

#include "cmd/exchange.h"
#include "cmd/remote.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "core/base/remove_tree.h"
#include "core/work/adopting.h"

struct destination {
	const char *name;
	struct buffer path; /* absolute */
	struct file directory;
	bool is_new;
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

static int claim(struct destination *destination, struct error *err)
{
	struct stat found;
	int status;

	destination->is_new = io_stat(&found, NULL, destination->name, err) == ERR_NOT_FOUND;
	TRY(io_make_directories(destination->name, err));
	TRY(io_open(&destination->directory, NULL, destination->name, IO_DIRECTORY, err));
	status = io_list(&destination->directory, stop_at_first, NULL, err);
	if (status == ERR_STOP) {
		error_record(err, ERR_REFUSED, "'%s' is not empty", destination->name);
		return error_hint(err, "name a new directory: 'loam clone URL DIR'");
	}
	TRY(status);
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

/* A bare repository gets every desk, and one with files just the default. */
static int make_desks(struct invocation *run, const char *remote, const char *head)
{
	struct state *state = &run->repo->state;
	struct state fetched = *state;
	SCOPED(buffer, area);
	struct desk desk;

	TRY(remote_desk_area(&area, remote, run->err));
	if (!run->session)
		TRY(desk_walk_area(&fetched, area.data, copy_desk, state, run->err));
	TRY(remote_desk_read(&desk, state, remote, head, run->err));
	TRY(copy_desk(head, &desk, state, run->err));
	return work_follow_import(run->op, run->session, head, run->err);
}

static int fill(struct exchange *report, struct invocation *run, const struct remote *remote,
		const struct destination *destination)
{
	bool bare = option_given(run, "bare");

	TRY(repository_create(destination->path.data, bare, run->err));
	if (chdir(destination->path.data) != 0)
		return error_system(run->err, errno, "cannot change to '%s'", destination->name);
	TRY(invocation_prepare(run, bare ? NEED_LONG_OPERATION : NEED_SESSION));
	run->op->kind = OPERATION_PASSIVE;
	TRY(remote->kind->fetch(report, remote, run->op, NULL, run->err));
	TRY(remote_add(&run->repo->state, remote, run->err));
	return make_desks(run, remote->name, report->head_desk ? report->head_desk : FIRST_DESK);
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

static int run_clone(struct invocation *run)
{
	SCOPED(destination, destination);
	SCOPED(exchange, report);
	struct remote remote;
	int status;

	destination.name = arg_or(run, 1, NULL);
	if (destination.name && !*destination.name)
		return usage_error(run, "an empty string is not a directory");
	TRY(remote_describe(&remote, &run->arena, USUAL_REMOTE, arg(run, 0), run->err));
	TRY(remote_equip(&remote, run));
	if (!destination.name)
		TRY(guess_name(&destination.name, run, &remote.url));
	TRY(claim(&destination, run->err));
	status = fill(&report, run, &remote, &destination);
	if (status != STATUS_OK) {
		abandon(&destination, run->reporter);
		return status;
	}
	remote_warn_of_password(&remote, run);
	return report_clone(run, &remote, &report, &destination);
}

static const struct option_spec clone_options[] = {
	{ "bare", 0, NULL, "make a repository with no working files" },
	{ 0 },
};

const struct command command_clone = {
	.name = "clone",
	.summary = "copy a repository, and make it the remote origin",
	.usage = "[--bare] URL [DIR]",
	.group = GROUP_START,
	.options = clone_options,
	.least_arguments = 1,
	.most_arguments = 2,
	.flags = COMMAND_JSON,
	.run = run_clone,
};
