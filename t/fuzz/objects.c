/* What a repository stores. Checksums are put right first, or nothing would get past them. */
#include "core/base/hash.h"
#include "core/history/commit.h"
#include "core/history/desk.h"
#include "core/history/operation.h"
#include "core/store/delta.h"
#include "core/store/pack.h"
#include "t/fuzz/fuzz.h"

enum {
	ENTRY_LIMIT = 10000, /* a few small pages can stand for any number */
	CHECKSUM_SIZE = sizeof(uint64_t),
	FOOTER_GROUP_COUNT_OFFSET = 16,
	ROW_SIZE_OFFSET = 16,
};

/*
 * Stores the objects of the input, between which are lines `=====`, and gives the last. Each starts
 * with a count of references and a byte for each, which picks an earlier object.
 */
static int put_objects(struct store **store, struct id *last, enum object_type type,
		       struct span input, struct error *err)
{
	SCOPED(ids, stored);
	struct sink sink;

	TRY(store_open_scratch(store, io_temporary_directory(), err));
	sink = (struct sink){ *store, ZONE_SHARED };
	TRY(store_put(last, sink, OBJECT_BLOB, SPAN_LITERAL("chunk"), NULL, err));
	while (input.size) {
		struct reader reader = { fuzz_cut(&input, "=====\n") };
		struct span picks = reader_sized(&reader);
		SCOPED(buffer, content);

		TRY(ARRAY_PUSH(&stored, *last, err));
		buffer_append_varnat(&content, picks.size);
		for (size_t i = 0; i < picks.size; i++)
			buffer_append_span(&content,
					   id_span(&stored.items[picks.data[i] % stored.count]));
		buffer_append_span(&content, reader.rest);
		TRY(store_put(last, sink, type, buffer_span(&content), NULL, err));
	}
	return STATUS_OK;
}

static int take_entry(const char *path, const struct entry *entry, void *context, struct error *err)
{
	struct patch *entries = context;

	return entries->count < ENTRY_LIMIT ? patch_add(entries, path, NULL, entry, err) : ERR_STOP;
}

int fuzz_page(struct span input, struct error *err)
{
	struct id rebuilt = { { 0 } };
	SCOPED(patch, entries);
	OWNED(store, store);
	struct entry found;
	struct id root;

	TRY(put_objects(&store, &root, OBJECT_PAGE, input, err));
	TRY(status_allow(tree_find(&found, store, &root, "a/b", err), ERR_DAMAGED));
	TRY(tree_walk(store, &root, take_entry, &entries, err));
	ARRAY_EACH(change, &entries)
		fuzz_require(tree_find(&found, store, &root, change->path, err) == STATUS_OK &&
				     entry_equal(&found, &change->after),
			     "a search finds what a walk does");
	TRY(tree_apply(&rebuilt, (struct sink){ store, ZONE_SHARED }, &entries, err));
	fuzz_require(id_equal(&rebuilt, &root), "equal trees have one spelling");
	return STATUS_OK;
}

int fuzz_rope(struct span input, struct error *err)
{
	struct reader reader = { input };
	struct content content = { .size = reader_varnat(&reader) };
	uint64_t offset = reader_varnat(&reader);
	SCOPED(buffer, bytes);
	OWNED(store, store);

	TRY(put_objects(&store, &content.id, OBJECT_ROPE, reader.rest, err));
	TRY(content_load_range(&bytes, store, &content, offset, KIB, err));
	fuzz_require(offset >= content.size || bytes.size == MIN(KIB, content.size - offset),
		     "a range is as long as was asked");
	return STATUS_OK;
}

static int read_as(enum object_type type, struct span input, struct error *err)
{
	struct entry entry = { .kind = ENTRY_OBJECT };
	const struct id *id = &entry.content.id;
	SCOPED(operation_record, record);
	SCOPED(commit, commit);
	OWNED(store, store);
	SCOPED(tag, tag);
	struct desk desk;
	struct id again;

	TRY(put_objects(&store, &entry.content.id, type, input, err));
	if (type == OBJECT_OPERATION)
		return operation_read(&record, store, id, err);
	if (type == OBJECT_RECORD)
		return desk_from_entry(&desk, store, &entry, err);
	if (type == OBJECT_TAG) {
		TRY(tag_read(&tag, store, id, err));
		TRY(tag_write(&again, (struct sink){ store }, &tag, err));
	} else {
		TRY(commit_read(&commit, store, id, err));
		TRY(commit_write(&again, (struct sink){ store }, &commit, err));
	}
	fuzz_require(id_equal(&again, id), "a commit or a tag has one spelling");
	return STATUS_OK;
}

/* Also tags, desks' records and operations. */
int fuzz_commit(struct span input, struct error *err)
{
	for (enum object_type type = OBJECT_TAG; type <= OBJECT_OPERATION; type++)
		read_as(type, input, err);
	return read_as(OBJECT_COMMIT, input, err);
}

int fuzz_delta(struct span input, struct error *err)
{
	struct span base = fuzz_cut(&input, "=====\n");
	SCOPED(buffer, target);
	SCOPED(buffer, delta);

	TRY(delta_make(&delta, base, input, SIZE_MAX, err));
	fuzz_require(delta_apply(&target, base, buffer_span(&delta), input.size, err) ==
				     STATUS_OK &&
			     span_equal(buffer_span(&target), input),
		     "a delta gives back its target");
	return delta_apply(&target, base, input, BLOB_SIZE_LIMIT, err);
}

static const struct id *resolve_small(uint64_t ordinal, const void *context)
{
	return ordinal < UCHAR_MAX ? context : NULL;
}

/* An expanded group, after bytes for its count, its type and its form. */
int fuzz_group(struct span input, struct error *err)
{
	struct reader reader = { input };
	struct group_row row = { .count = 1 + (uint32_t)reader_fixed(&reader, 1) };
	enum object_type type = reader_fixed(&reader, 1) % 2 ? OBJECT_BLOB : OBJECT_PAGE;
	ordinal_resolver *resolve = reader_fixed(&reader, 1) % 2 ? resolve_small : NULL;
	const struct id some = { { 1 } };
	char name[] = "a group";
	SCOPED(buffer, payload);
	SCOPED(buffer, stored);
	SCOPED(group, group);

	TRY(buffer_set(&stored, reader.rest, err));
	TRY(group_expand(&group, &stored, &(struct file){ name }, &row, NULL, err));
	for (size_t i = 0; i < row.count; i++)
		TRY(member_unpack(&payload, &(struct packed_object){ type }, &group, i,
				  i ? &some : NULL, resolve, &some, err));
	return STATUS_OK;
}

static void put_checksum(char *place, struct span bytes)
{
	uint64_t checksum = htole64(hash_bytes(bytes));

	memcpy(place, &checksum, sizeof(checksum));
}

static void mend_checksums(struct buffer *pack)
{
	size_t end = pack->size - PACK_FOOTER_SIZE;
	char *footer = pack->data + end;
	uint64_t index = fixed_load(footer, sizeof(uint64_t));
	uint64_t rows = fixed_load(footer + FOOTER_GROUP_COUNT_OFFSET, sizeof(uint32_t));

	for (size_t i = 1; i <= rows && i * PACK_ROW_SIZE <= end; i++) {
		char *row = footer - i * PACK_ROW_SIZE;
		uint64_t offset = fixed_load(row, sizeof(uint64_t));
		uint64_t size = fixed_load(row + ROW_SIZE_OFFSET, sizeof(uint32_t));

		if (offset <= end && size <= end - offset)
			put_checksum(row + sizeof(uint64_t),
				     (struct span){ pack->data + offset, size });
	}
	if (index <= end)
		put_checksum(footer + PACK_FOOTER_SIZE - 2 * CHECKSUM_SIZE,
			     span_slice(buffer_span(pack), index, end));
	put_checksum(footer + PACK_FOOTER_SIZE - CHECKSUM_SIZE,
		     (struct span){ footer, PACK_FOOTER_SIZE - CHECKSUM_SIZE });
}

static int go_on(const struct error *damage UNUSED, void *context UNUSED, struct error *err UNUSED)
{
	return STATUS_OK;
}

int fuzz_pack(struct span input, struct error *err)
{
	const struct file *directory = fuzz_directory();
	struct store_totals totals;
	SCOPED(buffer, content);
	SCOPED(buffer, pack);
	OWNED(store, store);
	SCOPED(ids, ids);

	TRY(buffer_set(&pack, input, err));
	if (pack.size >= PACK_FOOTER_SIZE)
		mend_checksums(&pack);
	TRY(io_replace_file(directory, "a" PACK_SUFFIX, buffer_span(&pack), IO_DISPOSABLE, err));
	TRY(store_open(&store, directory, ".", err));
	TRY(store_verify(&totals, store, go_on, NULL, NULL, err));
	TRY(store_find_prefix(&ids, store, &(struct id_prefix){ 0 }, OBJECT_BLOB, err));
	ARRAY_EACH(id, &ids) {
		struct id found;

		TRY(store_read(&content, store, id, OBJECT_BLOB, err));
		id_compute(&found, OBJECT_BLOB, buffer_span(&content));
		fuzz_require(id_equal(&found, id), "what is read matches its id");
	}
	return store_check_packs_open(store, err);
}
