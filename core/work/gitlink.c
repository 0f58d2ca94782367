#include "core/work/gitlink.h"

#include "core/history/position.h"
#include "core/history/repository.h"

enum {
	SHA1_HEX_SIZE = 40,
	SYMBOLIC_DEPTH_LIMIT = 5
};

void git_directory_release(struct git_directory *git)
{
	file_release(&git->own);
	file_release(&git->common);
}

/* What is not a regular file is ERR_NOT_FOUND. */
static int read_regular(struct buffer *text, const struct file *directory, const char *name,
			struct error *err)
{
	struct stat status;

	TRY(io_stat(&status, directory, name, err));
	if (!S_ISREG(status.st_mode))
		return error_set(err, ERR_NOT_FOUND, "'%s/%s' is not a file", directory->path,
				 name);
	return io_read_file(text, directory, name, err);
}

/* Opens the directory that the file `name` gives after `label`. */
static int follow_pointer(struct file *target, const struct file *directory, const char *name,
			  struct span label, struct error *err)
{
	SCOPED(buffer, text);
	SCOPED(buffer, path);

	TRY(read_regular(&text, directory, name, err));
	if (!span_starts_with(buffer_span(&text), label))
		return error_set(err, ERR_NOT_FOUND, "'%s/%s' names no directory", directory->path,
				 name);
	TRY(buffer_set(&path, span_trim(span_from(buffer_span(&text), label.size)), err));
	return io_open(target, directory, buffer_text(&path), IO_DIRECTORY, err);
}

int git_directory_open(struct git_directory *git, const struct file *directory, struct error *err)
{
	int status = io_open(&git->own, directory, GIT_DIRECTORY, IO_DIRECTORY, err);

	if (status == ERR_NOT_FOUND)
		status = follow_pointer(&git->own, directory, GIT_DIRECTORY,
					SPAN_LITERAL("gitdir:"), err);
	TRY(status);
	status = follow_pointer(&git->common, &git->own, "commondir", SPAN_LITERAL(""), err);
	if (status == ERR_NOT_FOUND)
		return io_open(&git->common, &git->own, ".", IO_DIRECTORY, err);
	return status;
}

static int read_ref(struct buffer *value, const struct git_directory *git, const char *name,
		    struct error *err)
{
	int status = read_regular(value, &git->common, name, err);
	SCOPED(buffer, packed);

	if (status != ERR_NOT_FOUND)
		return status;
	TRY(read_regular(&packed, &git->common, "packed-refs", err));
	for (struct span rest = buffer_span(&packed); rest.size;) {
		struct span line = span_cut(&rest, '\n');
		struct span hex = span_cut(&line, ' ');

		if (span_is(span_trim(line), name))
			return buffer_set(value, hex, err);
	}
	return error_set(err, ERR_NOT_FOUND, "'%s' has no '%s'", git->common.path, name);
}

static int probe_git(struct nested *nested, const struct file *directory, struct error *err)
{
	const struct span label = SPAN_LITERAL("ref:");
	SCOPED(git_directory, git);
	SCOPED(buffer, value);
	SCOPED(buffer, name);
	struct id_prefix commit;

	TRY(git_directory_open(&git, directory, err));
	TRY(read_regular(&value, &git.own, "HEAD", err));
	nested->is_repository = true;
	for (int depth = 0; depth < SYMBOLIC_DEPTH_LIMIT; depth++) {
		if (strncmp(buffer_text(&value), label.data, label.size) != 0)
			break;
		TRY(buffer_set(&name, span_trim(span_from(buffer_span(&value), label.size)), err));
		if (!path_is_within(buffer_text(&name), "refs") ||
		    path_check(buffer_text(&name), err) != STATUS_OK)
			return STATUS_OK;
		TRY(read_ref(&value, &git, buffer_text(&name), err));
	}
	if (id_prefix_parse(&commit, span_trim(buffer_span(&value))) &&
	    (commit.digits == SHA1_HEX_SIZE || commit.digits == ID_HEX_SIZE))
		nested->link = (struct entry){ .kind = ENTRY_GITLINK,
					       .content = { commit.id, commit.digits / 2 } };
	return STATUS_OK;
}

static int probe_loam(struct nested *nested, const struct file *directory, struct error *err)
{
	OWNED(repository, repo);
	struct position position;
	struct stat marker;
	int status;

	TRY(io_stat(&marker, directory, REPOSITORY_DIRECTORY, err));
	if (!S_ISDIR(marker.st_mode))
		return STATUS_OK;
	nested->is_repository = true;
	status = repository_open(&repo, directory->path, err);
	if (status == STATUS_OK)
		status = position_read(&position, &repo->state, err);
	if (status == STATUS_OK && !id_is_zero(&position.commit))
		nested->link = (struct entry){ .kind = ENTRY_GITLINK,
					       .content = { position.commit, ID_SIZE } };
	/* Damage there, or a newer format, is no fault of this repository's. */
	return status == ERR_MEMORY || status == ERR_SYSTEM ? status : STATUS_OK;
}

int gitlink_probe(struct nested *nested, const struct file *directory, struct error *err)
{
	*nested = (struct nested){ 0 };
	TRY(status_allow(probe_git(nested, directory, err), ERR_NOT_FOUND));
	if (entry_exists(&nested->link))
		return STATUS_OK;
	return status_allow(probe_loam(nested, directory, err), ERR_NOT_FOUND);
}
