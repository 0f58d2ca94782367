#include "core/history/reach.h"

#include "core/base/path.h"
#include "core/history/walk.h"

enum {
	/* Past this many pairs of a new and a known commit, listing all of the known is quicker. */
	COMPARED_PAIR_LIMIT = 64
};

struct reaching {
	struct cargo *cargo;
	struct store *store;
	struct commit_range range;
	struct ids roots; /* the trees of the new commits, and what labels name */
	struct ids parents;
	struct ids known_trees;
	uint64_t commit_count;
};

static void reaching_release(struct reaching *reaching)
{
	commit_range_release(&reaching->range);
	ids_release(&reaching->roots);
	ids_release(&reaching->parents);
	ids_release(&reaching->known_trees);
}

static int append_references(struct ids *ids, struct store *store, const struct id *id,
			     enum object_type type, struct error *err)
{
	struct object_frame frame;
	SCOPED(buffer, content);

	if (type != OBJECT_PAGE && type != OBJECT_ROPE)
		return error_set(err, ERR_DAMAGED, "the %s %s stands where files should",
				 object_type_name(type), id_short_hex(id).text);
	TRY(store_read_framed(&frame, &content, store, id, type, err));
	for (size_t i = 0; i < frame.reference_count; i++)
		TRY(ARRAY_PUSH(ids, frame.references[i], err));
	return STATUS_OK;
}

/* Empties `pending`. */
static int mark_below(struct cargo *cargo, struct store *store, struct ids *pending,
		      enum cargo_mark mark, bool without_files, struct error *err)
{
	while (pending->count) {
		struct id id = pending->items[--pending->count];
		enum object_type type = OBJECT_BLOB;
		bool left_out;

		if (id_is_zero(&id) || cargo_find(cargo, &id) != CARGO_UNMARKED)
			continue;
		store_peek_type(&type, store, &id);
		left_out = without_files && (type == OBJECT_BLOB || type == OBJECT_ROPE);
		TRY(cargo_add(NULL, cargo, &id, left_out ? CARGO_LEFT_OUT : mark, err));
		if (type != OBJECT_BLOB && !left_out)
			TRY(append_references(pending, store, &id, type, err));
	}
	return STATUS_OK;
}

int reach_mark_below(struct cargo *cargo, struct store *store, const struct ids *roots,
		     bool without_files, struct error *err)
{
	SCOPED(ids, pending);

	ARRAY_EACH(root, roots) {
		TRY(ARRAY_PUSH(&pending, *root, err));
		TRY(mark_below(cargo, store, &pending, CARGO_FRESH, without_files, err));
	}
	return STATUS_OK;
}

/* One level of each of two trees. */
struct levels {
	struct id_set known;
	struct id_set fresh;
};

static void levels_release(struct levels *levels)
{
	id_set_release(&levels->known);
	id_set_release(&levels->fresh);
}

/* Replaces `level` with the next, below those of its pages that the other side lacks. */
static int go_down(struct ids *level, const struct reaching *reaching, const struct id_set *own,
		   const struct id_set *other, bool enters_ropes, struct error *err)
{
	level->count = 0;
	ARRAY_EACH(id, &own->ids) {
		enum object_type type = OBJECT_BLOB;

		if (!id_set_has(other, id) && cargo_find(reaching->cargo, id) != CARGO_LEFT_OUT)
			store_peek_type(&type, reaching->store, id);
		if (type == OBJECT_PAGE || (type == OBJECT_ROPE && enters_ropes))
			TRY(append_references(level, reaching->store, id, type, err));
	}
	return STATUS_OK;
}

/* Marks as known what the known trees have in and beside the places where `tree` differs. */
static int mark_known_near(struct reaching *reaching, const struct id *tree, struct error *err)
{
	SCOPED(ids, known);
	SCOPED(ids, fresh);
	size_t number;

	ARRAY_EACH(id, &reaching->known_trees)
		TRY(ARRAY_PUSH(&known, *id, err));
	TRY(ARRAY_PUSH(&fresh, *tree, err));
	for (int depth = 0; known.count && depth <= PATH_LENGTH_LIMIT; depth++) {
		SCOPED(levels, levels);

		ARRAY_EACH(id, &known) {
			TRY(id_set_add(&number, &levels.known, id, err));
			TRY(cargo_add(NULL, reaching->cargo, id, CARGO_KNOWN, err));
		}
		ARRAY_EACH(id, &fresh)
			TRY(id_set_add(&number, &levels.fresh, id, err));
		TRY(go_down(&known, reaching, &levels.known, &levels.fresh, true, err));
		TRY(go_down(&fresh, reaching, &levels.fresh, &levels.known, false, err));
	}
	return STATUS_OK;
}

static int mark_known_trees(struct reaching *reaching, struct error *err)
{
	ARRAY_EACH(parent, &reaching->parents) {
		struct id tree;
		bool added;

		TRY(cargo_add(&added, reaching->cargo, parent, CARGO_KNOWN, err));
		if (!added)
			continue;
		TRY(commit_read_tree(&tree, reaching->store, parent, err));
		TRY(ARRAY_PUSH(&reaching->known_trees, tree, err));
	}
	if (reaching->roots.count * reaching->known_trees.count > COMPARED_PAIR_LIMIT)
		return mark_below(reaching->cargo, reaching->store, &reaching->known_trees,
				  CARGO_KNOWN, false, err);
	ARRAY_EACH(tree, &reaching->roots)
		TRY(mark_known_near(reaching, tree, err));
	return STATUS_OK;
}

static int note_commit(const struct id *id, const struct commit *commit, void *context,
		       struct error *err)
{
	struct reaching *reaching = context;

	reaching->commit_count++;
	TRY(cargo_add(NULL, reaching->cargo, id, CARGO_FRESH, err));
	for (size_t i = 0; i < commit->parent_count; i++)
		TRY(ARRAY_PUSH(&reaching->parents, commit->parents[i], err));
	return ARRAY_PUSH(&reaching->roots, commit->tree, err);
}

static int note_had(struct reaching *reaching, const struct id *id, struct error *err)
{
	enum object_type type;

	if (!store_has(reaching->store, id, ZONE_SHARED) ||
	    !store_peek_type(&type, reaching->store, id))
		return STATUS_OK;
	if (type == OBJECT_COMMIT)
		return ARRAY_PUSH(&reaching->range.hidden, *id, err);
	return type == OBJECT_TAG ? cargo_add(NULL, reaching->cargo, id, CARGO_KNOWN, err)
				  : STATUS_OK;
}

static int note_wanted(struct reaching *reaching, struct target target, struct error *err)
{
	SCOPED(tag, tag);

	while (target.kind == TARGET_TAG) {
		bool added;

		TRY(cargo_add(&added, reaching->cargo, &target.content.id, CARGO_FRESH, err));
		if (!added)
			return STATUS_OK;
		TRY(tag_read(&tag, reaching->store, &target.content.id, err));
		target = tag.target;
	}
	return ARRAY_PUSH(target.kind == TARGET_COMMIT ? &reaching->range.tips : &reaching->roots,
			  target.content.id, err);
}

int reach_mark(struct cargo *cargo, struct store *store, const struct reach_request *request,
	       struct error *err)
{
	SCOPED(reaching, reaching);

	reaching = (struct reaching){ cargo, store };
	ARRAY_EACH(id, request->had)
		TRY(note_had(&reaching, id, err));
	ARRAY_EACH(target, request->wanted)
		TRY(note_wanted(&reaching, *target, err));
	if (reaching.range.tips.count)
		TRY(history_walk(store, &reaching.range, NULL, note_commit, &reaching, err));
	if (request->commit_count)
		*request->commit_count = reaching.commit_count;
	TRY(mark_known_trees(&reaching, err));
	return reach_mark_below(cargo, store, &reaching.roots, request->without_files, err);
}

int reach_check_present(const struct cargo *cargo, struct store *store,
			const struct id_set *absences, struct error *err)
{
	for (size_t i = 0; i < cargo->count; i++) {
		const struct id *id = &cargo->ids.ids.items[i];

		if (cargo->items[i] == CARGO_FRESH && !store_has(store, id, ZONE_SHARED) &&
		    !id_set_has(absences, id))
			return error_set(err, ERR_DAMAGED, "the object %s is missing",
					 id_short_hex(id).text);
	}
	return STATUS_OK;
}

int reach_list_missing(struct ids *missing, const struct cargo *cargo, struct store *store,
		       struct error *err)
{
	for (size_t i = 0; i < cargo->count; i++)
		if (cargo->items[i] == CARGO_FRESH &&
		    !store_has(store, &cargo->ids.ids.items[i], ZONE_SHARED))
			TRY(ARRAY_PUSH(missing, cargo->ids.ids.items[i], err));
	return STATUS_OK;
}

int reach_mark_fetching(struct cargo *cargo, struct store *store,
			const struct reach_request *request, struct error *err)
{
	/* The first round brings the ropes, and the second their chunks. */
	for (int round = 0; round < 2 && store_can_fetch(store); round++) {
		SCOPED(cargo, trial);
		SCOPED(ids, missing);

		TRY(reach_mark(&trial, store, request, err));
		TRY(reach_list_missing(&missing, &trial, store, err));
		TRY(store_prefetch(store, &missing, err));
		/* A snapshot may have had the only copy. */
		ARRAY_EACH(id, &missing)
			TRY(store_share(store, id, err));
	}
	return reach_mark(cargo, store, request, err);
}

int reach_fetch_all(const struct state *state, struct error *err)
{
	SCOPED(targets, heads);
	SCOPED(cargo, cargo);

	if (!store_can_fetch(state->store))
		return STATUS_OK;
	TRY(heads_list(&heads, state, err));
	return reach_mark_fetching(&cargo, state->store,
				   &(struct reach_request){ &heads, &(struct ids){ 0 } }, err);
}

static int make_fresh(struct cargo *cargo, struct store *store, const struct id *id,
		      struct error *err)
{
	if (!store_has(store, id, ZONE_SHARED))
		return STATUS_OK;
	cargo_remark(cargo, id, CARGO_FRESH);
	return cargo_add(NULL, cargo, id, CARGO_FRESH, err);
}

static int mark_placed_file(struct cargo *cargo, struct store *store, const struct id *tree,
			    const struct change *change, struct error *err)
{
	SCOPED(buffer, parent);
	struct id directory;

	TRY(make_fresh(cargo, store, &change->after.content.id, err));
	TRY(buffer_set(&parent, span_of(change->path), err));
	while (parent.size) {
		buffer_truncate(&parent, path_parent(buffer_span(&parent)).size);
		TRY(tree_find_directory(&directory, store, tree, buffer_text(&parent), err));
		TRY(make_fresh(cargo, store, &directory, err));
	}
	return STATUS_OK;
}

static int mark_placed_by(struct cargo *cargo, struct store *store, const struct commit *commit,
			  struct error *err)
{
	struct id trees[2] = { 0 };
	SCOPED(patch, changes);

	for (size_t i = 0; i < MIN(commit->parent_count, COUNT_OF(trees)); i++)
		TRY(commit_read_tree(&trees[i], store, &commit->parents[i], err));
	TRY(tree_diff(&changes, store, &trees[0], &commit->tree, NULL, err));
	ARRAY_EACH(change, &changes) {
		struct entry merged_in = { 0 };

		if (!entry_has_content(&change->after) ||
		    cargo_find(cargo, &change->after.content.id) == CARGO_FRESH)
			continue;
		TRY(status_allow(tree_find(&merged_in, store, &trees[1], change->path, err),
				 ERR_ABSENT));
		if (!entry_equal(&merged_in, &change->after))
			TRY(mark_placed_file(cargo, store, &commit->tree, change, err));
	}
	return STATUS_OK;
}

int reach_mark_placed(struct cargo *cargo, struct store *store, struct error *err)
{
	SCOPED(commit, commit);

	for (size_t i = 0; i < cargo->count; i++) {
		const struct id id = cargo->ids.ids.items[i];
		enum object_type type;

		if (cargo->items[i] != CARGO_FRESH || !store_peek_type(&type, store, &id) ||
		    type != OBJECT_COMMIT)
			continue;
		TRY(commit_read(&commit, store, &id, err));
		TRY(mark_placed_by(cargo, store, &commit, err));
	}
	return STATUS_OK;
}
