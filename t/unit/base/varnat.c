#include "core/base/varnat.h"

#include "t/unit/support.h"

enum {
	ROUNDS = 5000,
	BITS = 64
};

Test(varnat, spelling_is_format)
{
	const uint64_t values[] = { 0, 127, 128, 300 };
	SCOPED(buffer, bytes);

	for (size_t i = 0; i < COUNT_OF(values); i++)
		buffer_append_varnat(&bytes, values[i]);
	buffer_append_signed(&bytes, -2);
	buffer_append_fixed(&bytes, 1, 2);
	cr_assert(span_equal(buffer_span(&bytes), SPAN_LITERAL("\0\x7f\x81\0\x82\x2c\3\1\0")));
}

Test(varnat, every_width_round_trips)
{
	struct random random = random_for_round(0);

	for (int i = 0; i < ROUNDS; i++) {
		uint64_t value = (i < BITS ? UINT64_MAX : random_next(&random)) >> (i % BITS);
		SCOPED(buffer, bytes);
		struct reader reader;

		buffer_append_varnat(&bytes, value);
		cr_assert_eq(bytes.size, varnat_size(value));
		buffer_append_signed(&bytes, (int64_t)value);
		buffer_append_signed(&bytes, (int64_t)~value);
		buffer_append_fixed(&bytes, value, sizeof(value));
		reader = (struct reader){ .rest = buffer_span(&bytes) };
		cr_assert_eq(reader_varnat(&reader), value);
		cr_assert_eq(reader_signed(&reader), (int64_t)value);
		cr_assert_eq(reader_signed(&reader), (int64_t)~value);
		cr_assert_eq(reader_fixed(&reader, sizeof(value)), value);
		cr_assert(reader_finished(&reader));
	}
}

Test(varnat, bad_spellings_fail_for_good)
{
	const struct span spellings[] = {
		SPAN_LITERAL(""), SPAN_LITERAL("\x81"),			/* cut short */
		SPAN_LITERAL("\x80\1\1"),				/* not the shortest */
		SPAN_LITERAL("\x82\x80\x80\x80\x80\x80\x80\x80\x80\0"), /* 2 to the 64th */
	};

	for (size_t i = 0; i < COUNT_OF(spellings); i++) {
		struct reader reader = { .rest = spellings[i] };

		cr_assert_eq(reader_varnat(&reader), 0);
		cr_assert_eq(reader_fixed(&reader, 1), 0);
		cr_assert_not(reader_finished(&reader));
	}
}

Test(varnat, a_length_past_the_end_fails)
{
	struct reader reader = { .rest = SPAN_LITERAL("\2ab\3cd") };

	cr_assert(span_is(reader_sized(&reader), "ab"));
	cr_assert(reader_sized(&reader).size == 0 && reader.failed);
}
