/* Files of every size: blobs, chunks and ropes. */
#include "core/store/chunker.h"
#include "core/store/rope.h"
#include "t/unit/store/fixture.h"

#define LARGE (12 * MIB)

enum {
	ROUNDS = 8,
	RANGES = 20,
	INSERTED = 100,
	MANY_CHUNKS = 20000,
};

TestSuite(content, .init = fixture_open, .fini = fixture_close);

static struct content write_as(enum zone zone, struct span bytes, struct content_options options)
{
	struct content content;

	OK(content_write(&content, sink_in(zone), bytes, options, &err));
	cr_assert_eq(content.size, bytes.size);
	return content;
}

static int collect(struct span piece, void *context, struct error *out)
{
	buffer_append_span(context, piece);
	return buffer_check(context, out);
}

static void expect_content(const struct content *content, struct span bytes, struct random *random)
{
	SCOPED(buffer, found);

	OK(content_check(store, content, &err));
	OK(content_load(&found, store, content, &err));
	cr_assert(span_equal(buffer_span(&found), bytes));
	for (int i = 0; i < RANGES; i++) {
		size_t offset = random_below(random, bytes.size + 2);
		size_t length = random_below(random, i % 2 ? CHUNK_SIZE_MAX : INSERTED);
		struct span expected = span_slice(bytes, MIN(offset, bytes.size),
						  MIN(offset + length, bytes.size));

		buffer_clear(&found);
		OK(content_read(store, content, offset, length, collect, &found, &err));
		cr_assert(span_equal(buffer_span(&found), expected));
	}
}

static void round_trip(struct span bytes, struct random *random)
{
	struct content_options threaded = { .threaded = true };
	struct content named = write_as(ZONE_NONE, bytes, (struct content_options){ 0 });
	struct content content = write_as(ZONE_SHARED, bytes, threaded);

	cr_assert(id_equal(&named.id, &content.id), "threads changed the id at %zu", bytes.size);
	expect_content(&content, bytes, random);
	publish(store);
	reopen();
	expect_content(&content, bytes, random);
}

Test(content, sizes_at_the_edges_round_trip)
{
	const size_t sizes[] = { 0,   1,       BLOB_SIZE_LIMIT,		  BLOB_SIZE_LIMIT + 1,
				 MIB, MIB + 1, MIB + BLOB_SIZE_LIMIT + 1, 2 * BLOB_SIZE_LIMIT };
	struct random random = random_for_round(0);

	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		SCOPED(buffer, noise);
		SCOPED(buffer, blank);

		random_bytes(&noise, &random, sizes[i]);
		round_trip(buffer_span(&noise), &random);
		buffer_printf(&blank, "%*s", (int)sizes[i], "");
		round_trip(buffer_span(&blank), &random);
	}
	verified_totals();
}

Test(content, random_files_round_trip)
{
	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		SCOPED(buffer, bytes);

		random_bytes(&bytes, &random, random_below(&random, 4 * MIB));
		buffer_printf(&bytes, "%*s", (int)random_below(&random, MIB), "");
		random_text(&bytes, &random, random_below(&random, MIB));
		round_trip(buffer_span(&bytes), &random);
	}
	verified_totals();
}

Test(content, an_insertion_stores_little)
{
	struct random random = random_for_round(0);
	struct content_options options = { .threaded = true };
	SCOPED(buffer, bytes);
	struct content content;
	struct content old;

	random_bytes(&bytes, &random, LARGE);
	content = write_as(ZONE_SHARED, buffer_span(&bytes), options);
	publish(store);
	options.replaces = &old;
	for (int round = 0; round < ROUNDS; round++) {
		size_t at = random_below(&random, bytes.size);
		SCOPED(buffer, edited);

		buffer_append(&edited, bytes.data, at);
		random_bytes(&edited, &random, INSERTED);
		buffer_append_span(&edited, span_from(buffer_span(&bytes), at));
		buffer_swap(&bytes, &edited);
		old = content;
		content = write_as(ZONE_SHARED, buffer_span(&bytes), options);
		publish(store);
		cr_assert_lt(store->packs.items[1]->size, 2 * CHUNK_SIZE_MEAN);
	}
	cr_assert_lt(verified_totals().bytes, LARGE + ROUNDS * CHUNK_SIZE_MIN * 2);
	expect_content(&content, buffer_span(&bytes), &random);
}

static int expect_numbered_chunk(const struct content *chunk, uint64_t offset, void *context,
				 struct error *out UNUSED)
{
	uint64_t *next = context;
	struct id id;

	id_compute(&id, OBJECT_BLOB, (struct span){ (const char *)next, sizeof(*next) });
	cr_assert(id_equal(&chunk->id, &id) && offset == *next * CHUNK_SIZE_MIN);
	++*next;
	return STATUS_OK;
}

Test(content, a_tall_rope_finds_each_chunk)
{
	struct random random = random_for_round(0);
	SCOPED(chunks, chunks);
	struct content root;

	for (uint64_t i = 0; i < MANY_CHUNKS; i++) {
		struct content chunk = { .size = CHUNK_SIZE_MIN };

		id_compute(&chunk.id, OBJECT_BLOB, (struct span){ (const char *)&i, sizeof(i) });
		OK(ARRAY_PUSH(&chunks, chunk, &err));
	}
	OK(rope_build(&root, sink_in(ZONE_SHARED), &(struct rope_start){ 0 }, &chunks, &err));
	cr_assert_eq(root.size, MANY_CHUNKS * CHUNK_SIZE_MIN);
	for (int i = 0; i < RANGES; i++) {
		uint64_t next = random_below(&random, MANY_CHUNKS);
		uint64_t end = next + 1 + random_below(&random, MANY_CHUNKS - next);

		OK(rope_walk(store, &root, next * CHUNK_SIZE_MIN, end * CHUNK_SIZE_MIN,
			     expect_numbered_chunk, &next, &err));
		cr_assert_eq(next, end);
	}
}

Test(content, a_wrong_size_is_damage)
{
	const size_t sizes[] = { INSERTED, BLOB_SIZE_LIMIT, MIB };
	struct random random = random_for_round(0);

	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		SCOPED(buffer, bytes);
		struct content content;

		random_bytes(&bytes, &random, sizes[i]);
		content = write_as(ZONE_SHARED, buffer_span(&bytes), (struct content_options){ 0 });
		content.size++;
		FAILS(ERR_DAMAGED, content_load(&bytes, store, &content, &err));
	}
}

/* Sizes fall on both sides of a blob's limit, and reach a rope of more than one level. */
Test(content, appending_gives_the_id_of_the_whole_and_each_start_can_be_named)
{
	static const size_t steps[] = { 0, 1, BLOB_SIZE_LIMIT - 1, 0, 1, 1 };
	struct random random = random_for_round(0);
	struct content content = { 0 };
	SCOPED(contents, versions);
	SCOPED(buffer, bytes);

	for (size_t round = 0; bytes.size < LARGE; round++) {
		size_t size = round < COUNT_OF(steps)
				      ? steps[round]
				      : random_below(&random, round % 2 ? MIB : INSERTED);
		struct content_options options = { &content, round % 3 == 0, true };
		struct content longer;
		struct content whole;

		random_bytes(&bytes, &random, size);
		OK(content_write(&longer, sink_in(ZONE_SHARED),
				 span_from(buffer_span(&bytes), content.size), options, &err));
		whole = write_as(ZONE_NONE, buffer_span(&bytes), (struct content_options){ 0 });
		cr_assert(id_equal(&longer.id, &whole.id), "at %zu bytes", bytes.size);
		content = longer;
		OK(ARRAY_PUSH(&versions, content, &err));
	}
	expect_content(&content, buffer_span(&bytes), &random);
	ARRAY_EACH(version, &versions) {
		struct id id;

		OK(content_name_prefix(&id, store, &content, version->size, &err));
		cr_assert(id_equal(&id, &version->id), "at %zu bytes", (size_t)version->size);
	}
}
