#include "core/history/repository.h"

#include <inttypes.h>
#include <time.h>

#include "core/history/head.h"
#include "core/history/mirror.h"
#include "core/history/operation.h"
#include "core/history/position.h"

#define FORMAT_OPENING "loam "
#define CACHE_NAME "cache"

enum {
	/* A reader can catch the head halfway through a write. */
	HEAD_READ_ATTEMPTS = 3,
	LISTING_ATTEMPTS = 16,
};

/* The format file is `loam VERSION`, `id HEX`, and `bare` if it is, a line each. */
static int read_format(struct repository *repo, bool *bare, struct error *err)
{
	SCOPED(buffer, text);
	struct id_prefix id;
	struct span rest;
	struct span line;
	uint64_t version;

	TRY(io_read_file(&text, &repo->directory, FORMAT_NAME, err));
	rest = buffer_span(&text);
	line = span_cut(&rest, '\n');
	if (!span_is(span_cut(&line, ' '), "loam") || !span_to_number(&version, line))
		version = 0;
	if (version > FORMAT_VERSION) {
		error_record(err, ERR_REFUSED,
			     "'%s' is in format %" PRIu64 ", and this loam reads %d",
			     repo->directory.path, version, FORMAT_VERSION);
		return error_hint(err, "install a newer loam");
	}
	line = span_cut(&rest, '\n');
	*bare = span_is(rest, "bare\n");
	if (version == 0 || !span_is(span_cut(&line, ' '), "id") || !id_prefix_parse(&id, line) ||
	    id.digits != 2 * sizeof(repo->id) || (rest.size && !*bare))
		return error_set(err, ERR_DAMAGED, "'%s/" FORMAT_NAME "' is damaged",
				 repo->directory.path);
	memcpy(repo->id, id.id.bytes, sizeof(repo->id));
	return STATUS_OK;
}

static int write_format(const struct file *directory, bool bare, struct error *err)
{
	struct id id = { { 0 } };
	SCOPED(buffer, text);

	TRY(io_random(id.bytes, RANDOM_ID_SIZE, err));
	buffer_printf(&text, FORMAT_OPENING "%d\nid %.*s\n%s", FORMAT_VERSION, 2 * RANDOM_ID_SIZE,
		      id_hex(&id).text, bare ? "bare\n" : "");
	TRY(buffer_check(&text, err));
	return io_replace_file(directory, FORMAT_NAME, buffer_span(&text), IO_DURABLE, err);
}

static int load_state(struct repository *repo, const struct operation_stamp *head,
		      struct error *err)
{
	SCOPED(operation_record, record);

	if (head->sequence)
		TRY(operation_read(&record, repo->store, &head->id, err));
	repo->head = *head;
	repo->state = (struct state){ repo->store, record.state };
	return absences_load(&repo->absences, &repo->state, err);
}

static int read_head(struct operation_stamp *head, const struct repository *repo, struct error *err)
{
	int status = ERR_DAMAGED;

	for (int attempt = 0; status == ERR_DAMAGED && attempt < HEAD_READ_ATTEMPTS; attempt++)
		status = mirror_read_head(head, repo, err);
	return status;
}

static int list_packs(struct repository *repo, struct error *err)
{
	return repo->store ? store_refresh(repo->store, err)
			   : store_open(&repo->store, &repo->directory, PACKS_NAME, err);
}

/*
 * The head is read before the packs are listed, so that they include all that it names. If it has
 * moved by the end, gc may have dropped some of that, so both are done again.
 */
static int catch_up(struct repository *repo, bool locked, struct error *err)
{
	struct operation_stamp head = { 0 };
	int status = read_head(&head, repo, err);
	struct operation_stamp newest;

	TRY(status_allow(status, ERR_DAMAGED));
	TRY(list_packs(repo, err));
	for (int attempt = 0; !locked && status == STATUS_OK && attempt < LISTING_ATTEMPTS;
	     attempt++) {
		if (read_head(&newest, repo, err) != STATUS_OK || newest.sequence == head.sequence)
			break;
		head = newest;
		TRY(list_packs(repo, err));
	}
	if (locked)
		TRY(mirror_prepare(repo, err));
	newest = store_newest_operation(repo->store);
	repo->is_head_torn = status == ERR_DAMAGED && !locked;
	if (status == ERR_DAMAGED)
		TRY(store_check_packs_open(repo->store, err));
	if (status == STATUS_OK && (!locked || newest.sequence <= head.sequence))
		return load_state(repo, &head, err);
	TRY(load_state(repo, &newest, err));
	if (!locked)
		return STATUS_OK;
	/* Its writer may have died before the pack's name was durable. */
	TRY(store_sync(repo->store, err));
	return mirror_write_head(repo, &newest, err);
}

/*
 * An operation past the head is a live writer's, or else was left by a crash and will be adopted.
 * Adopting it now keeps this process from seeing, and building on, a state that is already over.
 * A head that a loss of power tore is written anew in the same way.
 */
static int adopt_if_abandoned(struct repository *repo, struct error *err)
{
	struct operation_stamp head = repo->head;
	SCOPED(file, lock);

	if ((store_newest_operation(repo->store).sequence <= head.sequence &&
	     !repo->is_head_torn) ||
	    io_open(&lock, &repo->directory, LOCK_NAME, IO_UPDATE, err) != STATUS_OK ||
	    io_try_lock(&lock, err) != STATUS_OK || catch_up(repo, true, err) == STATUS_OK)
		return STATUS_OK;
	return load_state(repo, &head, err);
}

int repository_refresh(struct repository *repo, struct error *err)
{
	TRY(catch_up(repo, false, err));
	return adopt_if_abandoned(repo, err);
}

int repository_refresh_locked(struct repository *repo, struct error *err)
{
	return catch_up(repo, true, err);
}

int repository_check_head(const struct repository *repo, struct error *err)
{
	struct operation_stamp head;

	return read_head(&head, repo, err);
}

/* A failure to look is not taken for absence, or another repository might be used, or made. */
static int has_entry(bool *has, const struct file *directory, const char *name, mode_t type,
		     struct error *err)
{
	struct stat found;
	int status = io_stat(&found, directory, name, err);

	*has = status == STATUS_OK && (found.st_mode & S_IFMT) == type;
	return status_allow(status, ERR_NOT_FOUND);
}

/* Which of a repository's own names a directory has. */
struct signs {
	bool packs;
	bool format;
	bool lock;
};

static int read_signs(struct signs *signs, const struct file *directory, struct error *err)
{
	*signs = (struct signs){ 0 };
	TRY(has_entry(&signs->format, directory, FORMAT_NAME, S_IFREG, err));
	if (!signs->format)
		return STATUS_OK;
	TRY(has_entry(&signs->packs, directory, PACKS_NAME, S_IFDIR, err));
	return has_entry(&signs->lock, directory, LOCK_NAME, S_IFREG, err);
}

/* A project may well have a `format` and `packs` of its own, so a bare repository must say so. */
static int open_bare(struct repository *repo, const char *path, struct error *err)
{
	bool bare = false;
	struct signs signs;
	int status;

	TRY(io_open(&repo->directory, NULL, path, IO_DIRECTORY, err));
	TRY(read_signs(&signs, &repo->directory, err));
	if (signs.packs) {
		status = read_format(repo, &bare, err);
		if (status != ERR_DAMAGED || signs.lock)
			TRY(status);
	}
	return bare ? STATUS_OK
		    : error_set(err, ERR_NOT_FOUND, "'%s' is not a loam repository", path);
}

static int open_layout(struct repository *repo, const char *path, struct error *err)
{
	SCOPED(buffer, inner);
	bool bare;
	int status;

	buffer_append_text(&inner, path);
	path_append(&inner, SPAN_LITERAL(REPOSITORY_DIRECTORY));
	TRY(buffer_check(&inner, err));
	status = io_open(&repo->directory, NULL, buffer_text(&inner), IO_DIRECTORY, err);
	if (status == ERR_NOT_FOUND)
		return open_bare(repo, path, err);
	TRY(status);
	repo->work_root = strdup(path);
	TRY(ALLOCATED(repo->work_root, err));
	status = read_format(repo, &bare, err);
	if (status != ERR_NOT_FOUND)
		return status;
	error_record(err, ERR_DAMAGED, "'%s/" FORMAT_NAME "' is missing", repo->directory.path);
	return error_hint(err, "run 'loam init' in '%s': it keeps what is stored there", path);
}

int repository_open_real(struct repository **repo, const char *path, struct error *err)
{
	OWNED(repository, opened);

	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	TRY(open_layout(opened, path, err));
	if (repository_refresh(opened, err) != STATUS_OK) {
		err->status = err->status == ERR_NOT_FOUND ? ERR_DAMAGED : err->status;
		return error_status(err);
	}
	store_set_absence_source(opened->store, absences_as_source(&opened->absences));
	*repo = TAKE(opened);
	return STATUS_OK;
}

int repository_open(struct repository **repo, const char *path, struct error *err)
{
	SCOPED(buffer, real);

	TRY(io_real_path(&real, path, err));
	return repository_open_real(repo, buffer_text(&real), err);
}

void repository_close(struct repository *repo)
{
	if (repo->store)
		store_close(repo->store);
	absences_release(&repo->absences);
	file_release(&repo->directory);
	free(repo->work_root);
	free(repo);
}

int repository_open_cache(struct file *cache, const struct repository *repo, struct error *err)
{
	int status = io_open(cache, &repo->directory, CACHE_NAME, IO_DIRECTORY, err);

	if (status != ERR_NOT_FOUND)
		return status;
	TRY(io_make_directory(&repo->directory, CACHE_NAME, err));
	return io_open(cache, &repo->directory, CACHE_NAME, IO_DIRECTORY, err);
}

void repository_use_indexes(struct repository *repo, size_t patience)
{
	if (!repo->absences.lazy_source.size && !repo->absences.withheld_count)
		store_set_index_home(repo->store,
				     (struct index_home){ &repo->directory, patience });
}

int repository_hide_from_git(const struct repository *repo, struct error *err)
{
	bool is_hidden;

	TRY(has_entry(&is_hidden, &repo->directory, ".gitignore", S_IFREG, err));
	if (is_hidden)
		return STATUS_OK;
	return io_replace_file(&repo->directory, ".gitignore", SPAN_LITERAL("*\n"), IO_DURABLE,
			       err);
}

/* An earlier attempt may have got this far, and then its history is kept. */
static int write_first_operation(struct repository *repo, struct error *err)
{
	SCOPED(operation, op);
	struct desk desk;

	operation_begin(&op, repo, "init", time(NULL));
	op.kind = OPERATION_PASSIVE;
	TRY(operation_lock(&op, err));
	if (repo->head.sequence)
		return STATUS_OK;
	TRY(desk_fork(&desk, repo->store, NULL, 0, err));
	TRY(desk_write(&repo->state, FIRST_DESK, &desk, err));
	TRY(position_write(&repo->state, FIRST_DESK, &desk.head, err));
	return operation_commit(&op, err);
}

/* The format file comes last, so a repository that has one is complete. */
int repository_create(const char *path, bool bare, struct error *err)
{
	const char *name = bare ? "." : REPOSITORY_DIRECTORY;
	OWNED(repository, repo);
	SCOPED(file, root);
	SCOPED(file, parent);
	struct signs signs;
	bool has_inner;

	repo = calloc(1, sizeof(*repo));
	TRY(ALLOCATED(repo, err));
	TRY(io_make_directories(path, err));
	TRY(io_open(&root, NULL, path, IO_DIRECTORY, err));
	TRY(has_entry(&has_inner, &root, REPOSITORY_DIRECTORY "/" FORMAT_NAME, S_IFREG, err));
	TRY(read_signs(&signs, &root, err));
	if (has_inner || (signs.format && (bare || signs.lock)))
		return error_set(err, ERR_REFUSED, "'%s' holds a repository already", path);
	TRY(io_make_directory(&root, name, err));
	TRY(io_open(&repo->directory, &root, name, IO_DIRECTORY, err));
	TRY(io_make_directory(&repo->directory, PACKS_NAME, err));
	/* Or a loss of power could keep the head, and lose the directory of its pack. */
	TRY(io_sync(&repo->directory, err));
	TRY(write_first_operation(repo, err));
	TRY(io_sync(&root, err));
	/* A parent that may not be read cannot be synced, and was not made here. */
	if (io_open(&parent, &root, "..", IO_DIRECTORY, err) == STATUS_OK)
		TRY(io_sync(&parent, err));
	return write_format(&repo->directory, bare, err);
}
