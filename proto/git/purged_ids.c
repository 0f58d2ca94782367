#include "proto/git/purged_ids.h"

#include "core/history/heads.h"

/* Its entries are named GIT-ID:LOAM-ID, and their numbers are the files' sizes. */
#define PURGED_AREA GIT_AREA "/purged"

void purged_ids_release(struct purged_ids *purged)
{
	id_set_release(&purged->git);
	id_set_release(&purged->loam);
	contents_release(&purged->contents);
}

static int load_pair(const char *name, const struct entry *entry, void *context, struct error *err)
{
	struct purged_ids *purged = context;
	struct span rest = span_of(name);
	struct id_prefix loam;
	struct id padded;
	struct sha1 git;
	size_t number;

	if (!sha1_parse(&git, span_cut(&rest, ':')) || !id_prefix_parse(&loam, rest) ||
	    loam.digits != ID_HEX_SIZE)
		return error_set(err, ERR_DAMAGED,
				 "the list of purged files' git ids is malformed");
	padded = sha1_padded(&git);
	if (id_set_has(&purged->git, &padded) || id_set_has(&purged->loam, &loam.id))
		return STATUS_OK;
	TRY(id_set_add(&number, &purged->git, &padded, err));
	TRY(id_set_add(&number, &purged->loam, &loam.id, err));
	return ARRAY_PUSH(&purged->contents, ((struct content){ loam.id, entry->content.size }),
			  err);
}

int purged_ids_load(struct purged_ids *purged, const struct state *state, struct error *err)
{
	return state_walk(state, PURGED_AREA, load_pair, purged, err);
}

bool purged_ids_find_loam(struct content *content, const struct purged_ids *purged,
			  const struct sha1 *git)
{
	const struct id padded = sha1_padded(git);
	size_t number = id_set_find(&purged->git, &padded);

	if (number != ID_SET_MISSING)
		*content = purged->contents.items[number];
	return number != ID_SET_MISSING;
}

bool purged_ids_find_git(struct sha1 *git, const struct purged_ids *purged, const struct id *loam)
{
	size_t number = id_set_find(&purged->loam, loam);

	if (number != ID_SET_MISSING)
		*git = sha1_load(purged->git.ids.items[number].bytes);
	return number != ID_SET_MISSING;
}

int purged_ids_describe(struct tombstones *tombstones, const struct state *state, struct error *err)
{
	SCOPED(purged_ids, purged);

	if (tombstones->count)
		TRY(purged_ids_load(&purged, state, err));
	ARRAY_EACH(tombstone, tombstones) {
		size_t number = id_set_find(&purged.loam, &tombstone->id);

		if (number == ID_SET_MISSING)
			continue;
		tombstone->git = purged.git.ids.items[number];
		tombstone->size = purged.contents.items[number].size;
	}
	return STATUS_OK;
}

int purged_ids_add(struct state *state, const struct tombstones *tombstones, struct error *err)
{
	SCOPED(patch, additions);
	SCOPED(buffer, name);

	ARRAY_EACH(tombstone, tombstones) {
		const struct entry entry = { .kind = ENTRY_NUMBER,
					     .content.size = tombstone->size };
		const struct sha1 git = sha1_load(tombstone->git.bytes);

		if (id_is_zero(&tombstone->git))
			continue;
		buffer_clear(&name);
		buffer_printf(&name, "%s:%s", sha1_hex(&git).text, id_hex(&tombstone->id).text);
		TRY(buffer_check(&name, err));
		TRY(patch_add(&additions, buffer_text(&name), NULL, &entry, err));
	}
	patch_sort(&additions);
	return additions.count ? state_apply(state, PURGED_AREA, &additions, err) : STATUS_OK;
}

int purged_ids_derive(struct tombstone *tombstone, struct store *store, const struct content *file,
		      struct error *err)
{
	struct sha1 git;
	int status = sha1_of_file(&git, store, file, err);

	*tombstone = (struct tombstone){ file->id, .size = file->size };
	if (status == STATUS_OK)
		tombstone->git = sha1_padded(&git);
	return status_allow(status, ERR_ABSENT);
}

int purged_ids_record(struct state *state, const struct contents *files, struct error *err)
{
	SCOPED(tombstones, tombstones);
	struct tombstone tombstone;

	ARRAY_EACH(file, files) {
		TRY(purged_ids_derive(&tombstone, state->store, file, err));
		TRY(ARRAY_PUSH(&tombstones, tombstone, err));
	}
	return purged_ids_add(state, &tombstones, err);
}
