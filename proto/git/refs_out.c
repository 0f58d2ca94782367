/* Makes a git repository's refs of desks, labels and notes. See exchange.h. */
#include "core/history/ancestry.h"
#include "core/history/heads.h"
#include "core/history/label.h"
#include "proto/git/checked_out.h"
#include "proto/git/exchange.h"

/* Where a branch goes that must not move, for git's own commands to take it from. */
#define ASIDE_REMOTE "loam"

struct offer {
	const char *ref;
	struct target target;
	bool disputed; /* labels of this name disagree */
};

DEFINE_ARRAY(offers, struct offer);

struct outlet {
	struct exchange *exchange;
	const struct foreign *git;
	struct repository *repo;
	struct offers offers;
	struct foreign_refs refs;
	struct strings checked_out;
	struct id_map *map;
	struct patch seen;
	struct strings written;
	struct arena arena;
};

static void outlet_release(struct outlet *outlet)
{
	offers_release(&outlet->offers);
	foreign_refs_release(&outlet->refs);
	strings_release(&outlet->checked_out);
	id_map_cleanup(&outlet->map);
	patch_release(&outlet->seen);
	strings_release(&outlet->written);
	arena_release(&outlet->arena);
}

/* Labels of one name come one after another. */
static int add_offer(struct outlet *outlet, const char *prefix, const char *name,
		     struct target target, struct error *err)
{
	struct offer offer = { arena_printf(&outlet->arena, "%s%s", prefix, name), target };
	struct offers *offers = &outlet->offers;
	struct offer *last = offers->count ? &offers->items[offers->count - 1] : NULL;

	TRY(ALLOCATED(offer.ref, err));
	if (!last || strcmp(last->ref, offer.ref) != 0)
		return ARRAY_PUSH(offers, offer, err);
	last->disputed |= !id_equal(&last->target.content.id, &target.content.id);
	return STATUS_OK;
}

static int offer_desk(const char *name, const struct desk *desk, void *context, struct error *err)
{
	if (!desk->count)
		return STATUS_OK;
	return add_offer(context, BRANCH_PREFIX, name,
			 (struct target){ TARGET_COMMIT, { desk->head } }, err);
}

static int offer_label(const struct label *label, void *context, struct error *err)
{
	return add_offer(context, TAG_PREFIX, label->name, label->target, err);
}

static int offer_notes(const char *name, const struct entry *entry, void *context,
		       struct error *err)
{
	return add_offer(context, NOTES_PREFIX, name,
			 (struct target){ TARGET_COMMIT, { entry->content.id } }, err);
}

/* Loam's own graph is asked first, as libgit2 cannot walk every commit that git can. */
static int descends(bool *holds, const struct outlet *outlet, const struct sha1 *descendant,
		    const struct sha1 *ancestor, struct error *err)
{
	struct target later;
	struct target earlier;

	if (id_map_find_loam(&later, outlet->map, descendant) && later.kind == TARGET_COMMIT &&
	    id_map_find_loam(&earlier, outlet->map, ancestor) && earlier.kind == TARGET_COMMIT)
		return ancestry_holds(holds, outlet->repo->store, &later.content.id,
				      &earlier.content.id, err);
	*holds = outlet->git->driver->descends(outlet->git->repository, descendant, ancestor);
	return STATUS_OK;
}

static bool is_checked_out(const struct outlet *outlet, const char *ref)
{
	ARRAY_EACH(name, &outlet->checked_out)
		if (strcmp(*name, ref) == 0)
			return true;
	return false;
}

static int set_aside(struct outlet *outlet, const char *ref, const struct sha1 *id,
		     struct error *err)
{
	const char *branch = ref_short_name(ref, BRANCH_PREFIX);
	const char *aside =
		arena_printf(&outlet->arena, "refs/remotes/" ASIDE_REMOTE "/%s", branch);

	TRY(ALLOCATED(aside, err));
	TRY(outlet->git->driver->force_ref(outlet->git->repository, aside, id, err));
	TRY(ARRAY_PUSH(&outlet->written, aside, err));
	return exchange_refuse(
		outlet->exchange, err, ref,
		"it is checked out there; in git, run 'git merge --ff-only " ASIDE_REMOTE
		"/%s', or 'git reset " ASIDE_REMOTE "/%s' if the files are shared",
		branch, branch);
}

static int note_seen(struct outlet *outlet, const struct offer *offer, struct error *err)
{
	const char *branch = ref_short_name(offer->ref, BRANCH_PREFIX);
	struct entry entry = { .kind = ENTRY_OBJECT, .content = offer->target.content };

	return branch ? patch_add(&outlet->seen, branch, NULL, &entry, err) : STATUS_OK;
}

/* One ref that git will not take, such as `a` beside `a/b`, does not hold up the rest. */
static int write_ref(struct outlet *outlet, const struct offer *offer, const struct sha1 *old,
		     const struct sha1 *id, struct error *err)
{
	struct error refusal;

	if (is_checked_out(outlet, offer->ref))
		return set_aside(outlet, offer->ref, id, err);
	if (outlet->git->driver->move_ref(outlet->git->repository, offer->ref, old, id, &refusal) !=
	    STATUS_OK)
		return exchange_refuse(outlet->exchange, err, offer->ref, "%s", refusal.message);
	TRY(ARRAY_PUSH(&outlet->written, offer->ref, err));
	TRY(note_seen(outlet, offer, err));
	return exchange_note(outlet->exchange, offer->ref, old ? REF_ADVANCED : REF_CREATED, err);
}

/* A detached HEAD was no branch, and becomes one only where its commit would else be lost. */
static int is_needless(bool *needless, const struct outlet *outlet, const struct offer *offer,
		       const struct sha1 *id, struct error *err)
{
	const struct foreign *git = outlet->git;
	struct store *store = outlet->repo->store;
	struct entry detached;

	*needless = false;
	if (strcmp(offer->ref, BRANCH_PREFIX DETACHED_DESK) != 0)
		return STATUS_OK;
	TRY(state_find(&detached, &outlet->repo->state, GIT_AREA, DETACHED_DESK, err));
	if (!id_equal(&detached.content.id, &offer->target.content.id))
		return STATUS_OK;
	*needless = sha1_equal(&git->driver->layout(git->repository)->head, id);
	ARRAY_EACH(other, &outlet->offers) {
		struct target tip = other->target;

		TRY(target_peel(&tip, store, err));
		if (!*needless && other != offer && tip.kind == TARGET_COMMIT)
			TRY(ancestry_holds(needless, store, &tip.content.id, &detached.content.id,
					   err));
	}
	return STATUS_OK;
}

static int settle_offer(struct outlet *outlet, const struct offer *offer, const struct sha1 *id,
			struct error *err)
{
	const struct foreign_ref key = { offer->ref };
	const struct foreign_ref *old = NULL;
	struct exchange *exchange = outlet->exchange;
	bool holds;

	if (outlet->refs.count)
		old = bsearch(&key, outlet->refs.items, outlet->refs.count, sizeof(key),
			      foreign_ref_compare);
	if (offer->disputed)
		return exchange_refuse(exchange, err, offer->ref,
				       "desks disagree on this label; delete all but one");
	if (!old) {
		TRY(is_needless(&holds, outlet, offer, id, err));
		return holds ? STATUS_OK : write_ref(outlet, offer, NULL, id, err);
	}
	if (sha1_equal(&old->id, id))
		return note_seen(outlet, offer, err);
	if (ref_short_name(offer->ref, TAG_PREFIX))
		return exchange_refuse(exchange, err, offer->ref,
				       "git's tag names something else; to replace it, first run "
				       "'git tag -d' there");
	TRY(descends(&holds, outlet, id, &old->id, err));
	if (holds)
		return write_ref(outlet, offer, &old->id, id, err);
	TRY(descends(&holds, outlet, &old->id, id, err));
	if (holds)
		return exchange_note(exchange, offer->ref, REF_BEHIND, err);
	return exchange_refuse(exchange, err, offer->ref,
			       "git has commits there that would be lost; run 'loam import' and "
			       "merge them first");
}

/* A sync for each of many refs would take longer than one for everything. */
static int sync_refs(const struct outlet *outlet, const char *git_directory, struct error *err)
{
	enum {
		SYNCED_SINGLY = 16
	};
	SCOPED(file, directory);

	TRY(io_open(&directory, NULL, git_directory, IO_DIRECTORY, err));
	if (outlet->written.count > SYNCED_SINGLY || !outlet->refs.count)
		return io_sync_file_system(&directory, err);
	ARRAY_EACH(ref, &outlet->written)
		TRY(exchange_sync_ref(&directory, *ref, err));
	return STATUS_OK;
}

int exchange_export(struct exchange *exchange, struct operation *op, const struct foreign *git,
		    struct error *err)
{
	const struct foreign_layout *layout = git->driver->layout(git->repository);
	struct state *state = &op->repo->state;
	SCOPED(buffer, seen_area);
	SCOPED(crossings, tips);
	SCOPED(outlet, outlet);

	outlet = (struct outlet){ exchange, git, op->repo };
	TRY(desk_walk(state, offer_desk, &outlet, err));
	TRY(state_walk(state, NOTES_AREA, offer_notes, &outlet, err));
	TRY(label_walk(state, offer_label, &outlet, err));
	ARRAY_EACH(offer, &outlet.offers)
		TRY(ARRAY_PUSH(&tips, (struct crossing){ .loam = offer->target }, err));
	TRY(bridge_export(&exchange->totals, &tips, op->repo, git->driver->objects(git->repository),
			  err));
	TRY(id_map_open(&outlet.map, op->repo, err));
	TRY(git->driver->list_refs(&outlet.refs, git->repository, err));
	TRY(checked_out_list(&outlet.checked_out, &outlet.arena, layout, err));
	for (size_t i = 0; i < tips.count; i++)
		TRY(settle_offer(&outlet, &outlet.offers.items[i], &tips.items[i].git, err));
	TRY(sync_refs(&outlet, layout->directory.data, err));
	op->kind = OPERATION_PASSIVE;
	TRY(exchange_seen_area(&seen_area, git, err));
	TRY(state_apply(state, seen_area.data, &outlet.seen, err));
	return bridge_mark_used(state, err);
}
