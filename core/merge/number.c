#include "core/merge/number.h"

#include <ctype.h>
#include <inttypes.h>

enum {
	DECIMAL = 10,
	BASED_DIGIT_LIMIT = 4096,
};

#define EXPONENT_LIMIT (INT64_MAX / 2)

struct decimal {
	bool negative;
	bool has_point;
	bool negative_exponent;
	struct span whole; /* without leading zeros */
	struct span fraction;
	struct span exponent; /* its digits */
	struct span suffix;   /* the exponent as spelled */
};

static bool take_any(struct span *rest, const char *bytes)
{
	bool found = rest->size && span_contains(span_of(bytes), rest->data[0]);

	*rest = span_from(*rest, found);
	return found;
}

static bool take_sign(struct span *rest)
{
	return !take_any(rest, "+") && take_any(rest, "-");
}

static struct span take_digits(struct span *rest)
{
	struct span digits = { rest->data, 0 };

	while (digits.size < rest->size && isdigit(rest->data[digits.size]))
		digits.size++;
	*rest = span_from(*rest, digits.size);
	return digits;
}

static void drop_leading_zeros(struct span *digits)
{
	while (take_any(digits, "0"))
		continue;
}

static size_t drop_trailing_zeros(struct span *digits)
{
	size_t size = digits->size;

	while (digits->size && digits->data[digits->size - 1] == '0')
		digits->size--;
	return size - digits->size;
}

static bool decimal_parse(struct decimal *number, struct span rest)
{
	*number = (struct decimal){ .negative = take_sign(&rest) };
	number->whole = take_digits(&rest);
	number->has_point = take_any(&rest, ".");
	number->fraction = take_digits(&rest);
	number->suffix = rest;
	if (!number->whole.size && !number->fraction.size)
		return false;
	drop_leading_zeros(&number->whole);
	if (!take_any(&rest, "eE"))
		return !rest.size;
	number->negative_exponent = take_sign(&rest);
	number->exponent = take_digits(&rest);
	return number->exponent.size && !rest.size;
}

bool number_append_decimal(struct buffer *out, struct span spelled)
{
	struct decimal number;

	if (!decimal_parse(&number, spelled))
		return false;
	buffer_append_text(out, number.negative ? "-" : "");
	buffer_append_span(out, number.whole.size ? number.whole : SPAN_LITERAL("0"));
	if (number.has_point) {
		buffer_append_byte(out, '.');
		buffer_append_span(out, number.fraction.size ? number.fraction : SPAN_LITERAL("0"));
	}
	buffer_append_span(out, number.suffix);
	return true;
}

bool number_append_based(struct buffer *out, struct span digits, unsigned base)
{
	static const char alphabet[] = "0123456789abcdef";
	unsigned char places[2 * BASED_DIGIT_LIMIT] = { 0 }; /* decimal, the lowest first */
	size_t count = 1;

	if (!digits.size || digits.size > BASED_DIGIT_LIMIT)
		return false;
	for (size_t i = 0; i < digits.size; i++) {
		const char *digit = memchr(alphabet, tolower(digits.data[i]), base);
		size_t carry;

		if (!digit)
			return false;
		carry = (size_t)(digit - alphabet);
		for (size_t place = 0; place < count || carry; place++) {
			carry += (size_t)places[place] * base;
			places[place] = (unsigned char)(carry % DECIMAL);
			carry /= DECIMAL;
			count = MAX(count, place + 1);
		}
	}
	while (count)
		buffer_append_byte(out, alphabet[places[--count]]);
	return true;
}

bool number_append_normal(struct buffer *out, struct span spelled)
{
	struct decimal number;
	uint64_t magnitude = 0;
	int64_t exponent;

	if (!decimal_parse(&number, spelled) ||
	    (number.exponent.size && !span_to_number(&magnitude, number.exponent)) ||
	    magnitude > EXPONENT_LIMIT)
		return false;
	drop_trailing_zeros(&number.fraction);
	exponent = number.negative_exponent ? -(int64_t)magnitude : (int64_t)magnitude;
	exponent -= (int64_t)number.fraction.size;
	if (!number.fraction.size)
		exponent += (int64_t)drop_trailing_zeros(&number.whole);
	if (!number.whole.size)
		drop_leading_zeros(&number.fraction);
	if (!number.whole.size && !number.fraction.size) {
		buffer_append_byte(out, '0');
		return true;
	}
	buffer_append_text(out, number.negative ? "-" : "");
	buffer_append_span(out, number.whole);
	buffer_append_span(out, number.fraction);
	if (exponent)
		buffer_printf(out, "e%" PRId64, exponent);
	return true;
}
