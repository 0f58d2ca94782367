/* The helper program: all of loam, with libgit2, which takes too long to load for every command. */
#include "cmd/table.h"
#include "marks/marks.h"
#include "proto/git/driver.h"

int main(int argc, char **argv)
{
	struct program program = { .commands = loam_commands,
				   .marks = marks_builtin(),
				   .find_foreign_id = bridge_find_commits,
				   .git = &libgit2_driver };

	return program_run(&program, argc, argv);
}
