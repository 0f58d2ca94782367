#include "core/work/keying.h"

#include "core/work/pending_merge.h"
#include "core/work/sealing.h"

static bool has_just_those(const struct holding *holding, const struct keyring *ring)
{
	ARRAY_EACH(key, ring)
		if (!holding_has_key(holding, key))
			return false;
	return holding->keys.count == ring->count && !holding->leaving.count;
}

/* A mistake in the rules is left for a commit to report, so that other commands can mend it. */
static int read_rules(struct sealing_rules *rules, const struct workspace *work, struct error *err)
{
	return status_allow(sealing_rules_read(rules, work, err), ERR_MALFORMED);
}

/* Without them, the edits that settle a sealed file's conflict would be passed over. */
static int require_keys(const struct holding *holding, const struct keyring *ring,
			struct error *err)
{
	ARRAY_EACH(id, &holding->keys) {
		if (keyring_find(ring, id))
			continue;
		error_record(err, ERR_REFUSED,
			     "the merge that waits began with a key that you now lack");
		return error_hint(err, "import it or set LOAM_KEY, until the merge is done");
	}
	return STATUS_OK;
}

int work_keys_have_changed(bool *changed, const struct workspace *work, bool if_sealing,
			   struct error *err)
{
	SCOPED(sealing_rules, rules);
	SCOPED(pending_merge, merge);
	const struct keyring *ring;
	bool is_sealing;

	TRY(read_rules(&rules, work, err));
	is_sealing = rules.current.count || rules.remembered.count;
	*changed = sealing_rules_are_new(&rules);
	if (*changed || (if_sealing && !is_sealing))
		return STATUS_OK;
	if (store_keyring(&ring, work->repo->store, err) != STATUS_OK)
		return is_sealing || rules.holding.keys.count ? error_status(err) : STATUS_OK;
	if (has_just_those(&rules.holding, ring))
		return STATUS_OK;
	TRY(pending_merge_read(&merge, &work->repo->state, err));
	*changed = !merge.active;
	return merge.active && is_sealing ? require_keys(&rules.holding, ring, err) : STATUS_OK;
}

static int want_opened(struct session *session, const struct holding *before, struct error *err)
{
	SCOPED(holding, holding);
	SCOPED(patch, files);
	size_t kept = 0;

	TRY(holding_read(&holding, session_state(session), err));
	TRY(tree_diff(&files, holding.store, &(struct id){ { 0 } }, &session->base, &holding.only,
		      err));
	ARRAY_EACH(file, &files) {
		const struct key *key;

		TRY(holding_find_key(&key, &holding, &file->after, err));
		if (key && (!holding_has_key(before, key) ||
			    holding_has_key(&(struct holding){ .keys = before->leaving }, key)))
			files.items[kept++] = *file;
	}
	files.count = kept;
	if (kept)
		report_notice(session->work->repo->reporter,
			      "writing sealed files that your keys now open: %zu", kept);
	return session_want_anywhere(session, &files, &session->base, err);
}

int work_take_up_keys(struct session *session, struct error *err)
{
	SCOPED(sealing_rules, rules);
	SCOPED(pending_merge, merge);
	const struct keyring *ring;

	TRY(read_rules(&rules, session->work, err));
	TRY(sealing_rules_remember(&rules, session_state(session), err));
	TRY(store_keyring(&ring, session_store(session), err));
	TRY(pending_merge_read(&merge, session_state(session), err));
	if (merge.active || has_just_those(&rules.holding, ring))
		return STATUS_OK;
	TRY(holding_write_keys(session_state(session), ring, err));
	return ring->count ? want_opened(session, &rules.holding, err) : STATUS_OK;
}

int work_unseal(struct session *session, const char *path, struct error *err)
{
	SCOPED(sealing_rules, rules);
	struct treatment treatment;
	struct entry entry;

	TRY(sealing_rules_read(&rules, session->work, err));
	if (classes_find(&rules.current, path)) {
		error_record(err, ERR_REFUSED, "'%s' is in the class '%s'", path,
			     classes_find(&rules.current, path));
		return error_hint(err, "first take it out of 'classes:' in " RULES_NAME);
	}
	TRY(tree_find(&entry, session_store(session), &session->base, path, err));
	TRY(sealing_decide(&treatment, &rules, path, &entry, err));
	if (!treatment.is_sealed)
		return error_set(err, ERR_REFUSED, "'%s' is not a sealed file", path);
	if (!treatment.class_name)
		return error_set(err, ERR_REFUSED, "'%s' is sealed with a key that you lack", path);
	return state_set(session_state(session), UNSEALED_AREA, path,
			 &(struct entry){ ENTRY_NUMBER }, err);
}

int work_list_sealed(struct patch *removals, struct session *session, const char *name,
		     struct error *err)
{
	SCOPED(holding, holding);
	SCOPED(patch, news);
	size_t kept = 0;

	TRY(holding_read(&holding, session_state(session), err));
	TRY(session_look(&news, session, (struct scan_request){ 0 }, err));
	TRY(tree_diff(removals, holding.store, &session->found, &(struct id){ { 0 } },
		      &holding.only, err));
	ARRAY_EACH(removal, removals) {
		const struct key *key;

		TRY(holding_find_key(&key, &holding, &removal->before, err));
		if (key && strcmp(key->name, name) == 0)
			removals->items[kept++] = *removal;
	}
	removals->count = kept;
	return STATUS_OK;
}
