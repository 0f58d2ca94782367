#include "cmd/report.h"
#include "cmd/table.h"
#include "core/work/switching.h"

static int run_update(struct invocation *run)
{
	bool moved;

	TRY(work_update(&moved, run->session, run->err));
	return report_desk(run, run->session->position.desk,
			   moved ? "Brought the files to " : "The files are already at ", ".");
}

const struct command command_update = {
	.name = "update",
	.summary = "bring the files forward when the desk has moved",
	.group = GROUP_CHANGE,
	.needs = NEED_SESSION,
	.flags = COMMAND_JSON,
	.run = run_update,
};
