/* Sealed content, against someone who can store any bytes but has no key. */
#include "core/store/seal.h"
#include "t/unit/store/fixture.h"

#define SEVERAL_CHUNKS (600 * KIB)

enum {
	HEADER_SIZE = 22, /* with a name of three letters */
	RECORD_OVERHEAD = 36,
	ENDING_SIZE = 20,
	FLIPS = 50
};

TestSuite(seal, .init = fixture_open, .fini = fixture_close);

static struct key give_key(const char *name)
{
	struct key key;

	OK(key_generate(&key, name, 1, &err));
	OK(ARRAY_PUSH(&store->keys, key, &err));
	store->has_keys = true;
	return key;
}

static void seal(struct buffer *sealed, const struct key *key, struct span plain)
{
	struct content content;

	OK(seal_write(&content, sink_in(ZONE_SHARED), key, content_source_span, &plain,
		      (struct content_options){ 0 }, &err));
	OK(content_load(sealed, store, &content, &err));
}

static int open_bytes(struct buffer *plain, struct span sealed)
{
	struct content content;

	OK(content_write(&content, sink_in(ZONE_SHARED), sealed, (struct content_options){ 0 },
			 &err));
	buffer_clear(plain);
	return seal_read(store, &content, content_append_piece, plain, &err);
}

Test(seal, it_round_trips_and_depends_on_the_key_alone)
{
	const size_t sizes[] = {
		0, 1, BLOB_SIZE_LIMIT - 1, BLOB_SIZE_LIMIT, BLOB_SIZE_LIMIT + 1, SEVERAL_CHUNKS
	};
	struct random random = random_for_round(0);
	struct key key = give_key("one");
	struct key other = give_key("other");

	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		SCOPED(buffer, plain);
		SCOPED(buffer, sealed);
		SCOPED(buffer, again);

		random_bytes(&plain, &random, sizes[i]);
		seal(&sealed, &key, buffer_span(&plain));
		OK(open_bytes(&again, buffer_span(&sealed)));
		cr_assert(span_equal(buffer_span(&again), buffer_span(&plain)));
		seal(&again, &key, buffer_span(&plain));
		cr_assert(span_equal(buffer_span(&again), buffer_span(&sealed)));
		seal(&again, &other, buffer_span(&plain));
		cr_assert(!span_equal(span_from(buffer_span(&again), HEADER_SIZE),
				      span_from(buffer_span(&sealed), HEADER_SIZE)));
	}
}

Test(seal, a_flip_a_cut_or_a_dropped_chunk_is_damage)
{
	struct random random = random_for_round(0);
	struct key key = give_key("one");
	SCOPED(buffer, plain);
	SCOPED(buffer, sealed);
	SCOPED(buffer, forged);
	size_t second;

	random_bytes(&plain, &random, SEVERAL_CHUNKS);
	seal(&sealed, &key, buffer_span(&plain));
	for (size_t i = 0; i < FLIPS; i++) {
		size_t at = HEADER_SIZE +
			    (i % 2 ? i / 2 : random_below(&random, sealed.size - HEADER_SIZE));

		sealed.data[at] ^= 1;
		FAILS(ERR_DAMAGED, open_bytes(&plain, buffer_span(&sealed)));
		sealed.data[at] ^= 1;
	}
	FAILS(ERR_DAMAGED,
	      open_bytes(&plain, (struct span){ sealed.data, sealed.size - ENDING_SIZE }));
	second = HEADER_SIZE + RECORD_OVERHEAD +
		 fixed_load(sealed.data + HEADER_SIZE, sizeof(uint32_t));
	buffer_append(&forged, sealed.data, HEADER_SIZE);
	buffer_append_span(&forged, span_from(buffer_span(&sealed), second));
	FAILS(ERR_DAMAGED, open_bytes(&plain, buffer_span(&forged)));
	buffer_append_byte(&sealed, 0);
	FAILS(ERR_DAMAGED, open_bytes(&plain, buffer_span(&sealed)));
}
