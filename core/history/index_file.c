#include "core/history/index_file.h"

#include <endian.h>
#include <errno.h>
#include <lmdb.h>
#include <sys/file.h>

#include "core/base/hash.h"
#include "core/base/varnat.h"

#define DIRECTORY_NAME "cache/history"
#define DATA_NAME DIRECTORY_NAME "/data.mdb"
#define SEAL_NAME DIRECTORY_NAME "/seal"
#define WRITERS_LOCK_NAME DIRECTORY_NAME "/lock"

enum {
	LAYOUT_VERSION = 1, /* of every table */
	TABLE_SHIFT = 28,
	CHECKSUM_SIZE = 8,
	GROWTH_ATTEMPTS = 8,
	FILE_MODE = 0666,
};

static uint32_t key_of(enum index_table table, uint32_t number)
{
	return htobe32((uint32_t)table << TABLE_SHIFT | number);
}

static struct index_seal seal_of(int descriptor)
{
	struct stat status = { 0 };

	(void)fstat(descriptor, &status);
	return (struct index_seal){ LAYOUT_VERSION, status.st_ino, status.st_size, status.st_mtim,
				    status.st_ctim };
}

/* Zero if there is none. */
static struct index_seal read_seal(const struct index_file *file)
{
	struct index_seal seal;
	struct error ignored;
	SCOPED(file, source);

	if (io_open(&source, file->home, SEAL_NAME, IO_READ_NO_FOLLOW, &ignored) != STATUS_OK ||
	    io_read_at(&source, &seal, sizeof(seal), 0, &ignored) != STATUS_OK)
		return (struct index_seal){ 0 };
	return seal;
}

static bool has_seal(const struct index_file *file, struct index_seal seal)
{
	return span_equal((struct span){ (const char *)&file->seal, sizeof(seal) },
			  (struct span){ (const char *)&seal, sizeof(seal) });
}

static void unload(struct index_file *file)
{
	if (file->reading)
		mdb_txn_abort(TAKE(file->reading));
	if (file->environment)
		mdb_env_close(TAKE(file->environment));
	file_release(&file->data);
}

static void drop_staged(struct index_file *file)
{
	ARRAY_EACH(value, &file->staged)
		buffer_release(&value->bytes);
	file->staged.count = 0;
}

void index_file_release(struct index_file *file)
{
	if (file->damaged && index_file_claim(file))
		io_discard(file->home, SEAL_NAME);
	unload(file);
	index_file_yield(file);
	free(file->staged.items);
	*file = (struct index_file){ 0 };
}

/* Gives LMDB's code. */
static int open_environment(struct index_file *file, unsigned flags, size_t map_size)
{
	int code = mdb_env_create(&file->environment);
	int descriptor;

	if (!code)
		code = mdb_env_set_mapsize(file->environment, map_size);
	if (!code)
		code = mdb_env_open(file->environment, file->data.path,
				    flags | MDB_NOSUBDIR | MDB_NOLOCK, FILE_MODE);
	if (!code)
		code = mdb_env_get_fd(file->environment, &descriptor);
	/* LMDB leaves it open to the programs that we start. */
	if (!code && fcntl(descriptor, F_SETFD, FD_CLOEXEC) != 0)
		code = errno;
	return code;
}

void index_file_load(struct index_file *file)
{
	struct error ignored;
	int opened;

	unload(file);
	file->seal = read_seal(file);
	/* LMDB raises the smallest map size to what the file uses. */
	if (io_open(&file->data, file->home, DATA_NAME, IO_READ_NO_FOLLOW, &ignored) != STATUS_OK ||
	    flock(file->data.descriptor, LOCK_SH | LOCK_NB) != 0 ||
	    !has_seal(file, seal_of(file->data.descriptor)) ||
	    open_environment(file, MDB_RDONLY, MIB) || mdb_env_get_fd(file->environment, &opened) ||
	    !has_seal(file, seal_of(opened)) ||
	    mdb_txn_begin(file->environment, NULL, MDB_RDONLY, &file->reading) ||
	    mdb_dbi_open(file->reading, NULL, 0, &file->database))
		unload(file);
}

struct span index_file_get(struct index_file *file, enum index_table table, uint32_t number)
{
	uint32_t key = key_of(table, number);
	MDB_val name = { sizeof(key), &key };
	MDB_val value;

	if (file->reading && !mdb_get(file->reading, file->database, &name, &value) &&
	    value.mv_size >= CHECKSUM_SIZE) {
		struct span bytes = { value.mv_data, value.mv_size - CHECKSUM_SIZE };

		if (hash_bytes_seeded(bytes, key) ==
		    fixed_load(bytes.data + bytes.size, CHECKSUM_SIZE))
			return bytes;
	}
	file->damaged = true;
	return SPAN_LITERAL("");
}

bool index_file_claim(struct index_file *file)
{
	struct file *lock = &file->writers_lock;
	struct error ignored;

	if (lock->path)
		return true;
	if (io_make_directory(file->home, "cache", &ignored) == STATUS_OK &&
	    io_make_directory(file->home, DIRECTORY_NAME, &ignored) == STATUS_OK &&
	    io_open(lock, file->home, WRITERS_LOCK_NAME, IO_UPDATE, &ignored) == STATUS_OK &&
	    io_try_lock(lock, &ignored) == STATUS_OK && has_seal(file, read_seal(file)))
		return true;
	file_release(lock);
	return false;
}

void index_file_yield(struct index_file *file)
{
	drop_staged(file);
	file_release(&file->writers_lock);
}

int index_file_stage(struct buffer **value, struct index_file *file, enum index_table table,
		     uint32_t number, struct error *err)
{
	TRY(ARRAY_PUSH(&file->staged, (struct index_value){ key_of(table, number) }, err));
	*value = &file->staged.items[file->staged.count - 1].bytes;
	return STATUS_OK;
}

static int open_exclusively(struct index_file *file, struct error *err)
{
	file_release(&file->data);
	TRY(io_open(&file->data, file->home, DATA_NAME, IO_UPDATE, err));
	return io_try_lock(&file->data, err);
}

/* Leaves `data` open on a file that nobody reads, and that holds what was loaded. */
static int take_data(struct index_file *file, struct error *err)
{
	bool keeps = file->reading != NULL;
	SCOPED(buffer, copy);
	int status;

	unload(file);
	io_discard(file->home, SEAL_NAME);
	if (!keeps)
		io_discard(file->home, DATA_NAME);
	status = open_exclusively(file, err);
	if (keeps && file->data.path && !has_seal(file, seal_of(file->data.descriptor)))
		return error_set(err, ERR_RETRY, "the history index was changed meanwhile");
	if (status != ERR_RETRY)
		return status;
	TRY(io_read_rest(&copy, &file->data, err));
	TRY(io_replace_file(file->home, DATA_NAME, buffer_span(&copy), IO_DISPOSABLE, err));
	return open_exclusively(file, err);
}

/* Gives LMDB's code. */
static int put_staged(struct index_file *file)
{
	MDB_txn *writing;
	int code = mdb_txn_begin(file->environment, NULL, 0, &writing);

	if (code)
		return code;
	code = mdb_dbi_open(writing, NULL, 0, &file->database);
	for (size_t i = 0; !code && i < file->staged.count; i++) {
		struct index_value *staged = &file->staged.items[i];
		MDB_val name = { sizeof(staged->key), &staged->key };
		MDB_val value = { staged->bytes.size, staged->bytes.data };

		code = mdb_put(writing, file->database, &name, &value, 0);
	}
	if (!code)
		return mdb_txn_commit(writing);
	mdb_txn_abort(writing);
	return code;
}

/* LMDB syncs the data, so a seal never outlasts what it vouches for. */
static int write_staged(struct index_file *file, struct error *err)
{
	struct index_seal seal;
	struct stat status;
	size_t headroom = MIB;
	int code;

	ARRAY_EACH(value, &file->staged) {
		buffer_append_fixed(&value->bytes,
				    hash_bytes_seeded(buffer_span(&value->bytes), value->key),
				    CHECKSUM_SIZE);
		TRY(buffer_check(&value->bytes, err));
		headroom += 2 * value->bytes.size;
	}
	TRY(take_data(file, err));
	TRY(io_stat_file(&status, &file->data, err));
	code = open_environment(file, 0, (size_t)status.st_size + headroom);
	if (!code)
		code = put_staged(file);
	for (int attempt = 1; code == MDB_MAP_FULL && attempt < GROWTH_ATTEMPTS; attempt++) {
		code = mdb_env_set_mapsize(file->environment,
					   (size_t)status.st_size + (headroom << attempt));
		if (!code)
			code = put_staged(file);
	}
	if (code)
		return error_set(err, ERR_SYSTEM, "cannot write '%s': %s", file->data.path,
				 mdb_strerror(code));
	seal = seal_of(file->data.descriptor);
	return io_replace_file(file->home, SEAL_NAME,
			       (struct span){ (const char *)&seal, sizeof(seal) }, IO_DISPOSABLE,
			       err);
}

int index_file_commit(struct index_file *file, struct error *err)
{
	int status = file->damaged ? error_set(err, ERR_DAMAGED, "the history index is damaged")
				   : write_staged(file, err);

	drop_staged(file);
	index_file_load(file);
	return status;
}
