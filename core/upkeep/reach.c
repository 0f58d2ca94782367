#include "core/upkeep/reach.h"

#include "core/base/hash.h"
#include "core/history/heads.h"
#include "core/history/operation.h"
#include "core/history/position.h"
#include "core/tree/page.h"

/* The families of objects that have no path. */
enum {
	FAMILY_ROOT,
	FAMILY_STATE,
	FAMILY_COMMIT,
};

enum {
	NEWEST_COMMITS = 64
};

/* An object yet to be kept. */
struct lead {
	struct slot slot;   /* its id and, for a sub-page, what it takes to read that */
	uint64_t directory; /* the family of the directory that its entries are in */
	struct repack_hint hint;
};

struct dated_commit {
	struct id id;
	struct id tree;
	int64_t time;
	size_t number;
};

DEFINE_ARRAY(leads, struct lead);
DEFINE_ARRAY(dated_commits, struct dated_commit);

struct reach {
	struct repack *repack;
	const struct repository *repo;
	const struct id_set *erased;
	const struct id_set *dropped;
	struct id_set commits; /* all that were met */
	size_t commits_done;
	uint64_t kept;
	struct leads leads;
	struct slots slots;
	struct arena keys; /* of the slots in those two */
	struct buffer content;
};

static void reach_release(struct reach *reach)
{
	id_set_release(&reach->commits);
	leads_release(&reach->leads);
	slots_release(&reach->slots);
	arena_release(&reach->keys);
	buffer_release(&reach->content);
}

static int note_commit(struct reach *reach, const struct id *id, struct error *err)
{
	size_t number;

	return id_is_zero(id) ? STATUS_OK : id_set_add(&number, &reach->commits, id, err);
}

static bool is_wanted(const struct reach *reach, const struct id *id)
{
	return !id_is_zero(id) && !repack_keeps(reach->repack, id) &&
	       !id_set_has(reach->dropped, id);
}

/* Leads are taken last first, so these two add them backwards. */
static int follow_frame(struct reach *reach, const struct lead *lead, enum object_type type,
			struct error *err)
{
	struct lead next = { .directory = lead->hint.family, .hint = lead->hint };
	struct object_frame frame;

	TRY(store_read_framed(&frame, &reach->content, reach->repo->store,
			      &lead->slot.entry.content.id, type, err));
	next.hint.is_chunk = type == OBJECT_ROPE;
	for (size_t i = frame.reference_count; i-- > 0;) {
		next.slot.entry.content.id = frame.references[i];
		if (is_wanted(reach, &frame.references[i]))
			TRY(ARRAY_PUSH(&reach->leads, next, err));
	}
	return STATUS_OK;
}

static int follow_page(struct reach *reach, const struct lead *lead, struct error *err)
{
	struct page_source source = { reach->repo->store, PAGE_OF_TREE, &reach->content };
	int status;

	reach->slots.count = 0;
	status = page_read(&reach->slots, &reach->keys, &source, &lead->slot, err);
	/* Names are only hints. A patch has none to give, and real damage shows again. */
	if (status == ERR_DAMAGED)
		return follow_frame(reach, lead, OBJECT_PAGE, err);
	TRY(status);
	for (size_t i = reach->slots.count; i-- > 0;) {
		const struct slot *slot = &reach->slots.items[i];
		struct lead next = { *slot, .hint.is_newest = lead->hint.is_newest };

		if (!slot_has_reference(slot) || !is_wanted(reach, &slot->entry.content.id))
			continue;
		next.hint.family = hash_bytes_seeded(slot->key, lead->directory);
		next.directory = slot->is_sub_page ? lead->directory : next.hint.family;
		TRY(ARRAY_PUSH(&reach->leads, next, err));
	}
	return STATUS_OK;
}

static int follow(struct reach *reach, const struct lead *lead, struct error *err)
{
	const struct id *id = &lead->slot.entry.content.id;
	enum object_type type;

	if (!is_wanted(reach, id))
		return STATUS_OK;
	if (reach->erased && !lead->hint.is_chunk && id_set_has(reach->erased, id))
		return STATUS_OK;
	TRY(store_read_type(&type, reach->repo->store, id, err));
	if (type == OBJECT_COMMIT)
		return note_commit(reach, id, err);
	report_progress(reach->repo->reporter, "Finding objects", reach->kept++, 0);
	TRY(repack_keep(reach->repack, id, lead->hint, err));
	if (type == OBJECT_BLOB)
		return STATUS_OK;
	return type == OBJECT_PAGE ? follow_page(reach, lead, err)
				   : follow_frame(reach, lead, type, err);
}

/* Keeps `root` and all below it. Commits are only noted. */
static int keep_below(struct reach *reach, const struct id *root, uint64_t family, bool is_newest,
		      struct error *err)
{
	struct lead lead = { { .entry.content.id = *root }, family, { family, is_newest } };

	TRY(ARRAY_PUSH(&reach->leads, lead, err));
	while (reach->leads.count) {
		lead = reach->leads.items[--reach->leads.count];
		TRY(status_allow(follow(reach, &lead, err), ERR_ABSENT));
	}
	arena_release(&reach->keys);
	return STATUS_OK;
}

static int compare_newest_first(const void *a, const void *b)
{
	const struct dated_commit *first = a;
	const struct dated_commit *second = b;

	return first->time != second->time ? COMPARE(second->time, first->time)
					   : COMPARE(first->number, second->number);
}

static int list_commits(struct dated_commits *list, struct reach *reach, struct error *err)
{
	SCOPED(commit, commit);

	for (; reach->commits_done < reach->commits.ids.count; reach->commits_done++) {
		struct dated_commit dated = { .id = reach->commits.ids.items[reach->commits_done],
					      .number = reach->commits_done };
		int status = commit_read(&commit, reach->repo->store, &dated.id, err);

		if (status == ERR_ABSENT)
			continue;
		TRY(status);
		dated.tree = commit.tree;
		dated.time = commit.committer.time;
		TRY(ARRAY_PUSH(list, dated, err));
		for (size_t i = 0; i < commit.parent_count; i++)
			TRY(note_commit(reach, &commit.parents[i], err));
	}
	ARRAY_SORT(list, compare_newest_first);
	return STATUS_OK;
}

/* Keeps the commits noted so far, their ancestors, and their trees. */
static int keep_commits(struct reach *reach, struct error *err)
{
	while (reach->commits_done < reach->commits.ids.count) {
		bool is_first = reach->commits_done == 0;
		SCOPED(dated_commits, list);

		TRY(list_commits(&list, reach, err));
		for (size_t i = 0; i < list.count; i++) {
			struct repack_hint hint = { FAMILY_COMMIT, is_first && i < NEWEST_COMMITS };

			TRY(repack_keep(reach->repack, &list.items[i].id, hint, err));
			TRY(keep_below(reach, &list.items[i].tree, FAMILY_ROOT, false, err));
		}
	}
	return STATUS_OK;
}

static int keep_current_files(struct reach *reach, struct error *err)
{
	const struct state *state = &reach->repo->state;
	struct position position;
	struct desk desk;
	struct id tree;

	TRY(position_read(&position, state, err));
	TRY(desk_read(&desk, state, position.desk, err));
	TRY(note_commit(reach, &desk.head, err));
	TRY(commit_read_tree(&tree, state->store, &desk.head, err));
	return keep_below(reach, &tree, FAMILY_ROOT, true, err);
}

/* Commits come before the state and snapshots, because they say best where a blob belongs. */
static int keep_heads(struct reach *reach, struct error *err)
{
	SCOPED(targets, heads);

	TRY(status_allow(status_allow(keep_current_files(reach, err), ERR_ABSENT), ERR_NOT_FOUND));
	TRY(heads_list(&heads, &reach->repo->state, err));
	ARRAY_EACH(head, &heads)
		TRY(keep_below(reach, &head->content.id, FAMILY_ROOT, false, err));
	return keep_commits(reach, err);
}

static int keep_operations(struct reach *reach, const struct ids *operations, struct error *err)
{
	SCOPED(operation_record, record);

	ARRAY_EACH(id, operations) {
		TRY(operation_read(&record, reach->repo->store, id, err));
		TRY(keep_below(reach, &record.state, FAMILY_STATE, id == operations->items, err));
	}
	TRY(keep_commits(reach, err));
	ARRAY_EACH(id, operations)
		TRY(keep_below(reach, id, FAMILY_ROOT, false, err));
	return keep_commits(reach, err);
}

int reach_keep(struct repack *repack, const struct repository *repo, const struct ids *operations,
	       const struct id_set *dropped, const struct id_set *erased, struct error *err)
{
	SCOPED(reach, reach);
	int status;

	reach.repack = repack;
	reach.dropped = dropped;
	reach.repo = repo;
	reach.erased = erased;
	status = keep_heads(&reach, err);
	if (status == STATUS_OK)
		status = keep_operations(&reach, operations, err);
	report_progress_end(repo->reporter);
	return status;
}
