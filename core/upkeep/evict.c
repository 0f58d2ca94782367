#include "core/upkeep/evict.h"

#include "core/base/date.h"
#include "core/history/operation.h"
#include "core/history/remotes.h"
#include "core/upkeep/evict_tally.h"

/* In the cache: rows of an id and a time, as a repack loses the times of the packs. */
#define ARRIVALS_NAME "fetched"
#define TIME_SIZE sizeof(int64_t)

/* A stored blob that could be fetched again. */
struct spare {
	struct id id;
	size_t file;   /* equal for the chunks of one file */
	uint64_t size; /* its own */
	uint64_t cost; /* the sizes of all its file's spares */
	int64_t arrival;
	bool is_dropped;
};

/* An object yet to be visited. */
struct step {
	struct id id;
	bool is_in_rope;
};

DEFINE_ARRAY(spares, struct spare);
DEFINE_ARRAY(steps, struct step);

struct survey {
	const struct repository *repo;
	struct id_set commits; /* the source's come first */
	struct ids trees;      /* of those that are stored */
	size_t commits_done;
	struct id_set seen; /* what is needed comes first, so it is never a spare */
	struct spares spares;
	size_t files;
	struct steps steps;
	struct buffer content;
};

static void survey_release(struct survey *survey)
{
	id_set_release(&survey->commits);
	ids_release(&survey->trees);
	id_set_release(&survey->seen);
	spares_release(&survey->spares);
	steps_release(&survey->steps);
	buffer_release(&survey->content);
}

static int note_commit(struct survey *survey, const struct id *id, struct error *err)
{
	size_t number;

	return id_is_zero(id) ? STATUS_OK : id_set_add(&number, &survey->commits, id, err);
}

static int note_desk(const char *name UNUSED, const struct desk *desk, void *context,
		     struct error *err)
{
	return note_commit(context, &desk->head, err);
}

/* Adds the ancestors of the commits that were noted, and lists the trees of both. */
static int list_trees(struct survey *survey, struct error *err)
{
	SCOPED(commit, commit);

	while (survey->commits_done < survey->commits.ids.count) {
		struct id id = survey->commits.ids.items[survey->commits_done++];
		int status = commit_read(&commit, survey->repo->store, &id, err);

		if (status == ERR_ABSENT)
			continue;
		TRY(status);
		TRY(ARRAY_PUSH(&survey->trees, commit.tree, err));
		for (size_t i = 0; i < commit.parent_count; i++)
			TRY(note_commit(survey, &commit.parents[i], err));
	}
	return STATUS_OK;
}

static int add_spare(struct survey *survey, const struct id *id, struct error *err)
{
	struct store *store = survey->repo->store;
	struct spare spare = { *id, survey->files };

	TRY(store_read(&survey->content, store, id, OBJECT_BLOB, err));
	spare.size = survey->content.size;
	TRY(store_read_time(&spare.arrival, store, id, err));
	return ARRAY_PUSH(&survey->spares, spare, err);
}

static int visit(struct survey *survey, const struct step *step, bool is_needed, struct error *err)
{
	struct store *store = survey->repo->store;
	struct object_frame frame;
	enum object_type type;
	size_t number;

	if (id_set_has(&survey->seen, &step->id) || !store_peek_type(&type, store, &step->id) ||
	    type == OBJECT_COMMIT)
		return STATUS_OK;
	TRY(id_set_add(&number, &survey->seen, &step->id, err));
	survey->files += !step->is_in_rope;
	if (type == OBJECT_BLOB)
		return is_needed ? STATUS_OK : add_spare(survey, &step->id, err);
	TRY(store_read_framed(&frame, &survey->content, store, &step->id, type, err));
	for (size_t i = 0; i < frame.reference_count; i++)
		TRY(ARRAY_PUSH(&survey->steps,
			       ((struct step){ frame.references[i], type == OBJECT_ROPE }), err));
	return STATUS_OK;
}

/* Depth first, so that a file's spares lie side by side. It enters no commit. */
static int walk(struct survey *survey, const struct id *root, bool is_needed, struct error *err)
{
	TRY(ARRAY_PUSH(&survey->steps, ((struct step){ *root }), err));
	while (survey->steps.count) {
		struct step step = survey->steps.items[--survey->steps.count];

		TRY(status_allow(visit(survey, &step, is_needed, err), ERR_ABSENT));
	}
	return STATUS_OK;
}

static int need_commit(struct survey *survey, const struct id *commit, struct error *err)
{
	struct id tree;

	TRY(commit_read_tree(&tree, survey->repo->store, commit, err));
	return walk(survey, &tree, true, err);
}

static int need_position(struct survey *survey, struct error *err)
{
	const struct state *state = &survey->repo->state;
	struct position position;
	struct desk desk;

	TRY(position_read(&position, state, err));
	if (survey->repo->work_root)
		TRY(need_commit(survey, &position.commit, err));
	TRY(desk_read(&desk, state, position.desk, err));
	return need_commit(survey, &desk.head, err);
}

/* Passes over the operations that looked at no working file, such as a fetch. */
static int need_snapshot(struct survey *survey, struct error *err)
{
	const struct repository *repo = survey->repo;
	SCOPED(operation_record, record);

	for (struct id next = repo->head.id; repo->work_root && !id_is_zero(&next);
	     next = record.previous) {
		TRY(operation_read(&record, repo->store, &next, err));
		if (!id_is_zero(&record.snapshot.after))
			return walk(survey, &record.snapshot.after, true, err);
	}
	return STATUS_OK;
}

static int find_spares(struct survey *survey, struct error *err)
{
	const struct repository *repo = survey->repo;
	SCOPED(targets, heads);
	SCOPED(buffer, area);
	size_t remote_count;

	TRY(remote_desk_area(&area, buffer_text(&repo->absences.lazy_source), err));
	TRY(desk_walk_area(&repo->state, buffer_text(&area), note_desk, survey, err));
	TRY(list_trees(survey, err));
	remote_count = survey->trees.count;

	TRY(heads_list(&heads, &repo->state, err));
	ARRAY_EACH(head, &heads)
		if (head->kind == TARGET_COMMIT)
			TRY(note_commit(survey, &head->content.id, err));
	TRY(list_trees(survey, err));
	for (size_t i = remote_count; i < survey->trees.count; i++)
		TRY(walk(survey, &survey->trees.items[i], true, err));
	TRY(walk(survey, &repo->state.root, true, err));
	TRY(status_allow(need_snapshot(survey, err), ERR_ABSENT));
	TRY(status_allow(status_allow(need_position(survey, err), ERR_ABSENT), ERR_NOT_FOUND));

	for (size_t i = 0; i < remote_count; i++)
		TRY(walk(survey, &survey->trees.items[i], false, err));
	return STATUS_OK;
}

/* A wrong row makes a blob go early at worst, so the file needs no checksum. */
static int recall_arrivals(struct spares *spares, const struct repository *repo, struct error *err)
{
	SCOPED(id_set, numbers);
	SCOPED(buffer, rows);
	struct reader reader;
	size_t number;

	if (io_read_file(&rows, &repo->directory, "cache/" ARRIVALS_NAME, err) != STATUS_OK)
		return STATUS_OK;
	ARRAY_EACH(spare, spares)
		TRY(id_set_add(&number, &numbers, &spare->id, err));
	for (reader = (struct reader){ buffer_span(&rows) };
	     reader.rest.size >= ID_SIZE + TIME_SIZE;) {
		struct id id = reader_id(&reader);
		int64_t time = (int64_t)reader_fixed(&reader, TIME_SIZE);

		number = id_set_find(&numbers, &id);
		if (number < spares->count)
			spares->items[number].arrival = MIN(spares->items[number].arrival, time);
	}
	return STATUS_OK;
}

static int save_arrivals(const struct survey *survey, const struct id_set *dropped,
			 struct error *err)
{
	SCOPED(buffer, rows);
	SCOPED(file, cache);

	ARRAY_EACH(spare, &survey->spares) {
		if (id_set_has(dropped, &spare->id))
			continue;
		buffer_append_span(&rows, id_span(&spare->id));
		buffer_append_fixed(&rows, (uint64_t)spare->arrival, TIME_SIZE);
	}
	TRY(buffer_check(&rows, err));
	TRY(repository_open_cache(&cache, survey->repo, err));
	return io_replace_file(&cache, ARRIVALS_NAME, buffer_span(&rows), IO_DISPOSABLE, err);
}

static void drop_expired(struct spares *spares, int64_t age)
{
	int64_t cutoff = date_now() - age;

	ARRAY_EACH(spare, spares)
		spare->is_dropped = age != EVICT_NEVER && spare->arrival <= cutoff;
}

static void set_costs(struct spares *spares)
{
	struct spare *items = spares->items;

	for (size_t first = 0, end = 0; first < spares->count; first = end) {
		uint64_t cost = 0;

		for (; end < spares->count && items[end].file == items[first].file; end++)
			cost += items[end].is_dropped ? 0 : items[end].size;
		for (size_t i = first; i < end; i++)
			items[i].cost = cost;
	}
}

static int compare_dearest_first(const void *a, const void *b)
{
	const struct spare *first = a;
	const struct spare *second = b;

	return first->cost != second->cost ? COMPARE(second->cost, first->cost)
					   : COMPARE(first->file, second->file);
}

/* The dearest files get the room first, and each stays or goes as a whole. */
static void drop_cheapest(struct spares *spares, uint64_t room)
{
	const struct spare *previous = NULL;
	bool fits = false;

	set_costs(spares);
	ARRAY_SORT(spares, compare_dearest_first);
	ARRAY_EACH(spare, spares) {
		if (!previous || previous->file != spare->file) {
			fits = spare->cost <= room;
			room -= fits ? spare->cost : 0;
		}
		spare->is_dropped |= !fits;
		previous = spare;
	}
}

static int take_confirmed(struct id_set *dropped, const struct survey *survey,
			  struct evict_limits limits, struct error *err)
{
	const struct reporter *reporter = survey->repo->reporter;
	SCOPED(id_set, held);
	SCOPED(ids, asked);
	struct error doubt;
	size_t number;

	ARRAY_EACH(spare, &survey->spares)
		if (spare->is_dropped)
			TRY(ARRAY_PUSH(&asked, spare->id, err));
	if (asked.count && limits.confirm(&held, survey->repo, &asked, &doubt) != STATUS_OK) {
		report_notice(reporter,
			      "keeping all fetched files, which may be the only copies: %s",
			      doubt.message);
		return STATUS_OK;
	}
	ARRAY_EACH(id, &asked)
		if (id_set_has(&held, id))
			TRY(id_set_add(&number, dropped, id, err));
	if (dropped->ids.count < asked.count)
		report_notice(
			reporter,
			"keeping %zu of the fetched objects, which may be the only copies: the remote lacks or withholds them, or is lazy itself",
			asked.count - dropped->ids.count);
	return STATUS_OK;
}

/* What had to stay is left out, or else every fetch would set off another survey. */
static uint64_t size_kept(const struct spares *spares)
{
	uint64_t size = 0;

	ARRAY_EACH(spare, spares)
		size += spare->is_dropped ? 0 : spare->size;
	return size;
}

int evict_choose(struct id_set *dropped, const struct repository *repo, struct evict_limits limits,
		 struct error *err)
{
	SCOPED(survey, survey);

	if (!repo->absences.lazy_source.size || !limits.confirm)
		return STATUS_OK;
	survey.repo = repo;
	TRY(find_spares(&survey, err));
	TRY(recall_arrivals(&survey.spares, repo, err));
	drop_expired(&survey.spares, limits.age);
	drop_cheapest(&survey.spares, limits.size);
	TRY(take_confirmed(dropped, &survey, limits, err));
	evict_tally_set(repo, size_kept(&survey.spares));
	return save_arrivals(&survey, dropped, err);
}
