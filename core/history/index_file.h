/*
 * The LMDB file under the history's indexes: checksummed values by table and number.
 *
 * LMDB trusts its file, so it is given only one whose inode, size and times are as its last writer
 * sealed them. Any other counts as empty. Nobody waits: readers share a lock on the file, and a
 * writer that finds it taken goes on in a copy.
 */
#pragma once

#include "core/base/array.h"
#include "core/base/io.h"

enum index_table {
	TABLE_SUMMARY,
	TABLE_ROWS,
	TABLE_PARENTS,
	TABLE_IDS,
	TABLE_PATHS,
	TABLE_MEMOS
};

struct index_seal {
	uint64_t layout;
	uint64_t inode;
	int64_t size;
	struct timespec modified;
	struct timespec changed;
};

struct index_value {
	uint32_t key;
	struct buffer bytes;
};

/* Set `home`, the repository's directory. */
struct index_file {
	const struct file *home;
	struct file data;
	struct file writers_lock;
	struct index_seal seal;
	struct MDB_env *environment;
	struct MDB_txn *reading; /* NULL while it counts as empty */
	unsigned database;
	bool damaged; /* a value was missing or wrong. Releasing then discards the file. */
	struct {
		ARRAY_FIELDS(struct index_value);
	} staged;
};

void index_file_release(struct index_file *file);
/* Reads the file afresh, which ends the life of all values. */
void index_file_load(struct index_file *file);
/* Borrows a value, which is not aligned. A missing one is damage, and gives nothing. */
struct span index_file_get(struct index_file *file, enum index_table table, uint32_t number);

/* Becomes the one writer, unless another is, one has been since the load, or none may be. */
bool index_file_claim(struct index_file *file);
/* Gives an empty buffer for a new value, valid until the next call. */
MUST_CHECK int index_file_stage(struct buffer **value, struct index_file *file,
				enum index_table table, uint32_t number, struct error *err);
/* Writes what was staged as one step, and loads again. Needs the claim. */
MUST_CHECK int index_file_commit(struct index_file *file, struct error *err);
void index_file_yield(struct index_file *file);
