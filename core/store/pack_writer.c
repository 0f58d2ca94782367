#include "core/base/hash.h"
#include "core/base/path.h"
#include "core/store/pack_writer_state.h"

/* The disk starts on each stretch of this size while the next is being made. */
#define SYNC_STRETCH (8 * MIB)
/* Beyond this, a pack recycles its own cache memory instead of evicting the user's files. */
#define CACHED_SIZE (256 * MIB)

enum {
	GROUP_MEMBER_LIMIT = 16384
};

int pack_writer_open(struct pack_writer **writer, const struct file *directory,
		     struct group_cache *cache, struct pack_settings settings, struct error *err)
{
	*writer = calloc(1, sizeof(**writer));
	TRY(ALLOCATED(*writer, err));
	(*writer)->directory = directory;
	(*writer)->cache = cache;
	(*writer)->cache_owner = group_cache_new_owner(cache);
	(*writer)->settings = settings;
	pthread_mutex_init(&(*writer)->mutex, NULL);
	return STATUS_OK;
}

void pack_writer_close(struct pack_writer *writer)
{
	if (writer->file.path && !writer->published)
		io_discard(writer->directory, path_basename(writer->file.path));
	file_release(&writer->file);
	for (size_t i = 0; i < WORKER_LIMIT; i++) {
		codec_context_release(&writer->lanes[i].codec);
		buffer_release(&writer->lanes[i].compressed);
		buffer_release(&writer->lanes[i].spare);
	}
	ARRAY_EACH(group, &writer->groups) {
		ordinals_release(&(*group)->members);
		group_release(&(*group)->content);
		free(*group);
	}
	draft_groups_release(&writer->groups);
	draft_places_release(&writer->places);
	id_set_release(&writer->ids);
	pthread_mutex_destroy(&writer->mutex);
	free(writer);
}

/* Half-done work must never be published, even if a caller overlooks the failure. */
static int note_outcome(struct pack_writer *writer, int status)
{
	if (status != STATUS_OK) {
		HOLD(&writer->mutex);

		writer->broken = true;
	}
	return status;
}

static int create_file(struct pack_writer *writer, struct error *err)
{
	struct stat status = { 0 };

	if (writer->settings.is_scratch)
		TRY(io_create_nameless(&writer->file, writer->directory->path, err));
	/* Until it is locked, another process may sweep it away as abandoned. */
	while (status.st_nlink == 0 && !writer->settings.is_scratch) {
		file_release(&writer->file);
		TRY(io_create_temporary(&writer->file, writer->directory, PACK_TEMPORARY_PREFIX,
					IO_CREATE, err));
		TRY(io_lock(&writer->file, err));
		TRY(io_stat_file(&status, &writer->file, err));
	}
	writer->size = PACK_HEADER_SIZE;
	return io_write_at(&writer->file, SPAN_LITERAL(PACK_MAGIC), 0, err);
}

/* Takes the next `size` bytes of the file. `*unsynced` is where to start syncing, or `*offset`. */
static int reserve(uint64_t *offset, uint64_t *unsynced, struct pack_writer *writer, size_t size,
		   struct error *err)
{
	HOLD(&writer->mutex);

	if (!writer->file.path)
		TRY(create_file(writer, err));
	*offset = *unsynced = writer->size;
	writer->size += size;
	if (*offset - writer->syncing >= SYNC_STRETCH) {
		*unsynced = writer->syncing;
		writer->syncing = *offset;
	}
	return STATUS_OK;
}

static int write_bytes(uint64_t *offset, struct pack_writer *writer, struct span bytes,
		       struct error *err)
{
	uint64_t unsynced;

	TRY(reserve(offset, &unsynced, writer, bytes.size, err));
	TRY(io_write_at(&writer->file, bytes, *offset, err));
	if (unsynced == *offset)
		return STATUS_OK;
	io_start_sync(&writer->file, unsynced, *offset - unsynced);
	if (unsynced > CACHED_SIZE)
		io_drop_cached(&writer->file, CACHED_SIZE, unsynced - CACHED_SIZE);
	return STATUS_OK;
}

/* These run under the mutex. */

static int find_ordinal(uint32_t *ordinal, struct pack_writer *writer, const struct id *id,
			struct error *err)
{
	size_t number;

	TRY(ARRAY_RESERVE(&writer->places, writer->places.count + 1, err));
	TRY(id_set_add(&number, &writer->ids, id, err));
	if (number == writer->places.count)
		writer->places.items[writer->places.count++] = (struct draft_place){ 0 };
	*ordinal = (uint32_t)number;
	return STATUS_OK;
}

static int start_group(struct draft_group **group, struct pack_writer *writer,
		       const struct group_row *row, struct error *err)
{
	TRY(ARRAY_RESERVE(&writer->groups, writer->groups.count + 1, err));
	*group = calloc(1, sizeof(**group));
	TRY(ALLOCATED(*group, err));
	(*group)->row = *row;
	writer->groups.items[writer->groups.count++] = *group;
	return STATUS_OK;
}

static int enrol(struct pack_writer *writer, struct draft_group *group, uint32_t ordinal,
		 struct error *err)
{
	struct draft_place *place = &writer->places.items[ordinal];

	TRY(ARRAY_PUSH(&group->members, ordinal, err));
	if (!place->group || place->group->row.zone > group->row.zone)
		*place = (struct draft_place){ group, (uint32_t)group->members.count - 1 };
	return STATUS_OK;
}

static int give_ordinal(uint64_t *ordinal, const struct id *id, void *context, struct error *err)
{
	uint32_t found;

	TRY(find_ordinal(&found, context, id, err));
	*ordinal = found;
	return STATUS_OK;
}

static int append_member(struct pack_writer *writer, struct draft_group *group,
			 const struct packed_object *object, struct span payload, struct error *err)
{
	const struct ordinals *members = &group->members;
	struct id previous = { { 0 } };

	if (members->count)
		previous = writer->ids.ids.items[members->items[members->count - 1]];
	return member_pack(&group->content, object, payload, members->count ? &previous : NULL,
			   writer->settings.ordinals ? give_ordinal : NULL, writer, err);
}

/* These take the mutex themselves. */

static int add_to_lane(struct pack_writer *writer, struct lane *lane, const struct id *id,
		       const struct packed_object *object, struct span payload, struct error *err)
{
	HOLD(&writer->mutex);
	struct draft_group **open = &lane->open[object->zone][object->type];
	const struct draft_group *holder;
	uint32_t ordinal;

	TRY(find_ordinal(&ordinal, writer, id, err));
	holder = writer->places.items[ordinal].group;
	if (holder && holder->row.zone <= object->zone)
		return STATUS_OK;
	if (!*open) {
		struct group_row row = { .type = object->type, .zone = object->zone };

		TRY(start_group(open, writer, &row, err));
		buffer_swap(&(*open)->content.bytes, &lane->spare);
	}
	TRY(append_member(writer, *open, object, payload, err));
	return enrol(writer, *open, ordinal, err);
}

static int finish_content(struct pack_writer *writer, struct draft_group *group, struct error *err)
{
	HOLD(&writer->mutex);

	return group_finish(&group->content, err);
}

static void mark_written(struct pack_writer *writer, struct lane *lane, struct draft_group *group,
			 const struct group_row *row)
{
	HOLD(&writer->mutex);

	group->row = *row;
	group->written = true;
	buffer_clear(&group->content.bytes);
	buffer_swap(&group->content.bytes, &lane->spare);
	group_release(&group->content);
}

static int write_group(struct pack_writer *writer, struct lane *lane, struct draft_group **open,
		       struct error *err)
{
	struct draft_group *group = TAKE(*open);
	struct group_row row = group->row;
	struct span stored;

	TRY(finish_content(writer, group, err));
	stored = buffer_span(&group->content.bytes);
	row.raw_size = (uint32_t)stored.size;
	row.count = (uint32_t)group->members.count;
	row.codec = writer->settings.codec;
	TRY(codec_compress(&lane->compressed, &row.codec, &lane->codec, writer->settings.effort,
			   stored, err));
	if (row.codec != CODEC_NONE)
		stored = buffer_span(&lane->compressed);
	row.stored_size = (uint32_t)stored.size;
	row.checksum = hash_bytes(stored);
	TRY(write_bytes(&row.offset, writer, stored, err));
	mark_written(writer, lane, group, &row);
	return STATUS_OK;
}

int pack_writer_announce(struct pack_writer *writer, const struct id *id, struct error *err)
{
	HOLD(&writer->mutex);
	uint32_t ordinal;

	return find_ordinal(&ordinal, writer, id, err);
}

static bool is_full(const struct pack_writer *writer, const struct draft_group *group)
{
	return group->members.count >= GROUP_MEMBER_LIMIT ||
	       (!writer->settings.caller_ends_groups &&
		group->content.bytes.size >=
			group_target_size_in(group->row.zone, group->row.type));
}

int pack_writer_add(struct pack_writer *writer, unsigned lane, const struct id *id,
		    const struct packed_object *object, struct span payload, struct error *err)
{
	struct draft_group **open = &writer->lanes[lane].open[object->zone][object->type];

	TRY(note_outcome(writer,
			 add_to_lane(writer, &writer->lanes[lane], id, object, payload, err)));
	if (!*open || !is_full(writer, *open))
		return STATUS_OK;
	return note_outcome(writer, write_group(writer, &writer->lanes[lane], open, err));
}

static int enrol_written(struct pack_writer *writer, const struct group_row *row,
			 const struct id *ids, struct error *err)
{
	HOLD(&writer->mutex);
	struct draft_group *group;
	uint32_t ordinal;

	TRY(start_group(&group, writer, row, err));
	group->written = true;
	for (size_t i = 0; i < row->count; i++) {
		TRY(find_ordinal(&ordinal, writer, &ids[i], err));
		TRY(enrol(writer, group, ordinal, err));
	}
	return STATUS_OK;
}

int pack_writer_add_group(struct pack_writer *writer, const struct group_row *row,
			  const struct id *ids, struct span stored, struct error *err)
{
	struct group_row moved = *row;

	TRY(note_outcome(writer, write_bytes(&moved.offset, writer, stored, err)));
	return note_outcome(writer, enrol_written(writer, &moved, ids, err));
}

int pack_writer_end_groups(struct pack_writer *writer, unsigned lane, struct error *err)
{
	for (size_t zone = 0; zone < ZONE_LIMIT; zone++) {
		for (size_t type = 0; type < OBJECT_TYPE_LIMIT; type++) {
			struct draft_group **open = &writer->lanes[lane].open[zone][type];

			if (*open)
				TRY(note_outcome(writer, write_group(writer, &writer->lanes[lane],
								     open, err)));
		}
	}
	return STATUS_OK;
}

bool pack_writer_find(struct packed_object *object, struct pack_writer *writer, const struct id *id)
{
	HOLD(&writer->mutex);
	size_t ordinal = id_set_find(&writer->ids, id);
	const struct draft_group *group =
		ordinal == ID_SET_MISSING ? NULL : writer->places.items[ordinal].group;

	if (group)
		*object =
			(struct packed_object){ .type = group->row.type, .zone = group->row.zone };
	return group;
}

static const struct id *resolve_ordinal(uint64_t ordinal, const void *context)
{
	const struct ids *ids = context;

	return ordinal < ids->count ? &ids->items[ordinal] : NULL;
}

/* Whether the group that holds the object has been written. If so, gives its row. */
static bool find_written(struct group_row *row, struct draft_place *place,
			 struct pack_writer *writer, const struct id *id)
{
	HOLD(&writer->mutex);

	*place = writer->places.items[id_set_find(&writer->ids, id)];
	*row = place->group->row;
	return place->group->written;
}

bool pack_writer_abbreviates(const struct pack_writer *writer)
{
	return writer->settings.ordinals;
}

int pack_writer_fetch(struct buffer *payload, struct packed_object *object,
		      struct pack_writer *writer, const struct id *id, struct error *err)
{
	SCOPED(pinned_group, pinned);
	const struct ids *ids = &writer->ids.ids;
	const struct draft_group *group;
	struct draft_place place;
	struct group_row row;

	/* Expanding is slow, so it is done before the mutex is taken where it can be. */
	if (find_written(&row, &place, writer, id))
		TRY(group_cache_get(&pinned, writer->cache, writer->cache_owner, &writer->file,
				    &row, err));
	group = place.group;

	HOLD(&writer->mutex);
	if (group->written && !pinned.group)
		TRY(group_cache_get(&pinned, writer->cache, writer->cache_owner, &writer->file,
				    &group->row, err));
	if (pinned.group)
		pinned_group_note_read(&pinned, place.index);
	*object = (struct packed_object){ .type = group->row.type, .zone = group->row.zone };
	return member_unpack(
		payload, object, group->written ? pinned.group : &group->content, place.index,
		place.index ? &ids->items[group->members.items[place.index - 1]] : NULL,
		writer->settings.ordinals ? resolve_ordinal : NULL, ids, err);
}

bool pack_writer_id_at(struct id *id, struct pack_writer *writer, size_t number)
{
	HOLD(&writer->mutex);

	if (number < writer->ids.ids.count)
		*id = writer->ids.ids.items[number];
	return number < writer->ids.ids.count;
}

int pack_writer_flush(struct pack_writer *writer, struct error *err)
{
	return writer->syncing && !writer->settings.is_scratch
		       ? note_outcome(writer, io_sync(&writer->file, err))
		       : STATUS_OK;
}

static int finish_file(struct pack_writer *writer, const struct operation_stamp *stamp,
		       struct error *err)
{
	SCOPED(buffer, index);

	if (writer->broken)
		return error_set(err, ERR_SYSTEM, "cannot finish a pack after a failed write");
	for (unsigned lane = 0; lane < WORKER_LIMIT; lane++)
		TRY(pack_writer_end_groups(writer, lane, err));
	if (!writer->file.path)
		TRY(create_file(writer, err));
	TRY(pack_index_build(&index, writer, stamp, err));
	TRY(io_write_at(&writer->file, buffer_span(&index), writer->size, err));
	return io_sync(&writer->file, err);
}

int pack_writer_publish(struct buffer *name, struct pack_writer *writer,
			const struct operation_stamp *stamp, struct error *err)
{
	const char *temporary;
	int status;

	TRY(note_outcome(writer, finish_file(writer, stamp, err)));
	temporary = path_basename(writer->file.path);
	buffer_clear(name);
	buffer_printf(name, "%s" PACK_SUFFIX, temporary + strlen(PACK_TEMPORARY_PREFIX));
	TRY(buffer_check(name, err));
	TRY(io_rename(writer->directory, temporary, writer->directory, buffer_text(name), err));
	writer->published = true;
	status = io_close(&writer->file, err);
	if (status == STATUS_OK)
		status = io_sync(writer->directory, err);
	if (status != STATUS_OK)
		io_discard(writer->directory, buffer_text(name));
	return status;
}
