/* Packs as they travel: taking one in, and making one to send. */
#include <git2/odb_backend.h>

#include "proto/git/library/repository.h"

struct intake {
	git_odb_writepack *writer;
	git_indexer_progress progress;
	const struct reporter *reporter;
};

static int refuse_pack(int code, struct error *err)
{
	const git_error *last = git_error_last();

	libgit2_failure(err, code, "cannot take in the remote's objects");
	if (last && last->klass == GIT_ERROR_INDEXER)
		err->status = ERR_DAMAGED;
	return error_status(err);
}

static int show_progress(const git_indexer_progress *progress, void *context)
{
	const struct intake *intake = context;

	if (progress->received_objects < progress->total_objects)
		report_progress(intake->reporter, "Receiving objects", progress->received_objects,
				progress->total_objects);
	else
		report_progress(intake->reporter, "Indexing objects", progress->indexed_objects,
				progress->total_objects);
	return 0;
}

static int append(struct span bytes, void *context, struct error *err)
{
	struct intake *intake = context;
	int code = bytes.size ? intake->writer->append(intake->writer, bytes.data, bytes.size,
						       &intake->progress)
			      : 0;

	return code < 0 ? refuse_pack(code, err) : STATUS_OK;
}

int libgit2_take_pack(struct foreign_repository *git, pack_source *source, void *context,
		      const struct reporter *reporter, struct error *err)
{
	struct intake intake = { .reporter = reporter };
	int code = git_odb_write_pack(&intake.writer, git->database, show_progress, &intake);
	int status;

	if (code < 0)
		return refuse_pack(code, err);
	status = source(&(struct listener){ append, &intake }, context, err);
	if (status == STATUS_OK) {
		code = intake.writer->commit(intake.writer, &intake.progress);
		status = code < 0 ? refuse_pack(code, err) : libgit2_refresh(git, err);
	}
	intake.writer->free(intake.writer);
	report_progress_end(reporter);
	return status;
}

int libgit2_refresh(struct foreign_repository *git, struct error *err)
{
	int code = git_odb_refresh(git->database);

	return code < 0 ? libgit2_failure(err, code, "cannot list the packs of '%s'",
					  git->layout.directory.data)
			: STATUS_OK;
}

struct outlet {
	const struct file *file;
	struct error *err;
	int status;
};

static int write_part(void *data, size_t size, void *context)
{
	struct outlet *outlet = context;

	outlet->status = io_write(outlet->file, (struct span){ data, size }, outlet->err);
	return outlet->status == STATUS_OK ? 0 : GIT_EUSER;
}

int libgit2_write_pack(const struct file *file, struct foreign_repository *git,
		       const struct foreign_refs *objects, struct error *err)
{
	struct outlet outlet = { file, err };
	git_packbuilder *builder = NULL;
	int code = git_packbuilder_new(&builder, git->handle);

	if (code == 0)
		git_packbuilder_set_threads(builder, 0);
	for (size_t i = 0; code == 0 && i < objects->count; i++) {
		git_oid oid = oid_of(&objects->items[i].id);

		code = git_packbuilder_insert(builder, &oid, objects->items[i].name);
	}
	if (code == 0)
		code = git_packbuilder_foreach(builder, write_part, &outlet);
	if (code != 0 && outlet.status == STATUS_OK)
		outlet.status = libgit2_failure(err, code, "cannot pack the objects to send");
	git_packbuilder_free(builder);
	return outlet.status;
}
