#include "core/history/path_index.h"

#include <endian.h>

#include "core/base/parallel.h"
#include "core/tree/tree.h"

enum {
	BATCH_COMMITS = 1 << 17, /* bounds the memory */
	TASK_COMMITS = 512,	 /* neighbours share pages */
};

/* The numbers are big-endian, so that byte order is by path, line and place. */
struct path_record {
	char path[PATH_HASH_SIZE];
	uint32_t line;
	uint32_t number;
	struct path_version version;
};

static const struct sorted_table path_table = { TABLE_PATHS, sizeof(struct path_record) };

struct indexed_commit {
	struct id id;
	struct id tree;
	struct id outer_parent; /* the first parent, if that comes before the batch */
	uint32_t parent;
	uint32_t line;
};

struct batch {
	ARRAY_FIELDS(struct indexed_commit);
	struct store *store;
	uint32_t first;
	struct buffer records[WORKER_LIMIT];
};

static void batch_release(struct batch *batch)
{
	free(batch->items);
	for (size_t i = 0; i < WORKER_LIMIT; i++)
		buffer_release(&batch->records[i]);
}

static void hash_into(char *hash, struct span bytes)
{
	struct id id;

	id_compute(&id, OBJECT_BLOB, bytes);
	memcpy(hash, id.bytes, PATH_HASH_SIZE);
}

struct path_version path_version_of(const struct entry *entry)
{
	char bytes[2 + ID_SIZE] = { (char)entry->kind, entry->sealed };
	struct path_version version = { { 0 } };

	memcpy(bytes + 2, entry->content.id.bytes, ID_SIZE);
	if (entry_exists(entry))
		hash_into(version.bytes, (struct span){ bytes, sizeof(bytes) });
	return version;
}

static int read_trees(size_t task, UNUSED unsigned worker, void *context, struct error *err)
{
	struct batch *batch = context;

	for (size_t i = task * TASK_COMMITS; i < MIN((task + 1) * TASK_COMMITS, batch->count); i++)
		TRY(commit_read_tree(&batch->items[i].tree, batch->store, &batch->items[i].id,
				     err));
	return STATUS_OK;
}

static int record_commit(struct buffer *records, const struct batch *batch, size_t at,
			 struct error *err)
{
	const struct indexed_commit *commit = &batch->items[at];
	struct path_record record = { .line = htobe32(commit->line),
				      .number = htobe32(batch->first + (uint32_t)at) };
	struct id before;
	SCOPED(patch, patch);

	if (commit->parent != NO_COMMIT && commit->parent >= batch->first)
		before = batch->items[commit->parent - batch->first].tree;
	else
		TRY(commit_read_tree(&before, batch->store, &commit->outer_parent, err));
	TRY(tree_diff_with_directories(&patch, batch->store, &before, &commit->tree, err));
	ARRAY_EACH(change, &patch) {
		if (store_withholds(batch->store, &change->before.content.id) ||
		    store_withholds(batch->store, &change->after.content.id))
			return error_set(err, ERR_ABSENT, "'%s' is withheld", change->path);
		hash_into(record.path, span_of(change->path));
		record.version = path_version_of(&change->after);
		buffer_append(records, &record, sizeof(record));
	}
	return buffer_check(records, err);
}

static int record_commits(size_t task, unsigned worker, void *context, struct error *err)
{
	struct batch *batch = context;

	for (size_t i = task * TASK_COMMITS; i < MIN((task + 1) * TASK_COMMITS, batch->count); i++)
		TRY(record_commit(&batch->records[worker], batch, i, err));
	return STATUS_OK;
}

static int list_batch(struct batch *batch, struct clocks *clocks, struct error *err)
{
	batch->store = clocks->store;
	batch->first = clocks->summary.commits_with_paths;
	for (uint32_t number = batch->first;
	     number < clocks->summary.commits && batch->count < BATCH_COMMITS; number++) {
		struct clock_row row = clocks_row(clocks, number);
		struct indexed_commit commit = { .id = row.id,
						 .parent = clocks_parent(clocks, number, 0),
						 .line = row.line };

		if (commit.parent < batch->first)
			commit.outer_parent = clocks_row(clocks, commit.parent).id;
		/* gc has dropped it, and only starting afresh forgets it. */
		clocks->file.damaged |= !store_has_published(clocks->store, &row.id);
		TRY(ARRAY_PUSH(batch, commit, err));
	}
	return clocks_check(clocks, err);
}

static int index_batch(struct clocks *clocks, struct error *err)
{
	size_t tasks;
	SCOPED(batch, batch);

	TRY(list_batch(&batch, clocks, err));
	tasks = (batch.count + TASK_COMMITS - 1) / TASK_COMMITS;
	TRY(parallel_for(tasks, read_trees, &batch, err));
	TRY(parallel_for(tasks, record_commits, &batch, err));
	for (size_t i = 1; i < WORKER_LIMIT; i++) {
		buffer_append_span(&batch.records[0], buffer_span(&batch.records[i]));
		buffer_release(&batch.records[i]);
	}
	TRY(sorted_table_stage(&path_table, &clocks->file, &batch.records[0], !batch.first, err));
	buffer_release(&batch.records[0]);
	clocks->summary.commits_with_paths += (uint32_t)batch.count;
	return clocks_commit(clocks, err);
}

int path_index_catch_up(struct clocks *clocks, struct error *err)
{
	const struct clocks_summary *summary = &clocks->summary;
	int status = STATUS_OK;

	/* Committing would store the rest too. */
	ARRAY_EACH(id, &clocks->unstored.ids)
		if (!store_has_published(clocks->store, id))
			return STATUS_OK;
	while (status == STATUS_OK &&
	       clocks_claim_for(clocks, summary->commits - summary->commits_with_paths))
		status = index_batch(clocks, err);
	index_file_yield(&clocks->file);
	return status;
}

static int add_history(struct path_histories *histories, struct clocks *clocks, struct span name,
		       struct error *err)
{
	char hash[PATH_HASH_SIZE];
	struct span key = { hash, sizeof(hash) };

	hash_into(hash, name);
	return ARRAY_PUSH(histories, sorted_table_find(&path_table, &clocks->file, key), err);
}

int path_index_select(struct path_histories *histories, struct clocks *clocks,
		      const struct strings *paths, struct error *err)
{
	SCOPED(buffer, directory);

	ARRAY_EACH(path, paths) {
		buffer_clear(&directory);
		buffer_printf(&directory, "%s/", *path);
		TRY(buffer_check(&directory, err));
		TRY(add_history(histories, clocks, span_of(*path), err));
		TRY(add_history(histories, clocks, buffer_span(&directory), err));
	}
	return clocks_check(clocks, err);
}

uint32_t path_last_change(struct path_version *version, struct clocks *clocks, struct span history,
			  uint32_t number)
{
	*version = (struct path_version){ { 0 } };
	while (history.size && number != NO_COMMIT) {
		uint32_t line = MIN(clocks_row(clocks, number).line, number);
		struct path_record record = { .line = htobe32(line), .number = htobe32(number) };
		struct span key = { (const char *)&record, offsetof(struct path_record, version) };
		size_t count;

		memcpy(record.path, history.data, PATH_HASH_SIZE);
		count = records_up_to(history, sizeof(record), key);
		if (count)
			memcpy(&record, history.data + (count - 1) * sizeof(record),
			       sizeof(record));
		if (count && be32toh(record.line) == line) {
			*version = record.version;
			return be32toh(record.number);
		}
		number = clocks_parent(clocks, line, 0);
	}
	return NO_COMMIT;
}
