/* Fetching: a git remote's branches become its desks here, its tags labels. See link.h. */
#include "core/history/ancestry.h"
#include "core/history/following.h"
#include "proto/git/link.h"
#include "proto/git/shallow.h"

struct fetch {
	struct link *link;
	struct state *state;
	const char *only;
	struct foreign_refs refs; /* those to take; borrows the names */
	struct crossings tips;	  /* one for each of them */
	struct crossings landmarks;
	struct wish wish;
	struct buffer area;
	struct patch desks;
	struct followed followed;
};

static void fetch_release(struct fetch *fetch)
{
	foreign_refs_release(&fetch->refs);
	crossings_release(&fetch->tips);
	crossings_release(&fetch->landmarks);
	wish_release(&fetch->wish);
	buffer_release(&fetch->area);
	patch_release(&fetch->desks);
	followed_release(&fetch->followed);
}

static int choose_refs(struct fetch *fetch, struct error *err)
{
	const struct link *link = fetch->link;
	const char *remote = link->remote->name;

	ARRAY_EACH(ref, &link->far.refs) {
		const char *branch = ref_short_name(ref->name, BRANCH_PREFIX);

		if (branch && fetch->only && strcmp(branch, fetch->only) != 0)
			continue;
		if (branch && strlen(remote) + strlen(branch) >= NAME_SIZE_LIMIT) {
			report_notice(link->op->repo->reporter,
				      "passing over the branch %s, whose name is too long", branch);
			continue;
		}
		TRY(ARRAY_PUSH(&fetch->refs, *ref, err));
		TRY(ARRAY_PUSH(&fetch->tips, (struct crossing){ ref->id }, err));
	}
	return STATUS_OK;
}

/* Sets `*all` if every tip is here already, so that git's objects are not needed. */
static int recognise_tips(bool *all, struct fetch *fetch, struct error *err)
{
	OWNED(id_map, map);

	*all = true;
	TRY(id_map_open(&map, fetch->link->op->repo, err));
	ARRAY_EACH(tip, &fetch->tips)
		*all = *all && id_map_find_loam(&tip->loam, map, &tip->git);
	return STATUS_OK;
}

/* The head, and revisions ever further back, in case the server no longer has that. */
static int add_landmarks(const char *name UNUSED, const struct desk *desk, void *context,
			 struct error *err)
{
	struct fetch *fetch = context;

	for (uint64_t back = 0; back < desk->count; back = 4 * back + 1) {
		struct crossing landmark = { .loam.kind = TARGET_COMMIT };
		struct numbered revision;

		TRY(desk_revision(&revision, fetch->state->store, desk, desk->count - back, err));
		landmark.loam.content.id = revision.commit;
		TRY(ARRAY_PUSH(&fetch->landmarks, landmark, err));
	}
	return STATUS_OK;
}

static int compare_sha1(const void *a, const void *b)
{
	return memcmp(a, b, SHA1_SIZE);
}

static void drop_repeats(struct sha1s *ids)
{
	size_t kept = 0;

	ARRAY_SORT(ids, compare_sha1);
	ARRAY_EACH(id, ids)
		if (!kept || !sha1_equal(id, &ids->items[kept - 1]))
			ids->items[kept++] = *id;
	ids->count = kept;
}

static int list_own_landmarks(struct fetch *fetch, struct error *err)
{
	SCOPED(buffer, area);

	fetch->landmarks.count = 0;
	TRY(remote_desk_area(&area, fetch->link->remote->name, err));
	return desk_walk_area(fetch->state, area.data, add_landmarks, fetch, err);
}

/* What git got in the clear would come back as other commits, and be stored in the clear. */
static int refuse_if_unsealed(struct fetch *fetch, struct error *err)
{
	struct bridge_totals totals;
	int status;

	TRY(list_own_landmarks(fetch, err));
	status = bridge_export(&totals, &fetch->landmarks, fetch->link->op->repo, NULL, err);
	fetch->landmarks.count = 0;
	if (status != ERR_REFUSED)
		return status_allow(status, ERR_ABSENT);
	error_record(err, ERR_REFUSED,
		     "%s has the plain text of sealed files, which a fetch would store here",
		     fetch->link->remote->name);
	return error_hint(
		err, "after 'push --unseal' it is only for pushing; clone it elsewhere to read it");
}

/* Another remote's desks may hold sealed files, and then git cannot know them. */
static int export_landmarks(struct fetch *fetch, struct error *err)
{
	int status;

	TRY(desk_walk_area(fetch->state, REMOTE_DESK_AREA, add_landmarks, fetch, err));
	status = link_export(fetch->link, &fetch->landmarks, err);
	if (status != ERR_REFUSED)
		return status;
	TRY(list_own_landmarks(fetch, err));
	return link_export(fetch->link, &fetch->landmarks, err);
}

static int make_wish(struct fetch *fetch, struct error *err)
{
	struct link *link = fetch->link;
	struct wish *wish = &fetch->wish;
	SCOPED(id_set, shallow);

	wish->lacks_files = link->op->repo->absences.purged_count > 0;
	TRY(export_landmarks(fetch, err));
	ARRAY_EACH(landmark, &fetch->landmarks)
		TRY(ARRAY_PUSH(&wish->had, landmark->git, err));
	ARRAY_EACH(tip, &fetch->tips)
		TRY(ARRAY_PUSH(link_has(link, &tip->git) ? &wish->had : &wish->wanted, tip->git,
			       err));
	drop_repeats(&wish->had);
	drop_repeats(&wish->wanted);
	TRY(shallow_read(&shallow, link_objects(link)->directory, err));
	ARRAY_EACH(id, &shallow.ids) {
		struct sha1 commit = sha1_load(id->bytes);

		if (link_has(link, &commit))
			TRY(ARRAY_PUSH(&wish->shallow, commit, err));
	}
	return STATUS_OK;
}

static int ask_for_pack(const struct listener *pack, void *context, struct error *err)
{
	struct fetch *fetch = context;
	struct link *link = fetch->link;

	return wire_fetch(pack, link->channel, &link->far, &fetch->wish, link->op->repo->reporter,
			  err);
}

static int download(struct fetch *fetch, struct error *err)
{
	struct link *link = fetch->link;
	SCOPED(sha1s, boundary);

	TRY(make_wish(fetch, err));
	if (!fetch->wish.wanted.count)
		return STATUS_OK;
	ARRAY_EACH(commit, &link->far.shallow)
		if (!link_has(link, commit))
			TRY(ARRAY_PUSH(&boundary, *commit, err));
	TRY(shallow_add(link_objects(link)->directory, &boundary, err));
	return link_used_objects(link,
				 link->git.driver->take_pack(link->git.repository, ask_for_pack,
							     fetch, link->op->repo->reporter, err));
}

static int bring_objects(struct fetch *fetch, struct error *err)
{
	struct link *link = fetch->link;
	bool all;

	TRY(recognise_tips(&all, fetch, err));
	if (all)
		return STATUS_OK;
	TRY(refuse_if_unsealed(fetch, err));
	if (!link_is_local(link))
		TRY(download(fetch, err));
	channel_cleanup(&link->channel);
	link->channel = NULL;
	return link_used_objects(link, bridge_import(&link->report->totals, &fetch->tips, link->op,
						     link_objects(link), err));
}

static int take_branch(struct fetch *fetch, const char *ref, const struct id *commit,
		       struct error *err)
{
	const char *name = ref_short_name(ref, BRANCH_PREFIX);
	const struct link *link = fetch->link;
	enum ref_outcome outcome;
	enum following following;
	struct entry entry;
	struct desk desk;

	TRY(remote_desk_read(&desk, fetch->state, link->remote->name, name, err));
	outcome = desk.count ? REF_ADVANCED : REF_CREATED;
	TRY(desk_follow_among(&following, &desk, &fetch->followed, fetch->state->store, commit,
			      link->op->time, err));
	if (following == FOLLOWING_SAME)
		return STATUS_OK;
	if (following != FOLLOWING_ADVANCED) {
		outcome = REF_REWRITTEN;
		report_notice(link->op->repo->reporter,
			      "%s/%s was rewritten, and has a new numbering; it was at %s",
			      link->remote->name, name, id_short_hex(&desk.head).text);
		TRY(desk_renumber(&desk, fetch->state, commit, link->op->time, err));
	}
	TRY(desk_to_entry(&entry, fetch->state, &desk, err));
	TRY(patch_add(&fetch->desks, name, NULL, &entry, err));
	return exchange_note(link->report, ref, outcome, err);
}

static int drop_if_gone(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct fetch *fetch = context;
	SCOPED(buffer, ref);

	buffer_printf(&ref, BRANCH_PREFIX "%s", name);
	TRY(buffer_check(&ref, err));
	if ((fetch->only && strcmp(name, fetch->only) != 0) ||
	    advertisement_find(&fetch->link->far, ref.data))
		return STATUS_OK;
	TRY(desk_retire(fetch->state, desk, err));
	TRY(patch_add(&fetch->desks, name, NULL, &(struct entry){ 0 }, err));
	return exchange_note(fetch->link->report, ref.data, REF_REMOVED, err);
}

static int take_refs(struct fetch *fetch, struct error *err)
{
	struct exchange *report = fetch->link->report;
	const struct entry mark = { .kind = ENTRY_NUMBER, .content.size = 1 };
	struct state before = *fetch->state;
	SCOPED(buffer, label_area);
	SCOPED(patch, labels);

	for (size_t i = 0; i < fetch->refs.count; i++) {
		const struct target *target = &fetch->tips.items[i].loam;
		const char *ref = fetch->refs.items[i].name;
		const char *tag = ref_short_name(ref, TAG_PREFIX);

		if (tag)
			TRY(patch_add(&labels, tag, NULL, &mark, err));
		else if (target->kind != TARGET_COMMIT)
			TRY(exchange_refuse(report, err, ref, "it names no commit"));
		else if (ref_short_name(ref, BRANCH_PREFIX))
			TRY(take_branch(fetch, ref, &target->content.id, err));
		else
			TRY(exchange_take_notes(report, fetch->state, ref, &target->content.id,
						err));
	}
	TRY(desk_walk_area(&before, fetch->area.data, drop_if_gone, fetch, err));
	patch_sort(&fetch->desks);
	patch_sort(&labels);
	TRY(state_apply(fetch->state, fetch->area.data, &fetch->desks, err));
	TRY(remote_label_area(&label_area, fetch->link->remote->name, err));
	TRY(state_apply(fetch->state, label_area.data, &labels, err));
	return exchange_take_tags(report, fetch->state, &fetch->refs, &fetch->tips, err);
}

/* The branch that HEAD names, or else one at its commit, or else `main`, or else the first. */
static int choose_head(const struct fetch *fetch, struct error *err)
{
	const struct advertisement *far = &fetch->link->far;
	struct exchange *report = fetch->link->report;
	const char *named = buffer_text(&far->branch);
	const char *chosen = NULL;
	int best = -1;

	ARRAY_EACH(ref, &fetch->refs) {
		const char *branch = ref_short_name(ref->name, BRANCH_PREFIX);
		int rank;

		if (!branch)
			continue;
		rank = 4 * (strcmp(branch, named) == 0) + 2 * sha1_equal(&ref->id, &far->head) +
		       (strcmp(branch, FIRST_DESK) == 0);
		chosen = rank > best ? branch : chosen;
		best = MAX(best, rank);
	}
	if (!chosen && name_check(named, "desk", err) != STATUS_OK)
		return STATUS_OK;
	report->head_desk = arena_copy(&report->arena, span_of(chosen ? chosen : named));
	return ALLOCATED(report->head_desk, err);
}

int link_fetch(struct link *link, const void *request, struct error *err)
{
	SCOPED(fetch, fetch);

	fetch = (struct fetch){ link, &link->op->repo->state, request };
	TRY(remote_desk_area(&fetch.area, link->remote->name, err));
	TRY(choose_refs(&fetch, err));
	TRY(bring_objects(&fetch, err));
	TRY(take_refs(&fetch, err));
	return choose_head(&fetch, err);
}
