#include "proto/peer/spool.h"

#include "core/base/hash.h"
#include "core/store/parcel.h"

#define SPOOL_DIRECTORY "incoming"
/* A part's size, then its hash, come before it. */
#define HEADER_SIZE (sizeof(uint32_t) + sizeof(struct part_hash))
/* Naming a smaller part would save too little. */
#define SMALLEST_KEPT (4 * KIB)

struct part_hash part_hash_of(struct span part)
{
	uint64_t value = hash_bytes(part);
	struct part_hash hash;

	for (size_t i = 0; i < sizeof(hash); i++)
		hash.bytes[i] = (char)(value >> (i * CHAR_BIT));
	return hash;
}

int part_hash_compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct part_hash));
}

static int read_header(uint64_t *size, struct part_hash *hash, const struct spool *spool,
		       uint64_t offset, struct error *err)
{
	char header[HEADER_SIZE];

	TRY(io_read_at(&spool->file, header, sizeof(header), offset, err));
	*size = fixed_load(header, sizeof(uint32_t));
	memcpy(hash->bytes, header + sizeof(uint32_t), sizeof(*hash));
	return STATUS_OK;
}

/* A part that a crash cut short ends the list, and the next one overwrites it. */
static int list_parts(struct spool *spool, struct error *err)
{
	struct part_hash hash;
	struct stat status;
	uint64_t size;

	TRY(io_stat_file(&status, &spool->file, err));
	while (read_header(&size, &hash, spool, spool->size, err) == STATUS_OK &&
	       size >= SMALLEST_KEPT && size <= PARCEL_PART_LIMIT &&
	       spool->size + HEADER_SIZE + size <= (uint64_t)status.st_size) {
		TRY(ARRAY_PUSH(spool, spool->size, err));
		TRY(ARRAY_PUSH(&spool->hashes, hash, err));
		spool->size += HEADER_SIZE + size;
	}
	return STATUS_OK;
}

static int open_file(struct spool *spool, const struct repository *repo, struct error *err)
{
	SCOPED(file, cache);

	TRY(repository_open_cache(&cache, repo, err));
	TRY(io_make_directory(&cache, SPOOL_DIRECTORY, err));
	TRY(io_open(&spool->directory, &cache, SPOOL_DIRECTORY, IO_DIRECTORY, err));
	TRY(io_open(&spool->file, &spool->directory, spool->name.text, IO_UPDATE, err));
	TRY(io_try_lock(&spool->file, err));
	return list_parts(spool, err);
}

int spool_open(struct spool *spool, const struct repository *repo, const char *source,
	       struct error *err)
{
	struct id name;
	int status;

	id_compute(&name, OBJECT_BLOB, span_of(source));
	*spool = (struct spool){ .name = id_short_hex(&name) };
	status = open_file(spool, repo, err);
	if (status != STATUS_OK) {
		file_release(&spool->file);
		spool->hashes.count = 0;
	}
	return status == ERR_MEMORY ? status : STATUS_OK;
}

void spool_delete(struct spool *spool)
{
	if (spool->file.path)
		io_discard(&spool->directory, spool->name.text);
	file_release(&spool->file);
}

void spool_release(struct spool *spool)
{
	if (!spool->size)
		spool_delete(spool);
	file_release(&spool->file);
	file_release(&spool->directory);
	part_hashes_release(&spool->hashes);
	free(spool->items);
	*spool = (struct spool){ 0 };
}

void spool_add(struct spool *spool, struct span part)
{
	struct part_hash hash;
	SCOPED(buffer, header);
	struct error ignored;

	if (!spool->file.path || part.size < SMALLEST_KEPT)
		return;
	hash = part_hash_of(part);
	buffer_append_fixed(&header, part.size, sizeof(uint32_t));
	buffer_append(&header, hash.bytes, sizeof(hash));
	if (!header.failed &&
	    io_write_at(&spool->file, buffer_span(&header), spool->size, &ignored) == STATUS_OK &&
	    io_write_at(&spool->file, part, spool->size + HEADER_SIZE, &ignored) == STATUS_OK)
		spool->size += HEADER_SIZE + part.size;
}

int spool_read(struct buffer *part, struct spool *spool, struct part_hash hash, struct error *err)
{
	size_t count = spool->file.path ? spool->hashes.count : 0;

	for (size_t tried = 0; tried < count; tried++) {
		size_t index = (spool->next + tried) % count;
		struct part_hash found;
		uint64_t size;

		if (part_hash_compare(&spool->hashes.items[index], &hash) != 0)
			continue;
		spool->next = index + 1;
		TRY(read_header(&size, &found, spool, spool->items[index], err));
		buffer_clear(part);
		TRY(ALLOCATED(buffer_extend(part, MIN(size, PARCEL_PART_LIMIT)), err));
		TRY(io_read_at(&spool->file, part->data, part->size,
			       spool->items[index] + HEADER_SIZE, err));
		found = part_hash_of(buffer_span(part));
		if (part_hash_compare(&found, &hash) == 0)
			return STATUS_OK;
	}
	spool_delete(spool);
	error_record(err, ERR_RETRY, "what was kept of an earlier transfer is gone or damaged");
	return error_hint(err, "run the command again");
}

static int stop_at_first(const char *name UNUSED, mode_t type UNUSED, void *context UNUSED,
			 struct error *err UNUSED)
{
	return ERR_STOP;
}

bool spool_any_kept(const struct repository *repo)
{
	SCOPED(file, directory);
	struct error ignored;

	return io_open(&directory, &repo->directory, "cache/" SPOOL_DIRECTORY, IO_DIRECTORY,
		       &ignored) == STATUS_OK &&
	       io_list(&directory, stop_at_first, NULL, &ignored) == ERR_STOP;
}
