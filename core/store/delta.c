#include "core/store/delta.h"

enum {
	WINDOW = 16,	     /* bytes hashed, and so the shortest copy that is looked for */
	STRIDE = 8,	     /* between the base's indexed positions */
	CANDIDATE_LIMIT = 8, /* tried at one position */
	LONG_ENOUGH = 1024,  /* a match that ends the search for a better one */
	SHORTEST_EDGE = 4,   /* a common start or end that is worth a copy */
	HASH_BITS = 64,
};

/* Positions are counted in strides, from one. Zero ends a chain. */
struct base_index {
	uint32_t *newest; /* by hash */
	uint32_t *older;  /* by position */
	unsigned bits;
};

struct match {
	size_t base;
	size_t target;
	size_t size;
};

struct encoder {
	struct buffer *delta;
	struct span base;
	struct span target;
	size_t done;	 /* of the target */
	size_t copy_end; /* in the base */
};

static size_t hash_window(const char *bytes, unsigned bits)
{
	const uint64_t first_factor = 0x9e3779b97f4a7c15;
	const uint64_t second_factor = 0xc2b2ae3d27d4eb4f;
	uint64_t words[2];

	memcpy(words, bytes, WINDOW);
	return (words[0] * first_factor + words[1] * second_factor) >> (HASH_BITS - bits);
}

static void base_index_release(struct base_index *index)
{
	free(index->newest);
}

static int index_base(struct base_index *index, struct span base, struct error *err)
{
	size_t count = base.size < WINDOW ? 0 : (base.size - WINDOW) / STRIDE + 1;

	index->bits = 1;
	while (((size_t)1 << index->bits) < count)
		index->bits++;
	index->newest = calloc(((size_t)1 << index->bits) + count + 1, sizeof(uint32_t));
	TRY(ALLOCATED(index->newest, err));
	index->older = index->newest + ((size_t)1 << index->bits);
	/* Backwards, so that a run of equal bytes is tried from its start, where it is longest. */
	for (size_t position = count; position > 0; position--) {
		size_t hash = hash_window(base.data + (position - 1) * STRIDE, index->bits);

		index->older[position] = index->newest[hash];
		index->newest[hash] = (uint32_t)position;
	}
	return STATUS_OK;
}

/* Grows a match at the two offsets both ways, and keeps it if it beats `best`. */
static void try_match(struct match *best, const struct encoder *encoder, size_t base, size_t target)
{
	size_t ahead;
	size_t behind;

	if (base + WINDOW > encoder->base.size ||
	    memcmp(encoder->base.data + base, encoder->target.data + target, WINDOW) != 0)
		return;
	ahead = span_common_prefix(span_from(encoder->base, base),
				   span_from(encoder->target, target));
	behind = span_common_suffix(span_slice(encoder->base, 0, base),
				    span_slice(encoder->target, encoder->done, target));
	if (ahead + behind > best->size)
		*best = (struct match){ base - behind, target - behind, ahead + behind };
}

static struct match find_match(const struct encoder *encoder, const struct base_index *index,
			       size_t at)
{
	uint32_t position = index->newest[hash_window(encoder->target.data + at, index->bits)];
	struct match best = { 0 };

	/* After an insertion or an overwrite, the base goes on from near the last copy. */
	try_match(&best, encoder, encoder->copy_end, at);
	try_match(&best, encoder, encoder->copy_end + (at - encoder->done), at);
	for (int tries = 0; position && tries < CANDIDATE_LIMIT && best.size < LONG_ENOUGH;
	     tries++) {
		try_match(&best, encoder, (size_t)(position - 1) * STRIDE, at);
		position = index->older[position];
	}
	return best;
}

/* A short match is often a common phrase from elsewhere, just before the true place is indexed. */
static struct match find_best_match(const struct encoder *encoder, const struct base_index *index,
				    size_t at)
{
	struct match best = find_match(encoder, index, at);

	for (size_t next = at + 1; best.size && best.size < LONG_ENOUGH && next < at + STRIDE &&
				   next + WINDOW <= encoder->target.size;
	     next++) {
		struct match other = find_match(encoder, index, next);

		if (other.size > best.size)
			best = other;
	}
	return best;
}

static void emit_insert(struct encoder *encoder, size_t end)
{
	if (end == encoder->done)
		return;
	buffer_append_varnat(encoder->delta, 2 * (end - encoder->done));
	buffer_append_span(encoder->delta, span_slice(encoder->target, encoder->done, end));
	encoder->done = end;
}

static void emit_copy(struct encoder *encoder, struct match match)
{
	emit_insert(encoder, match.target);
	buffer_append_varnat(encoder->delta, 2 * match.size + 1);
	buffer_append_signed(encoder->delta, (int64_t)match.base - (int64_t)encoder->copy_end);
	encoder->done = match.target + match.size;
	encoder->copy_end = match.base + match.size;
}

static int encode_middle(struct encoder *encoder, size_t limit, struct error *err)
{
	SCOPED(base_index, index);
	size_t at = encoder->done;

	if (at + WINDOW > encoder->target.size)
		return STATUS_OK;
	TRY(index_base(&index, encoder->base, err));
	while (at + WINDOW <= encoder->target.size &&
	       encoder->delta->size + (at - encoder->done) <= limit) {
		struct match match = find_best_match(encoder, &index, at);

		if (match.size)
			emit_copy(encoder, match);
		at = MAX(at + 1, encoder->done);
	}
	return STATUS_OK;
}

int delta_make(struct buffer *delta, struct span base, struct span target, size_t limit,
	       struct error *err)
{
	struct encoder encoder = { .delta = delta, .base = base };
	size_t prefix = span_common_prefix(base, target);
	size_t suffix = span_common_suffix(base, span_from(target, prefix));

	if (suffix < SHORTEST_EDGE)
		suffix = 0;
	encoder.target = span_slice(target, 0, target.size - suffix);
	buffer_clear(delta);
	buffer_append_varnat(delta, target.size);
	if (prefix >= SHORTEST_EDGE)
		emit_copy(&encoder, (struct match){ .size = prefix });
	TRY(encode_middle(&encoder, limit, err));
	emit_insert(&encoder, encoder.target.size);
	if (suffix)
		emit_copy(&encoder, (struct match){ base.size - suffix, encoder.done, suffix });
	if (delta->size > limit)
		buffer_clear(delta);
	return buffer_check(delta, err);
}

struct delta_reader delta_read(struct span base, struct span delta)
{
	struct delta_reader reader = { base, { .rest = delta } };

	reader.target_size = reader_varnat(&reader.rest);
	return reader;
}

bool delta_next(struct delta_piece *piece, struct delta_reader *reader)
{
	uint64_t head = reader_varnat(&reader->rest);
	uint64_t size = head / 2;
	uint64_t start;

	piece->is_copy = head % 2;
	if (!piece->is_copy) {
		piece->bytes = reader_bytes(&reader->rest, size);
		return piece->bytes.size;
	}
	start = reader->copy_end + (uint64_t)reader_signed(&reader->rest);
	if (reader->rest.failed || start > reader->base.size || size > reader->base.size - start)
		return false;
	reader->copy_end = start + size;
	piece->bytes = span_slice(reader->base, start, start + size);
	return size;
}

int delta_apply(struct buffer *target, struct span base, struct span delta, size_t limit,
		struct error *err)
{
	struct delta_reader reader = delta_read(base, delta);
	uint64_t size = reader.target_size;
	struct delta_piece piece;

	buffer_clear(target);
	if (size <= limit && !buffer_reserve(target, size))
		return error_memory(err);
	while (size <= limit && target->size < size && delta_next(&piece, &reader) &&
	       piece.bytes.size <= size - target->size)
		buffer_append_span(target, piece.bytes);
	if (target->size != size || !reader_finished(&reader.rest))
		return error_set(err, ERR_DAMAGED, "a delta does not fit its base");
	return STATUS_OK;
}
