#include "core/history/clocks.h"

enum {
	ID_KEY_SIZE = 8,
	CATCH_UP_SIZE = 64, /* fewer commits are read faster than they are stored */
};

struct id_record {
	char key[ID_KEY_SIZE];
	uint32_t number;
};

static const struct sorted_table id_table = { TABLE_IDS, sizeof(struct id_record) };

/* A commit whose parents are being numbered. */
struct visit {
	struct id id;
	int64_t time;
	size_t first_parent; /* in the search's `parents` */
	size_t next_parent;
	bool continues; /* its first parent's line */
};

struct search {
	ARRAY_FIELDS(struct visit);
	struct ids parents;
	struct commit commit;
};

static void search_release(struct search *search)
{
	free(search->items);
	ids_release(&search->parents);
	commit_release(&search->commit);
}

size_t clocks_patience(const struct store *store)
{
	struct index_home home = store_index_home(store);

	return home.directory && !store_can_fetch(store) ? home.patience : 0;
}

void clocks_release(struct clocks *clocks)
{
	column_release(&clocks->rows);
	column_release(&clocks->parents);
	id_set_release(&clocks->unstored);
	index_file_release(&clocks->file);
}

int clocks_check(const struct clocks *clocks, struct error *err)
{
	if (!clocks->file.damaged)
		return STATUS_OK;
	error_record(err, ERR_DAMAGED, "the index in '%s/cache/history' is damaged",
		     clocks->file.home ? clocks->file.home->path : ".loam");
	return error_hint(err, "run the command again, which rebuilds it");
}

struct clock_row clocks_row(struct clocks *clocks, uint32_t number)
{
	struct clock_row row;

	column_get(&row, &clocks->rows, &clocks->file, number);
	return row;
}

uint32_t clocks_parent(struct clocks *clocks, uint32_t number, uint32_t index)
{
	uint32_t at = index + (number ? clocks_row(clocks, number - 1).parents_end : 0);
	uint32_t parent;

	if (at >= clocks_row(clocks, number).parents_end)
		return NO_COMMIT;
	column_get(&parent, &clocks->parents, &clocks->file, at);
	clocks->file.damaged |= parent >= number;
	return clocks->file.damaged ? NO_COMMIT : parent;
}

uint32_t clocks_find(struct clocks *clocks, const struct id *id)
{
	size_t unstored = id_set_find(&clocks->unstored, id);
	struct id_record record;

	if (unstored != ID_SET_MISSING)
		return clocks->rows.stored + (uint32_t)unstored;
	if (!clocks->rows.stored)
		return NO_COMMIT;
	for (struct span found = sorted_table_find(&id_table, &clocks->file,
						   span_slice(id_span(id), 0, ID_KEY_SIZE));
	     found.size; found = span_from(found, sizeof(record))) {
		struct clock_row row;

		memcpy(&record, found.data, sizeof(record));
		row = clocks_row(clocks, record.number);
		if (id_equal(&row.id, id))
			return record.number;
	}
	return NO_COMMIT;
}

int clocks_check_all(struct clocks *clocks, struct error *err)
{
	column_check(&clocks->rows, &clocks->file);
	column_check(&clocks->parents, &clocks->file);
	if (clocks->rows.stored)
		sorted_table_check(&id_table, &clocks->file);
	return clocks_check(clocks, err);
}

static bool take_open_end(struct clocks *clocks, uint32_t number)
{
	uint32_t *ends = clocks->summary.open_ends;

	for (size_t i = 0; i < OPEN_LINE_LIMIT; i++) {
		if (ends[i] != number)
			continue;
		memmove(ends + i, ends + i + 1, (OPEN_LINE_LIMIT - i - 1) * sizeof(*ends));
		ends[OPEN_LINE_LIMIT - 1] = NO_COMMIT;
		return true;
	}
	return false;
}

/* Forgetting the oldest only means that its child starts a line. */
static void add_open_end(struct clocks *clocks, uint32_t number)
{
	uint32_t *ends = clocks->summary.open_ends;

	memmove(ends + 1, ends, (OPEN_LINE_LIMIT - 1) * sizeof(*ends));
	ends[0] = number;
}

static int enter(struct search *search, struct store *store, struct id id, struct error *err)
{
	struct visit visit = { id, 0, search->parents.count, search->parents.count };

	TRY(commit_read(&search->commit, store, &id, err));
	visit.time = search->commit.committer.time;
	for (size_t i = 0; i < search->commit.parent_count; i++)
		TRY(ARRAY_PUSH(&search->parents, search->commit.parents[i], err));
	return ARRAY_PUSH(search, visit, err);
}

/* Numbers the innermost commit, whose parents all have numbers. */
static int leave(struct search *search, struct clocks *clocks, struct error *err)
{
	const struct visit *visit = &search->items[--search->count];
	uint32_t number = column_count(&clocks->rows);
	struct clock_row row = { visit->id, visit->time, number, 1, number };
	size_t unstored;

	for (size_t i = visit->first_parent; i < search->parents.count; i++) {
		uint32_t parent = clocks_find(clocks, &search->parents.items[i]);

		buffer_append(&clocks->parents.tail, &parent, sizeof(parent));
	}
	for (size_t i = search->parents.count; i-- > visit->first_parent;) {
		uint32_t parent = clocks_find(clocks, &search->parents.items[i]);
		struct clock_row above = clocks_row(clocks, parent);

		if (parent + 1 >= row.covers)
			row.covers = MIN(row.covers, above.covers);
		if (i == visit->first_parent && visit->continues) {
			row.line = above.line;
			row.place = above.place + 1;
		}
	}
	search->parents.count = visit->first_parent;
	row.parents_end = column_count(&clocks->parents);
	buffer_append(&clocks->rows.tail, &row, sizeof(row));
	TRY(buffer_check(&clocks->parents.tail, err));
	TRY(buffer_check(&clocks->rows.tail, err));
	return id_set_add(&unstored, &clocks->unstored, &row.id, err);
}

/* Depth first and first parents first, so that a main line is one line, and covers all before. */
static int cover(struct clocks *clocks, const struct id *tip, struct error *err)
{
	SCOPED(search, search);

	if (id_is_zero(tip) || clocks_find(clocks, tip) != NO_COMMIT)
		return STATUS_OK;
	TRY(enter(&search, clocks->store, *tip, err));
	while (search.count) {
		struct visit *visit = &search.items[search.count - 1];
		size_t at = visit->next_parent++;
		uint32_t parent;

		TRY(clocks_check(clocks, err));
		if (at == search.parents.count) {
			TRY(leave(&search, clocks, err));
			continue;
		}
		parent = clocks_find(clocks, &search.parents.items[at]);
		if (at == visit->first_parent)
			visit->continues = parent == NO_COMMIT || take_open_end(clocks, parent);
		if (parent == NO_COMMIT)
			TRY(enter(&search, clocks->store, search.parents.items[at], err));
	}
	add_open_end(clocks, column_count(&clocks->rows) - 1);
	return STATUS_OK;
}

static int read_summary(struct clocks *clocks, struct error *err)
{
	struct clocks_summary *summary = &clocks->summary;

	*summary = (struct clocks_summary){ 0 };
	memset(summary->open_ends, UCHAR_MAX, sizeof(summary->open_ends));
	if (clocks->file.reading) {
		struct span stored = index_file_get(&clocks->file, TABLE_SUMMARY, 0);

		if (stored.size == sizeof(*summary))
			memcpy(summary, stored.data, stored.size);
		else
			clocks->file.damaged = true;
	}
	id_set_release(&clocks->unstored);
	TRY(column_open(&clocks->rows, TABLE_ROWS, sizeof(struct clock_row), summary->commits,
			err));
	TRY(column_open(&clocks->parents, TABLE_PARENTS, sizeof(uint32_t), summary->parents, err));
	return clocks_check(clocks, err);
}

bool clocks_claim_for(struct clocks *clocks, size_t count)
{
	size_t patience = clocks_patience(clocks->store);

	return patience && count >= MIN(patience, CATCH_UP_SIZE) && index_file_claim(&clocks->file);
}

int clocks_commit(struct clocks *clocks, struct error *err)
{
	struct clocks_summary *summary = &clocks->summary;
	uint32_t count = column_count(&clocks->rows);
	struct buffer *value;
	SCOPED(buffer, records);

	for (size_t i = 0; i < clocks->unstored.ids.count; i++) {
		struct id_record record = { .number = clocks->rows.stored + (uint32_t)i };

		memcpy(record.key, clocks->unstored.ids.items[i].bytes, ID_KEY_SIZE);
		buffer_append(&records, &record, sizeof(record));
	}
	TRY(column_stage(&clocks->rows, &clocks->file, err));
	TRY(column_stage(&clocks->parents, &clocks->file, err));
	TRY(sorted_table_stage(&id_table, &clocks->file, &records, !summary->commits, err));
	summary->commits = count;
	summary->parents = column_count(&clocks->parents);
	TRY(index_file_stage(&value, &clocks->file, TABLE_SUMMARY, 0, err));
	buffer_append(value, summary, sizeof(*summary));
	TRY(index_file_commit(&clocks->file, err));
	TRY(read_summary(clocks, err));
	if (summary->commits != count)
		return error_set(err, ERR_RETRY, "the history index was deleted meanwhile");
	return STATUS_OK;
}

/* Those that are published come first, so that only they are stored. */
static int cover_tips(struct clocks *clocks, const struct ids *tips, struct error *err)
{
	size_t count;

	ARRAY_EACH(tip, tips)
		if (store_has_published(clocks->store, tip))
			TRY(cover(clocks, tip, err));
	count = clocks->unstored.ids.count;
	if (column_count(&clocks->rows) >= clocks_patience(clocks->store) &&
	    clocks_claim_for(clocks, count) && clocks_commit(clocks, err) != STATUS_OK)
		TRY(read_summary(clocks, err));
	index_file_yield(&clocks->file);
	ARRAY_EACH(tip, tips)
		TRY(cover(clocks, tip, err));
	return clocks_check(clocks, err);
}

int clocks_open(struct clocks *clocks, struct store *store, const struct ids *tips,
		enum clocks_need need, struct error *err)
{
	clocks->store = store;
	if (clocks_patience(store)) {
		clocks->file.home = store_index_home(store).directory;
		index_file_load(&clocks->file);
	}
	TRY(read_summary(clocks, err));
	if (need == CLOCKS_IF_PATHS_STORED && !clocks->summary.commits_with_paths)
		return error_set(err, ERR_NO, "no paths are indexed");
	if (need == CLOCKS_IF_STORABLE && !clocks->summary.commits &&
	    !clocks_claim_for(clocks, SIZE_MAX))
		return error_set(err, ERR_NO, "no index can be stored");
	return cover_tips(clocks, tips, err);
}
