#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "cmd/direct.h"
#include "cmd/table.h"
#include "cmd/ui/child.h"
#include "proto/fuse/mount.h"

/* Static, because a signal handler needs it. It stays open until the process ends. */
static int stop_descriptor;

static void ask_to_stop(int signal UNUSED)
{
	int saved = errno;

	eventfd_write(stop_descriptor, 1);
	errno = saved;
}

/* By a handler, as programs that reach a peer would inherit a mask. */
static int catch_endings(struct error *err)
{
	struct sigaction action = { .sa_handler = ask_to_stop, .sa_flags = SA_RESTART };

	stop_descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (stop_descriptor < 0)
		return error_system(err, errno, "cannot make an eventfd");
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
	return STATUS_OK;
}

/* It holds descriptors on behalf of every program that uses it. */
static void allow_many_files(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

/* Nothing of a write outlasts it: no pack, and no memory. */
static int write_once(struct write_result *result, struct write_request *request, void *context,
		      struct error *err)
{
	struct invocation *run = context;
	struct arena lasting = run->arena;
	int status;

	run->arena = (struct arena){ 0 };
	status = direct_write(result, run, request);
	if (status != STATUS_OK)
		*err = *run->err;
	invocation_close(run);
	arena_release(&run->arena);
	run->arena = lasting;
	return status;
}

static void choose_spool(const char **spool, struct invocation *run)
{
	const char *state = environment_value("XDG_STATE_HOME");
	const char *home = environment_value("HOME");
	const char *temporary = environment_value("TMPDIR");

	*spool = NULL;
	if (state && *state == '/')
		*spool = arena_printf(&run->arena, "%s/loam/unsaved", state);
	else if (home)
		*spool = arena_printf(&run->arena, "%s/.local/state/loam/unsaved", home);
	if (!*spool || io_make_directories(*spool, run->err) != STATUS_OK ||
	    access(*spool, W_OK) != 0)
		*spool = temporary ? temporary : P_tmpdir;
}

static int stop_at_entry(const char *name UNUSED, mode_t type UNUSED, void *context UNUSED,
			 struct error *err UNUSED)
{
	return ERR_STOP;
}

/* A mount over anything that it uses would wait for itself. */
static int find_directory(struct buffer *path, struct invocation *run)
{
	const char *typed = arg(run, 0);
	SCOPED(file, directory);
	SCOPED(buffer, here);
	int status = io_open(&directory, NULL, typed, IO_DIRECTORY, run->err);

	if (status != STATUS_OK)
		return error_hint(
			run->err,
			run->err->system_code == ENOTCONN
				? "a mount was killed there: 'fusermount3 -u DIR' clears it"
				: "mount on an empty directory, which mkdir makes");
	TRY(io_real_path(path, typed, run->err));
	TRY(io_real_path(&here, ".", run->err));
	status = io_list(&directory, stop_at_entry, NULL, run->err);
	if (status != ERR_STOP && strcmp(path->data, here.data) != 0)
		return status;
	error_record(run->err, ERR_REFUSED, "'%s' is %s", typed,
		     status == ERR_STOP ? "not empty" : "the current directory");
	return error_hint(run->err, "mount on an empty directory, from outside it");
}

/* Settles here whatever the invocation keeps for good, so that no write's arena has to. */
static int find_source(struct mount_options *options, struct invocation *run)
{
	const struct config *config;
	const struct remote *peer;
	const char *root;

	options->url = option_value(run, "remote");
	TRY(invocation_peer(&peer, run));
	if (peer)
		return invocation_config(&config, run);
	TRY(invocation_prepare(run, NEED_REPOSITORY));
	TRY(invocation_config(&config, run));
	root = run->repo->work_root;
	if (root && path_is_within(options->directory, root))
		report_notice(run->reporter,
			      "'%s' is among the working files: ignore it, or status and commit "
			      "will read every revision",
			      arg(run, 0));
	options->repository =
		arena_copy(&run->arena, span_of(root ? root : run->repo->directory.path));
	invocation_close(run);
	return ALLOCATED(options->repository, run->err);
}

static int announce(struct invocation *run, const char *directory)
{
	if (run->json) {
		json_begin(run->out, NULL);
		json_text(run->out, "mounted", directory);
		json_number(run->out, "pid", (uint64_t)getpid());
		json_end(run->out);
	} else {
		output_line(run->out, "Mounted on %s. Ctrl-C ends this.",
			    output_quote(run->out, directory));
	}
	return output_flush(run->out, run->err);
}

static int run_mount(struct invocation *run)
{
	struct mount_options options = { .reporter = run->reporter,
					 .write = write_once,
					 .context = run };
	SCOPED(buffer, directory);
	OWNED(mount, mount);

	choose_spool(&options.spool, run);
	TRY(find_directory(&directory, run));
	options.directory = directory.data;
	TRY(find_source(&options, run));
	TRY(catch_endings(run->err));
	options.stop_descriptor = stop_descriptor;
	allow_many_files();
	TRY(mount_open(&mount, &options, run->err));
	TRY(announce(run, options.directory));
	return mount_serve(mount, run->err);
}

const struct command command_mount = {
	.name = "mount",
	.summary = "show every revision as plain files",
	.usage = "DIR",
	.group = GROUP_SCRIPTS,
	.least_arguments = 1,
	.most_arguments = 1,
	.flags = COMMAND_JSON | COMMAND_REMOTE,
	.run = run_mount,
};
