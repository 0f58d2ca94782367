/* Installs loam as a merge driver of git. Git itself finds its files and edits its settings. */
#include "cmd/git_attributes.h"
#include "cmd/table.h"
#include "cmd/ui/child.h"
#include "core/base/io.h"
#include "core/base/path.h"
#include "core/merge/mark_rules.h"

/*
 * Git takes a driver's failure for a conflict, and leaves our version with no markers. Committing
 * that would lose theirs, so if loam fails or has gone, git's own merge runs instead.
 */
#define DRIVER_ARGUMENTS                                                        \
	" merge-file --path %P --marker-size %L -L %X -L %S -L %Y -- %A %O %B;" \
	" case $? in 0) ;; 1) exit 1;; *)"                                      \
	" git merge-file --marker-size=%L -L ours -L base -L theirs %A %O %B || exit 1;; esac"
#define TO_THE_TOP "cd \"./$(git rev-parse --show-cdup)\" && "

struct setup {
	struct invocation *run;
	bool global;
	struct buffer path;   /* of the attributes file */
	struct buffer others; /* what it holds besides loam's lines */
	struct buffer lines;  /* loam's */
	size_t kept;	      /* files that keep a merge attribute of their own */
};

static void setup_release(struct setup *setup)
{
	buffer_release(&setup->path);
	buffer_release(&setup->others);
	buffer_release(&setup->lines);
}

/* The one line that a command prints. ERR_NO if it fails. */
static int ask(struct buffer *answer, const char *command, struct error *err)
{
	TRY(child_capture(answer, command, NULL, err));
	if (span_ends_with(buffer_span(answer), SPAN_LITERAL("\n")))
		buffer_truncate(answer, answer->size - 1);
	return STATUS_OK;
}

static int find_global_attributes(struct buffer *path, struct error *err)
{
	const char *settings = environment_value("XDG_CONFIG_HOME");
	const char *home = environment_value("HOME");

	/* Asked outside any repository, so that the system's setting counts and no local one. */
	TRY(status_allow(
		ask(path, "git --git-dir=/dev/null config --path core.attributesFile", err),
		ERR_NO));
	if (path->size)
		return STATUS_OK;
	if (!settings && !home) {
		error_record(err, ERR_REFUSED, "cannot tell where git's global attributes are");
		return error_hint(err, "set HOME");
	}
	buffer_printf(path, "%s%s/git/attributes", settings ? settings : home,
		      settings ? "" : "/.config");
	return buffer_check(path, err);
}

static int find_attributes(struct setup *setup, struct error *err)
{
	int status;

	if (setup->global)
		return find_global_attributes(&setup->path, err);
	status = ask(&setup->path, "git rev-parse --git-path info/attributes", err);
	if (status != ERR_NO)
		return status;
	error_record(err, ERR_REFUSED, "git finds no repository here");
	return error_hint(err, "run this in a git checkout, or use 'loam git-setup --global'");
}

static int read_attributes(struct setup *setup, struct error *err)
{
	SCOPED(buffer, real);
	SCOPED(buffer, content);
	int status = io_real_path(&real, buffer_text(&setup->path), err);

	if (status != STATUS_OK)
		return status_allow(status, ERR_NOT_FOUND);
	/* A symlink stays one. */
	buffer_swap(&real, &setup->path);
	TRY(io_read_file(&content, NULL, buffer_text(&setup->path), err));
	if (attributes_without_loam(&setup->others, buffer_span(&content), err) != STATUS_OK)
		return error_context(err, "%s", buffer_text(&setup->path));
	return STATUS_OK;
}

static int write_attributes(const struct setup *setup, struct span lines, struct error *err)
{
	struct span parent = path_parent(buffer_span(&setup->path));
	SCOPED(buffer, directory);
	SCOPED(buffer, content);

	TRY(buffer_set(&directory, parent.size ? parent : SPAN_LITERAL("."), err));
	TRY(io_make_directories(directory.data, err));
	attributes_with_loam(&content, lines, buffer_span(&setup->others));
	TRY(buffer_check(&content, err));
	return io_replace_file(NULL, buffer_text(&setup->path), buffer_span(&content), IO_DURABLE,
			       err);
}

static int configure(const struct setup *setup, const char *words, const char *value,
		     struct error *err)
{
	SCOPED(buffer, command);
	SCOPED(buffer, printed);
	int status;

	buffer_printf(&command, "git config %s %s", setup->global ? "--global" : "--local", words);
	TRY(buffer_check(&command, err));
	status = child_capture(&printed, command.data, value, err);
	return status == ERR_NO ? error_set(err, ERR_REFUSED, "git could not change its settings")
				: status;
}

/* By its whole path, since editors and other front ends run git with a PATH of their own. */
static int define_driver(const struct setup *setup, struct error *err)
{
	SCOPED(buffer, self);
	SCOPED(buffer, driver);

	TRY(io_real_path(&self, "/proc/self/exe", err));
	buffer_append_byte(&driver, '\'');
	for (const char *next = self.data; *next; next++) {
		if (*next == '\'')
			buffer_append_text(&driver, "'\\'");
		if (*next == '%')
			buffer_append_byte(&driver, '%');
		buffer_append_byte(&driver, *next);
	}
	buffer_append_text(&driver, "'" DRIVER_ARGUMENTS);
	TRY(buffer_check(&driver, err));
	return configure(setup, "--replace-all merge.loam.driver", driver.data, err);
}

static int load_rules(struct ruled_marks *marks, struct invocation *run)
{
	SCOPED(buffer, top);
	SCOPED(file, root);

	TRY(ask(&top, TO_THE_TOP "pwd", run->err));
	TRY(io_open(&root, NULL, buffer_text(&top), IO_DIRECTORY, run->err));
	return ruled_marks_from_directory(marks, run->program->marks, &root, run->err);
}

/* A repository's own attributes file outranks `.gitattributes`, so it repeats what those chose. */
static int keep_choices(struct setup *setup, const struct mark_set *marks, struct error *err)
{
	SCOPED(buffer, report);
	int status;

	TRY(write_attributes(setup, SPAN_LITERAL(""), err));
	status = child_capture(
		&report, TO_THE_TOP "git ls-files -z | git check-attr --stdin -z merge", NULL, err);
	if (status == ERR_NO)
		return error_set(err, ERR_REFUSED, "git could not list its attributes");
	TRY(status);
	setup->kept = attributes_keep(&setup->lines, marks, buffer_span(&report));
	return STATUS_OK;
}

static int install(struct setup *setup, struct error *err)
{
	SCOPED(ruled_marks, marks);

	marks.set = *setup->run->program->marks;
	if (!setup->global)
		TRY(load_rules(&marks, setup->run));
	TRY(define_driver(setup, err));
	attributes_claim(&setup->lines, &marks.set);
	if (!setup->global)
		TRY(keep_choices(setup, &marks.set, err));
	TRY(buffer_check(&setup->lines, err));
	return write_attributes(setup, buffer_span(&setup->lines), err);
}

static int uninstall(const struct setup *setup, struct error *err)
{
	struct stat status;

	/* Git refuses to remove a section that is not there. */
	TRY(configure(setup, "--replace-all merge.loam.driver", "false", err));
	TRY(configure(setup, "--remove-section", "merge.loam", err));
	if (io_stat(&status, NULL, buffer_text(&setup->path), err) != STATUS_OK)
		return status_allow(error_status(err), ERR_NOT_FOUND);
	return write_attributes(setup, SPAN_LITERAL(""), err);
}

static void report(const struct setup *setup, bool removed)
{
	const char *where = setup->global ? "your repositories" : "this repository";
	struct output *out = setup->run->out;

	if (setup->run->json) {
		json_begin(out, NULL);
		json_bool(out, "installed", !removed);
		json_text(out, "attributes", buffer_text(&setup->path));
		json_number(out, "kept", setup->kept);
		json_end(out);
		return;
	}
	if (removed) {
		output_line(out, "Removed loam's merge driver from %s.", where);
		return;
	}
	output_line(out, "Git now merges through loam's marks in %s.", where);
	if (setup->kept)
		output_line(out, "Left alone: %zu file%s with another merge attribute.",
			    setup->kept, plural(setup->kept));
	output_line(out, "'loam git-setup%s --remove' takes that back.",
		    setup->global ? " --global" : "");
}

static int run_git_setup(struct invocation *run)
{
	bool removing = option_given(run, "remove");
	SCOPED(setup, setup);

	setup.run = run;
	setup.global = option_given(run, "global");
	if (!program_is_installed("git")) {
		error_record(run->err, ERR_REFUSED, "there is no git on PATH");
		return error_hint(run->err, "install git");
	}
	TRY(find_attributes(&setup, run->err));
	TRY(read_attributes(&setup, run->err));
	TRY(removing ? uninstall(&setup, run->err) : install(&setup, run->err));
	report(&setup, removing);
	return STATUS_OK;
}

const struct command command_git_setup = {
	.name = "git-setup",
	.summary = "make git merge through loam's marks",
	.usage = "[--global] [--remove]",
	.group = GROUP_TOOLS,
	.options =
		(const struct option_spec[]){
			{ "global", 0, NULL, "for all your git repositories, not only this one" },
			{ "remove", 0, NULL, "take the set-up away again" },
			{ 0 },
		},
	.flags = COMMAND_JSON,
	.run = run_git_setup,
};
