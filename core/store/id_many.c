/*
 * SHA-256 of two objects at once. Each round of one hash waits for the round before, which leaves
 * a processor's SHA unit idle half the time. OpenSSL has no call for that.
 */
#include "core/store/id.h"

static void compute_in_turn(struct id *ids, enum object_type type, const struct span *contents,
			    size_t count)
{
	for (size_t i = 0; i < count; i++)
		id_compute(&ids[i], type, contents[i]);
}

#ifdef __x86_64__
#include <cpuid.h>
#include <endian.h>
#include <immintrin.h>
#include <stdalign.h>
#include <stdatomic.h>

#define WITH_SHA __attribute__((target("sha,sse4.1")))

enum {
	LANES = 2,
	BLOCK_SIZE = 64,
	STEPS = 16, /* of four rounds */
	WORDS_HELD = 4,
	END_MARK = 0x80,
	UPPER_HALF = 0x0e, /* a shuffle that brings it down */
	CPUID_FEATURES = 7,
};

/* From FIPS 180-4. */
static const alignas(__m128i) uint32_t round_constants[] = {
	0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4,
	0xab1c5ed5, 0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe,
	0x9bdc06a7, 0xc19bf174, 0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f,
	0x4a7484aa, 0x5cb0a9dc, 0x76f988da, 0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7,
	0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967, 0x27b70a85, 0x2e1b2138, 0x4d2c6dfc,
	0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85, 0xa2bfe8a1, 0xa81a664b,
	0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070, 0x19a4c116,
	0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
	0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7,
	0xc67178f2,
};
/* In the order that the instructions want: F, E, B, A and H, G, D, C. */
static const alignas(__m128i) uint32_t first_state[] = {
	0x9b05688c, 0x510e527f, 0xbb67ae85, 0x6a09e667,
	0x5be0cd19, 0x1f83d9ab, 0xa54ff53a, 0x3c6ef372,
};
static const size_t digest_order[] = { 3, 2, 7, 6, 1, 0, 5, 4 };

/* One object on its way through. The type byte and the padding are why its edges are copied. */
struct lane {
	__m128i state[2];
	struct id *id;	    /* NULL while idle */
	struct span blocks; /* to hash next */
	struct span rest;   /* of the content, after those */
	uint64_t size;
	bool is_padded;
	char edge[2 * BLOCK_SIZE];
};

/* Inlined with a constant `count`, so that all stays in registers. */
WITH_SHA __attribute__((always_inline)) static inline void
hash_block(__m128i (*states)[2], const char *const *blocks, size_t count)
{
	const __m128i big_endian = _mm_set_epi64x(0x0c0d0e0f08090a0b, 0x0405060700010203);
	__m128i words[LANES][WORDS_HELD];

#pragma GCC unroll 16
	for (size_t step = 0; step < STEPS; step++) {
#pragma GCC unroll 2
		for (size_t lane = 0; lane < count; lane++) {
			__m128i *held = words[lane];
			__m128i *state = states[lane];
			__m128i next;

			if (step < WORDS_HELD) {
				next = _mm_loadu_si128((const __m128i *)blocks[lane] + step);
				next = _mm_shuffle_epi8(next, big_endian);
			} else {
				__m128i last = held[(step + 3) % WORDS_HELD];

				next = _mm_sha256msg1_epu32(held[step % WORDS_HELD],
							    held[(step + 1) % WORDS_HELD]);
				next = _mm_add_epi32(
					next, _mm_alignr_epi8(last, held[(step + 2) % WORDS_HELD],
							      sizeof(uint32_t)));
				next = _mm_sha256msg2_epu32(next, last);
			}
			held[step % WORDS_HELD] = next;
			next = _mm_add_epi32(next, ((const __m128i *)round_constants)[step]);
			state[1] = _mm_sha256rnds2_epu32(state[1], state[0], next);
			state[0] = _mm_sha256rnds2_epu32(state[0], state[1],
							 _mm_shuffle_epi32(next, UPPER_HALF));
		}
	}
}

WITH_SHA __attribute__((always_inline)) static inline void hash_lanes(struct lane *lanes,
								      size_t count)
{
	size_t size = MIN(lanes[0].blocks.size, lanes[count - 1].blocks.size);

	for (size_t at = 0; at < size; at += BLOCK_SIZE) {
		const char *blocks[LANES];
		__m128i states[LANES][2];

#pragma GCC unroll 2
		for (size_t i = 0; i < count; i++) {
			blocks[i] = lanes[i].blocks.data + at;
			states[i][0] = lanes[i].state[0];
			states[i][1] = lanes[i].state[1];
		}
		hash_block(states, blocks, count);
#pragma GCC unroll 2
		for (size_t i = 0; i < count; i++) {
			lanes[i].state[0] = _mm_add_epi32(lanes[i].state[0], states[i][0]);
			lanes[i].state[1] = _mm_add_epi32(lanes[i].state[1], states[i][1]);
		}
	}
	for (size_t i = 0; i < count; i++)
		lanes[i].blocks = span_from(lanes[i].blocks, size);
}

/* Ends the message, of which `used` bytes are in the edge already. */
static void pad(struct lane *lane, size_t used)
{
	uint64_t bits = htobe64(lane->size * CHAR_BIT);
	size_t end = used + lane->rest.size;
	size_t size = end + 1 + sizeof(bits) > BLOCK_SIZE ? sizeof(lane->edge) : BLOCK_SIZE;

	if (lane->rest.size)
		memcpy(lane->edge + used, lane->rest.data, lane->rest.size);
	memset(lane->edge + end, 0, size - end);
	lane->edge[end] = (char)END_MARK;
	memcpy(lane->edge + size - sizeof(bits), &bits, sizeof(bits));
	lane->blocks = (struct span){ lane->edge, size };
	lane->is_padded = true;
}

static void begin(struct lane *lane, struct id *id, enum object_type type, struct span content)
{
	*lane = (struct lane){ .id = id, .rest = content, .size = 1 + content.size };
	memcpy(lane->state, first_state, sizeof(first_state));
	lane->edge[0] = (char)type;
	if (lane->size < BLOCK_SIZE) {
		pad(lane, 1);
		return;
	}
	memcpy(lane->edge + 1, content.data, BLOCK_SIZE - 1);
	lane->blocks = (struct span){ lane->edge, BLOCK_SIZE };
	lane->rest = span_from(content, BLOCK_SIZE - 1);
}

static void finish(struct lane *lane)
{
	uint32_t words[COUNT_OF(digest_order)];

	memcpy(words, lane->state, sizeof(words));
	for (size_t i = 0; i < COUNT_OF(words); i++) {
		uint32_t word = htobe32(words[digest_order[i]]);

		memcpy(lane->id->bytes + i * sizeof(word), &word, sizeof(word));
	}
	lane->id = NULL;
}

static void refill(struct lane *lane)
{
	size_t whole = lane->rest.size - lane->rest.size % BLOCK_SIZE;

	if (lane->is_padded) {
		finish(lane);
	} else if (whole) {
		lane->blocks = span_slice(lane->rest, 0, whole);
		lane->rest = span_from(lane->rest, whole);
	} else {
		pad(lane, 0);
	}
}

WITH_SHA static void compute_in_pairs(struct id *ids, enum object_type type,
				      const struct span *contents, size_t count)
{
	struct lane lanes[LANES] = { 0 };
	size_t next = 0;

	for (;;) {
		for (struct lane *lane = lanes; lane < lanes + LANES; lane++) {
			if (lane->id && !lane->blocks.size)
				refill(lane);
			if (!lane->id && next < count) {
				begin(lane, &ids[next], type, contents[next]);
				next++;
			}
		}
		if (lanes[0].id && lanes[1].id)
			hash_lanes(lanes, LANES);
		else if (lanes[0].id || lanes[1].id)
			hash_lanes(lanes[0].id ? &lanes[0] : &lanes[1], 1);
		else
			return;
	}
}

/* Asked once, as a virtual machine takes microseconds to answer. */
static bool has_sha_unit(void)
{
	static atomic_int known = -1;
	unsigned features = 0;
	unsigned unused;

	if (known < 0) {
		__get_cpuid_count(CPUID_FEATURES, 0, &unused, &features, &unused, &unused);
		known = (features & bit_SHA) != 0;
	}
	return known;
}
#endif

void id_compute_many(struct id *ids, enum object_type type, const struct span *contents,
		     size_t count)
{
#ifdef __x86_64__
	if (count > 1 && has_sha_unit()) {
		compute_in_pairs(ids, type, contents, count);
		return;
	}
#endif
	compute_in_turn(ids, type, contents, count);
}
