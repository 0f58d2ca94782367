#include "proto/git/pack_out.h"

#define ZLIB_CONST
#include <zlib.h>

#include "core/base/parallel.h"
#include "core/base/path.h"
#include "core/store/delta.h"
#include "core/store/id_set.h"
#include "proto/git/pack_encoding.h"

#define WRITE_SIZE (1 * MIB)
#define DEFLATE_STEP (256 * KIB)

enum {
	DEPTH_LIMIT = 50, /* git's own default */
	LEVEL = 3,
	READ_ONLY = 0444
};

/* One thread's. */
struct packer {
	z_stream stream;
	bool ready;
	struct buffer delta;
	struct buffer git_delta;
	struct buffer compressed;
};

struct pack_out {
	struct file directory;
	struct packer packers[WORKER_LIMIT];

	pthread_mutex_t mutex; /* guards the rest */
	struct file file;
	struct buffer pending; /* the end of the pack, not yet written */
	uint64_t size;	       /* with what is pending */
	uint64_t generation;
	struct id_set ids; /* of every generation */
	struct pack_entries entries;
};

void pack_run_release(struct pack_run *run)
{
	buffer_release(&run->content);
}

static void packer_release(struct packer *packer)
{
	if (packer->ready)
		deflateEnd(&packer->stream);
	buffer_release(&packer->delta);
	buffer_release(&packer->git_delta);
	buffer_release(&packer->compressed);
}

int pack_out_open(struct pack_out **pack, const char *git_directory, struct error *err)
{
	OWNED(pack_out, opened);
	SCOPED(file, top);

	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	pthread_mutex_init(&opened->mutex, NULL);
	opened->generation = 1;
	TRY(io_open(&top, NULL, git_directory, IO_DIRECTORY, err));
	TRY(io_make_directory(&top, "objects/pack", err));
	TRY(io_open(&opened->directory, &top, "objects/pack", IO_DIRECTORY, err));
	*pack = TAKE(opened);
	return STATUS_OK;
}

void pack_out_close(struct pack_out *pack)
{
	if (pack->file.path)
		io_discard(&pack->directory, path_basename(pack->file.path));
	for (size_t i = 0; i < WORKER_LIMIT; i++)
		packer_release(&pack->packers[i]);
	file_release(&pack->file);
	file_release(&pack->directory);
	buffer_release(&pack->pending);
	id_set_release(&pack->ids);
	pack_entries_release(&pack->entries);
	pthread_mutex_destroy(&pack->mutex);
	free(pack);
}

uint64_t pack_out_count(const struct pack_out *pack)
{
	return pack->ids.ids.count;
}

static int packer_begin(struct packer *packer, struct error *err)
{
	if ((packer->ready ? deflateReset(&packer->stream) : deflateInit(&packer->stream, LEVEL)) !=
	    Z_OK)
		return error_memory(err);
	packer->ready = true;
	buffer_clear(&packer->compressed);
	return STATUS_OK;
}

/* `bytes` are under 4 GiB. */
static int packer_deflate(struct packer *packer, struct span bytes, int flush, struct error *err)
{
	struct buffer *out = &packer->compressed;
	z_stream *stream = &packer->stream;

	stream->next_in = (const Bytef *)bytes.data;
	stream->avail_in = (uInt)bytes.size;
	do {
		stream->next_out = (Bytef *)buffer_extend(out, DEFLATE_STEP);
		TRY(ALLOCATED(stream->next_out, err));
		stream->avail_out = DEFLATE_STEP;
		deflate(stream, flush);
		buffer_truncate(out, out->size - stream->avail_out);
	} while (stream->avail_out == 0);
	return STATUS_OK;
}

/* These four run under the mutex. */

static int write_pending(struct pack_out *pack, struct error *err)
{
	TRY(buffer_check(&pack->pending, err));
	if (!pack->file.path)
		TRY(io_create_temporary(&pack->file, &pack->directory, "tmp_pack_", IO_CREATE,
					err));
	TRY(io_write_at(&pack->file, buffer_span(&pack->pending), pack->size - pack->pending.size,
			err));
	buffer_clear(&pack->pending);
	return STATUS_OK;
}

/* Adds to the last entry. */
static int append(struct pack_out *pack, struct span bytes, struct error *err)
{
	struct pack_entry *entry = &pack->entries.items[pack->entries.count - 1];

	entry->crc = (uint32_t)crc32_z(entry->crc, (const Bytef *)bytes.data, bytes.size);
	buffer_append_span(&pack->pending, bytes);
	pack->size += bytes.size;
	return pack->pending.size < WRITE_SIZE ? buffer_check(&pack->pending, err)
					       : write_pending(pack, err);
}

static int begin_entry(bool *is_new, struct pack_out *pack, const struct sha1 *id,
		       struct error *err)
{
	size_t count = pack->ids.ids.count;
	struct id padded = sha1_padded(id);
	size_t number;

	TRY(id_set_add(&number, &pack->ids, &padded, err));
	*is_new = number == count;
	if (!*is_new)
		return STATUS_OK;
	if (!pack->size) {
		pack_encode_header(&pack->pending, 0);
		pack->size = pack->pending.size;
	}
	return ARRAY_PUSH(&pack->entries, ((struct pack_entry){ *id, 0, pack->size }), err);
}

struct outgoing {
	enum foreign_type type;
	const struct sha1 *id;
	uint64_t size; /* of the content or the delta */
	const struct pack_run *base;
	struct span compressed;
};

/* `*offset` is 0 if the pack had the object. */
static int add_compressed(uint64_t *offset, struct pack_out *pack, const struct outgoing *object,
			  struct error *err)
{
	SCOPED(buffer, head);
	HOLD(&pack->mutex);
	bool is_new;

	TRY(begin_entry(&is_new, pack, object->id, err));
	*offset = is_new ? pack->size : 0;
	if (!is_new)
		return STATUS_OK;
	if (object->base)
		pack_encode_delta_head(&head, object->size, pack->size - object->base->offset);
	else
		pack_encode_whole_head(&head, object->type, object->size);
	TRY(buffer_check(&head, err));
	TRY(append(pack, buffer_span(&head), err));
	return append(pack, object->compressed, err);
}

int pack_out_add(struct pack_out *pack, unsigned worker, struct pack_run *run,
		 enum foreign_type type, const struct sha1 *id, struct span content,
		 struct error *err)
{
	struct packer *packer = &pack->packers[worker];
	struct outgoing object = { type, id };
	struct span payload = content;
	uint64_t offset;

	buffer_clear(&packer->delta);
	if (run && run->generation == pack->generation && run->depth < DEPTH_LIMIT)
		TRY(delta_make(&packer->delta, buffer_span(&run->content), content,
			       content.size / 2, err));
	if (run && packer->delta.size) {
		buffer_clear(&packer->git_delta);
		TRY(pack_encode_delta(&packer->git_delta, buffer_span(&run->content),
				      buffer_span(&packer->delta), err));
		payload = buffer_span(&packer->git_delta);
		object.base = run;
	}
	TRY(packer_begin(packer, err));
	TRY(packer_deflate(packer, payload, Z_FINISH, err));
	object.size = payload.size;
	object.compressed = buffer_span(&packer->compressed);
	TRY(add_compressed(&offset, pack, &object, err));
	if (!run || !offset)
		return STATUS_OK;
	run->offset = offset;
	run->generation = pack->generation;
	run->depth = object.base ? run->depth + 1 : 0;
	return buffer_set(&run->content, content, err);
}

struct streaming {
	struct pack_out *pack;
	struct packer *packer;
};

static int stream_piece(struct span piece, void *context, struct error *err)
{
	const struct streaming *streaming = context;
	struct buffer *compressed = &streaming->packer->compressed;

	TRY(packer_deflate(streaming->packer, piece, piece.size ? Z_NO_FLUSH : Z_FINISH, err));
	TRY(append(streaming->pack, buffer_span(compressed), err));
	buffer_clear(compressed);
	return STATUS_OK;
}

int pack_out_add_large(struct pack_out *pack, const struct sha1 *id, struct store *store,
		       const struct content *content, struct error *err)
{
	SCOPED(packer, packer);
	struct streaming streaming = { pack, &packer };
	HOLD(&pack->mutex);
	bool is_new;

	TRY(begin_entry(&is_new, pack, id, err));
	if (!is_new)
		return STATUS_OK;
	TRY(packer_begin(&packer, err));
	pack_encode_whole_head(&packer.compressed, FOREIGN_BLOB, content->size);
	TRY(content_read(store, content, 0, content->size, stream_piece, &streaming, err));
	return stream_piece((struct span){ 0 }, &streaming, err);
}

/* The header has the count, and the checksum covers the header, so the file is read back. */
static int finish_pack(struct sha1 *checksum, struct pack_out *pack, struct error *err)
{
	SCOPED(buffer, bytes);
	struct sha1_hasher hasher;

	TRY(write_pending(pack, err));
	pack_encode_header(&bytes, (uint32_t)pack->entries.count);
	TRY(buffer_check(&bytes, err));
	TRY(io_write_at(&pack->file, buffer_span(&bytes), 0, err));
	TRY(ALLOCATED(buffer_extend(&bytes, WRITE_SIZE), err));
	sha1_begin(&hasher);
	for (uint64_t offset = 0; offset < pack->size; offset += WRITE_SIZE) {
		size_t size = MIN(pack->size - offset, WRITE_SIZE);

		TRY(io_read_at(&pack->file, bytes.data, size, offset, err));
		sha1_add(&hasher, (struct span){ bytes.data, size });
	}
	*checksum = sha1_end(&hasher);
	TRY(io_write_at(&pack->file, sha1_span(checksum), pack->size, err));
	TRY(io_set_permissions(&pack->file, READ_ONLY, err));
	return io_sync(&pack->file, err);
}

int pack_out_publish(struct pack_out *pack, struct error *err)
{
	SCOPED(buffer, index);
	SCOPED(buffer, name);
	struct sha1 checksum;

	if (!pack->entries.count)
		return STATUS_OK;
	TRY(finish_pack(&checksum, pack, err));
	TRY(pack_encode_index(&index, &pack->entries, &checksum, err));
	buffer_printf(&name, "pack-%s.pack", sha1_hex(&checksum).text);
	TRY(buffer_check(&name, err));
	TRY(io_rename(&pack->directory, path_basename(pack->file.path), &pack->directory, name.data,
		      err));
	TRY(io_close(&pack->file, err));
	/* Git takes a pack to exist once its index does. */
	TRY(io_sync(&pack->directory, err));
	buffer_truncate(&name, name.size - strlen("pack"));
	buffer_append_text(&name, "idx");
	TRY(io_replace_file(&pack->directory, name.data, buffer_span(&index), IO_DURABLE, err));
	pack->entries.count = 0;
	pack->size = 0;
	pack->generation++;
	return STATUS_OK;
}
