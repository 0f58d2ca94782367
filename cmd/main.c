#include "cmd/table.h"
#include "marks/marks.h"

int main(int argc, char **argv)
{
	struct program program = { .commands = loam_commands, .marks = marks_builtin() };

	return program_run(&program, argc, argv);
}
