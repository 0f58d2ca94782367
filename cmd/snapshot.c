#include <inttypes.h>

#include "cmd/report.h"
#include "cmd/table.h"
#include "core/work/files.h"

static int run_snapshot(struct invocation *run)
{
	struct output *out = run->out;
	SCOPED(patch, changes);
	SCOPED(changed_files, files);

	TRY(work_snapshot(&changes, run->session, run->err));
	TRY(changed_files_list(&files, &changes, NULL, NULL, run->err));
	/* An operation has no number until it commits. */
	TRY(invocation_finish(run));
	if (run->json) {
		json_begin(out, NULL);
		json_ordinal(out, "op", run->op->number);
		changed_files_json(out, &files);
		json_end(out);
	} else if (run->op->number) {
		output_text(out, "Recorded the working files as ");
		output_styled(out, STYLE_NAME, "op:%" PRIu64, run->op->number);
		output_text(out, ": ");
		changed_files_print_counts(out, &files);
		output_line(out, ".");
	} else {
		output_line(out, "Nothing new to record.");
	}
	return STATUS_OK;
}

const struct command command_snapshot = {
	.name = "snapshot",
	.summary = "record the working files now, without committing",
	.group = GROUP_BACK,
	.needs = NEED_SESSION,
	.flags = COMMAND_JSON,
	.run = run_snapshot,
};
