#include "core/merge/fingerprint.h"

#include "core/base/hash.h"

#define PIECE_SIZE_LIMIT ((size_t)64)

void fingerprint_release(struct fingerprint *print)
{
	free(print->items);
	*print = (struct fingerprint){ 0 };
}

static int compare_pieces(const void *a, const void *b)
{
	return COMPARE(((const struct piece *)a)->hash, ((const struct piece *)b)->hash);
}

static int add_line(struct fingerprint *print, struct span line, struct error *err)
{
	if (span_ends_with(line, SPAN_LITERAL("\r")))
		line.size--;
	do {
		struct span part = span_slice(line, 0, MIN(line.size, PIECE_SIZE_LIMIT));
		bool ends_line = part.size == line.size;
		struct piece piece = { (uint32_t)hash_bytes(part),
				       (uint32_t)part.size + ends_line };

		TRY(ARRAY_PUSH(print, piece, err));
		print->bytes += piece.bytes;
		line = span_from(line, part.size);
	} while (line.size);
	return STATUS_OK;
}

int fingerprint_take(struct fingerprint *print, struct span content, struct error *err)
{
	size_t kept = 0;

	while (content.size)
		TRY(add_line(print, span_cut(&content, '\n'), err));
	ARRAY_SORT(print, compare_pieces);
	ARRAY_EACH(piece, print) {
		if (kept && print->items[kept - 1].hash == piece->hash)
			print->items[kept - 1].bytes += piece->bytes;
		else
			print->items[kept++] = *piece;
	}
	print->count = kept;
	return STATUS_OK;
}

unsigned fingerprint_score(const struct fingerprint *a, const struct fingerprint *b)
{
	uint64_t larger = MAX(a->bytes, b->bytes);
	uint64_t shared = 0;

	for (size_t i = 0, j = 0; i < a->count && j < b->count;) {
		int order = compare_pieces(&a->items[i], &b->items[j]);

		if (order == 0)
			shared += MIN(a->items[i].bytes, b->items[j].bytes);
		i += order <= 0;
		j += order >= 0;
	}
	return larger ? (unsigned)(shared * SCORE_EQUAL / larger) : 0;
}
