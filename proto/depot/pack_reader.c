/* Reading a depot's packs by ranges. See depot_state.h. */
#include "proto/depot/depot_state.h"

/* One request for this much brings the index of a large tree, and its newest commits and pages. */
#define SEARCH_TAIL_SIZE MIB
#define DIRECTORY_SIZE_LIMIT (256 * MIB)
#define PIECE_SIZE_LIMIT (PARCEL_PART_LIMIT + CIPHER_TAG_SIZE)
#define RANGE_SIZE (4 * MIB)
#define BATCH_SIZE (16 * MIB)

enum {
	RANGES_A_BATCH = 32
};

static void open_pack_close(struct open_pack *pack)
{
	ARRAY_EACH(block, &pack->blocks)
		buffer_release(&block->entries);
	pack_pieces_release(&pack->blocks);
	pack_pieces_release(&pack->groups);
	buffer_release(&pack->tail);
	free(pack);
}

DEFINE_OWNED(open_pack, open_pack_close)

void packs_close(struct depot *depot)
{
	while (depot->packs) {
		struct open_pack *pack = depot->packs;

		depot->packs = pack->next;
		open_pack_close(pack);
	}
}

static int read_ranges(struct depot *depot, const struct open_pack *pack,
		       const struct bucket_range *ranges, size_t count, struct error *err)
{
	int status = count ? depot->bucket->read(depot->bucket, ranges, count, err) : STATUS_OK;

	if (status == ERR_DAMAGED)
		return depot_damaged(depot, ranges->name, "has been cut short", err);
	return status == ERR_NOT_FOUND ? depot_explain_missing(depot, pack->listed.file, err)
				       : status;
}

static int read_range(struct buffer *bytes, struct depot *depot, const struct open_pack *pack,
		      uint64_t offset, size_t size, struct error *err)
{
	struct file_name name = depot_file_name(&pack->listed.file);

	TRY(ALLOCATED(buffer_extend(bytes, size), err));
	return read_ranges(depot, pack,
			   &(struct bucket_range){ name.text, offset, size, bytes->data }, 1, err);
}

static uint64_t tail_start(const struct open_pack *pack)
{
	return pack->listed.file.size - pack->tail.size;
}

static int read_piece(struct buffer *plain, struct depot *depot, const struct open_pack *pack,
		      const struct pack_piece *piece, struct error *err)
{
	SCOPED(buffer, own);
	struct span wrapped;

	if (piece->offset >= tail_start(pack)) {
		wrapped = (struct span){ pack->tail.data + (piece->offset - tail_start(pack)),
					 piece->size };
	} else {
		TRY(read_range(&own, depot, pack, piece->offset, piece->size, err));
		wrapped = buffer_span(&own);
	}
	return piece_unwrap(plain, depot, &pack->listed.file, piece->offset, wrapped, err);
}

static int take_pieces(struct pack_pieces *pieces, uint64_t *offset, uint64_t end,
		       struct reader *reader, struct error *err)
{
	for (uint64_t left = reader_varnat(reader); left && !reader->failed; left--) {
		struct pack_piece piece = { *offset, reader_varnat(reader) };

		piece.key = reader_varnat(reader);
		piece.type = (enum object_type)(reader_varnat(reader) % OBJECT_TYPE_LIMIT);
		if (!piece.size || piece.size > MIN(end - *offset, PIECE_SIZE_LIMIT))
			reader_fail(reader);
		else
			*offset += piece.size;
		TRY(ARRAY_PUSH(pieces, piece, err));
	}
	return STATUS_OK;
}

static int read_directory(struct open_pack *pack, struct depot *depot, bool to_search,
			  struct error *err)
{
	const struct listed_pack *listed = &pack->listed;
	const struct pack_piece piece = { listed->file.size - listed->directory_size,
					  listed->directory_size };
	uint64_t tail_size =
		MAX(piece.size, to_search ? MIN(listed->file.size, SEARCH_TAIL_SIZE) : 0);
	struct reader reader = { 0 };
	SCOPED(buffer, directory);
	uint64_t offset = 0;

	if (piece.size <= DIRECTORY_SIZE_LIMIT) {
		TRY(read_range(&pack->tail, depot, pack, listed->file.size - tail_size, tail_size,
			       err));
		TRY(read_piece(&directory, depot, pack, &piece, err));
	}
	reader.rest = buffer_span(&directory);
	TRY(take_pieces(&pack->groups, &offset, piece.offset, &reader, err));
	TRY(take_pieces(&pack->blocks, &offset, piece.offset, &reader, err));
	if (reader.failed || offset != piece.offset)
		return depot_damaged(depot, depot_file_name(&listed->file).text, "is malformed",
				     err);
	return STATUS_OK;
}

int pack_open_listed(struct open_pack **pack, struct depot *depot, struct listed_pack listed,
		     bool to_search, struct error *err)
{
	OWNED(open_pack, opened);

	for (*pack = depot->packs; *pack; *pack = (*pack)->next)
		if (memcmp(&(*pack)->listed.file.secret, &listed.file.secret, SECRET_SIZE) == 0) {
			(*pack)->listed.first_push = listed.first_push;
			return STATUS_OK;
		}
	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	opened->listed = listed;
	TRY(read_directory(opened, depot, to_search, err));
	opened->next = depot->packs;
	depot->packs = TAKE(opened);
	*pack = depot->packs;
	return STATUS_OK;
}

static int search_block(struct group_numbers *groups, const struct open_pack *pack,
			struct span entries, uint64_t prefix, struct error *err)
{
	size_t count = entries.size / INDEX_ENTRY_SIZE;
	size_t high = count;
	size_t low = 0;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (fixed_load(entries.data + middle * INDEX_ENTRY_SIZE, PREFIX_SIZE) < prefix)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < count &&
	       fixed_load(entries.data + low * INDEX_ENTRY_SIZE, PREFIX_SIZE) == prefix;
	     low++) {
		size_t number = fixed_load(entries.data + low * INDEX_ENTRY_SIZE + PREFIX_SIZE,
					   GROUP_NUMBER_SIZE);

		if (number < pack->groups.count)
			TRY(ARRAY_PUSH(groups, number, err));
	}
	return STATUS_OK;
}

int pack_search(struct group_numbers *groups, struct depot *depot, struct open_pack *pack,
		const struct id *id, struct error *err)
{
	uint64_t prefix = prefix_of(id);

	for (size_t i = 0; i < pack->blocks.count && pack->blocks.items[i].key <= prefix; i++) {
		struct pack_piece *block = &pack->blocks.items[i];

		if (i + 1 < pack->blocks.count && block[1].key < prefix)
			continue;
		if (!block->entries.size)
			TRY(read_piece(&block->entries, depot, pack, block, err));
		TRY(search_block(groups, pack, buffer_span(&block->entries), prefix, err));
	}
	return STATUS_OK;
}

/* Some groups, read at once. Those in the pack's tail need no reading, and come last. */
struct batch {
	struct buffer bytes;
	struct buffer plain;
	struct bucket_range ranges[RANGES_A_BATCH];
	size_t range_count;
	size_t group_count;
};

static void batch_release(struct batch *batch)
{
	buffer_release(&batch->bytes);
	buffer_release(&batch->plain);
}

static int plan_batch(struct batch *batch, const struct open_pack *pack, const size_t *numbers,
		      size_t count, const char *name, struct error *err)
{
	struct bucket_range *last = NULL;
	size_t total = 0;

	batch->range_count = 0;
	for (batch->group_count = 0; batch->group_count < count && total < BATCH_SIZE;
	     batch->group_count++) {
		const struct pack_piece *piece = &pack->groups.items[numbers[batch->group_count]];

		if (piece->offset >= tail_start(pack))
			continue;
		if (!last || last->offset + last->size != piece->offset ||
		    last->size >= RANGE_SIZE) {
			if (batch->range_count == RANGES_A_BATCH)
				break;
			last = &batch->ranges[batch->range_count++];
			*last = (struct bucket_range){ name, piece->offset };
		}
		last->size += piece->size;
		total += piece->size;
	}
	buffer_clear(&batch->bytes);
	TRY(ALLOCATED(buffer_extend(&batch->bytes, total), err));
	total = 0;
	for (size_t i = 0; i < batch->range_count; i++) {
		batch->ranges[i].data = batch->bytes.data + total;
		total += batch->ranges[i].size;
	}
	return STATUS_OK;
}

static int compare_numbers(const void *a, const void *b)
{
	return COMPARE(*(const size_t *)a, *(const size_t *)b);
}

static void sort_distinct(struct group_numbers *groups)
{
	size_t kept = 0;

	ARRAY_SORT(groups, compare_numbers);
	ARRAY_EACH(number, groups)
		if (!kept || groups->items[kept - 1] != *number)
			groups->items[kept++] = *number;
	groups->count = kept;
}

int pack_visit(struct depot *depot, struct open_pack *pack, struct group_numbers *groups,
	       group_visitor *visit, void *context, struct error *err)
{
	struct file_name name = depot_file_name(&pack->listed.file);
	SCOPED(batch, batch);

	sort_distinct(groups);
	for (size_t done = 0; done < groups->count; done += batch.group_count) {
		struct reader read;

		TRY(plan_batch(&batch, pack, groups->items + done, groups->count - done, name.text,
			       err));
		TRY(read_ranges(depot, pack, batch.ranges, batch.range_count, err));
		read = (struct reader){ buffer_span(&batch.bytes) };
		for (size_t i = done; i < done + batch.group_count; i++) {
			const struct pack_piece *piece = &pack->groups.items[groups->items[i]];
			struct parcel_group group;

			TRY(read.rest.size ? piece_unwrap(&batch.plain, depot, &pack->listed.file,
							  piece->offset,
							  reader_bytes(&read, piece->size), err)
					   : read_piece(&batch.plain, depot, pack, piece, err));
			TRY(parcel_group_parse(&group, buffer_span(&batch.plain), err));
			TRY(visit(pack, groups->items[i], &group, context, err));
		}
	}
	return STATUS_OK;
}
