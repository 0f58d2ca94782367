/* Writing a depot's packs anew, without some objects. See depot_state.h. */
#include "proto/depot/depot_state.h"

struct replacement {
	struct listed_pack old;
	struct listed_pack new; /* the same if it was clean; of no size if nothing is left */
};

struct erasure {
	struct depot *depot;
	const struct id_set *erased;
	uint64_t pushes;
	uint64_t sweeps; /* as they were before any replacement was begun */
	ARRAY_FIELDS(struct replacement);
	struct pack_upload upload;
	bool is_found;
};

static void erasure_release(struct erasure *erasure)
{
	pack_upload_release(&erasure->upload);
	free(erasure->items);
}

/* A later push knew of the purge, so a chunk in it is one that it needs. */
static bool is_in_question(const struct erasure *erasure, const struct open_pack *pack,
			   size_t number)
{
	const struct pack_piece *group = &pack->groups.items[number];

	return (group->type == OBJECT_BLOB || group->type == OBJECT_ROPE) &&
	       pack->listed.first_push + group->key < erasure->pushes;
}

static int look_in_group(struct open_pack *pack, size_t number, const struct parcel_group *group,
			 void *context, struct error *err UNUSED)
{
	struct erasure *erasure = context;

	for (size_t i = 0; is_in_question(erasure, pack, number) && i < group->row.count; i++)
		erasure->is_found |= id_set_has(erasure->erased, &group->ids[i]);
	return STATUS_OK;
}

/* Whether a member is erased, or is a delta on one that is. */
static int must_change(bool *must, const struct erasure *erasure, const struct parcel_group *group,
		       struct error *err)
{
	struct packed_object object;
	SCOPED(group, members);
	SCOPED(buffer, payload);

	TRY(parcel_group_expand(&members, group, &erasure->depot->codec, err));
	for (size_t i = 0; !*must && i < group->row.count; i++) {
		TRY(parcel_group_unpack(&payload, &object, group, &members, i, err));
		*must = id_set_has(erasure->erased, &group->ids[i]) ||
			(object.is_delta && id_set_has(erasure->erased, &object.base));
	}
	return STATUS_OK;
}

static int copy_group(struct open_pack *pack, size_t number, const struct parcel_group *group,
		      void *context, struct error *err)
{
	struct erasure *erasure = context;
	SCOPED(sifter, sifter);
	bool must = false;

	erasure->upload.push = pack->groups.items[number].key;
	if (is_in_question(erasure, pack, number))
		TRY(must_change(&must, erasure, group, err));
	if (!must)
		return pack_upload_add(group->part, &erasure->upload, err);
	sifter = (struct sifter){ erasure->depot,
				  { pack_upload_add, &erasure->upload },
				  .erased = erasure->erased };
	TRY(sifter_take(pack, number, group, &sifter, err));
	return group_maker_flush(&sifter.maker, err);
}

static int clean_pack(struct replacement *replacement, struct erasure *erasure, struct error *err)
{
	struct depot *depot = erasure->depot;
	SCOPED(group_numbers, groups);
	struct open_pack *pack;

	TRY(pack_open_listed(&pack, depot, replacement->old, true, err));
	ARRAY_EACH(id, &erasure->erased->ids)
		TRY(pack_search(&groups, depot, pack, id, err));
	erasure->is_found = false;
	TRY(pack_visit(depot, pack, &groups, look_in_group, erasure, err));
	if (!erasure->is_found)
		return STATUS_OK;
	groups.count = 0;
	for (size_t number = 0; number < pack->groups.count; number++)
		TRY(ARRAY_PUSH(&groups, number, err));
	pack_upload_release(&erasure->upload);
	TRY(pack_upload_begin(&erasure->upload, depot, err));
	TRY(pack_visit(depot, pack, &groups, copy_group, erasure, err));
	TRY(pack_upload_finish(&erasure->upload, err));
	replacement->new = erasure->upload.listed;
	replacement->new.first_push = replacement->old.first_push;
	return STATUS_OK;
}

/* Work that was done for an earlier try is not done again. */
static int replace(struct listed_pack *pack, struct erasure *erasure, struct error *err)
{
	struct replacement replacement = { *pack, *pack };

	ARRAY_EACH(known, erasure) {
		if (memcmp(&known->old, pack, sizeof(*pack)) != 0)
			continue;
		*pack = known->new;
		return STATUS_OK;
	}
	TRY(clean_pack(&replacement, erasure, err));
	*pack = replacement.new;
	return ARRAY_PUSH(erasure, replacement, err);
}

static int try_once(bool *won, struct erasure *erasure, struct error *err)
{
	struct depot *depot = erasure->depot;
	SCOPED(manifest, next);
	size_t kept = 0;

	/* A sweep may have taken the replacements, which nothing lists yet. */
	if (erasure->sweeps != depot->manifest.sweeps)
		erasure->count = 0;
	erasure->sweeps = depot->manifest.sweeps;
	TRY(manifest_copy(&next, &depot->manifest, err));
	ARRAY_EACH(pack, &next.packs) {
		TRY(replace(pack, erasure, err));
		if (pack->file.size)
			next.packs.items[kept++] = *pack;
	}
	next.packs.count = kept;
	return depot_commit(won, depot, &next, err);
}

int depot_erase(struct depot *depot, const struct id_set *erased, uint64_t pushes,
		struct error *err)
{
	SCOPED(erasure, erasure);
	bool won = false;

	erasure = (struct erasure){ depot, erased, pushes };
	for (int attempt = 0; !won && attempt < DEPOT_ATTEMPT_LIMIT; attempt++) {
		uint64_t sequence = depot->manifest.sequence;
		int status = try_once(&won, &erasure, err);

		if (status != ERR_RETRY || sequence == depot->manifest.sequence)
			TRY(status);
	}
	return won ? STATUS_OK : error_set(err, ERR_RETRY, "%s is too busy", depot->bucket->url);
}
