#include <errno.h>
#include <inttypes.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cmd/report.h"
#include "cmd/table.h"
#include "core/base/spawn.h"
#include "core/history/revision.h"
#include "core/work/bisecting.h"

enum {
	/* As in git. From the second up, the command could not run or was killed. */
	EXIT_UNTESTABLE = 125,
	EXIT_NOT_RUN = 126
};

enum progress {
	PROGRESS_WAITING,
	PROGRESS_TESTING,
	PROGRESS_FOUND,
	PROGRESS_STUCK,
};

static enum progress progress_of(const struct bisection_choice *choice)
{
	if (!choice->suspects)
		return PROGRESS_WAITING;
	if (!id_is_zero(&choice->next))
		return PROGRESS_TESTING;
	return choice->suspects == 1 ? PROGRESS_FOUND : PROGRESS_STUCK;
}

static int print_commit(struct invocation *run, uint64_t number)
{
	const struct position *position = &run->session->position;
	SCOPED(commit, commit);

	TRY(commit_read(&commit, run->repo->store, &position->commit, run->err));
	output_styled(run->out, STYLE_ID, "%s", id_short_hex(&position->commit).text);
	if (number)
		output_text(run->out, " %s@%" PRIu64, position->desk, number);
	output_line(run->out, " %.*s", SPAN_FORMAT(message_subject(commit.message)));
	return STATUS_OK;
}

static int print_progress(struct invocation *run, const struct bisect_state *state, uint64_t number)
{
	switch (progress_of(&state->choice)) {
	case PROGRESS_WAITING:
		output_line(run->out, "Name a commit with 'loam bisect %s REV'.",
			    id_is_zero(&state->bisection.bad) ? "bad" : "good");
		return STATUS_OK;
	case PROGRESS_TESTING:
		output_text(run->out, "%" PRIu64 " commits are suspect. Test ",
			    state->choice.suspects);
		break;
	case PROGRESS_FOUND:
		output_text(run->out, "The first bad commit is ");
		break;
	case PROGRESS_STUCK:
		output_text(run->out,
			    "It is one of the %" PRIu64 " that were skipped just before, or else ",
			    state->choice.suspects - 1);
		break;
	}
	return print_commit(run, number);
}

static int go_to_next(enum progress *progress, struct invocation *run)
{
	static const char *const names[] = { "waiting", "testing", "found", "stuck" };
	const struct position *position = &run->session->position;
	SCOPED(bisect_state, state);
	OWNED(desk_index, index);
	struct desk desk;
	uint64_t number;

	TRY(work_bisect_next(&state, run->session, run->err));
	*progress = progress_of(&state.choice);
	run->verdict = *progress == PROGRESS_STUCK ? ERR_NO : STATUS_OK;
	TRY(desk_read(&desk, &run->repo->state, position->desk, run->err));
	TRY(desk_index_open(&index, run->repo->store, &desk, run->err));
	TRY(desk_index_find(&number, index, &position->commit, run->err));
	if (!run->json)
		return print_progress(run, &state, number);
	json_begin(run->out, NULL);
	json_text(run->out, "result", names[*progress]);
	report_revision_json(run->out, position->desk, number, &position->commit);
	json_number(run->out, "suspects", state.choice.suspects);
	json_end(run->out);
	return STATUS_OK;
}

/* The first argument gets one verdict, and the rest another. */
static int judge_arguments(struct invocation *run, enum verdict first, enum verdict rest)
{
	enum progress progress;
	struct revision revision;

	for (size_t i = 0; i < arg_count(run); i++) {
		TRY(revision_resolve_commit(&revision, run->repo, arg(run, i), run->err));
		TRY(work_bisect_judge(run->session, &revision.commit, i ? rest : first, run->err));
	}
	return go_to_next(&progress, run);
}

static int judge(struct invocation *run, enum verdict verdict)
{
	if (!arg_count(run) && !id_is_zero(&run->session->position.commit))
		TRY(work_bisect_judge(run->session, &run->session->position.commit, verdict,
				      run->err));
	return judge_arguments(run, verdict, verdict);
}

static int run_start(struct invocation *run)
{
	TRY(work_bisect_start(run->session, run->err));
	return judge_arguments(run, VERDICT_BAD, VERDICT_GOOD);
}

static int run_good(struct invocation *run)
{
	return judge(run, VERDICT_GOOD);
}

static int run_bad(struct invocation *run)
{
	return judge(run, VERDICT_BAD);
}

static int run_skip(struct invocation *run)
{
	return judge(run, VERDICT_SKIP);
}

static int run_reset(struct invocation *run)
{
	TRY(work_bisect_reset(run->session, run->err));
	return report_desk(run, run->session->position.desk, "Back on ", ".");
}

/* What the command prints goes to standard error, so that the results stay apart. */
static int run_test(enum verdict *verdict, struct invocation *run)
{
	SCOPED(strings, words);
	int status = 0;
	pid_t child;
	int code;

	ARRAY_EACH(word, &run->arguments.words)
		TRY(ARRAY_PUSH(&words, *word, run->err));
	TRY(ARRAY_PUSH(&words, NULL, run->err));
	code = spawn_program(&child, arg(run, 0), words.items,
			     (struct spawn_streams){ -1, STDERR_FILENO, -1 });
	if (code)
		return error_system(run->err, code, "cannot run '%s'", arg(run, 0));
	while (waitpid(child, &status, 0) < 0 && errno == EINTR)
		continue;
	if (!WIFEXITED(status) || WEXITSTATUS(status) >= EXIT_NOT_RUN) {
		error_record(run->err, ERR_REFUSED, "'%s' was killed, or could not run its test",
			     arg(run, 0));
		return error_hint(run->err,
				  "it must exit 0 for good, 1 to 124 for bad, or 125 to skip");
	}
	*verdict = WEXITSTATUS(status) ? VERDICT_BAD : VERDICT_GOOD;
	if (WEXITSTATUS(status) == EXIT_UNTESTABLE)
		*verdict = VERDICT_SKIP;
	return STATUS_OK;
}

/* No lock is held while the command runs, as it may use loam too. */
static int run_run(struct invocation *run)
{
	for (;;) {
		enum progress progress;
		enum verdict verdict = VERDICT_SKIP;
		struct id tested;

		TRY(go_to_next(&progress, run));
		if (progress == PROGRESS_WAITING)
			return usage_error(
				run,
				"first name a bad and a good commit: 'loam bisect start BAD GOOD'");
		if (progress != PROGRESS_TESTING)
			return STATUS_OK;
		tested = run->session->position.commit;
		TRY(invocation_finish(run));
		TRY(output_flush(run->out, run->err));
		invocation_close(run);
		TRY(run_test(&verdict, run));
		TRY(invocation_prepare(run, NEED_SESSION));
		TRY(work_bisect_judge(run->session, &tested, verdict, run->err));
	}
}

static int run_bisect(struct invocation *run)
{
	return usage_error(run, "'bisect' is followed by start, good, bad, skip, run or reset");
}

#define BISECT_COMMAND(full_name, function, most)                                              \
	.name = (full_name), .run = (function), .most_arguments = (most), .group = GROUP_LOOK, \
	.needs = NEED_SESSION, .flags = COMMAND_JSON

static const struct command bisect_start = {
	BISECT_COMMAND("bisect start", run_start, ANY_NUMBER),
	.summary = "begin, with a bad commit and good ones",
	.usage = "[BAD-REV [GOOD-REV...]]",
};

static const struct command bisect_good = {
	BISECT_COMMAND("bisect good", run_good, ANY_NUMBER),
	.summary = "say that this commit, or those, lack the fault",
	.usage = "[REV...]",
};

static const struct command bisect_bad = {
	BISECT_COMMAND("bisect bad", run_bad, 1),
	.summary = "say that this commit, or that one, has it",
	.usage = "[REV]",
};

static const struct command bisect_skip = {
	BISECT_COMMAND("bisect skip", run_skip, ANY_NUMBER),
	.summary = "say that this commit, or those, cannot be tested",
	.usage = "[REV...]",
};

static const struct command bisect_run = {
	BISECT_COMMAND("bisect run", run_run, ANY_NUMBER),
	.summary = "let a command's exit code judge each commit",
	.usage = "COMMAND [ARGUMENT...]",
	.least_arguments = 1,
	.wraps_command = true,
};

static const struct command bisect_reset = {
	BISECT_COMMAND("bisect reset", run_reset, 0),
	.summary = "end it, and go back to the desk's head",
};

const struct command command_bisect = {
	.name = "bisect",
	.summary = "find the commit that brought in a fault",
	.group = GROUP_LOOK,
	.subcommands =
		(const struct command *const[]){ &bisect_start, &bisect_good, &bisect_bad,
						 &bisect_skip, &bisect_run, &bisect_reset, NULL },
	.most_arguments = ANY_NUMBER,
	.run = run_bisect,
};
