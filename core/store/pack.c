#include "core/store/pack.h"

#include "core/base/hash.h"
#include "core/base/path.h"

/* One read of this much takes in the footer and a small pack's whole index. */
#define TAIL_SIZE (8 * KIB)
#define ROW_FIRST_OFFSET (2 * sizeof(uint64_t) + 2 * sizeof(uint32_t))

enum {
	HINT_COUNT = 4096
};

static int damaged(const struct pack *pack, const char *part, struct error *err)
{
	return error_set(err, ERR_DAMAGED, "'%s' is damaged: its %s is wrong", pack->file.path,
			 part);
}

int pack_index_damaged(const struct pack *pack, struct error *err)
{
	return damaged(pack, "index", err);
}

static bool parse_footer(struct pack_footer *footer, struct span bytes)
{
	struct reader reader = { .rest = bytes };

	footer->index_offset = reader_fixed(&reader, sizeof(uint64_t));
	footer->object_count = (uint32_t)reader_fixed(&reader, sizeof(uint32_t));
	footer->outside_count = (uint32_t)reader_fixed(&reader, sizeof(uint32_t));
	footer->group_count = (uint32_t)reader_fixed(&reader, sizeof(uint32_t));
	footer->fanout_bits = (unsigned)reader_fixed(&reader, 1);
	footer->form = reader_fixed(&reader, 1);
	footer->stamp.sequence = reader_fixed(&reader, sizeof(uint64_t));
	footer->stamp.id = reader_id(&reader);
	footer->index_checksum = reader_fixed(&reader, sizeof(uint64_t));
	return reader_fixed(&reader, sizeof(uint64_t)) ==
		       hash_bytes(span_slice(bytes, 0, bytes.size - sizeof(uint64_t))) &&
	       footer->fanout_bits <= FANOUT_BITS_LIMIT && footer->form < PACK_FORM_LIMIT;
}

static uint64_t id_count(const struct pack *pack)
{
	return (uint64_t)pack->footer.object_count + pack->footer.outside_count;
}

static bool locate_sections(struct pack *pack)
{
	const struct pack_footer *footer = &pack->footer;
	uint64_t ordinal_count = footer->form == PACK_MAPPED_ORDINALS ? id_count(pack) : 0;
	struct reader reader = { .rest = pack->index };

	pack->width = pack_position_width(id_count(pack));
	pack->ids = (const struct id *)reader_bytes(&reader, id_count(pack) * ID_SIZE).data;
	pack->sorted = reader_bytes(&reader, (uint64_t)footer->object_count * pack->width).data;
	pack->fanout = reader_bytes(&reader, (uint64_t)pack->width << footer->fanout_bits).data;
	pack->ordinals = reader_bytes(&reader, ordinal_count * pack->width).data;
	pack->rows = reader_bytes(&reader, (uint64_t)footer->group_count * PACK_ROW_SIZE).data;
	return reader_finished(&reader);
}

static int load_index(struct pack *pack, struct error *err)
{
	size_t tail_size = MIN(pack->size, TAIL_SIZE);
	size_t before_footer = tail_size - PACK_FOOTER_SIZE;
	uint64_t index_size;

	TRY(ALLOCATED(buffer_extend(&pack->tail, tail_size), err));
	TRY(io_read_at(&pack->file, pack->tail.data, tail_size, pack->size - tail_size, err));
	if (!parse_footer(&pack->footer, span_from(buffer_span(&pack->tail), before_footer)) ||
	    pack->footer.index_offset > pack->size - PACK_FOOTER_SIZE)
		return damaged(pack, "footer", err);
	index_size = pack->size - PACK_FOOTER_SIZE - pack->footer.index_offset;
	if (index_size <= before_footer) {
		pack->index =
			(struct span){ pack->tail.data + before_footer - index_size, index_size };
		if (hash_bytes(pack->index) != pack->footer.index_checksum)
			return pack_index_damaged(pack, err);
	} else {
		buffer_release(&pack->tail);
		TRY(io_map(&pack->mapping, &pack->file, pack->footer.index_offset, index_size,
			   err));
		pack->index = pack->mapping.bytes;
	}
	return locate_sections(pack) ? STATUS_OK : pack_index_damaged(pack, err);
}

int pack_open(struct pack **pack, const struct file *directory, const char *name,
	      struct group_cache *cache, struct error *err)
{
	OWNED(pack, opened);
	struct stat status;

	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	opened->cache = cache;
	opened->cache_owner = group_cache_new_owner(cache);
	TRY(io_open(&opened->file, directory, name, IO_READ_NO_FOLLOW, err));
	TRY(io_stat_file(&status, &opened->file, err));
	opened->size = status.st_size;
	if (opened->size < PACK_HEADER_SIZE + PACK_FOOTER_SIZE)
		return damaged(opened, "length", err);
	TRY(load_index(opened, err));
	*pack = TAKE(opened);
	return STATUS_OK;
}

void pack_close(struct pack *pack)
{
	if (pack->spare)
		pack_close(pack->spare);
	mapping_release(&pack->mapping);
	buffer_release(&pack->tail);
	file_release(&pack->file);
	free(pack);
}

const char *pack_name(const struct pack *pack)
{
	return path_basename(pack->file.path);
}

static uint32_t load_position(const struct pack *pack, const char *table, size_t index)
{
	return (uint32_t)fixed_load(table + index * pack->width, pack->width);
}

bool pack_position_of_rank(uint32_t *position, const struct pack *pack, uint32_t rank)
{
	if (rank >= pack->footer.object_count)
		return false;
	*position = load_position(pack, pack->sorted, rank);
	return *position < pack->footer.object_count;
}

uint32_t pack_rank(const struct pack *pack, const struct id *id)
{
	size_t bucket = pack_fanout_bucket(id, pack->footer.fanout_bits);
	uint32_t low = bucket ? load_position(pack, pack->fanout, bucket - 1) : 0;
	uint32_t high = load_position(pack, pack->fanout, bucket);

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		uint32_t position;

		if (pack_position_of_rank(&position, pack, middle) &&
		    id_compare(&pack->ids[position], id) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool pack_find(uint32_t *position, const struct pack *pack, const struct id *id)
{
	return pack_position_of_rank(position, pack, pack_rank(pack, id)) &&
	       id_equal(&pack->ids[*position], id);
}

static uint32_t first_of_group(const struct pack *pack, uint32_t group)
{
	if (group == pack->footer.group_count)
		return pack->footer.object_count;
	return (uint32_t)fixed_load(pack->rows + (size_t)group * PACK_ROW_SIZE + ROW_FIRST_OFFSET,
				    sizeof(uint32_t));
}

bool pack_row(struct group_row *row, const struct pack *pack, uint32_t group)
{
	struct reader reader = { 0 };
	uint32_t end;

	if (group >= pack->footer.group_count)
		return false;
	reader.rest = (struct span){ pack->rows + (size_t)group * PACK_ROW_SIZE, PACK_ROW_SIZE };
	end = first_of_group(pack, group + 1);
	row->offset = reader_fixed(&reader, sizeof(uint64_t));
	row->checksum = reader_fixed(&reader, sizeof(uint64_t));
	row->stored_size = (uint32_t)reader_fixed(&reader, sizeof(uint32_t));
	row->raw_size = (uint32_t)reader_fixed(&reader, sizeof(uint32_t));
	row->first = (uint32_t)reader_fixed(&reader, sizeof(uint32_t));
	row->type = reader_fixed(&reader, 1);
	row->zone = reader_fixed(&reader, 1);
	row->codec = reader_fixed(&reader, 1);
	row->count = end - row->first;
	return row->first < end && end <= pack->footer.object_count &&
	       row->offset <= pack->footer.index_offset &&
	       row->stored_size <= pack->footer.index_offset - row->offset &&
	       row->stored_size <= row->raw_size && row->raw_size <= GROUP_SIZE_LIMIT &&
	       row->type >= OBJECT_BLOB && row->type < OBJECT_TYPE_LIMIT && row->zone > ZONE_NONE &&
	       row->zone < ZONE_LIMIT && row->codec < CODEC_LIMIT;
}

bool pack_row_holding(struct group_row *row, const struct pack *pack, uint32_t position)
{
	uint32_t low = 0;
	uint32_t high = pack->footer.group_count;

	while (high - low > 1) {
		uint32_t middle = low + (high - low) / 2;

		if (first_of_group(pack, middle) <= position)
			low = middle;
		else
			high = middle;
	}
	return pack_row(row, pack, low) && position >= row->first &&
	       position - row->first < row->count;
}

/*
 * Where the ids that this thread met lately were, since an object's references are what is read
 * next. Searching a large index costs several cache misses. A hint may be for any pack.
 */
static _Thread_local uint32_t hints[HINT_COUNT];

static uint32_t *hint_for(const struct id *id)
{
	return &hints[fixed_load(id->bytes, sizeof(uint16_t)) % HINT_COUNT];
}

bool pack_guess(uint32_t *position, const struct pack *pack, const struct id *id)
{
	*position = *hint_for(id);
	return *position < pack->footer.object_count && id_equal(&pack->ids[*position], id);
}

const struct id *pack_resolve_ordinal(uint64_t ordinal, const void *context)
{
	const struct pack *pack = context;

	if (ordinal < id_count(pack) && pack->footer.form == PACK_MAPPED_ORDINALS)
		ordinal = load_position(pack, pack->ordinals, ordinal);
	if (ordinal >= id_count(pack))
		return NULL;
	*hint_for(&pack->ids[ordinal]) = (uint32_t)ordinal;
	return &pack->ids[ordinal];
}

int pack_read_stored(struct buffer *stored, const struct pack *pack, const struct group_row *row,
		     struct error *err)
{
	int status = group_read_stored(stored, &pack->file, row, err);

	while (status != STATUS_OK && (pack = pack->spare))
		status = group_read_stored(stored, &pack->file, row, err);
	return status;
}

static int pin_group(struct pinned_group *pinned, const struct pack *pack,
		     const struct group_row *row, struct error *err)
{
	const struct pack *copy = pack;
	int status;

	do
		status = group_cache_get(pinned, pack->cache, pack->cache_owner, &copy->file, row,
					 err);
	while (status != STATUS_OK && (copy = copy->spare));
	return status;
}

static int fetch(struct buffer *payload, struct packed_object *object, const struct pack *pack,
		 const struct group_row *row, uint32_t position, bool checks, struct error *err)
{
	SCOPED(pinned_group, pinned);
	size_t index = position - row->first;

	TRY(pin_group(&pinned, pack, row, err));
	/* A damaged index can give two rows one offset. */
	if (row->count != pinned.group->members.count)
		return pack_index_damaged(pack, err);
	*object = (struct packed_object){ .type = row->type, .zone = row->zone };
	if (checks && row->type == OBJECT_BLOB)
		object->is_checked = pinned_group_vouches(&pinned, index, &pack->ids[row->first]);
	pinned_group_note_read(&pinned, index);
	return member_unpack(
		payload, object, pinned.group, index, index ? &pack->ids[position - 1] : NULL,
		pack->footer.form == PACK_FULL_IDS ? NULL : pack_resolve_ordinal, pack, err);
}

int pack_fetch(struct buffer *payload, struct packed_object *object, const struct pack *pack,
	       const struct group_row *row, uint32_t position, struct error *err)
{
	return fetch(payload, object, pack, row, position, false, err);
}

int pack_fetch_to_check(struct buffer *payload, struct packed_object *object,
			const struct pack *pack, const struct group_row *row, uint32_t position,
			struct error *err)
{
	return fetch(payload, object, pack, row, position, true, err);
}

int pack_check_index(const struct pack *pack, struct error *err)
{
	char header[PACK_HEADER_SIZE];
	uint64_t covered = PACK_HEADER_SIZE;
	struct group_row row;

	TRY(io_read_at(&pack->file, header, sizeof(header), 0, err));
	if (memcmp(header, PACK_MAGIC, sizeof(header)) != 0)
		return damaged(pack, "header", err);
	if (hash_bytes(pack->index) != pack->footer.index_checksum || first_of_group(pack, 0) != 0)
		return pack_index_damaged(pack, err);
	for (uint32_t group = 0; group < pack->footer.group_count; group++) {
		if (!pack_row(&row, pack, group))
			return pack_index_damaged(pack, err);
		covered += row.stored_size;
	}
	return covered == pack->footer.index_offset ? STATUS_OK : pack_index_damaged(pack, err);
}

int pack_check_stored(const struct pack *pack, struct error *err)
{
	SCOPED(buffer, stored);
	struct group_row row;

	TRY(pack_check_index(pack, err));
	for (uint32_t group = 0; pack_row(&row, pack, group); group++)
		TRY(pack_read_stored(&stored, pack, &row, err));
	return STATUS_OK;
}
