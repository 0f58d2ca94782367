#include "t/unit/work/fixture.h"

#include <stdio.h>
#include <unistd.h>

struct error err;
struct workspace work;
void (*before_io)(enum io_call call);

static struct repository *repo;

int io_fault(enum io_call call)
{
	if (before_io)
		before_io(call);
	return 0;
}

void fixture_open(void)
{
	cr_assert_eq(chdir(scratch_directory()), 0);
	OK(repository_create("work", false, &err));
	cr_assert_eq(chdir("work"), 0);
	OK(repository_open(&repo, ".", &err));
	OK(workspace_open(&work, repo, &err));
}

void fixture_close(void)
{
	before_io = NULL;
	workspace_release(&work);
	repository_close(repo);
}

void end_command(void)
{
	workspace_release(&work);
	OK(workspace_open(&work, repo, &err));
}

void write_file(const char *path, const char *text)
{
	SCOPED(buffer, parent);
	FILE *file;

	OK(buffer_set(&parent, path_parent(span_of(path)), &err));
	OK(io_make_directories(buffer_text(&parent), &err));
	file = fopen(path, "w");
	cr_assert_not_null(file, "cannot write '%s'", path);
	cr_assert_geq(fputs(text, file), 0);
	cr_assert_eq(fclose(file), 0);
}

void expect_file(const char *path, const char *text)
{
	SCOPED(buffer, bytes);

	OK(io_read_file(&bytes, NULL, path, &err));
	cr_assert_str_eq(buffer_text(&bytes), text);
}

bool is_present(const char *path)
{
	struct stat status;

	return lstat(path, &status) == 0;
}

static struct timespec read_clock(void)
{
	struct stat status;

	write_file("../clock", "tick");
	cr_assert_eq(stat("../clock", &status), 0);
	return status.st_ctim;
}

void let_clock_tick(void)
{
	struct timespec start = read_clock();
	struct timespec now = start;

	while (now.tv_sec == start.tv_sec && now.tv_nsec == start.tv_nsec)
		now = read_clock();
}

void tree_put(struct id *tree, const char *path, enum entry_kind kind, const char *text)
{
	struct sink sink = repository_sink(repo, ZONE_SHARED);
	struct entry entry = { .kind = kind };

	OK(content_write(&entry.content, sink, span_of(text), (struct content_options){ 0 }, &err));
	OK(tree_set(tree, sink, path, &entry, &err));
}

struct id scan_tree(const struct id *base)
{
	struct scan_request request = { .base = *base, .detail = SCAN_STORE_SHARED };
	struct id tree = *base;
	SCOPED(patch, changes);

	OK(work_scan(&changes, &work, &request, &err));
	OK(tree_apply(&tree, repository_sink(repo, ZONE_SHARED), &changes, &err));
	return tree;
}

void expect_on_disk(const struct id *tree, const struct id *base)
{
	struct id found = scan_tree(base);
	SCOPED(patch, difference);

	OK(tree_diff(&difference, repo->store, tree, &found, NULL, &err));
	if (difference.count)
		cr_assert_fail("'%s' is of kind %d on disk, and of kind %d in the tree",
			       difference.items->path, difference.items->after.kind,
			       difference.items->before.kind);
}

int check_out(const struct id *before, const struct id *after)
{
	TRY(checkout_check(&work, before, after, &err));
	return checkout_apply(&work, before, after, &err);
}
