/*
 * A desk's numbering: a tree from numbers to commits, with each time in the entry's size.
 *
 * A key is a letter for the count of digits, then the decimal digits in pairs from the right:
 * `a/7`, `b/42`, `e/1/23/45`. So keys sort as numbers do, no page has more than 100 entries, and
 * an append or a cut rewrites only the pages on the way to one key.
 */
#include <inttypes.h>
#include <stdio.h>

#include "core/base/hash.h"
#include "core/history/clocks.h"
#include "core/history/desk.h"
#include "core/history/index_memo.h"

enum {
	DIGIT_LIMIT = 20,
	KEY_SIZE = 2 * DIGIT_LIMIT,
	BLOCK_SIZE = 100,
};

struct key {
	char text[KEY_SIZE];
};

struct desk_index {
	struct store *store;
	struct desk desk;
	uint64_t unread;       /* the numbers up to this one are not in `commits` yet */
	struct id_set commits; /* from the head back, so number 0 here is the head */
	bool memo_was_tried;
	struct index_memo memo; /* its heading is the desk as it was then */
	uint64_t remembered;	/* the memo is right about the numbers up to this one */
};

struct number_record {
	struct id commit;
	uint64_t number;
};

static struct key number_key(uint64_t number)
{
	char digits[DIGIT_LIMIT + 1];
	int count = snprintf(digits, sizeof(digits), "%" PRIu64, number);
	struct key key = { { (char)('a' + count - 1) } };
	size_t size = 1;

	for (int i = 0; i < count; i++) {
		if (i == 0 || (count - i) % 2 == 0)
			key.text[size++] = '/';
		key.text[size++] = digits[i];
	}
	return key;
}

static int lacks_revision(uint64_t number, struct error *err)
{
	return error_set(err, ERR_DAMAGED, "a desk's numbering lacks revision %" PRIu64, number);
}

static int find_revision(struct numbered *revision, struct tree_finder *finder, uint64_t number,
			 struct error *err)
{
	struct entry entry;

	TRY(tree_finder_find(&entry, finder, number_key(number).text, err));
	if (entry.kind != ENTRY_OBJECT || entry.content.size > INT64_MAX)
		return lacks_revision(number, err);
	*revision = (struct numbered){ number, entry.content.id, (int64_t)entry.content.size };
	return STATUS_OK;
}

int desk_revision(struct numbered *revision, struct store *store, const struct desk *desk,
		  uint64_t number, struct error *err)
{
	OWNED(tree_finder, finder);

	if (number == 0)
		return error_set(err, ERR_NOT_FOUND, "there is no revision 0: they start at 1");
	if (number > desk->count)
		return error_set(err, ERR_RETRY,
				 "revision %" PRIu64 " does not exist yet: the desk has %" PRIu64,
				 number, desk->count);
	TRY(tree_finder_open(&finder, store, &desk->revisions, err));
	return find_revision(revision, finder, number, err);
}

int desk_revision_at(struct numbered *revision, struct store *store, const struct desk *desk,
		     int64_t time, struct error *err)
{
	OWNED(tree_finder, finder);
	uint64_t high = desk->count;

	*revision = (struct numbered){ 0 };
	TRY(tree_finder_open(&finder, store, &desk->revisions, err));
	while (revision->number < high) {
		struct numbered middle;

		TRY(find_revision(&middle, finder, high - (high - revision->number) / 2, err));
		if (middle.time <= time)
			*revision = middle;
		else
			high = middle.number - 1;
	}
	return STATUS_OK;
}

int desk_walk_revisions(struct store *store, const struct desk *desk, uint64_t first,
			revision_visitor *visit, void *context, struct error *err)
{
	OWNED(tree_finder, finder);
	struct numbered revision;

	if (first <= desk->count)
		TRY(tree_finder_open(&finder, store, &desk->revisions, err));
	for (uint64_t number = first; number <= desk->count; number++) {
		TRY(find_revision(&revision, finder, number, err));
		TRY(visit(&revision, context, err));
	}
	return STATUS_OK;
}

int desk_count_shared(uint64_t *count, struct store *store, const struct desk *a,
		      const struct desk *b, struct error *err)
{
	enum {
		DECIMAL = 10
	};
	SCOPED(patch, differences);
	uint64_t first = 0;

	TRY(tree_first_difference(&differences, store, &a->revisions, &b->revisions, err));
	for (const char *at = differences.count ? differences.items[0].path : ""; *at; at++)
		if (*at >= '0' && *at <= '9')
			first = first * DECIMAL + (uint64_t)(*at - '0');
	*count = MIN(first ? first - 1 : a->count, MIN(a->count, b->count));
	return STATUS_OK;
}

int desk_append(struct desk *desk, struct store *store, const struct numbered *revisions,
		size_t count, struct error *err)
{
	struct sink sink = { .store = store, .zone = ZONE_PRIVATE };
	struct numbered last = { 0 };
	SCOPED(patch, patch);

	if (desk->count)
		TRY(desk_revision(&last, store, desk, desk->count, err));
	for (size_t i = 0; i < count; i++) {
		struct entry entry = { .kind = ENTRY_OBJECT };

		last = (struct numbered){ last.number + 1, revisions[i].commit,
					  MAX(last.time, revisions[i].time) };
		entry.content = (struct content){ last.commit, (uint64_t)last.time };
		TRY(patch_add(&patch, number_key(last.number).text, NULL, &entry, err));
	}
	TRY(tree_apply(&desk->revisions, sink, &patch, err));
	desk->count = last.number;
	desk->head = last.commit;
	return STATUS_OK;
}

static int cut_back(struct desk *desk, struct store *store, uint64_t count, struct error *err)
{
	struct sink sink = { .store = store, .zone = ZONE_PRIVATE };
	struct numbered head = { 0 };

	if (count)
		TRY(desk_revision(&head, store, desk, count, err));
	TRY(tree_cut_after(&desk->revisions, sink, number_key(count).text, err));
	desk->count = count;
	desk->head = head.commit;
	return STATUS_OK;
}

int desk_fork(struct desk *desk, struct store *store, const struct desk *source, uint64_t count,
	      struct error *err)
{
	struct desk fork = source ? *source : (struct desk){ 0 };

	if (count < fork.count)
		TRY(cut_back(&fork, store, count, err));
	TRY(io_random(fork.numbering.bytes, sizeof(fork.numbering), err));
	*desk = fork;
	return STATUS_OK;
}

int desk_index_open(struct desk_index **index, struct store *store, const struct desk *desk,
		    struct error *err)
{
	*index = calloc(1, sizeof(**index));
	TRY(ALLOCATED(*index, err));
	**index = (struct desk_index){ .store = store, .desk = *desk, .unread = desk->count };
	return STATUS_OK;
}

void desk_index_close(struct desk_index *index)
{
	id_set_release(&index->commits);
	index_memo_release(&index->memo);
	free(index);
}

/* The revisions whose keys share a directory, by their last two digits. */
static int note_revision(const char *name, const struct entry *entry, void *context,
			 UNUSED struct error *err)
{
	struct id *commits = context;
	uint64_t place;

	if (entry->kind == ENTRY_OBJECT && span_to_number(&place, span_of(name)) &&
	    place < BLOCK_SIZE)
		commits[place] = entry->content.id;
	return STATUS_OK;
}

/* Listing a page costs little more than one search in it. */
static int read_block(struct desk_index *index, struct tree_finder *finder, struct error *err)
{
	struct id commits[BLOCK_SIZE] = { 0 };
	struct key key = number_key(index->unread);
	struct id directory;

	key.text[path_parent(span_of(key.text)).size] = '\0';
	TRY(tree_finder_find_directory(&directory, finder, key.text, err));
	TRY(tree_list(index->store, &directory, note_revision, commits, err));
	if (id_is_zero(&commits[index->unread % BLOCK_SIZE]))
		return lacks_revision(index->unread, err);
	for (size_t at = index->unread % BLOCK_SIZE + 1;
	     at-- && index->unread && !id_is_zero(&commits[at]);) {
		size_t place;

		TRY(id_set_add(&place, &index->commits, &commits[at], err));
		if (place != index->desk.count - index->unread--)
			return error_set(err, ERR_DAMAGED, "a desk numbers one commit twice");
	}
	return STATUS_OK;
}

static int remember_all(struct desk_index *index, struct tree_finder *finder, struct error *err)
{
	SCOPED(buffer, records);

	while (index->unread)
		TRY(read_block(index, finder, err));
	for (size_t i = 0; i < index->commits.ids.count; i++) {
		struct number_record record = { index->commits.ids.items[i],
						index->desk.count - i };

		buffer_append(&records, &record, sizeof(record));
	}
	index->remembered = 0;
	index_memo_replace(&index->memo,
			   (struct span){ (const char *)&index->desk, sizeof(index->desk) },
			   &records);
	return STATUS_OK;
}

/* A long numbering is slow to read to its start, so an index that exists keeps it by commit. */
static int try_memo(struct desk_index *index, struct tree_finder *finder, struct error *err)
{
	struct span numbering = { index->desk.numbering.bytes, sizeof(index->desk.numbering) };
	uint32_t slot = MEMO_FIRST_NUMBERING + hash_bytes(numbering) % MEMO_NUMBERING_COUNT;
	size_t patience = clocks_patience(index->store);
	struct desk then;

	index->memo_was_tried = true;
	if (index->desk.count < patience ||
	    !index_memo_open(&index->memo, index->store, slot, sizeof(struct number_record)))
		return STATUS_OK;
	if (index->memo.heading.size == sizeof(then)) {
		memcpy(&then, index->memo.heading.data, sizeof(then));
		/* gc may have dropped the old numbering. */
		if (desk_count_shared(&index->remembered, index->store, &then, &index->desk, err) !=
		    STATUS_OK)
			index->remembered = 0;
	}
	if (index->desk.count - index->remembered < patience)
		return STATUS_OK;
	return remember_all(index, finder, err);
}

int desk_index_find(uint64_t *number, struct desk_index *index, const struct id *commit,
		    struct error *err)
{
	size_t found = id_set_find(&index->commits, commit);
	struct number_record record;
	OWNED(tree_finder, finder);

	if (found == ID_SET_MISSING && index->unread > index->remembered)
		TRY(tree_finder_open(&finder, index->store, &index->desk.revisions, err));
	while (found == ID_SET_MISSING && index->unread > index->remembered) {
		if (index->commits.ids.count && !index->memo_was_tried)
			TRY(try_memo(index, finder, err));
		else
			TRY(read_block(index, finder, err));
		found = id_set_find(&index->commits, commit);
	}
	*number = found == ID_SET_MISSING ? 0 : index->desk.count - found;
	if (!*number && index_memo_find(&record, &index->memo, commit) &&
	    record.number <= index->remembered)
		*number = record.number;
	return STATUS_OK;
}
