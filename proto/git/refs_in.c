/* Makes desks, labels and notes of a git repository's refs. See exchange.h. */
#include "core/base/hash.h"
#include "core/base/path.h"
#include "core/base/table.h"
#include "core/history/ancestry.h"
#include "core/history/following.h"
#include "core/history/heads.h"
#include "core/history/label.h"
#include "core/history/position.h"
#include "proto/git/broken_refs.h"
#include "proto/git/exchange.h"

/*
 * Git's HEAD at the last import, by source, with a hash of the branch as its size. Undo must take
 * it back along with the position, so it is not under GIT_AREA.
 */
#define SEEN_HEAD_AREA WORK_AREA "/git-heads"

struct intake {
	struct exchange *exchange;
	struct state *state;
	int64_t now;
	struct buffer seen_area;
	/* The state's changes are gathered, as each write of a large area costs pages. */
	struct patch desks;
	struct patch seen;
	struct followed followed;
};

static void intake_release(struct intake *intake)
{
	buffer_release(&intake->seen_area);
	patch_release(&intake->desks);
	patch_release(&intake->seen);
	followed_release(&intake->followed);
}

static struct entry entry_of_commit(const struct id *commit)
{
	return (struct entry){ .kind = ENTRY_OBJECT, .content.id = *commit };
}

static int read_desk_or_new(struct desk *desk, const struct state *state, const char *area,
			    const char *name, struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, state, area, name, err));
	return entry_exists(&entry) ? desk_from_entry(desk, state->store, &entry, err)
				    : desk_fork(desk, state->store, NULL, 0, err);
}

/* Keeps git's side of a branch within reach of a merge, or with no commit forgets it. */
static int set_parted(struct intake *intake, const char *name, const struct id *commit,
		      struct error *err)
{
	const char *area = REMOTE_DESK_AREA "/" PARTED_REMOTE;
	enum following following;
	struct entry entry;
	struct desk desk;

	if (!commit)
		return state_set(intake->state, area, name, NULL, err);
	TRY(read_desk_or_new(&desk, intake->state, area, name, err));
	TRY(desk_follow(&following, &desk, intake->state->store, commit, intake->now, err));
	if (following == FOLLOWING_AHEAD || following == FOLLOWING_DIVERGED)
		TRY(desk_renumber(&desk, intake->state, commit, intake->now, err));
	TRY(desk_to_entry(&entry, intake->state, &desk, err));
	return state_set(intake->state, area, name, &entry, err);
}

/* Whether all of the desk came from this branch, which has since dropped some of it. */
static int was_rewritten(bool *rewritten, const struct intake *intake, const char *name,
			 const struct desk *desk, struct error *err)
{
	struct entry seen;

	*rewritten = false;
	TRY(state_find(&seen, intake->state, intake->seen_area.data, name, err));
	if (!entry_exists(&seen))
		return STATUS_OK;
	return ancestry_holds(rewritten, intake->state->store, &seen.content.id, &desk->head, err);
}

static int take_branch(struct intake *intake, const char *ref, const char *name,
		       const struct id *commit, struct error *err)
{
	struct entry entry = entry_of_commit(commit);
	enum ref_outcome outcome;
	enum following following;
	bool rewritten = false;
	struct desk desk;

	TRY(read_desk_or_new(&desk, intake->state, DESK_AREA, name, err));
	outcome = desk.count ? REF_ADVANCED : REF_CREATED;
	TRY(desk_follow_among(&following, &desk, &intake->followed, intake->state->store, commit,
			      intake->now, err));
	if (following == FOLLOWING_AHEAD || following == FOLLOWING_DIVERGED)
		TRY(was_rewritten(&rewritten, intake, name, &desk, err));
	if (following == FOLLOWING_DIVERGED && !rewritten) {
		TRY(set_parted(intake, name, commit, err));
		return exchange_refuse(intake->exchange, err, ref,
				       "it and the desk each have commits of their own; on that "
				       "desk, run 'loam merge " PARTED_REMOTE "/%s'",
				       name);
	}
	TRY(set_parted(intake, name, NULL, err));
	TRY(patch_add(&intake->seen, name, NULL, &entry, err));
	if (following == FOLLOWING_SAME)
		return STATUS_OK;
	if (following == FOLLOWING_AHEAD && !rewritten)
		return exchange_note(intake->exchange, ref, REF_BEHIND, err);
	if (rewritten)
		TRY(desk_renumber(&desk, intake->state, commit, intake->now, err));
	TRY(desk_to_entry(&entry, intake->state, &desk, err));
	TRY(patch_add(&intake->desks, name, NULL, &entry, err));
	return exchange_note(intake->exchange, ref, rewritten ? REF_REWRITTEN : outcome, err);
}

/* Loam makes no notes, so those that part are another repository's, or were rewritten. */
int exchange_take_notes(struct exchange *exchange, struct state *state, const char *ref,
			const struct id *commit, struct error *err)
{
	const char *name = ref_short_name(ref, NOTES_PREFIX);
	struct entry entry = entry_of_commit(commit);
	struct entry old;
	bool holds;

	TRY(state_find(&old, state, NOTES_AREA, name, err));
	if (entry_equal(&old, &entry))
		return STATUS_OK;
	TRY(ancestry_holds(&holds, state->store, &old.content.id, commit, err));
	if (holds)
		return exchange_note(exchange, ref, REF_BEHIND, err);
	TRY(ancestry_holds(&holds, state->store, commit, &old.content.id, err));
	if (!holds)
		return exchange_refuse(exchange, err, ref,
				       "other notes of that name are here; export them, and join "
				       "the two with 'git notes merge'");
	TRY(state_set(state, NOTES_AREA, name, &entry, err));
	return exchange_note(exchange, ref, entry_exists(&old) ? REF_ADVANCED : REF_CREATED, err);
}

static int take_ref(struct intake *intake, const char *ref, const struct target *target,
		    struct error *err)
{
	const char *branch = ref_short_name(ref, BRANCH_PREFIX);

	if (ref_short_name(ref, TAG_PREFIX))
		return STATUS_OK;
	if (target->kind != TARGET_COMMIT)
		return exchange_refuse(intake->exchange, err, ref, "it names no commit");
	if (!branch)
		return exchange_take_notes(intake->exchange, intake->state, ref,
					   &target->content.id, err);
	if (strlen(branch) > NAME_SIZE_LIMIT)
		return exchange_refuse(intake->exchange, err, ref,
				       "its name is longer than %d bytes; rename it in git",
				       NAME_SIZE_LIMIT);
	return take_branch(intake, ref, branch, &target->content.id, err);
}

struct tag_intake {
	const struct foreign_refs *refs;
	const struct crossings *tips;
	struct table names; /* numbered as `standings` is */
	struct tag_standing {
		size_t ref;
		bool taken;
		bool agreed;
	} * standings;
};

static void tag_intake_release(struct tag_intake *intake)
{
	table_release(&intake->names);
	free(intake->standings);
}

static int compare_label(const struct label *label, void *context, struct error *err UNUSED)
{
	struct tag_intake *intake = context;
	size_t number = table_find(&intake->names, span_of(label->name));
	struct tag_standing *standing;

	if (number == TABLE_MISSING)
		return STATUS_OK;
	standing = &intake->standings[number];
	standing->taken = true;
	standing->agreed |= id_equal(&label->target.content.id,
				     &intake->tips->items[standing->ref].loam.content.id);
	return STATUS_OK;
}

int exchange_take_tags(struct exchange *exchange, struct state *state,
		       const struct foreign_refs *refs, const struct crossings *tips,
		       struct error *err)
{
	SCOPED(tag_intake, intake);
	SCOPED(patch, labels);
	size_t number;

	intake = (struct tag_intake){ refs, tips };
	intake.standings = calloc(refs->count + 1, sizeof(*intake.standings));
	TRY(ALLOCATED(intake.standings, err));
	for (size_t i = 0; i < refs->count; i++) {
		const char *name = ref_short_name(refs->items[i].name, TAG_PREFIX);

		if (!name)
			continue;
		TRY(table_add(&number, &intake.names, span_of(name), err));
		intake.standings[number].ref = i;
	}
	TRY(label_walk(state, compare_label, &intake, err));
	for (number = 0; number < intake.names.keys.count; number++) {
		const struct tag_standing *standing = &intake.standings[number];
		struct label label = { .name = intake.names.keys.items[number].data,
				       .target = tips->items[standing->ref].loam };
		const char *ref = refs->items[standing->ref].name;

		if (standing->taken && !standing->agreed)
			TRY(exchange_refuse(exchange, err, ref,
					    "the label here names something else; to take the tag, "
					    "first run 'loam label -d %s'",
					    label.name));
		if (standing->taken)
			continue;
		TRY(label_add_to_patch(&labels, &label, false, err));
		TRY(exchange_note(exchange, ref, REF_CREATED, err));
	}
	patch_sort(&labels);
	return state_apply(state, LABEL_AREA, &labels, err);
}

static int take_detached(struct intake *intake, const struct target *head, struct error *err)
{
	struct entry entry = entry_of_commit(&head->content.id);

	TRY(take_ref(intake, BRANCH_PREFIX DETACHED_DESK, head, err));
	return state_set(intake->state, GIT_AREA, DETACHED_DESK, &entry, err);
}

static int take_head(struct intake *intake, const struct foreign_layout *layout,
		     const struct crossing *head, struct error *err)
{
	const char *name = layout->branch.size ? layout->branch.data : DETACHED_DESK;
	struct entry entry = { .kind = ENTRY_NUMBER, .content.size = hash_bytes(span_of(name)) };
	const char *source = path_basename(intake->seen_area.data);
	struct exchange *exchange = intake->exchange;
	struct entry seen;
	struct desk desk;
	bool holds;

	if (strlen(name) > NAME_SIZE_LIMIT || (head && head->loam.kind != TARGET_COMMIT))
		return STATUS_OK;
	if (head) {
		entry.kind = ENTRY_OBJECT;
		entry.content.id = head->loam.content.id;
	}
	TRY(state_find(&seen, intake->state, SEEN_HEAD_AREA, source, err));
	TRY(state_set(intake->state, SEEN_HEAD_AREA, source, &entry, err));
	TRY(read_desk_or_new(&desk, intake->state, DESK_AREA, name, err));
	TRY(ancestry_holds(&holds, intake->state->store, &desk.head, &entry.content.id, err));
	if (!holds || (!head && !layout->work_root.size))
		return STATUS_OK;
	TRY(desk_write(intake->state, name, &desk, err));
	exchange->head_desk = arena_copy(&exchange->arena, span_of(name));
	exchange->head_commit = entry.content.id;
	exchange->head_moved = !entry_equal(&seen, &entry);
	return ALLOCATED(exchange->head_desk, err);
}

int exchange_import(struct exchange *exchange, struct operation *op, const struct foreign *git,
		    struct error *err)
{
	const struct foreign_layout *layout = git->driver->layout(git->repository);
	bool has_head = !sha1_equal(&layout->head, &(struct sha1){ { 0 } });
	const struct crossing *head;
	SCOPED(foreign_refs, refs);
	SCOPED(crossings, tips);
	SCOPED(intake, intake);

	intake = (struct intake){ exchange, &op->repo->state, op->time };
	TRY(exchange_seen_area(&intake.seen_area, git, err));
	TRY(git->driver->list_refs(&refs, git->repository, err));
	TRY(broken_refs_refuse(exchange, layout->directory.data, err));
	ARRAY_EACH(ref, &refs)
		TRY(ARRAY_PUSH(&tips, (struct crossing){ ref->id }, err));
	if (has_head)
		TRY(ARRAY_PUSH(&tips, (struct crossing){ layout->head }, err));
	TRY(bridge_import(&exchange->totals, &tips, op, git->driver->objects(git->repository),
			  err));
	head = has_head ? &tips.items[refs.count] : NULL;
	for (size_t i = 0; i < refs.count; i++)
		TRY(take_ref(&intake, refs.items[i].name, &tips.items[i].loam, err));
	if (head && !layout->branch.size && !patch_find(&intake.seen, DETACHED_DESK))
		TRY(take_detached(&intake, &head->loam, err));
	patch_sort(&intake.desks);
	patch_sort(&intake.seen);
	TRY(state_apply(intake.state, DESK_AREA, &intake.desks, err));
	TRY(state_apply(intake.state, intake.seen_area.data, &intake.seen, err));
	TRY(exchange_take_tags(exchange, intake.state, &refs, &tips, err));
	TRY(take_head(&intake, layout, head, err));
	return bridge_mark_used(intake.state, err);
}
