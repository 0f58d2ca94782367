/* Finds the versions of a path, and where else they are. See purge.h. */
#include "core/history/heads.h"
#include "core/history/position.h"
#include "core/history/transaction.h"
#include "core/upkeep/purge.h"

struct search {
	struct purge *purge;
	struct store *store;
	struct id_set objects; /* all that were met on the way to trees of files */
	struct id_set roots;   /* those trees */
	struct id_set work;    /* the states' areas of work that were read */

	struct id_set clean;  /* directories that have none of the versions */
	struct id_set places; /* the others, each with a path that it was listed at */
	uint64_t hits;
	struct buffer path;
	unsigned depth;
	const char *holder; /* if set, a hit is a refusal that names this */
	bool is_discreet;   /* it names no path that is only in a private tree */
};

static void search_release(struct search *search)
{
	id_set_release(&search->objects);
	id_set_release(&search->roots);
	id_set_release(&search->work);
	id_set_release(&search->clean);
	id_set_release(&search->places);
	buffer_release(&search->path);
}

static int note(struct id_set *set, const struct id *id, struct error *err)
{
	size_t number;

	return id_is_zero(id) ? STATUS_OK : id_set_add(&number, set, id, err);
}

static int note_tree_of(struct search *search, const struct id *id, struct error *err)
{
	enum object_type type = OBJECT_BLOB;
	struct id tree = *id;

	store_peek_type(&type, search->store, id);
	if (type == OBJECT_COMMIT)
		TRY(commit_read_tree(&tree, search->store, id, err));
	return type == OBJECT_COMMIT || type == OBJECT_PAGE ? note(&search->roots, &tree, err)
							    : STATUS_OK;
}

static int note_trees_of_record(const char *name UNUSED, const struct entry *entry, void *context,
				struct error *err)
{
	struct search *search = context;
	SCOPED(record, record);

	if (entry->kind != ENTRY_OBJECT)
		return STATUS_OK;
	TRY(record_read(&record, search->store, entry, 0, err));
	for (size_t i = 0; i < record.reference_count; i++)
		TRY(note_tree_of(search, &record.references[i], err));
	return STATUS_OK;
}

/* The trees that the working files came from, that a merge or a rebase waits on, or are parked. */
static int note_work(struct search *search, const struct state *state, struct error *err)
{
	static const char *const names[] = { "position", "checkout", "merge", "rebase" };
	struct entry entry;
	struct id area;

	TRY(tree_find_directory(&area, search->store, &state->root, WORK_AREA, err));
	if (id_set_has(&search->work, &area))
		return STATUS_OK;
	TRY(note(&search->work, &area, err));
	for (size_t i = 0; i < COUNT_OF(names); i++) {
		TRY(state_find(&entry, state, WORK_AREA, names[i], err));
		TRY(note_trees_of_record(names[i], &entry, search, err));
	}
	return state_walk(state, WORK_AREA "/parked", note_trees_of_record, search, err);
}

static int note_operation(const struct operation_record *record, void *context, struct error *err)
{
	struct search *search = context;

	TRY(note(&search->roots, &record->snapshot.base, err));
	TRY(note(&search->roots, &record->snapshot.before, err));
	TRY(note(&search->roots, &record->snapshot.after, err));
	TRY(note_work(search, &(struct state){ search->store, record->state }, err));
	return note(&search->objects, &record->state, err);
}

/* A commit's tree is a root, and is not entered. */
static int follow(struct search *search, const struct id *id, struct buffer *content,
		  struct error *err)
{
	enum object_type type = OBJECT_BLOB;
	struct object_frame frame;

	store_peek_type(&type, search->store, id);
	if (type == OBJECT_BLOB || type == OBJECT_ROPE)
		return STATUS_OK;
	TRY(store_read_framed(&frame, content, search->store, id, type, err));
	for (size_t i = 0; i < frame.reference_count; i++)
		TRY(note(type == OBJECT_COMMIT && i == 0 ? &search->roots : &search->objects,
			 &frame.references[i], err));
	return STATUS_OK;
}

static int find_roots(struct search *search, struct error *err)
{
	const struct repository *repo = search->purge->repo;
	SCOPED(buffer, content);
	SCOPED(targets, heads);

	TRY(operation_walk(repo, note_operation, search, err));
	TRY(heads_list(&heads, &repo->state, err));
	ARRAY_EACH(head, &heads) {
		TRY(target_peel(head, search->store, err));
		TRY(note(head->kind == TARGET_TREE ? &search->roots : &search->objects,
			 &head->content.id, err));
	}
	for (size_t i = 0; i < search->objects.ids.count; i++) {
		const struct id id = search->objects.ids.items[i];

		TRY(follow(search, &id, &content, err));
	}
	return STATUS_OK;
}

static int note_version(const char *name UNUSED, const struct entry *entry, void *context,
			struct error *err)
{
	struct purge *purge = context;

	if (!entry_has_content(entry) || !entry->content.size ||
	    id_set_has(&purge->ids, &entry->content.id))
		return STATUS_OK;
	TRY(note(&purge->ids, &entry->content.id, err));
	return ARRAY_PUSH(&purge->versions, entry->content, err);
}

/* `previous` is the directory at the path in the last root that had one, so only changes are read.
 */
static int note_versions(struct search *search, struct id *previous, const struct id *root,
			 struct error *err)
{
	struct purge *purge = search->purge;
	SCOPED(patch, changes);
	struct id directory;
	struct entry entry;

	TRY(tree_find(&entry, search->store, root, purge->path, err));
	TRY(note_version(purge->path, &entry, purge, err));
	TRY(tree_find_directory(&directory, search->store, root, purge->path, err));
	if (id_is_zero(&directory) || store_withholds(search->store, &directory))
		return STATUS_OK;
	TRY(tree_diff(&changes, search->store, previous, &directory, NULL, err));
	ARRAY_EACH(change, &changes) {
		/* What a withheld directory hid on the one side must still be read on the other. */
		if (change->after.kind == ENTRY_DIRECTORY &&
		    !store_withholds(search->store, &change->after.content.id))
			TRY(tree_walk(search->store, &change->after.content.id, note_version, purge,
				      err));
		TRY(note_version(change->path, &change->after, purge, err));
	}
	*previous = directory;
	return STATUS_OK;
}

static int refuse(const struct search *search, struct error *err)
{
	const char *path = buffer_text(&search->path);

	if (search->is_discreet)
		error_record(err, ERR_REFUSED, "%s still holds that content", search->holder);
	else if (path_is_within(path, search->purge->path))
		error_record(err, ERR_REFUSED, "%s still holds '%s'", search->holder, path);
	else
		error_record(err, ERR_REFUSED, "%s holds the same content as '%s'", search->holder,
			     path);
	return ERR_REFUSED;
}

static int note_hit(struct search *search, struct error *err)
{
	struct purge *purge = search->purge;
	const char *path = buffer_text(&search->path);
	size_t number;

	search->hits++;
	if (search->holder)
		return refuse(search, err);
	if (path_is_within(path, purge->path) ||
	    table_find(&purge->other_names, span_of(path)) != TABLE_MISSING)
		return STATUS_OK;
	path = arena_copy(&purge->arena, span_of(path));
	TRY(ALLOCATED(path, err));
	TRY(table_add(&number, &purge->other_names, span_of(path), err));
	return ARRAY_PUSH(&purge->others, path, err);
}

static int look_in(struct search *search, const struct id *directory, struct error *err);

static int look_at(const char *name, const struct entry *entry, void *context, struct error *err)
{
	struct search *search = context;
	size_t parent_size = search->path.size;
	bool is_directory = entry->kind == ENTRY_DIRECTORY;

	if (!is_directory &&
	    !(entry_has_content(entry) && id_set_has(&search->purge->ids, &entry->content.id)))
		return STATUS_OK;
	path_append(&search->path, span_of(name));
	TRY(buffer_check(&search->path, err));
	TRY(is_directory ? look_in(search, &entry->content.id, err) : note_hit(search, err));
	buffer_truncate(&search->path, parent_size);
	return STATUS_OK;
}

static int look_in(struct search *search, const struct id *directory, struct error *err)
{
	uint64_t hits = search->hits;
	struct id place;

	if (id_is_zero(directory) || id_set_has(&search->clean, directory) ||
	    store_withholds(search->store, directory))
		return STATUS_OK;
	id_compute(&place, OBJECT_BLOB, buffer_span(&search->path));
	for (size_t i = 0; i < ID_SIZE; i++)
		place.bytes[i] ^= directory->bytes[i];
	if (id_set_has(&search->places, &place)) {
		search->hits++;
		return STATUS_OK;
	}
	if (search->depth > PATH_DEPTH_LIMIT)
		return error_set(err, ERR_DAMAGED, "directories nest too deeply");
	search->depth++;
	TRY(tree_list(search->store, directory, look_at, search, err));
	search->depth--;
	return hits == search->hits ? note(&search->clean, directory, err)
				    : note(&search->places, &place, err);
}

static int look_in_roots(struct search *search, struct error *err)
{
	ARRAY_EACH(root, &search->roots.ids)
		if (search->holder || !search->is_discreet ||
		    store_has(search->store, root, ZONE_SHARED))
			TRY(look_in(search, root, err));
	return STATUS_OK;
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static int find_versions(struct search *search, bool of_commits, struct error *err)
{
	struct id previous = { 0 };

	ARRAY_EACH(root, &search->roots.ids)
		if (store_has(search->store, root, ZONE_SHARED) == of_commits)
			TRY(status_allow(note_versions(search, &previous, root, err), ERR_ABSENT));
	return STATUS_OK;
}

int purge_plan(struct purge *purge, struct error *err)
{
	SCOPED(search, search);

	search = (struct search){ purge, purge->repo->store, .is_discreet = purge->is_guest };
	TRY(find_roots(&search, err));
	TRY(find_versions(&search, true, err));
	if (purge->versions.count || !purge->is_guest)
		TRY(find_versions(&search, false, err));
	if (!purge->versions.count)
		return error_set(err, ERR_NOT_FOUND, "no commit or snapshot has content at '%s'",
				 purge->path);
	TRY(look_in_roots(&search, err));
	ARRAY_SORT(&purge->others, compare_paths);
	return purge_check_unused(purge, err);
}

static int check_desk(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct search *search = context;
	struct id tree;

	search->holder = arena_printf(&search->purge->arena, "the desk %s", name);
	TRY(ALLOCATED(search->holder, err));
	TRY(commit_read_tree(&tree, search->store, &desk->head, err));
	return look_in(search, &tree, err);
}

int purge_check_unused(struct purge *purge, struct error *err)
{
	const struct state *state = &purge->repo->state;
	SCOPED(search, search);
	int status;

	search = (struct search){ purge, state->store };
	status = desk_walk(state, check_desk, &search, err);
	if (status == ERR_REFUSED)
		return error_hint(err,
				  "remove that file with 'loam rm' and commit, or delete the desk");
	TRY(status);
	search.holder = "unfinished work";
	search.is_discreet = purge->is_guest;
	TRY(note_work(&search, state, err));
	TRY(state_walk(state, TRANSACTION_AREA, note_trees_of_record, &search, err));
	status = look_in_roots(&search, err);
	if (status == ERR_REFUSED)
		return error_hint(
			err,
			"first end any merge, rebase, bisection or transaction, take up parked edits, and run 'loam update'");
	return status;
}
