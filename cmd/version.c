#include "cmd/table.h"

static int run_version(struct invocation *run)
{
	if (!run->json) {
		output_line(run->out, "loam %s", LOAM_VERSION);
		return STATUS_OK;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "version", LOAM_VERSION);
	json_number(run->out, "format", FORMAT_VERSION);
	json_end(run->out);
	return STATUS_OK;
}

const struct command command_version = {
	.name = "version",
	.summary = "print loam's version",
	.group = GROUP_TOOLS,
	.flags = COMMAND_JSON,
	.run = run_version,
};
