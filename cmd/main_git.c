/* The helper program: all of loam, with libgit2, which takes too long to load for every command. */
#include "cmd/own_marks.h"
#include "cmd/table.h"
#include "marks/marks.h"
#include "proto/git/driver.h"

int main(int argc, char **argv)
{
	struct mark_set marks = *marks_builtin();
	struct program program = { .commands = loam_commands,
				   .marks = &marks,
				   .find_foreign_id = bridge_find_commits,
				   .git = &libgit2_driver };

	marks.empower = own_mark_empower;
	return program_run(&program, argc, argv);
}
