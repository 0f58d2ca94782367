#include "core/history/sight.h"

#include "core/base/path.h"
#include "core/history/desk.h"
#include "core/history/heads.h"
#include "core/history/reach.h"
#include "core/history/transaction.h"

enum {
	/* How many commits back a trail is followed, before all that is visible is gone through. */
	TRAIL_PATIENCE = 256
};

/* The history of all the desks on which the client has the same grants. */
struct line {
	struct grants grants;
	struct id_set commits; /* in the order met */
	struct ids trees;      /* of those whose parents have been met */
	size_t marked;	       /* of the trees */
	struct id_set places;  /* the directories that were looked through, each with its path */
};

struct sight {
	struct store *store;
	const struct access *access;
	ARRAY_FIELDS(struct line);
	struct cargo whole;
	struct id_set trail;
	struct id_set deferred; /* whole, but looked below only along the trail */
	size_t deferred_done;
	size_t deepened; /* of those, once the trail is given up */
	struct id_set itself;
	struct id_set hidden;
	struct commit commit;
	struct buffer path;
};

void sight_close(struct sight *sight)
{
	ARRAY_EACH(line, sight) {
		grants_release(&line->grants);
		id_set_release(&line->commits);
		ids_release(&line->trees);
		id_set_release(&line->places);
	}
	free(sight->items);
	cargo_release(&sight->whole);
	id_set_release(&sight->trail);
	id_set_release(&sight->deferred);
	id_set_release(&sight->itself);
	id_set_release(&sight->hidden);
	commit_release(&sight->commit);
	buffer_release(&sight->path);
	free(sight);
}

static int add_commit(struct sight *sight, struct line *line, const struct id *id,
		      struct error *err)
{
	size_t number;

	TRY(id_set_add(&number, &sight->itself, id, err));
	return id_set_add(&number, &line->commits, id, err);
}

static int add_head(struct sight *sight, const char *desk, const struct id *head, struct error *err)
{
	SCOPED(grants, grants);

	TRY(grants_find(&grants, sight->access, ACCESS_READ, desk, err));
	if (id_is_zero(head) || !grants_allow_within(&grants, ""))
		return STATUS_OK;
	ARRAY_EACH(line, sight)
		if (grants_cover(&line->grants, &grants) && grants_cover(&grants, &line->grants))
			return add_commit(sight, line, head, err);
	TRY(ARRAY_PUSH(sight, (struct line){ grants }, err));
	grants = (struct grants){ 0 };
	return add_commit(sight, &sight->items[sight->count - 1], head, err);
}

static int add_desk(const char *name, const struct desk *desk, void *context, struct error *err)
{
	return add_head(context, name, &desk->head, err);
}

static int add_transaction(const struct transaction *transaction, void *context, struct error *err)
{
	return add_head(context, transaction->desk, &transaction->head, err);
}

static int defer_below(struct sight *sight, const struct id *id, struct error *err)
{
	enum object_type type = OBJECT_BLOB;
	struct object_frame frame;
	SCOPED(buffer, content);
	size_t number;

	if (id_set_has(&sight->trail, id))
		store_peek_type(&type, sight->store, id);
	if (type != OBJECT_PAGE && type != OBJECT_ROPE)
		return STATUS_OK;
	TRY(store_read_framed(&frame, &content, sight->store, id, type, err));
	for (size_t i = 0; i < frame.reference_count; i++)
		if (!id_is_zero(&frame.references[i]))
			TRY(id_set_add(&number, &sight->deferred, &frame.references[i], err));
	return STATUS_OK;
}

static int mark_whole(struct sight *sight, struct id id, struct error *err)
{
	size_t number;

	if (!sight->trail.ids.count)
		return reach_mark_below(&sight->whole, sight->store, &(struct ids){ &id, 1 }, false,
					err);
	TRY(id_set_add(&number, &sight->deferred, &id, err));
	while (sight->deferred_done < sight->deferred.ids.count) {
		id = sight->deferred.ids.items[sight->deferred_done++];
		TRY(defer_below(sight, &id, err));
	}
	return STATUS_OK;
}

int sight_take_trail(struct sight *sight, const struct ids *trail, struct error *err)
{
	size_t number;

	ARRAY_EACH(id, trail)
		TRY(id_set_add(&number, &sight->trail, id, err));
	/* Even an empty trail leads to the roots. */
	return id_set_add(&number, &sight->trail, &(struct id){ { 0 } }, err);
}

static int add_everything(struct sight *sight, const struct state *state, struct error *err)
{
	SCOPED(targets, heads);

	TRY(heads_list(&heads, state, err));
	ARRAY_EACH(head, &heads) {
		TRY(target_peel(head, sight->store, err));
		TRY(head->kind == TARGET_COMMIT
			    ? add_head(sight, ACCESS_ANY, &head->content.id, err)
			    : mark_whole(sight, head->content.id, err));
	}
	return STATUS_OK;
}

int sight_open(struct sight **sight, const struct state *state, const struct access *access,
	       struct error *err)
{
	OWNED(sight, opened);

	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	opened->store = state->store;
	opened->access = access;
	TRY(access_reads_all(access) ? add_everything(opened, state, err)
				     : desk_walk(state, add_desk, opened, err));
	TRY(transaction_walk(state, add_transaction, opened, err));
	*sight = TAKE(opened);
	return STATUS_OK;
}

bool sight_is_plain(const struct sight *sight)
{
	ARRAY_EACH(line, sight)
		if (!grants_allow_wholly(&line->grants, ""))
			return false;
	return true;
}

struct marking {
	struct sight *sight;
	struct line *line;
};

static int mark_entry(const char *name, const struct entry *entry, void *context,
		      struct error *err);

static int look_through(struct marking *marking, const struct id *directory, struct error *err)
{
	struct sight *sight = marking->sight;
	struct id_set *places = &marking->line->places;
	size_t known = places->ids.count;
	SCOPED(ids, pages);
	struct id place;
	size_t number;

	id_compute(&place, OBJECT_BLOB, buffer_span(&sight->path));
	for (size_t i = 0; i < ID_SIZE; i++)
		place.bytes[i] ^= directory->bytes[i];
	TRY(id_set_add(&number, places, &place, err));
	if (number < known)
		return STATUS_OK;
	TRY(tree_list_pages(&pages, sight->store, directory, err));
	ARRAY_EACH(page, &pages)
		TRY(id_set_add(&number, &sight->itself, page, err));
	return tree_list(sight->store, directory, mark_entry, marking, err);
}

/* It goes no deeper than the rules do. */
static int mark_at_path(struct marking *marking, const struct entry *entry, struct error *err)
{
	const struct grants *grants = &marking->line->grants;
	const char *path = buffer_text(&marking->sight->path);
	bool is_directory = entry->kind == ENTRY_DIRECTORY;
	size_t number;

	if (id_is_zero(&entry->content.id) || !(is_directory || entry_has_content(entry)))
		return STATUS_OK;
	if (is_directory ? grants_allow_wholly(grants, path) : grants_allow(grants, path))
		return mark_whole(marking->sight, entry->content.id, err);
	if (is_directory && grants_allow_within(grants, path))
		return look_through(marking, &entry->content.id, err);
	return id_set_add(&number, &marking->sight->hidden, &entry->content.id, err);
}

static int mark_entry(const char *name, const struct entry *entry, void *context, struct error *err)
{
	struct buffer *path = &((struct marking *)context)->sight->path;
	size_t parent_size = path->size;
	int status;

	path_append(path, span_of(name));
	TRY(buffer_check(path, err));
	status = mark_at_path(context, entry, err);
	buffer_truncate(path, parent_size);
	return status;
}

static int read_next_commit(struct sight *sight, struct line *line, struct error *err)
{
	TRY(commit_read(&sight->commit, sight->store, &line->commits.ids.items[line->trees.count],
			err));
	for (size_t i = 0; i < sight->commit.parent_count; i++)
		TRY(add_commit(sight, line, &sight->commit.parents[i], err));
	return ARRAY_PUSH(&line->trees, sight->commit.tree, err);
}

/* Goes one commit further back on each line. `*went` is false once there is none left. */
static int go_back(bool *went, struct sight *sight, bool with_trees, struct error *err)
{
	*went = false;
	ARRAY_EACH(line, sight) {
		struct entry root = { .kind = ENTRY_DIRECTORY };

		if (line->trees.count < line->commits.ids.count) {
			*went = true;
			TRY(read_next_commit(sight, line, err));
		}
		if (!with_trees || line->marked == line->trees.count)
			continue;
		*went = true;
		root.content.id = line->trees.items[line->marked++];
		TRY(mark_at_path(&(struct marking){ sight, line }, &root, err));
	}
	return STATUS_OK;
}

static enum visibility seen_so_far(const struct sight *sight, const struct id *id)
{
	if (cargo_find(&sight->whole, id) != CARGO_UNMARKED || id_set_has(&sight->deferred, id))
		return SIGHT_WHOLE;
	return id_set_has(&sight->itself, id) ? SIGHT_ITSELF : SIGHT_NONE;
}

static int follow_trail(struct sight *sight, const struct id *id, struct error *err)
{
	bool went = true;

	for (int step = 0; went && step < TRAIL_PATIENCE && seen_so_far(sight, id) == SIGHT_NONE;
	     step++)
		TRY(go_back(&went, sight, true, err));
	if (seen_so_far(sight, id) != SIGHT_NONE)
		return STATUS_OK;
	id_set_release(&sight->trail);
	return STATUS_OK;
}

/* A tag is visible if what it names is. */
static int find_tag(enum visibility *visibility, struct sight *sight, const struct id *id,
		    struct error *err)
{
	struct target target = { TARGET_TAG, { *id } };
	enum object_type type = OBJECT_TAG;

	TRY(target_peel(&target, sight->store, err));
	store_peek_type(&type, sight->store, &target.content.id);
	if (type == OBJECT_TAG)
		return STATUS_OK;
	TRY(sight_find(visibility, sight, &target.content.id, err));
	*visibility = MIN(*visibility, SIGHT_ITSELF);
	return STATUS_OK;
}

int sight_find(enum visibility *visibility, struct sight *sight, const struct id *id,
	       struct error *err)
{
	enum object_type type;
	bool went = true;

	*visibility = SIGHT_NONE;
	if (!store_has(sight->store, id, ZONE_SHARED) || !store_peek_type(&type, sight->store, id))
		return STATUS_OK;
	if (type == OBJECT_TAG)
		return find_tag(visibility, sight, id, err);
	if (sight->trail.ids.count && type != OBJECT_COMMIT)
		TRY(follow_trail(sight, id, err));
	while (type != OBJECT_COMMIT && sight->deepened < sight->deferred.ids.count &&
	       seen_so_far(sight, id) == SIGHT_NONE)
		TRY(mark_whole(sight, sight->deferred.ids.items[sight->deepened++], err));
	while (went && seen_so_far(sight, id) == SIGHT_NONE)
		TRY(go_back(&went, sight, type != OBJECT_COMMIT, err));
	*visibility = seen_so_far(sight, id);
	return STATUS_OK;
}

int sight_filter(struct cargo *cargo, struct ids *hidden, struct sight *sight, struct error *err)
{
	SCOPED(cargo, whole_cargo);

	whole_cargo = *cargo;
	*cargo = (struct cargo){ 0 };
	for (size_t i = 0; i < whole_cargo.count; i++) {
		const struct id *id = &whole_cargo.ids.ids.items[i];
		enum visibility visibility;

		TRY(sight_find(&visibility, sight, id, err));
		if (visibility != SIGHT_NONE || seen_so_far(sight, id) != SIGHT_NONE) {
			TRY(cargo_add(NULL, cargo, id, whole_cargo.items[i], err));
		} else if (id_set_has(&sight->hidden, id)) {
			TRY(cargo_add(NULL, cargo, id, CARGO_LEFT_OUT, err));
			if (whole_cargo.items[i] != CARGO_KNOWN)
				TRY(ARRAY_PUSH(hidden, *id, err));
		}
	}
	return STATUS_OK;
}
