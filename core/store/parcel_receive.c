/* Takes a parcel's groups into a pack, trusting none of them. See parcel.h. */
#include <stdatomic.h>

#include "core/base/hash.h"
#include "core/store/content.h"
#include "core/store/parcel.h"
#include "core/store/store_state.h"

/* An unused ordinal costs the sender no bytes and the receiver an id, so their share is bounded. */
enum {
	UNUSED_ALLOWANCE = 1 << 22,
	UNUSED_FOR_EACH_USED = 4,
};

enum {
	CHECKED_TOGETHER = 32
};

void parcel_receiver_release(struct parcel_receiver *receiver)
{
	ids_release(&receiver->table);
	id_set_release(&receiver->objects);

	free(receiver->items);
	*receiver = (struct parcel_receiver){ 0 };
}

bool parcel_may_abbreviate(const struct store *store)
{
	return !store->writer;
}

static int malformed(struct error *err)
{
	return error_set(err, ERR_DAMAGED, "a part of the objects that came is malformed");
}

static int begin(struct parcel_receiver *receiver, struct reader *reader, struct error *err)
{
	struct store *store = receiver->store;
	uint64_t abbreviates = reader_varnat(reader);
	struct pack_settings settings = store->settings;
	struct pack_writer *writer;
	int status;

	if (receiver->begun || !reader_finished(reader) || abbreviates > 1 ||
	    (abbreviates && store->writer))
		return malformed(err);
	if (store->writer && pack_writer_abbreviates(store->writer))
		return error_set(err, ERR_USAGE, "a pack of ordinals cannot take a second parcel");
	receiver->begun = true;
	receiver->abbreviates = abbreviates;
	if (!abbreviates)
		return STATUS_OK;
	store->settings.ordinals = true;
	status = store_get_writer(&writer, store, err);
	store->settings = settings;
	return status;
}

static int add_ordinal(struct parcel_receiver *receiver, const struct id *id, struct error *err)
{
	struct pack_writer *writer = receiver->store->writer;
	struct id numbered;

	TRY(pack_writer_announce(writer, id, err));
	if (!pack_writer_id_at(&numbered, writer, receiver->table.count) ||
	    !id_equal(&numbered, id))
		return malformed(err);
	return ARRAY_PUSH(&receiver->table, *id, err);
}

static int take_table(struct parcel_receiver *receiver, struct reader *reader, struct error *err)
{
	while (reader->rest.size) {
		uint64_t unused = reader_varnat(reader);
		uint64_t count = reader_varnat(reader);
		uint64_t room = UNUSED_ALLOWANCE + receiver->bytes / ID_SIZE * UNUSED_FOR_EACH_USED;

		if (!receiver->abbreviates || reader->failed ||
		    count > reader->rest.size / ID_SIZE || unused > room ||
		    receiver->table.count + unused > room)
			return malformed(err);
		while (unused--) {
			size_t ordinal = receiver->table.count;
			struct id nothing;

			/* No object has this type, so none has this id. */
			id_compute(&nothing, OBJECT_TYPE_LIMIT,
				   (struct span){ (const char *)&ordinal, sizeof(ordinal) });
			TRY(add_ordinal(receiver, &nothing, err));
		}
		while (count--) {
			struct id id = reader_id(reader);

			TRY(add_ordinal(receiver, &id, err));
		}
	}
	return STATUS_OK;
}

static int take_members(struct parcel_receiver *receiver, struct reader *reader, uint32_t count,
			struct error *err)
{
	struct pack_writer *writer = receiver->store->writer;
	uint64_t ordinal = 0;

	for (uint32_t i = 0; i < count; i++) {
		size_t known = receiver->objects.ids.count;
		struct packed_object object;
		size_t number;
		struct id id;

		if (receiver->abbreviates) {
			ordinal += (uint64_t)reader_signed(reader);
			if (ordinal >= receiver->table.count)
				return malformed(err);
			id = receiver->table.items[ordinal];
		} else {
			id = reader_id(reader);
		}
		TRY(id_set_add(&number, &receiver->objects, &id, err));
		/* A second copy in one pack could not be checked. */
		if (reader->failed || number < known || id_is_zero(&id) ||
		    (pack_writer_find(&object, writer, &id) && object.zone == ZONE_SHARED))
			return malformed(err);
	}
	return STATUS_OK;
}

static int take_group(struct parcel_receiver *receiver, struct reader *reader, struct error *err)
{
	size_t first = receiver->objects.ids.count;
	uint64_t type = reader_varnat(reader);
	uint64_t codec = reader_varnat(reader);
	uint64_t raw_size = reader_varnat(reader);
	uint64_t count = reader_varnat(reader);
	struct pack_writer *writer;
	struct group_row row;

	if (type < OBJECT_BLOB || type > OBJECT_TAG || codec >= CODEC_LIMIT ||
	    raw_size > GROUP_SIZE_LIMIT || count == 0 || count > raw_size)
		return malformed(err);
	TRY(store_get_writer(&writer, receiver->store, err));
	TRY(take_members(receiver, reader, (uint32_t)count, err));
	if (reader->rest.size > raw_size || (codec == CODEC_NONE && reader->rest.size != raw_size))
		return malformed(err);
	row = (struct group_row){ .checksum = hash_bytes(reader->rest),
				  .stored_size = (uint32_t)reader->rest.size,
				  .raw_size = (uint32_t)raw_size,
				  .count = (uint32_t)count,
				  .type = (enum object_type)type,
				  .zone = receiver->keeps_private[type] ? ZONE_PRIVATE
									: ZONE_SHARED,
				  .codec = (enum codec)codec };
	TRY(ARRAY_PUSH(receiver, (uint32_t)receiver->objects.ids.count, err));
	return pack_writer_add_group(writer, &row, &receiver->objects.ids.items[first],
				     reader->rest, err);
}

int parcel_receive(struct parcel_receiver *receiver, struct span part, struct error *err)
{
	struct reader reader = { .rest = part };
	uint64_t kind = reader_varnat(&reader);

	receiver->bytes += part.size;
	if (kind == PART_BEGIN)
		return begin(receiver, &reader, err);
	if (kind == PART_TABLE && receiver->begun)
		return take_table(receiver, &reader, err);
	if (kind == PART_GROUP && receiver->begun)
		return take_group(receiver, &reader, err);
	return malformed(err);
}

struct checking {
	struct parcel_receiver *receiver;
	const struct reporter *reporter;
	pthread_mutex_t mutex; /* guards may_be_base() */
	atomic_size_t checked;
};

static int check_base(struct checking *checking, const struct id *base, struct error *err)
{
	struct parcel_receiver *receiver = checking->receiver;
	HOLD(&checking->mutex);
	bool may = store_has(receiver->store, base, ZONE_SHARED);

	if (may && receiver->may_be_base)
		TRY(receiver->may_be_base(&may, base, receiver->context, err));
	if (!may)
		return error_set(err, ERR_DAMAGED, "the delta base %s is missing",
				 id_short_hex(base).text);
	return STATUS_OK;
}

/* Whole blobs that wait to be hashed together. */
struct unchecked {
	struct buffer contents[CHECKED_TOGETHER];
	const struct id *ids[CHECKED_TOGETHER];
	size_t count;
};

static void unchecked_release(struct unchecked *unchecked)
{
	for (size_t i = 0; i < CHECKED_TOGETHER; i++)
		buffer_release(&unchecked->contents[i]);
}

static int check_waiting(struct unchecked *unchecked, struct error *err)
{
	struct span contents[CHECKED_TOGETHER];
	struct id found[CHECKED_TOGETHER];

	for (size_t i = 0; i < unchecked->count; i++)
		contents[i] = buffer_span(&unchecked->contents[i]);
	id_compute_many(found, OBJECT_BLOB, contents, unchecked->count);
	for (size_t i = 0; i < unchecked->count; i++)
		if (!id_equal(&found[i], unchecked->ids[i]))
			return error_set(err, ERR_DAMAGED, "the blob %s does not match its id",
					 id_short_hex(unchecked->ids[i]).text);
	unchecked->count = 0;
	return STATUS_OK;
}

static int check_object(struct checking *checking, struct unchecked *unchecked, const struct id *id,
			struct error *err)
{
	struct buffer *content = &unchecked->contents[unchecked->count];
	struct store *store = checking->receiver->store;
	struct packed_object object;
	struct object_frame frame;
	struct copy copy = { 0 };

	TRY(copy_fetch(content, &object, store, &copy, id, err));
	if (object.is_delta && !id_set_has(&checking->receiver->objects, &object.base))
		TRY(check_base(checking, &object.base, err));
	if (object.type == OBJECT_BLOB && !object.is_delta)
		unchecked->ids[unchecked->count++] = id;
	else
		TRY(copy_complete(content, store, &copy, &object, id, err));
	if (object.type == OBJECT_BLOB ? content->size > BLOB_SIZE_LIMIT
				       : content->size > OBJECT_SIZE_LIMIT ||
						 !object_frame_parse(&frame, buffer_span(content)))
		return object_malformed(object.type, id, err);
	return unchecked->count == CHECKED_TOGETHER ? check_waiting(unchecked, err) : STATUS_OK;
}

static int check_group(size_t index, unsigned worker UNUSED, void *context, struct error *err)
{
	struct checking *checking = context;
	const struct parcel_receiver *receiver = checking->receiver;
	size_t first = index ? receiver->items[index - 1] : 0;
	size_t count = receiver->items[index] - first;
	SCOPED(unchecked, unchecked);

	for (size_t i = first; i < first + count; i++)
		TRY(check_object(checking, &unchecked, &receiver->objects.ids.items[i], err));
	report_progress(checking->reporter, "Checking objects",
			atomic_fetch_add(&checking->checked, count) + count,
			receiver->objects.ids.count);
	return check_waiting(&unchecked, err);
}

int parcel_finish(struct parcel_receiver *receiver, const struct reporter *reporter,
		  struct error *err)
{
	struct checking checking = { receiver, reporter, PTHREAD_MUTEX_INITIALIZER };
	int status = parallel_for(receiver->count, check_group, &checking, err);

	report_progress_end(reporter);
	return status;
}
