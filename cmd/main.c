#include "cmd/table.h"
#include "marks/marks.h"
#include "proto/git/bridge.h"

int main(int argc, char **argv)
{
	struct program program = { .commands = loam_commands,
				   .marks = marks_builtin(),
				   .find_foreign_id = bridge_find_commits };

	return program_run(&program, argc, argv);
}
