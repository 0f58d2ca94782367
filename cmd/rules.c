#include "cmd/rules.h"

#include "core/base/io.h"
#include "core/base/path.h"

void file_marks_release(struct file_marks *marks)
{
	ruled_marks_release(&marks->ruled);
	buffer_release(&marks->path);
}

static bool holds(const struct file *directory, const char *name)
{
	struct error ignored;
	struct stat status;

	return io_stat(&status, directory, name, &ignored) == STATUS_OK;
}

/* Opens the nearest working directory, loam's or git's, above an absolute path. */
static int open_root(struct file *root, struct span path, struct error *err)
{
	SCOPED(buffer, name);

	while (path.size) {
		path = path_parent(path);
		TRY(buffer_set(&name, path.size ? path : SPAN_LITERAL("/"), err));
		if (io_open(root, NULL, name.data, IO_DIRECTORY, err) != STATUS_OK)
			continue;
		if (holds(root, REPOSITORY_DIRECTORY) || holds(root, ".git"))
			break;
		file_release(root);
	}
	return STATUS_OK;
}

/* Symlinks are resolved as far as the file's directories exist. */
static int make_absolute(struct buffer *absolute, const char *typed, struct error *err)
{
	struct span known = span_of(typed);
	SCOPED(buffer, directory);
	SCOPED(buffer, real);
	SCOPED(buffer, resolved);
	const char *rest;

	do {
		known = path_parent(known);
		TRY(buffer_set(&directory, known.size ? known : span_of(*typed == '/' ? "/" : "."),
			       err));
	} while (known.size && io_real_path(&real, directory.data, err) != STATUS_OK);
	if (!known.size)
		TRY(io_real_path(&real, directory.data, err));
	rest = typed + known.size + strspn(typed + known.size, "/");
	TRY(path_resolve(&resolved, buffer_text(&real) + 1, rest, err));
	buffer_printf(absolute, "/%s", buffer_text(&resolved));
	return buffer_check(absolute, err);
}

int file_marks_find(struct file_marks *marks, struct invocation *run, const char *typed)
{
	SCOPED(buffer, absolute);
	SCOPED(file, root);
	const char *inside;

	marks->ruled.set = *run->program->marks;
	TRY(make_absolute(&absolute, typed, run->err));
	TRY(open_root(&root, buffer_span(&absolute), run->err));
	if (!root.path)
		return buffer_set(&marks->path, span_of(typed), run->err);
	inside = absolute.data + strlen(root.path);
	TRY(buffer_set(&marks->path, span_of(inside + (*inside == '/')), run->err));
	return ruled_marks_from_directory(&marks->ruled, run->program->marks, &root, run->err);
}

int mark_named(const struct mark **mark, struct invocation *run, const struct mark_set *marks,
	       const char *name)
{
	SCOPED(buffer, names);

	*mark = mark_find(marks, name);
	if (*mark)
		return STATUS_OK;
	for (size_t i = 0; i < marks->count; i++)
		buffer_printf(&names, "%s%s", i ? ", " : "", mark_name(marks->marks[i]));
	TRY(buffer_check(&names, run->err));
	error_record(run->err, ERR_USAGE, "there is no mark '%s'", name);
	return error_hint(run->err, "the marks are %s", buffer_text(&names));
}

int file_marks_choose(struct file_marks *marks, struct invocation *run)
{
	const char *path = option_value(run, "path");
	struct mark_rule rule = { .match = "*" };

	TRY(file_marks_find(marks, run, path ? path : arg(run, 0)));
	if (!option_given(run, "mark"))
		return STATUS_OK;
	TRY(mark_named(&rule.mark, run, &marks->ruled.set, option_value(run, "mark")));
	return ruled_marks_add(&marks->ruled, rule, run->err);
}

int rules_for_showing(struct ruled_marks *marks, struct invocation *run, const struct id *tree)
{
	const struct mark_set *builtin = run->program->marks;
	struct error *err = run->err;
	int status = tree ? ruled_marks_from_tree(marks, builtin, run->repo->store, tree, err)
			  : ruled_marks_from_directory(marks, builtin, &run->work->root, err);

	if (status != ERR_MALFORMED && status != ERR_ABSENT)
		return status;
	report_notice(run->reporter, "going on without rules: %s%s%s", err->message,
		      *err->hint ? "; " : "", err->hint);
	return STATUS_OK;
}

void report_outcome(struct invocation *run, const struct merge_outcome *outcome, const char *path)
{
	if (outcome->notice)
		report_notice(run->reporter, "%s", outcome->notice);
	ARRAY_EACH(place, &outcome->places)
		report_notice(run->reporter, "%s%sconflict at %s", path ? path : "",
			      path ? ": " : "", *place);
}
