/* Writing a pack to a depot as its groups come. See depot_state.h. */
#include "proto/depot/depot_state.h"

#define GROUP_NUMBER_BITS (GROUP_NUMBER_SIZE * CHAR_BIT)

void pack_upload_release(struct pack_upload *pack)
{
	upload_cleanup(&pack->upload);
	pack_pieces_release(&pack->groups);
	pack_pieces_release(&pack->held_groups);
	free(pack->entries.items);
	file_release(&pack->held);
	buffer_release(&pack->wrapped);
	*pack = (struct pack_upload){ 0 };
}

int pack_upload_begin(struct pack_upload *pack, struct depot *depot, struct error *err)
{
	*pack = (struct pack_upload){ depot, .sweeps = depot->manifest.sweeps };
	return io_random(&pack->listed.file.secret, SECRET_SIZE, err);
}

/* Sets the piece's size. */
static int write_piece(struct pack_piece *piece, struct pack_upload *pack, struct span plain,
		       struct error *err)
{
	struct bucket *bucket = pack->depot->bucket;
	struct depot_file *file = &pack->listed.file;

	if (!pack->upload)
		TRY(bucket->begin_upload(&pack->upload, bucket, depot_file_name(file).text, err));
	buffer_clear(&pack->wrapped);
	TRY(piece_wrap(&pack->wrapped, pack->depot, file, file->size, plain, err));
	piece->size = pack->wrapped.size;
	file->size += piece->size;
	return bucket->write(pack->upload, buffer_span(&pack->wrapped), err);
}

static int write_group(struct pack_upload *pack, const struct parcel_group *group, uint64_t push,
		       struct error *err)
{
	struct pack_piece piece = { .key = push, .type = group->row.type };

	if (pack->groups.count >> GROUP_NUMBER_BITS)
		return error_set(err, ERR_REFUSED, "that is too much for one push");
	for (size_t i = 0; i < group->row.count; i++)
		TRY(ARRAY_PUSH(&pack->entries,
			       prefix_of(&group->ids[i]) << GROUP_NUMBER_BITS | pack->groups.count,
			       err));
	TRY(write_piece(&piece, pack, group->part, err));
	return ARRAY_PUSH(&pack->groups, piece, err);
}

int pack_upload_add(struct span part, void *context, struct error *err)
{
	static const char plain_beginning[] = { PART_BEGIN, 0 };
	struct pack_upload *pack = context;
	struct parcel_group group;

	if (span_equal(part, (struct span){ plain_beginning, sizeof(plain_beginning) }))
		return STATUS_OK;
	TRY(parcel_group_parse(&group, part, err));
	if (group.row.type == OBJECT_BLOB)
		return write_group(pack, &group, pack->push, err);
	if (!pack->held.path)
		TRY(io_create_nameless(&pack->held, io_temporary_directory(), err));
	TRY(io_write(&pack->held, part, err));
	return ARRAY_PUSH(&pack->held_groups,
			  ((struct pack_piece){ .size = part.size, .key = pack->push }), err);
}

static int write_held(struct pack_upload *pack, struct error *err)
{
	SCOPED(buffer, part);
	uint64_t offset = 0;

	ARRAY_EACH(piece, &pack->held_groups) {
		struct parcel_group group;

		buffer_clear(&part);
		TRY(ALLOCATED(buffer_extend(&part, piece->size), err));
		TRY(io_read_at(&pack->held, part.data, part.size, offset, err));
		TRY(parcel_group_parse(&group, buffer_span(&part), err));
		TRY(write_group(pack, &group, piece->key, err));
		offset += piece->size;
	}
	return STATUS_OK;
}

static int compare_entries(const void *a, const void *b)
{
	return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static int write_index(struct pack_pieces *blocks, struct pack_upload *pack, struct error *err)
{
	const uint64_t *entries = pack->entries.items;
	SCOPED(buffer, block);

	ARRAY_SORT(&pack->entries, compare_entries);
	for (size_t first = 0; first < pack->entries.count; first += INDEX_BLOCK_ENTRIES) {
		struct pack_piece piece = { .key = entries[first] >> GROUP_NUMBER_BITS };

		buffer_clear(&block);
		for (size_t i = first; i < MIN(first + INDEX_BLOCK_ENTRIES, pack->entries.count);
		     i++) {
			buffer_append_fixed(&block, entries[i] >> GROUP_NUMBER_BITS, PREFIX_SIZE);
			buffer_append_fixed(&block, entries[i], GROUP_NUMBER_SIZE);
		}
		TRY(buffer_check(&block, err));
		TRY(write_piece(&piece, pack, buffer_span(&block), err));
		TRY(ARRAY_PUSH(blocks, piece, err));
	}
	return STATUS_OK;
}

static void append_pieces(struct buffer *directory, const struct pack_pieces *pieces)
{
	buffer_append_varnat(directory, pieces->count);
	ARRAY_EACH(piece, pieces) {
		buffer_append_varnat(directory, piece->size);
		buffer_append_varnat(directory, piece->key);
		buffer_append_varnat(directory, piece->type);
	}
}

int pack_upload_finish(struct pack_upload *pack, struct error *err)
{
	struct pack_piece piece = { 0 };
	SCOPED(pack_pieces, blocks);
	SCOPED(buffer, directory);

	TRY(write_held(pack, err));
	if (!pack->groups.count)
		return STATUS_OK;
	TRY(write_index(&blocks, pack, err));
	append_pieces(&directory, &pack->groups);
	append_pieces(&directory, &blocks);
	TRY(buffer_check(&directory, err));
	TRY(write_piece(&piece, pack, buffer_span(&directory), err));
	pack->listed.directory_size = piece.size;
	return pack->depot->bucket->finish_upload(pack->upload, err);
}

int pack_upload_withdraw(struct pack_upload *pack, struct error *err)
{
	struct bucket *bucket = pack->depot->bucket;

	return pack->listed.file.size
		       ? bucket->remove(bucket, depot_file_name(&pack->listed.file).text, err)
		       : STATUS_OK;
}
