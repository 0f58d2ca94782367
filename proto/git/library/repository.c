#include "proto/git/library/repository.h"

/* Call before any other use of libgit2. */
static int libgit2_start(struct error *err)
{
	/* None of these changes how objects or refs are stored. */
	static const char *extensions[] = { "worktreeconfig", "partialclone", "preciousobjects" };
	static bool started;
	int code = started ? 0 : git_libgit2_init();

	if (code < 0)
		return libgit2_failure(err, code, "cannot start libgit2");
	if (started)
		return STATUS_OK;
	started = true;
	/* An import checks every hash itself, several times faster, and reads each object once. */
	git_libgit2_opts(GIT_OPT_ENABLE_STRICT_HASH_VERIFICATION, 0);
	git_libgit2_opts(GIT_OPT_ENABLE_CACHING, 0);
	git_libgit2_opts(GIT_OPT_ENABLE_STRICT_OBJECT_CREATION, 0);
	git_libgit2_opts(GIT_OPT_SET_EXTENSIONS, extensions, COUNT_OF(extensions));
	return STATUS_OK;
}

static enum status status_of(int code, const git_error *last)
{
	if (code == GIT_ENOTFOUND)
		return ERR_NOT_FOUND;
	if (code == GIT_ELOCKED || code == GIT_EMODIFIED || code == GIT_EEXISTS)
		return ERR_RETRY;
	/* zlib fails to start only for lack of memory. */
	if (last && (last->klass == GIT_ERROR_NOMEMORY ||
		     (last->klass == GIT_ERROR_ZLIB && strstr(last->message, "failed to init"))))
		return ERR_MEMORY;
	if (last && (last->klass == GIT_ERROR_ZLIB || last->klass == GIT_ERROR_ODB))
		return ERR_DAMAGED;
	return ERR_SYSTEM;
}

int libgit2_failure(struct error *err, int code, const char *format, ...)
{
	const git_error *last = git_error_last();
	SCOPED(buffer, action);
	va_list arguments;

	if (status_of(code, last) == ERR_MEMORY)
		return error_memory(err);
	va_start(arguments, format);
	buffer_vprintf(&action, format, arguments);
	va_end(arguments);
	error_record(err, status_of(code, last), "%s: %s", buffer_text(&action),
		     last && last->message ? last->message : "libgit2 gave no reason");
	return error_status(err);
}

static int explain_missing(const struct foreign_repository *git, struct error *err)
{
	if (!git->is_partial) {
		error_record(err, ERR_DAMAGED, "it is missing");
		return error_hint(err, "'git fsck' there may say more");
	}
	error_record(err, ERR_REFUSED, "that is a partial clone, which has not fetched it");
	return error_hint(err, "import a clone that was made without --filter, or run 'loam clone' "
			       "with the URL that it came from");
}

static int read_through_library(struct buffer *content, enum foreign_type *type,
				const struct foreign_repository *git, const struct sha1 *id,
				struct error *err)
{
	git_oid oid = oid_of(id);
	git_odb_object *object;
	int code = git_odb_read(&object, git->database, &oid);
	int status;

	if (code == GIT_ENOTFOUND)
		return explain_missing(git, err);
	if (code < 0)
		return libgit2_failure(err, code, "it cannot be read");
	*type = (enum foreign_type)git_odb_object_type(object);
	status = buffer_set(
		content, (struct span){ git_odb_object_data(object), git_odb_object_size(object) },
		err);
	git_odb_object_free(object);
	if (*type <= FOREIGN_NONE || *type >= FOREIGN_TYPE_LIMIT)
		return error_set(err, ERR_DAMAGED, "it has no known type");
	return status;
}

static int read_object(struct buffer *content, enum foreign_type *type, const struct sha1 *id,
		       void *context, struct error *err)
{
	const struct foreign_repository *git = context;
	int status = loose_objects_read(content, type, &git->loose, id, err);

	return status == ERR_NOT_FOUND ? read_through_library(content, type, git, id, err) : status;
}

static bool has_object(const struct sha1 *id, void *context)
{
	const struct foreign_repository *git = context;
	git_oid oid = oid_of(id);

	return git_odb_exists_ext(git->database, &oid, GIT_ODB_LOOKUP_NO_REFRESH) == 1;
}

static void close_repository(struct foreign_repository *git)
{
	loose_objects_release(&git->loose);
	git_odb_free(git->database);
	git_repository_free(git->handle);
	buffer_release(&git->layout.directory);
	buffer_release(&git->layout.work_root);
	buffer_release(&git->layout.branch);
	free(git);
}

DEFINE_OWNED(foreign_repository, close_repository)

static int explain_refusal(int code, const char *path, struct error *err)
{
	const git_error *last = git_error_last();

	if (code == GIT_ENOTFOUND) {
		error_record(err, ERR_NOT_FOUND, "'%s' is not a git repository", path);
		return error_hint(err,
				  "name the top of a checkout or a bare repository; for a URL, "
				  "use 'loam clone'");
	}
	if (last && last->message && strstr(last->message, "objectformat")) {
		error_record(
			err, ERR_REFUSED,
			"'%s' names its objects by SHA-256, and loam reads only git's SHA-1 format",
			path);
		return error_hint(err,
				  "convert a copy: 'git init NEW', then 'git fast-export --all "
				  "| git -C NEW fast-import'");
	}
	if (code == GIT_EOWNER ||
	    (last && last->message && strstr(last->message, "safe.directory"))) {
		error_record(err, ERR_REFUSED, "'%s' belongs to another user", path);
		return error_hint(err, "if you trust it, run 'git config --global --add "
				       "safe.directory PATH' with its full path");
	}
	return libgit2_failure(err, code, "cannot open the git repository '%s'", path);
}

static int stop_at_first(const char *name UNUSED, mode_t type UNUSED, void *context UNUSED,
			 struct error *err UNUSED)
{
	return ERR_STOP;
}

static int create_repository(git_repository **handle, const char *path, const char *first_branch,
			     struct error *err)
{
	git_repository_init_options options;
	SCOPED(file, directory);
	SCOPED(buffer, head);
	int code;

	TRY(io_make_directories(path, err));
	TRY(io_open(&directory, NULL, path, IO_DIRECTORY, err));
	code = io_list(&directory, stop_at_first, NULL, err);
	if (code == ERR_STOP) {
		error_record(err, ERR_REFUSED, "'%s' is not empty, and is not a git repository",
			     path);
		return error_hint(err,
				  "name a new directory, and loam makes a bare repository there");
	}
	TRY(code);
	buffer_printf(&head, BRANCH_PREFIX "%s", first_branch);
	TRY(buffer_check(&head, err));
	git_repository_init_options_init(&options, GIT_REPOSITORY_INIT_OPTIONS_VERSION);
	options.flags = GIT_REPOSITORY_INIT_BARE | GIT_REPOSITORY_INIT_MKPATH;
	options.initial_head = head.data;
	code = git_repository_init_ext(handle, path, &options);
	return code < 0 ? libgit2_failure(err, code, "cannot make a git repository in '%s'", path)
			: STATUS_OK;
}

static int read_layout(struct foreign_layout *layout, git_repository *handle, struct error *err)
{
	const char *work_root = git_repository_workdir(handle);
	git_reference *head;
	git_oid oid;
	int code;

	TRY(io_real_path(&layout->directory, git_repository_commondir(handle), err));
	if (work_root)
		TRY(io_real_path(&layout->work_root, work_root, err));
	code = git_reference_lookup(&head, handle, "HEAD");
	if (code < 0)
		return libgit2_failure(err, code, "cannot read the HEAD of '%s'",
				       layout->directory.data);
	if (git_reference_type(head) == GIT_REFERENCE_SYMBOLIC)
		buffer_append_text(
			&layout->branch,
			ref_short_name(git_reference_symbolic_target(head), BRANCH_PREFIX));
	git_reference_free(head);
	if (git_reference_name_to_id(&oid, handle, "HEAD") == 0)
		layout->head = sha1_of_oid(&oid);
	return buffer_check(&layout->branch, err);
}

/* git_config_foreach_match() would do this, but libgit2 1.5 leaks for each name that fails it. */
static int note_promisor(const git_config_entry *entry, void *context)
{
	struct span name = span_of(entry->name);

	if (span_is(name, "extensions.partialclone") ||
	    (span_starts_with(name, SPAN_LITERAL("remote.")) &&
	     span_ends_with(name, SPAN_LITERAL(".promisor"))))
		*(bool *)context = true;
	return 0;
}

static bool is_partial(git_repository *handle)
{
	git_config *config;
	bool partial = false;

	if (git_repository_config(&config, handle) < 0)
		return false;
	git_config_foreach(config, note_promisor, &partial);
	git_config_free(config);
	return partial;
}

static int open_repository(struct foreign_repository **git, const char *path,
			   const char *first_branch, struct error *err)
{
	OWNED(foreign_repository, opened);
	int code;

	TRY(libgit2_start(err));
	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	code = git_repository_open_ext(&opened->handle, path, GIT_REPOSITORY_OPEN_NO_SEARCH, NULL);
	if (code == GIT_ENOTFOUND && git_error_last() && strstr(git_error_last()->message, "safe."))
		code = GIT_EOWNER;
	if (code == GIT_ENOTFOUND && first_branch)
		TRY(create_repository(&opened->handle, path, first_branch, err));
	else if (code < 0)
		return explain_refusal(code, path, err);
	code = git_repository_odb(&opened->database, opened->handle);
	if (code < 0)
		return libgit2_failure(err, code, "cannot read the objects of '%s'", path);
	TRY(read_layout(&opened->layout, opened->handle, err));
	TRY(loose_objects_open(&opened->loose, opened->layout.directory.data, err));
	opened->is_partial = is_partial(opened->handle);
	opened->objects = (struct foreign_store){ opened->layout.directory.data, read_object,
						  has_object, opened };
	*git = TAKE(opened);
	return STATUS_OK;
}

static const struct foreign_layout *layout_of(const struct foreign_repository *git)
{
	return &git->layout;
}

static const struct foreign_store *objects_of(const struct foreign_repository *git)
{
	return &git->objects;
}

const struct foreign_driver libgit2_driver = {
	.open = open_repository,
	.close = close_repository,
	.layout = layout_of,
	.objects = objects_of,
	.list_refs = libgit2_list_refs,
	.move_ref = libgit2_move_ref,
	.force_ref = libgit2_force_ref,
	.descends = libgit2_descends,
	.refresh = libgit2_refresh,
	.take_pack = libgit2_take_pack,
	.write_pack = libgit2_write_pack,
	.open_http = libcurl_open_http,
};
