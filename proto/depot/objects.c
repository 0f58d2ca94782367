/* Single objects from a depot's packs. A delta's base came in the same push. See depot_state.h. */
#include "core/store/content.h"
#include "core/store/delta.h"
#include "proto/depot/depot_state.h"

#define ANY_PUSH UINT64_MAX

enum {
	KEPT_COUNT = 64,
	CHAIN_LIMIT = 1000
};

struct kept_group {
	const struct open_pack *pack; /* NULL for none */
	size_t number;
	struct buffer part;
	struct parcel_group group;
	struct group members;
};

/* A delta, or the whole object, and the push that it came in. */
struct link {
	struct buffer payload;
	struct packed_object object;
	uint64_t push;
};

struct chain {
	ARRAY_FIELDS(struct link);
};

static void chain_release(struct chain *chain)
{
	ARRAY_EACH(link, chain)
		buffer_release(&link->payload);
	free(chain->items);
}

void kept_groups_release(struct depot *depot)
{
	for (size_t i = 0; depot->kept && i < KEPT_COUNT; i++) {
		buffer_release(&depot->kept[i].part);
		group_release(&depot->kept[i].members);
	}
	free(depot->kept);
	depot->kept = NULL;
}

static int keep_group(struct open_pack *pack, size_t number, const struct parcel_group *group,
		      void *context, struct error *err)
{
	struct depot *depot = context;
	struct kept_group *kept = &depot->kept[number % KEPT_COUNT];

	kept->pack = NULL;
	group_release(&kept->members);
	TRY(buffer_set(&kept->part, group->part, err));
	TRY(parcel_group_parse(&kept->group, buffer_span(&kept->part), err));
	TRY(parcel_group_expand(&kept->members, &kept->group, &depot->codec, err));
	kept->pack = pack;
	kept->number = number;
	return STATUS_OK;
}

/* ERR_NOT_FOUND unless the pack has it from `push`. */
static int find_link(struct link *link, struct depot *depot, struct open_pack *pack,
		     const struct id *id, uint64_t push, struct error *err)
{
	SCOPED(group_numbers, candidates);

	if (!depot->kept)
		depot->kept = calloc(KEPT_COUNT, sizeof(*depot->kept));
	TRY(ALLOCATED(depot->kept, err));
	TRY(pack_search(&candidates, depot, pack, id, err));
	ARRAY_EACH(number, &candidates) {
		const struct kept_group *kept = &depot->kept[*number % KEPT_COUNT];

		link->push = pack->groups.items[*number].key;
		if (push != ANY_PUSH && push != link->push)
			continue;
		if (kept->pack != pack || kept->number != *number)
			TRY(pack_visit(depot, pack, &(struct group_numbers){ number, 1 },
				       keep_group, depot, err));
		for (size_t i = 0; i < kept->group.row.count; i++)
			if (id_equal(&kept->group.ids[i], id))
				return parcel_group_unpack(&link->payload, &link->object,
							   &kept->group, &kept->members, i, err);
	}
	return error_set(err, ERR_NOT_FOUND, "the object %s is not in %s", id_short_hex(id).text,
			 depot->bucket->url);
}

static int rebuild(struct buffer *content, enum object_type *type, struct depot *depot,
		   struct open_pack *pack, const struct id *id, uint64_t push, struct error *err)
{
	struct link *last = NULL;
	SCOPED(chain, chain);
	struct id wanted = *id;

	while (!last || last->object.is_delta) {
		int status;

		TRY(ARRAY_PUSH(&chain, (struct link){ 0 }, err));
		last = &chain.items[chain.count - 1];
		status = find_link(last, depot, pack, &wanted, push, err);
		if (chain.count > CHAIN_LIMIT || (chain.count > 1 && status == ERR_NOT_FOUND))
			return depot_damaged(depot, depot_file_name(&pack->listed.file).text,
					     "lacks a delta's base", err);
		TRY(status);
		wanted = last->object.base;
		push = last->push;
	}
	*type = last->object.type;
	for (; last > chain.items; last--) {
		TRY(delta_apply(content, buffer_span(&last->payload),
				buffer_span(&last[-1].payload), BLOB_SIZE_LIMIT, err));
		buffer_swap(content, &last[-1].payload);
	}
	buffer_swap(content, &last->payload);
	id_compute(&wanted, *type, buffer_span(content));
	if (!id_equal(&wanted, id))
		return depot_damaged(depot, depot_file_name(&pack->listed.file).text,
				     "has an object that does not match its id", err);
	return STATUS_OK;
}

int depot_read_object(struct buffer *content, enum object_type *type, struct depot *depot,
		      const struct id *id, struct error *err)
{
	for (size_t i = depot->manifest.packs.count; i-- > 0;) {
		struct open_pack *pack;
		int status;

		TRY(pack_open_listed(&pack, depot, depot->manifest.packs.items[i], true, err));
		status = rebuild(content, type, depot, pack, id, ANY_PUSH, err);
		if (status != ERR_NOT_FOUND)
			return status;
	}
	return error_set(err, ERR_NOT_FOUND, "the object %s is not in %s", id_short_hex(id).text,
			 depot->bucket->url);
}

void sifter_release(struct sifter *sifter)
{
	group_maker_release(&sifter->maker);
	id_set_release(&sifter->passed);
}

static bool is_erased(const struct sifter *sifter, const struct id *id)
{
	return sifter->erased && id_set_has(sifter->erased, id);
}

static bool is_wanted(const struct sifter *sifter, const struct id *id)
{
	return !id_set_has(&sifter->passed, id) && !is_erased(sifter, id) &&
	       (!sifter->only || id_set_has(sifter->only, id));
}

static bool may_be_base(const struct sifter *sifter, const struct id *id)
{
	return sifter->only ? id_set_has(&sifter->passed, id) : !is_erased(sifter, id);
}

static int sift_members(struct sifter *sifter, struct open_pack *pack, size_t number,
			const struct parcel_group *group, struct error *err)
{
	struct packed_object object;
	SCOPED(group, members);
	SCOPED(buffer, payload);
	size_t place;

	TRY(parcel_group_expand(&members, group, &sifter->depot->codec, err));
	for (size_t i = 0; i < group->row.count; i++) {
		if (!is_wanted(sifter, &group->ids[i]))
			continue;
		TRY(parcel_group_unpack(&payload, &object, group, &members, i, err));
		if (object.is_delta && !may_be_base(sifter, &object.base)) {
			object.is_delta = false;
			TRY(rebuild(&payload, &object.type, sifter->depot, pack, &group->ids[i],
				    pack->groups.items[number].key, err));
		}
		TRY(id_set_add(&place, &sifter->passed, &group->ids[i], err));
		TRY(group_maker_add(&sifter->maker, &group->ids[i], &object, buffer_span(&payload),
				    err));
	}
	return STATUS_OK;
}

int sifter_take(struct open_pack *pack, size_t number, const struct parcel_group *group,
		void *context, struct error *err)
{
	struct sifter *sifter = context;
	size_t wanted = 0;
	size_t place;

	for (size_t i = 0; i < group->row.count; i++)
		wanted += is_wanted(sifter, &group->ids[i]);
	if (wanted < group->row.count || sifter->only || sifter->erased)
		return wanted ? sift_members(sifter, pack, number, group, err) : STATUS_OK;
	for (size_t i = 0; i < group->row.count; i++)
		TRY(id_set_add(&place, &sifter->passed, &group->ids[i], err));
	return sifter->maker.visit(group->part, sifter->maker.context, err);
}

int sifter_take_one(struct sifter *sifter, struct open_pack *pack, const struct id *id,
		    struct error *err)
{
	struct packed_object object = { .zone = ZONE_SHARED };
	SCOPED(buffer, content);
	int status = rebuild(&content, &object.type, sifter->depot, pack, id, ANY_PUSH, err);
	size_t place;

	if (status != STATUS_OK)
		return status_allow(status, ERR_NOT_FOUND);
	TRY(id_set_add(&place, &sifter->passed, id, err));
	return group_maker_add(&sifter->maker, id, &object, buffer_span(&content), err);
}
