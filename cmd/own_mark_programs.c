/* Runs the programs of users' own marks. See own_marks.h. */
#include <errno.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cmd/own_marks.h"
#include "core/base/path.h"
#include "core/base/remove_tree.h"
#include "core/base/spawn.h"
#include "core/merge/tree_merge.h"

#define INPUT_NAME ".input"
#define OUTPUT_NAME ".output"
/* Its arguments are the directory, the command, and the file's path for that. */
#define LAUNCHER "cd -- \"$0\" && exec sh -c \"$1\" loam \"$2\" <" INPUT_NAME " >" OUTPUT_NAME

enum {
	FIRST_SHELL_CODE = 126 /* from here up, the program did not run or was killed */
};

struct scratch {
	struct buffer path;
	struct file directory;
};

static void scratch_release(struct scratch *scratch)
{
	struct error ignored;

	if (scratch->directory.path && remove_tree(NULL, scratch->path.data, &ignored) != STATUS_OK)
		io_discard(&scratch->directory, OUTPUT_NAME);
	file_release(&scratch->directory);
	buffer_release(&scratch->path);
}

static int scratch_open(struct scratch *scratch, struct span input, struct error *err)
{
	buffer_printf(&scratch->path, "%s/loam-XXXXXX", io_temporary_directory());
	TRY(buffer_check(&scratch->path, err));
	if (!mkdtemp(scratch->path.data))
		return error_system(err, errno, "cannot make '%s'", scratch->path.data);
	TRY(io_open(&scratch->directory, NULL, scratch->path.data, IO_DIRECTORY, err));
	return io_replace_file(&scratch->directory, INPUT_NAME, input, IO_DISPOSABLE, err);
}

static int scratch_read(struct buffer *out, const struct scratch *scratch, const char *name,
			struct error *err)
{
	SCOPED(file, file);
	struct stat status;

	if (io_open(&file, &scratch->directory, name, IO_READ_NO_FOLLOW, err) != STATUS_OK)
		return error_set(err, ERR_MALFORMED, "its program removed '%s'", name);
	TRY(io_stat_file(&status, &file, err));
	if ((uint64_t)status.st_size > MERGE_FILE_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "its program wrote over %zu MiB",
				 MERGE_FILE_SIZE_LIMIT / MIB);
	return io_read_rest(out, &file, err);
}

static int launch(int *code, const struct scratch *scratch, const char *command, const char *path,
		  struct error *err)
{
	const char *const words[] = {
		"sh", "-c", (LAUNCHER), scratch->path.data, command, path ? path : "", NULL
	};
	pid_t child;
	int failure = spawn_program(&child, "/bin/sh", words, (struct spawn_streams){ -1, -1, -1 });
	int ending = 0;

	if (!failure && TEMP_FAILURE_RETRY(waitpid(child, &ending, 0)) != child)
		failure = errno;
	if (failure)
		return error_system(err, failure, "cannot run '%s'", command);
	*code = WIFEXITED(ending) ? WEXITSTATUS(ending) : FIRST_SHELL_CODE;
	if (*code >= FIRST_SHELL_CODE)
		return error_set(err, ERR_MALFORMED, "'%s' could not run, or was killed", command);
	return STATUS_OK;
}

int program_filter(struct buffer *output, const char *command, struct span input, struct error *err)
{
	SCOPED(scratch, scratch);
	int code;

	TRY(scratch_open(&scratch, input, err));
	TRY(launch(&code, &scratch, command, NULL, err));
	if (code)
		return error_set(err, ERR_MALFORMED, "'%s' failed, with exit code %d", command,
				 code);
	return scratch_read(output, &scratch, OUTPUT_NAME, err);
}

enum version {
	OURS,
	BASE,
	THEIRS,
	VERSION_COUNT
};

/* The placeholders are git's. The path is only ever a variable to the shell. */
static int spell_command(struct buffer *command, const char *template, const char *const *names,
			 struct error *err)
{
	static const char letters[VERSION_COUNT + 1] = "AOB";
	bool names_files = false;

	for (const char *at = template; *at; at++) {
		const char *letter = at[0] == '%' && at[1] ? strchr(letters, at[1]) : NULL;
		bool is_path = at[0] == '%' && at[1] == 'P';

		if (letter || is_path)
			buffer_append_text(command, letter ? names[letter - letters] : "\"$1\"");
		else
			buffer_append_byte(command, *at);
		at += letter || is_path;
		names_files = names_files || letter;
	}
	if (!names_files) {
		buffer_truncate(command,
				span_trim(buffer_span(command)).size + strspn(template, " \t\n"));
		buffer_printf(command, " %s %s %s", names[OURS], names[BASE], names[THEIRS]);
	}
	return buffer_check(command, err);
}

int program_merge(struct merge_outcome *outcome, const struct mark *mark,
		  const struct merge_request *request, struct error *err)
{
	static const char *const stems[VERSION_COUNT] = { "ours", "base", "theirs" };
	const struct span versions[VERSION_COUNT] = { request->ours, request->base,
						      request->theirs };
	const char *names[VERSION_COUNT];
	SCOPED(scratch, scratch);
	SCOPED(buffer, command);
	SCOPED(buffer, printed);
	int code;

	TRY(scratch_open(&scratch, SPAN_LITERAL(""), err));
	for (enum version version = OURS; version < VERSION_COUNT; version++) {
		names[version] = arena_printf(&outcome->arena, "%s.%s", stems[version], mark->name);
		TRY(ALLOCATED(names[version], err));
		TRY(io_replace_file(&scratch.directory, names[version], versions[version],
				    IO_DISPOSABLE, err));
	}
	TRY(spell_command(&command, mark->definition->merge, names, err));
	TRY(launch(&code, &scratch, command.data, request->path, err));
	TRY(scratch_read(&outcome->content, &scratch, names[OURS], err));
	TRY(scratch_read(&printed, &scratch, OUTPUT_NAME, err));
	outcome->shows_sides = span_equal(buffer_span(&outcome->content), request->ours);
	if (code)
		return merge_outcome_add_place(
			outcome, SPAN_LITERAL("the whole file, as its merge program says"), err);
	/* Taking ours would silently lose their change, if what it printed was the result. */
	if (printed.size && outcome->shows_sides)
		return merge_outcome_add_place(
			outcome,
			SPAN_LITERAL(
				"the whole file: its merge program printed, and must write into %A"),
			err);
	outcome->shows_sides = false;
	return STATUS_OK;
}
