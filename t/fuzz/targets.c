/* The table of targets, and what they share. */
#include <stdio.h>

#include "core/base/remove_tree.h"
#include "marks/marks.h"
#include "t/fuzz/fuzz.h"

#define MARK_PREFIX "mark-"

static const struct {
	const char *name;
	fuzz_target *run;
} targets[] = {
	{ "commit", fuzz_commit },     { "config", fuzz_config },
	{ "delta", fuzz_delta },       { "git-objects", fuzz_git_objects },
	{ "group", fuzz_group },       { "ignore", fuzz_ignore },
	{ "manifest", fuzz_manifest }, { "offer", fuzz_offer },
	{ "pack", fuzz_pack },	       { "page", fuzz_page },
	{ "parcel", fuzz_parcel },     { "request", fuzz_request },
	{ "revision", fuzz_revision }, { "rope", fuzz_rope },
	{ "rules", fuzz_rules },       { "words", fuzz_words },
};

static fuzz_target *chosen;
static const struct mark *chosen_mark;
static struct file directory;

struct span fuzz_cut(struct span *rest, const char *separator)
{
	const char *found =
		rest->size ? memmem(rest->data, rest->size, separator, strlen(separator)) : NULL;
	struct span first = span_slice(*rest, 0, found ? (size_t)(found - rest->data) : rest->size);

	*rest = span_from(*rest, first.size + (found ? strlen(separator) : 0));
	return first;
}

void fuzz_require(bool holds, const char *law)
{
	if (holds)
		return;
	fprintf(stderr, "broken: %s\n", law);
	abort();
}

static void remove_directory(void)
{
	struct error err;

	if (remove_tree(NULL, directory.path, &err) != STATUS_OK)
		fprintf(stderr, "%s\n", err.message);
}

const struct file *fuzz_directory(void)
{
	struct error err = { 0 };
	SCOPED(buffer, path);

	if (!directory.path) {
		buffer_printf(&path, "%s/loam-fuzz-XXXXXX", io_temporary_directory());
		fuzz_require(!path.failed && mkdtemp(path.data) &&
				     io_open(&directory, NULL, path.data, IO_DIRECTORY, &err) ==
					     STATUS_OK,
			     "there is a temporary directory");
		atexit(remove_directory);
	}
	fuzz_require(remove_contents(&directory, &err) == STATUS_OK, err.message);
	return &directory;
}

static void list_targets(void)
{
	const struct mark_set *marks = marks_builtin();

	for (size_t i = 0; i < COUNT_OF(targets); i++)
		puts(targets[i].name);
	for (size_t i = 0; i < marks->count; i++)
		printf(MARK_PREFIX "%s\n", marks->marks[i]->name);
}

int LLVMFuzzerInitialize(int *argc UNUSED, char ***argv UNUSED)
{
	const char *name = getenv("LOAM_FUZZ");

	if (!name) {
		list_targets();
		exit(0);
	}
	for (size_t i = 0; i < COUNT_OF(targets); i++)
		if (strcmp(name, targets[i].name) == 0)
			chosen = targets[i].run;
	if (span_starts_with(span_of(name), SPAN_LITERAL(MARK_PREFIX)))
		chosen_mark = mark_find(marks_builtin(), name + strlen(MARK_PREFIX));
	fuzz_require(chosen || chosen_mark, "LOAM_FUZZ names a target");
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct span input = { (const char *)data, size };
	struct error err = { 0 };
	int status = chosen ? chosen(input, &err) : fuzz_mark(chosen_mark, input, &err);

	fuzz_require(status == STATUS_OK || status == ERR_STOP || err.message[0],
		     "a failure has a message");
	if (status != STATUS_OK && getenv("LOAM_FUZZ_VERBOSE"))
		fprintf(stderr, "refused: %s\n", err.message);
	return 0;
}
