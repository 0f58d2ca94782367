#include "t/unit/history/fixture.h"

struct error err;
struct repository *repo;
static const char *directory;

struct repository *open_again(void)
{
	struct repository *opened;

	OK(repository_open(&opened, directory, &err));
	return opened;
}

void fixture_open(void)
{
	directory = scratch_directory();
	OK(repository_create(directory, false, &err));
	repo = open_again();
}

void fixture_close(void)
{
	repository_close(repo);
}

void reopen(void)
{
	repository_close(repo);
	repo = open_again();
}
