/*
 * Pairs files by similarity without comparing all with all. An index from pieces to the deleted
 * files that hold them nominates a few for each added file, and only those are scored.
 */
#include "core/base/hash.h"
#include "core/base/path.h"
#include "core/merge/fingerprint.h"
#include "core/merge/rename_search.h"

enum {
	NOMINEE_LIMIT = 8,
	/* A piece in more deleted files than this says little, and nominates none of them. */
	COMMON_PIECE_FILES = 64,
	/* But it may while its files, times the added files, are no more than this. */
	AFFORDABLE_PAIRS = 100000,
	SIMILARITY_UNEQUAL_LIMIT = 99
};

struct source {
	struct loose_file *file;
	struct fingerprint print;
	uint64_t shared; /* with the added file at hand, as far as the index tells */
};

struct posting {
	struct piece piece;
	uint32_t source;
};

struct pairing {
	struct source *from;
	struct loose_file *to;
	unsigned score;
	bool same_name;
};

DEFINE_ARRAY(sources, struct source);
DEFINE_ARRAY(pairings, struct pairing);

struct matcher {
	struct rename_search *search;
	struct sources sources;
	struct posting *postings; /* by bucket, then by hash */
	uint32_t *bucket_starts;  /* and one more, for the end */
	size_t bucket_mask;
	size_t holder_limit;
	struct pairings nominees;
	struct pairings pairings;
	struct buffer content;
};

struct size_range {
	uint64_t least;
	uint64_t most;
};

static void matcher_release(struct matcher *matcher)
{
	ARRAY_EACH(source, &matcher->sources)
		fingerprint_release(&source->print);
	sources_release(&matcher->sources);
	free(matcher->postings);
	free(matcher->bucket_starts);
	pairings_release(&matcher->nominees);
	pairings_release(&matcher->pairings);
	buffer_release(&matcher->content);
}

static bool is_comparable(const struct entry *entry)
{
	return entry_is_regular(entry) && !entry->sealed &&
	       entry->content.size <= RENAME_FILE_SIZE_LIMIT;
}

static struct size_range sizes_of(const struct loose_files *files)
{
	struct size_range range = { RENAME_FILE_SIZE_LIMIT, 0 };

	ARRAY_EACH(file, files) {
		if (is_comparable(file->entry)) {
			range.least = MIN(range.least, file->entry->content.size);
			range.most = MAX(range.most, file->entry->content.size);
		}
	}
	return range;
}

/* Whether a file of one of those sizes could be similar enough. */
static bool is_worth_reading(const struct entry *entry, struct size_range others)
{
	const uint64_t whole = SCORE_EQUAL / SCORE_PER_PERCENT;

	return is_comparable(entry) &&
	       entry->content.size * whole >= others.least * RENAME_LEAST_SIMILARITY &&
	       others.most * whole >= entry->content.size * RENAME_LEAST_SIMILARITY;
}

/* A file that cannot be had gets an empty fingerprint, which is like no other. */
static int read_fingerprint(struct fingerprint *print, struct matcher *matcher,
			    const struct loose_file *file, struct error *err)
{
	const struct rename_search *search = matcher->search;
	struct buffer *content = &matcher->content;
	int status = search->load_added && entry_exists(&file->change->after)
			     ? search->load_added(content, file->change, search->context, err)
			     : content_load(content, search->store, &file->entry->content, err);

	if (status == ERR_ABSENT || status == ERR_NOT_FOUND)
		return STATUS_OK;
	TRY(status);
	if (content->size > RENAME_FILE_SIZE_LIMIT)
		return STATUS_OK;
	return fingerprint_take(print, buffer_span(content), err);
}

static int read_sources(struct matcher *matcher, struct error *err)
{
	struct size_range added_sizes = sizes_of(&matcher->search->added);
	struct sources *sources = &matcher->sources;
	uint64_t room = RENAME_TOTAL_SIZE_LIMIT;

	ARRAY_EACH(file, &matcher->search->deleted) {
		if (!is_worth_reading(file->entry, added_sizes) || file->entry->content.size > room)
			continue;
		room -= file->entry->content.size;
		TRY(ARRAY_PUSH(sources, (struct source){ .file = file }, err));
		TRY(read_fingerprint(&sources->items[sources->count - 1].print, matcher, file,
				     err));
	}
	return STATUS_OK;
}

/* A file's name is indexed as one more piece, so that its namesake is always in the running. */
static struct piece name_piece(const struct loose_file *file)
{
	return (struct piece){
		(uint32_t)hash_bytes_seeded(span_of(path_basename(file->change->path)), 1), 1
	};
}

static void post(struct matcher *matcher, struct piece piece, size_t source)
{
	uint32_t position = --matcher->bucket_starts[piece.hash & matcher->bucket_mask];

	matcher->postings[position] = (struct posting){ piece, (uint32_t)source };
}

static int compare_postings(const void *a, const void *b)
{
	return COMPARE(((const struct posting *)a)->piece.hash,
		       ((const struct posting *)b)->piece.hash);
}

static int build_index(struct matcher *matcher, struct error *err)
{
	size_t posting_count = matcher->sources.count;
	size_t bucket_count = 1;

	ARRAY_EACH(source, &matcher->sources)
		posting_count += source->print.count;
	while (bucket_count < posting_count)
		bucket_count *= 2;
	matcher->bucket_mask = bucket_count - 1;
	matcher->holder_limit =
		MAX((size_t)COMMON_PIECE_FILES, AFFORDABLE_PAIRS / matcher->search->added.count);
	matcher->postings = calloc(posting_count, sizeof(*matcher->postings));
	matcher->bucket_starts = calloc(bucket_count + 1, sizeof(*matcher->bucket_starts));
	TRY(ALLOCATED(matcher->postings && matcher->bucket_starts, err));

	ARRAY_EACH(source, &matcher->sources) {
		matcher->bucket_starts[name_piece(source->file).hash & matcher->bucket_mask]++;
		ARRAY_EACH(piece, &source->print)
			matcher->bucket_starts[piece->hash & matcher->bucket_mask]++;
	}
	for (size_t i = 0; i < bucket_count; i++)
		matcher->bucket_starts[i + 1] += matcher->bucket_starts[i];
	for (size_t i = 0; i < matcher->sources.count; i++) {
		post(matcher, name_piece(matcher->sources.items[i].file), i);
		ARRAY_EACH(piece, &matcher->sources.items[i].print)
			post(matcher, *piece, i);
	}
	for (const uint32_t *start = matcher->bucket_starts;
	     start < matcher->bucket_starts + bucket_count; start++)
		if (start[1] - start[0] > 1)
			qsort(matcher->postings + start[0], start[1] - start[0],
			      sizeof(*matcher->postings), compare_postings);
	return STATUS_OK;
}

/* Where the postings of `hash` start, or those after them. */
static uint32_t find_postings(const struct matcher *matcher, uint32_t hash, bool after)
{
	uint32_t low = matcher->bucket_starts[hash & matcher->bucket_mask];
	uint32_t high = matcher->bucket_starts[(hash & matcher->bucket_mask) + 1];

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (matcher->postings[middle].piece.hash < (uint64_t)hash + after)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static int nominate(struct matcher *matcher, struct piece piece, struct error *err)
{
	uint32_t start = find_postings(matcher, piece.hash, false);
	uint32_t end = find_postings(matcher, piece.hash, true);

	if (end - start > matcher->holder_limit)
		return STATUS_OK;
	for (uint32_t i = start; i < end; i++) {
		const struct posting *posting = &matcher->postings[i];
		struct source *source = &matcher->sources.items[posting->source];

		if (!source->shared)
			TRY(ARRAY_PUSH(&matcher->nominees, (struct pairing){ .from = source },
				       err));
		source->shared += MIN(piece.bytes, posting->piece.bytes);
	}
	return STATUS_OK;
}

/* The best first. */
static int compare_pairings(const void *left, const void *right)
{
	const struct pairing *a = left;
	const struct pairing *b = right;

	if (a->score != b->score)
		return COMPARE(b->score, a->score);
	if (a->same_name != b->same_name)
		return COMPARE(b->same_name, a->same_name);
	if (a->to != b->to)
		return COMPARE(a->to->change, b->to->change);
	return COMPARE(a->from->file->change, b->from->file->change);
}

static int find_pairings(struct matcher *matcher, struct loose_file *added, struct error *err)
{
	SCOPED(fingerprint, print);
	struct pairings *nominees = &matcher->nominees;

	TRY(read_fingerprint(&print, matcher, added, err));
	if (!print.bytes)
		return STATUS_OK;
	nominees->count = 0;
	TRY(nominate(matcher, name_piece(added), err));
	ARRAY_EACH(piece, &print)
		TRY(nominate(matcher, *piece, err));
	ARRAY_EACH(nominee, nominees) {
		struct source *from = nominee->from;

		nominee->to = added;
		nominee->score = (unsigned)(from->shared * SCORE_EQUAL /
					    MAX(print.bytes, from->print.bytes));
		nominee->same_name = strcmp(path_basename(from->file->change->path),
					    path_basename(added->change->path)) == 0;
		from->shared = 0;
	}
	ARRAY_SORT(nominees, compare_pairings);
	nominees->count = MIN(nominees->count, (size_t)NOMINEE_LIMIT);
	ARRAY_EACH(nominee, nominees) {
		nominee->score = fingerprint_score(&nominee->from->print, &print);
		if (nominee->score >= RENAME_LEAST_SIMILARITY * SCORE_PER_PERCENT)
			TRY(ARRAY_PUSH(&matcher->pairings, *nominee, err));
	}
	return STATUS_OK;
}

static int list_worth_reading(struct contents *contents, const struct loose_files *files,
			      const struct loose_files *others, struct error *err)
{
	struct size_range sizes = sizes_of(others);

	ARRAY_EACH(file, files)
		if (is_worth_reading(file->entry, sizes))
			TRY(ARRAY_PUSH(contents, file->entry->content, err));
	return STATUS_OK;
}

static int prefetch(const struct rename_search *search, struct error *err)
{
	SCOPED(contents, contents);

	if (!store_can_fetch(search->store))
		return STATUS_OK;
	TRY(list_worth_reading(&contents, &search->deleted, &search->added, err));
	if (!search->load_added)
		TRY(list_worth_reading(&contents, &search->added, &search->deleted, err));
	return status_allow(content_prefetch(search->store, &contents, err), ERR_ABSENT);
}

int rename_search_similar(struct rename_search *search, struct error *err)
{
	SCOPED(matcher, matcher);
	struct size_range deleted_sizes = sizes_of(&search->deleted);

	matcher.search = search;
	TRY(prefetch(search, err));
	TRY(read_sources(&matcher, err));
	if (!matcher.sources.count || !search->added.count)
		return STATUS_OK;
	TRY(build_index(&matcher, err));
	ARRAY_EACH(file, &search->added)
		if (is_worth_reading(file->entry, deleted_sizes))
			TRY(find_pairings(&matcher, file, err));
	ARRAY_SORT(&matcher.pairings, compare_pairings);
	ARRAY_EACH(pairing, &matcher.pairings) {
		unsigned similarity =
			MIN(pairing->score / SCORE_PER_PERCENT, (unsigned)SIMILARITY_UNEQUAL_LIMIT);

		if (!pairing->from->file->paired && !pairing->to->paired)
			TRY(rename_search_pair(search, pairing->from->file, pairing->to, similarity,
					       err));
	}
	return STATUS_OK;
}
