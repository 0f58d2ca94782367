/* Writing a repack's objects. Their order is fixed first, so ordinals are positions. */
#include "core/store/repack_state.h"

/* A thorough repack makes larger groups of what daily work does not read. */
#define COLD_GROUP_SIZE MIB
#define COLD_COMMITS_SIZE (256 * KIB)

DEFINE_ARRAY(group_starts, size_t);

struct zone_writing {
	struct repack *repack;
	struct pack_writer *writer;
	const struct kept_list *objects;
	const struct group_starts *starts; /* and then the end */
};

static size_t group_size_for(const struct repack *repack, const struct kept *kept)
{
	bool is_cold = repack->options.thorough && !kept->is_newest && kept->zone == ZONE_SHARED;

	if (!is_cold)
		return group_target_size_in(kept->zone, kept->type);
	return kept->type == OBJECT_COMMIT ? COLD_COMMITS_SIZE : COLD_GROUP_SIZE;
}

static int cut_groups(struct group_starts *starts, const struct repack *repack,
		      const struct kept_list *objects, struct error *err)
{
	const struct kept *first = NULL;
	size_t size = 0;

	for (size_t i = 0; i < objects->count; i++) {
		const struct kept *kept = objects->items[i];

		/* A few newest objects may as well share their group with older ones. */
		if (!first || kept->type != first->type || size >= group_size_for(repack, first)) {
			TRY(ARRAY_PUSH(starts, i, err));
			first = kept;
			size = 0;
		}
		size += kept->size;
	}
	return ARRAY_PUSH(starts, objects->count, err);
}

static int write_group(size_t group, unsigned worker, void *context, struct error *err)
{
	const struct zone_writing *writing = context;
	const size_t *starts = writing->starts->items;
	SCOPED(buffer, payload);

	report_progress(writing->repack->options.reporter, "Compressing", starts[group],
			writing->objects->count);
	for (size_t i = starts[group]; i < starts[group + 1]; i++) {
		const struct kept *kept = writing->objects->items[i];
		struct packed_object object = { kept->type, kept->zone, kept->base != NULL };

		if (kept->base)
			object.base = *kept->base->id;
		TRY(repack_load(&payload, writing->repack, kept, err));
		TRY(pack_writer_add(writing->writer, worker, kept->id, &object,
				    buffer_span(&payload), err));
	}
	return pack_writer_end_groups(writing->writer, worker, err);
}

static int select_zone(struct kept_list *objects, const struct kept_list *from, enum zone zone,
		       struct error *err)
{
	ARRAY_EACH(kept, from)
		if ((*kept)->zone == zone)
			TRY(ARRAY_PUSH(objects, *kept, err));
	return STATUS_OK;
}

int repack_write_zone(struct repack *repack, enum zone zone, const struct operation_stamp *stamp,
		      struct error *err)
{
	struct store *store = repack->store;
	struct pack_settings settings = {
		.ordinals = true,
		.codec = store->settings.codec,
		.effort = repack->options.thorough ? EFFORT_MAX : EFFORT_NORMAL,
		.caller_ends_groups = true,
	};
	SCOPED(kept_list, objects);
	SCOPED(group_starts, starts);
	SCOPED(buffer, name);
	OWNED(pack_writer, writer);

	TRY(select_zone(&objects, &repack->blobs, zone, err));
	TRY(select_zone(&objects, &repack->others, zone, err));
	if (!objects.count)
		return STATUS_OK;
	TRY(cut_groups(&starts, repack, &objects, err));
	TRY(pack_writer_open(&writer, &store->directory, store->groups, settings, err));
	ARRAY_EACH(kept, &objects)
		TRY(pack_writer_announce(writer, (*kept)->id, err));
	TRY(parallel_for(starts.count - 1, write_group,
			 &(struct zone_writing){ repack, writer, &objects, &starts }, err));
	TRY(pack_writer_publish(&name, writer, stamp, err));
	return store_add_pack(store, &name, err);
}
