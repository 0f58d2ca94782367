#include "core/work/watch.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cmd/dispatch.h"
#include "cmd/settings.h"
#include "cmd/table.h"
#include "core/work/watch_link.h"

#define LOG_NAME "watch.log"

enum {
	USUAL_NEW_FILE_LIMIT = 50000000,
	EXIT_FAILED = 3
};

static int read_options(struct watch_options *options, struct invocation *run)
{
	struct stat status;

	*options = (struct watch_options){ .scope = "", .new_file_limit = USUAL_NEW_FILE_LIMIT };
	TRY(settings_size(&options->new_file_limit, run, "snapshot.max-size"));
	TRY(settings_codec(&options->codec, run));
	if (arg_count(run))
		TRY(invocation_path(&options->scope, run, arg(run, 0)));
	if (!*options->scope)
		return STATUS_OK;
	TRY(path_check(options->scope, run->err));
	TRY(io_stat(&status, &run->work->root, options->scope, run->err));
	return S_ISDIR(status.st_mode) ? STATUS_OK
				       : usage_error(run, "'%s' is not a directory", arg(run, 0));
}

/* Returns in the child alone. The parent exits once `ready` is written to, or as the child did. */
static int fork_watcher(struct file *ready, struct error *err)
{
	int ends[2];
	int status = 0;
	pid_t child;
	char byte;

	if (pipe2(ends, O_CLOEXEC) != 0)
		return error_system(err, errno, "cannot make a pipe");
	child = fork();
	if (child < 0)
		return error_system(err, errno, "cannot start a process");
	if (child == 0) {
		close(ends[0]);
		return watch_adopt(ready, ends[1], "a pipe", err);
	}
	close(ends[1]);
	if (read(ends[0], &byte, 1) == 1)
		_exit(0);
	waitpid(child, &status, 0);
	_exit(WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILED);
}

static int detach(const struct file *ready, struct invocation *run)
{
	SCOPED(file, nothing);
	SCOPED(file, log);

	io_discard(&run->repo->directory, LOG_NAME);
	TRY(io_open(&log, &run->repo->directory, LOG_NAME, IO_CREATE, run->err));
	TRY(io_open(&nothing, NULL, "/dev/null", IO_READ, run->err));
	if (setsid() < 0 || dup2(nothing.descriptor, STDIN_FILENO) < 0 ||
	    dup2(log.descriptor, STDOUT_FILENO) < 0 || dup2(log.descriptor, STDERR_FILENO) < 0)
		return error_system(run->err, errno, "cannot go into the background");
	return io_write(ready, SPAN_LITERAL("\n"), run->err);
}

static int catch_endings(struct file *signals, struct error *err)
{
	sigset_t endings;

	sigemptyset(&endings);
	sigaddset(&endings, SIGINT);
	sigaddset(&endings, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &endings, NULL);
	return watch_adopt(signals, signalfd(-1, &endings, SFD_CLOEXEC), "a signalfd", err);
}

static int announce(struct invocation *run, const char *scope)
{
	const char *path =
		arena_printf(&run->arena, "%s%s%s", run->repo->work_root, *scope ? "/" : "", scope);
	struct output *out = run->out;

	TRY(ALLOCATED(path, run->err));
	if (run->json) {
		json_begin(out, NULL);
		json_text(out, "watching", path);
		json_number(out, "pid", (uint64_t)getpid());
		json_end(out);
	} else {
		output_line(out, "Watching %s: every save is now a version. %s ends this.",
			    output_quote(out, path),
			    option_given(run, "background") ? "'loam watch --stop'" : "Ctrl-C");
	}
	return output_flush(out, run->err);
}

static int stop_watching(struct invocation *run)
{
	if (arg_count(run) || option_given(run, "background"))
		return usage_error(run, "--stop takes nothing else");
	TRY(watcher_stop(run->repo, run->err));
	if (run->json) {
		json_begin(run->out, NULL);
		json_null(run->out, "watching");
		json_end(run->out);
	} else {
		output_line(run->out, "Stopped watching.");
	}
	return STATUS_OK;
}

static int run_watch(struct invocation *run)
{
	struct watch_options options;
	struct signature now = { 0 };
	SCOPED(file, signals);
	SCOPED(file, ready);
	OWNED(watcher, watcher);

	if (option_given(run, "stop"))
		return stop_watching(run);
	/* Finishing a checkout that was cut off leaves the work lock held. */
	file_release(&run->work->lock);
	TRY(read_options(&options, run));
	TRY(invocation_time(&now, run));
	if (span_of(getenv("LOAM_DATE")).size)
		options.time = &now.time;
	if (option_given(run, "background"))
		TRY(fork_watcher(&ready, run->err));
	TRY(catch_endings(&signals, run->err));
	options.stop_descriptor = signals.descriptor;
	TRY(watcher_start(&watcher, run->work, &options, run->err));
	TRY(announce(run, options.scope));
	if (ready.path)
		TRY(detach(&ready, run));
	return watcher_run(watcher, run->err);
}

static const struct option_spec watch_options[] = {
	{ "background", 'b', NULL, "return once it is ready, and go on watching" },
	{ "stop", 0, NULL, "end this working directory's watcher" },
	{ 0 },
};

const struct command command_watch = {
	.name = "watch",
	.summary = "record every save as a version, and speed up status",
	.usage = "[--background] [DIR]\n--stop",
	.group = GROUP_BACK,
	.options = watch_options,
	.most_arguments = 1,
	.needs = NEED_WORKSPACE,
	.flags = COMMAND_JSON | COMMAND_LOCAL,
	.run = run_watch,
};
