#include "cmd/table.h"
#include "cmd/view/archiver.h"
#include "cmd/view/operands.h"
#include "core/base/io.h"
#include "core/base/path.h"
#include "core/history/revision.h"
#include "core/tree/disk_view.h"

static const struct {
	const char *suffix;
	const struct archive_format *format;
} formats[] = {
	{ ".tar", &archive_tar },
	{ ".tar.gz", &archive_tar_gz },
	{ ".tgz", &archive_tar_gz },
	{ ".zip", &archive_zip },
};

static const mode_t modes[] = {
	[ENTRY_FILE] = S_IFREG | 0644,	    [ENTRY_EXECUTABLE] = S_IFREG | 0755,
	[ENTRY_SYMLINK] = S_IFLNK | 0777,   [ENTRY_GITLINK] = S_IFDIR | 0755,
	[ENTRY_DIRECTORY] = S_IFDIR | 0755,
};

struct archive {
	struct invocation *run;
	const struct archive_format *format;
	const char *prefix;
	struct patch files;
	struct archiver archiver;
	struct buffer name;
	struct buffer previous_name;
};

static void archive_release(struct archive *archive)
{
	patch_release(&archive->files);
	archiver_release(&archive->archiver);
	buffer_release(&archive->name);
	buffer_release(&archive->previous_name);
}

static int choose_format(struct archive *archive)
{
	struct invocation *run = archive->run;
	const char *name = option_value(run, "format");
	struct span output = span_of(option_value(run, "output"));

	archive->format = name || output.size ? NULL : &archive_tar;
	for (size_t i = 0; i < COUNT_OF(formats); i++)
		if (name ? strcmp(name, formats[i].suffix + 1) == 0
			 : span_ends_with(output, span_of(formats[i].suffix)))
			archive->format = formats[i].format;
	if (!archive->format)
		return usage_error(run, "give --format tar, tar.gz or zip, or a file named so");
	return STATUS_OK;
}

/* An archive must be whole, and must not unpack to anywhere that a checkout would refuse. */
static int check_file(struct archive *archive, const struct change *file)
{
	struct error *err = archive->run->err;

	if (change_is_of_directory(file) ||
	    store_withholds(archive->archiver.store, &file->after.content.id))
		error_record(err, ERR_ABSENT, "'%s' was withheld from this repository", file->path);
	else if (store_purged(archive->archiver.store, &file->after.content.id))
		error_record(err, ERR_ABSENT, "'%s' was purged from this repository", file->path);

	else if (path_check(file->path, err) == STATUS_OK)
		return STATUS_OK;
	return error_hint(err, "name the paths to archive, and leave that one out");
}

static int check_key(struct store *store, const struct change *file, struct error *err)
{
	bool is_readable;

	TRY(plain_is_readable(&is_readable, store, &file->after, err));
	if (is_readable)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' is sealed with a key that you lack", file->path);
	return error_hint(err,
			  "import the key; or name the paths to archive, and leave that one out");
}

static int list_files(struct archive *archive)
{
	struct invocation *run = archive->run;
	struct store *store = run->repo->store;
	size_t count;
	SCOPED(strings, paths);
	SCOPED(location, location);
	SCOPED(commit, commit);

	TRY(split_operands(&count, &paths, run));
	if (count > 1)
		return usage_error(run, "an archive is of one revision");
	TRY(location_resolve(&location, run->repo, count ? arg(run, 0) : "@", run->err));
	if (location.has_path && id_is_zero(&location.children))
		return usage_error(run, "'%s' is not a directory", arg(run, 0));
	if (!id_is_zero(&location.revision.commit))
		TRY(commit_read(&commit, store, &location.revision.commit, run->err));
	archive->archiver.store = store;
	archive->archiver.time = commit.committer.time;
	TRY(disk_view_diff(&archive->files, store, &(struct id){ 0 }, &location.children, &paths,
			   run->err));
	ARRAY_EACH(path, &paths)
		if (**path && !patch_touches(&archive->files, *path))
			return error_set(run->err, ERR_NOT_FOUND, "the revision has no '%s'",
					 *path);
	ARRAY_EACH(file, &archive->files)
		TRY(check_file(archive, file));
	TRY(patch_prefetch(store, &archive->files, false, true, run->err));
	ARRAY_EACH(file, &archive->files)
		TRY(check_key(store, file, run->err));
	return STATUS_OK;
}

/* Also adds the directories that the file is the first in. */
static int add_file(struct archive *archive, const struct change *file, struct error *err)
{
	struct member member = { .mode = modes[ENTRY_DIRECTORY] };
	bool is_directory = !entry_has_content(&file->after);
	struct span name;

	buffer_swap(&archive->name, &archive->previous_name);
	buffer_clear(&archive->name);
	buffer_printf(&archive->name, "%s%s%s", archive->prefix, file->path,
		      is_directory ? "/" : "");
	TRY(buffer_check(&archive->name, err));
	name = buffer_span(&archive->name);
	for (size_t i = span_common_prefix(name, buffer_span(&archive->previous_name));
	     i < name.size; i++) {
		member.name = span_slice(name, 0, i + 1);
		if (name.data[i] == '/')
			TRY(archive->format->add(&archive->archiver, &member, err));
	}
	if (is_directory)
		return STATUS_OK;
	member = (struct member){ name, modes[file->after.kind], file->after };
	TRY(plain_size(&member.size, archive->archiver.store, &file->after, err));
	return archive->format->add(&archive->archiver, &member, err);
}

static int write_archive(struct archive *archive, content_visitor *write, void *context)
{
	struct error *err = archive->run->err;

	archive->archiver.write = write;
	archive->archiver.context = context;
	if (archive->format->begin)
		TRY(archive->format->begin(&archive->archiver, err));
	ARRAY_EACH(file, &archive->files)
		if (add_file(archive, file, err) != STATUS_OK)
			return error_context(err, "%s", file->path);
	TRY(archive->format->finish(&archive->archiver, err));
	return archiver_flush(&archive->archiver, err);
}

static int write_to_output(struct span bytes, void *context, struct error *err)
{
	output_bytes(context, bytes);
	return output_check(context, err);
}

static int write_to_file(struct span bytes, void *context, struct error *err)
{
	return io_write(context, bytes, err);
}

static int fill_and_rename(struct archive *archive, struct file *file, const char *temporary,
			   const char *name)
{
	struct error *err = archive->run->err;

	TRY(write_archive(archive, write_to_file, file));
	TRY(io_sync(file, err));
	TRY(io_close(file, err));
	return io_rename(NULL, temporary, NULL, name, err);
}

/* The file appears whole, or not at all. */
static int save_archive(struct archive *archive, const char *name)
{
	struct invocation *run = archive->run;
	const char *temporary;
	struct stat existing;
	SCOPED(file, file);
	int status;

	if (io_stat(&existing, NULL, name, run->err) == STATUS_OK && !S_ISREG(existing.st_mode)) {
		error_record(run->err, ERR_REFUSED, "'%s' is not a regular file", name);
		return error_hint(run->err, "leave out -o, and redirect the output");
	}
	TRY(io_create_temporary(&file, NULL, name, IO_CREATE, run->err));
	temporary = arena_copy(&run->arena, span_of(file.path));
	TRY(ALLOCATED(temporary, run->err));
	status = fill_and_rename(archive, &file, temporary, name);
	if (status != STATUS_OK)
		io_discard(NULL, temporary);
	return status;
}

static int run_archive(struct invocation *run)
{
	const char *output = option_value(run, "output");
	SCOPED(archive, archive);

	archive.run = run;
	archive.prefix = option_given(run, "prefix") ? option_value(run, "prefix") : "";
	if (strlen(archive.prefix) > PATH_LENGTH_LIMIT)
		return usage_error(run, "the prefix is too long");
	if (!output && (run->json || run->out->terminal))
		return usage_error(run, "name a file for the archive with -o");
	TRY(choose_format(&archive));
	TRY(list_files(&archive));
	if (!output)
		return write_archive(&archive, write_to_output, run->out);
	TRY(save_archive(&archive, output));
	if (!run->json)
		return STATUS_OK;
	json_begin(run->out, NULL);
	json_text(run->out, "path", output);
	json_number(run->out, "files", archive.files.count);
	json_number(run->out, "size", archive.archiver.written);
	json_end(run->out);
	return STATUS_OK;
}

const struct command command_archive = {
	.name = "archive",
	.summary = "pack a revision's files as tar, tar.gz or zip",
	.usage = "[-o FILE] [--prefix DIR/] [REV[:DIR]] [-- PATH...]",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "output", 'o', "FILE", "write there, in the format that the name gives" },
			{ "format", 0, "FORMAT", "tar, tar.gz or zip" },
			{ "prefix", 0, "DIR/", "put this before every name" },
			{ 0 },
		},
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_REMOTE,
	.run = run_archive,
};
