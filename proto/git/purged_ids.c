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

static int add_pair(struct patch *additions, struct store *store, const struct content *file,
		    struct error *err)
{
	const struct entry entry = { .kind = ENTRY_NUMBER, .content.size = file->size };
	SCOPED(buffer, name);
	struct sha1 git;

	TRY(sha1_of_file(&git, store, file, err));
	buffer_printf(&name, "%s:%s", sha1_hex(&git).text, id_hex(&file->id).text);
	TRY(buffer_check(&name, err));
	return patch_add(additions, buffer_text(&name), NULL, &entry, err);
}

int purged_ids_record(struct state *state, const struct contents *files, struct error *err)
{
	SCOPED(patch, additions);

	ARRAY_EACH(file, files)
		TRY(status_allow(add_pair(&additions, state->store, file, err), ERR_ABSENT));
	patch_sort(&additions);
	return state_apply(state, PURGED_AREA, &additions, err);
}
