#include "core/base/span.h"

enum {
	DECIMAL = 10
};

int span_compare(struct span a, struct span b)
{
	size_t shared = MIN(a.size, b.size);
	int order = shared ? memcmp(a.data, b.data, shared) : 0;

	return order ? order : COMPARE(a.size, b.size);
}

size_t span_common_prefix(struct span a, struct span b)
{
	const size_t stride = 2 * sizeof(uint64_t);
	size_t limit = MIN(a.size, b.size);
	size_t same = 0;

	while (same + stride <= limit && memcmp(a.data + same, b.data + same, stride) == 0)
		same += stride;
	while (same < limit && a.data[same] == b.data[same])
		same++;
	return same;
}

size_t span_common_suffix(struct span a, struct span b)
{
	const size_t stride = 2 * sizeof(uint64_t);
	size_t limit = MIN(a.size, b.size);
	size_t same = 0;

	while (same + stride <= limit && memcmp(a.data + a.size - same - stride,
						b.data + b.size - same - stride, stride) == 0)
		same += stride;
	while (same < limit && a.data[a.size - same - 1] == b.data[b.size - same - 1])
		same++;
	return same;
}

struct span span_cut(struct span *rest, char separator)
{
	const char *found = rest->size ? memchr(rest->data, separator, rest->size) : NULL;
	struct span head = { rest->data, found ? (size_t)(found - rest->data) : rest->size };

	*rest = span_from(*rest, found ? head.size + 1 : head.size);
	return head;
}

static bool is_space(char byte)
{
	return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

struct span span_trim(struct span span)
{
	while (span.size && is_space(span.data[0]))
		span = span_from(span, 1);
	while (span.size && is_space(span.data[span.size - 1]))
		span.size--;
	return span;
}

bool span_to_number(uint64_t *number, struct span digits)
{
	*number = 0;
	for (size_t i = 0; i < digits.size; i++) {
		if (digits.data[i] < '0' || digits.data[i] > '9')
			return false;
		if (__builtin_mul_overflow(*number, DECIMAL, number) ||
		    __builtin_add_overflow(*number, digits.data[i] - '0', number))
			return false;
	}
	return digits.size > 0;
}
