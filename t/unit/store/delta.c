#include "core/store/delta.h"

#include "t/unit/store/fixture.h"

enum {
	ROUNDS = 600,
	SIZE_BITS = 16,
	EDIT_LIMIT = 12,
	BYTES_AN_EDIT = 64,
	TEXT_SIZE = 50000,
	LIMIT = 1 << 20,
};

/* Text, noise or one repeated byte, of a size that is as often tiny as large. */
static void random_content(struct buffer *out, struct random *random)
{
	size_t size = random_below(random, (size_t)1 << random_below(random, SIZE_BITS));
	size_t kind = random_below(random, 3);

	if (kind == 0)
		random_text(out, random, size);
	else if (kind == 1)
		random_bytes(out, random, size);
	else
		buffer_printf(out, "%*s", (int)size, "");
}

static size_t round_trip(struct span base, struct span target)
{
	SCOPED(buffer, delta);
	SCOPED(buffer, rebuilt);

	OK(delta_make(&delta, base, target, LIMIT, &err));
	OK(delta_apply(&rebuilt, base, buffer_span(&delta), LIMIT, &err));
	cr_assert(span_equal(buffer_span(&rebuilt), target));
	return delta.size;
}

Test(delta, shuffled_and_new_pieces_round_trip)
{
	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		SCOPED(buffer, base);
		SCOPED(buffer, target);

		random_content(&base, &random);
		random_content(&base, &random);
		for (size_t left = random_below(&random, EDIT_LIMIT); left; left--) {
			size_t start = random_below(&random, base.size);

			buffer_append(&target, buffer_text(&base) + start,
				      random_below(&random, base.size - start + 1));
			if (random_below(&random, 2))
				random_content(&target, &random);
		}
		round_trip(buffer_span(&base), buffer_span(&target));
		round_trip(buffer_span(&target), buffer_span(&base));
	}
}

Test(delta, costs_what_was_edited)
{
	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		size_t edits = random_below(&random, EDIT_LIMIT);
		SCOPED(buffer, base);
		SCOPED(buffer, target);

		random_text(&base, &random, random_below(&random, TEXT_SIZE));
		buffer_append_span(&target, buffer_span(&base));
		for (size_t i = 0; i < edits; i++)
			edit_randomly(&target, &random);
		cr_assert_leq(round_trip(buffer_span(&base), buffer_span(&target)),
			      (edits + 1) * BYTES_AN_EDIT, "round %u", round);
	}
}

Test(delta, is_empty_past_its_limit)
{
	struct span target = SPAN_LITERAL("nothing that the base has");
	SCOPED(buffer, delta);

	OK(delta_make(&delta, SPAN_LITERAL("0123456789"), target, target.size, &err));
	cr_assert_eq(delta.size, 0);
}

Test(delta, spelling_is_format)
{
	SCOPED(buffer, target);

	/* Copy 3 from 4, insert "xy", copy 2 from 7 - 6. */
	OK(delta_apply(&target, SPAN_LITERAL("0123456789"), SPAN_LITERAL("\7\7\10\4xy\5\13"), LIMIT,
		       &err));
	cr_assert_str_eq(buffer_text(&target), "456xy12");
}

Test(delta, refuses_what_does_not_fit)
{
	const struct span deltas[] = {
		SPAN_LITERAL(""),
		SPAN_LITERAL("\3"),				     /* no instructions */
		SPAN_LITERAL("\3\6ab"),				     /* insert cut short */
		SPAN_LITERAL("\1\4ab"),				     /* longer than declared */
		SPAN_LITERAL("\1\2a\2b"),			     /* bytes left over */
		SPAN_LITERAL("\1\0\2a"),			     /* empty instruction */
		SPAN_LITERAL("\3\7\20"),			     /* copy past the end */
		SPAN_LITERAL("\3\7\1"),				     /* copy before the start */
		SPAN_LITERAL("\xff\xff\xff\xff\xff\xff\xff\x7f\2a"), /* huge */
	};
	SCOPED(buffer, target);

	for (size_t i = 0; i < COUNT_OF(deltas); i++)
		FAILS(ERR_DAMAGED,
		      delta_apply(&target, SPAN_LITERAL("0123456789"), deltas[i], LIMIT, &err));
}

Test(delta, mangled_ones_stay_within_the_limit)
{
	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		SCOPED(buffer, base);
		SCOPED(buffer, target);
		SCOPED(buffer, delta);
		int status;

		random_content(&base, &random);
		buffer_append_span(&target, buffer_span(&base));
		edit_randomly(&target, &random);
		OK(delta_make(&delta, buffer_span(&base), buffer_span(&target), LIMIT, &err));
		delta.data[random_below(&random, delta.size)] = (char)random_next(&random);
		status = delta_apply(&target, buffer_span(&base), buffer_span(&delta), TEXT_SIZE,
				     &err);
		cr_assert(status == ERR_DAMAGED || status == STATUS_OK);
		cr_assert_leq(target.size, TEXT_SIZE);
	}
}
