#include "t/unit/store/fixture.h"

enum {
	OPERATIONS = 200,
	PACK_COUNT_LIMIT = 16, /* eight that wait to be merged, and log2(OPERATIONS) */
	TEXT_SIZE = 2000,
	LARGE_EVERY = 50,
	FILLER_PACKS = 8,
};

TestSuite(compact, .init = fixture_open, .fini = fixture_close);

Test(compact, keeps_everything_in_few_packs)
{
	struct random random = random_for_round(0);
	struct id ids[OPERATIONS];
	SCOPED(buffer, text);
	uint64_t sequence = 0;

	random_text(&text, &random, TEXT_SIZE);
	for (size_t i = 0; i < OPERATIONS; i++) {
		SCOPED(buffer, noise);

		edit_randomly(&text, &random);
		ids[i] = put_blob(store, ZONE_SHARED, buffer_span(&text), i ? &ids[i - 1] : NULL);
		put_record(ZONE_PRIVATE, &ids[i]);
		random_bytes(&noise, &random, i % LARGE_EVERY ? ID_SIZE : BLOB_SIZE_LIMIT);
		put_blob(store, ZONE_PRIVATE, buffer_span(&noise), NULL);
		sequence = publish(store);
		OK(store_compact(store, sequence, &err));
		cr_assert_leq(store->packs.count, PACK_COUNT_LIMIT);
	}
	reopen();
	cr_assert_eq(store_newest_operation(store).sequence, sequence);
	cr_assert_eq(verified_totals().objects, (size_t)3 * OPERATIONS);
	for (size_t i = 0; i < OPERATIONS; i++) {
		struct id record = put_record(ZONE_NONE, &ids[i]);

		cr_assert(store_has(store, &ids[i], ZONE_SHARED));
		cr_assert(store_has(store, &record, ZONE_PRIVATE));
		cr_assert_not(store_has(store, &record, ZONE_SHARED));
	}
}

/* Publishes enough packs, each with `size` bytes of noise, to call for a merge. */
static uint64_t pile_up(size_t size)
{
	struct random random = random_for_round(1);
	uint64_t sequence = 0;

	for (int i = 0; i < FILLER_PACKS; i++) {
		SCOPED(buffer, noise);

		random_bytes(&noise, &random, size);
		put_blob(store, ZONE_SHARED, buffer_span(&noise), NULL);
		sequence = publish(store);
	}
	return sequence;
}

Test(compact, leaves_readers_and_unannounced_packs_alone)
{
	struct id id = put_blob(store, ZONE_SHARED, SPAN_LITERAL("early"), NULL);
	uint64_t announced = pile_up(ID_SIZE);
	OWNED(store, other);

	publish(store);
	other = open_again();
	OK(store_compact(other, announced, &err));
	expect_blob(&id, SPAN_LITERAL("early"));
	reopen();
	cr_assert_eq(verified_totals().packs, 2);
}

/* Two writers stored the same two versions, each as a delta against the other. */
Test(compact, opposite_deltas_never_form_a_loop)
{
	struct random random = random_for_round(0);
	SCOPED(buffer, common);
	SCOPED(buffer, first);
	SCOPED(buffer, second);
	SCOPED(buffer, filler);
	OWNED(store, other);
	struct id ids[2];

	random_bytes(&common, &random, BLOB_SIZE_LIMIT);
	random_bytes(&filler, &random, BLOB_SIZE_LIMIT);
	random_bytes(&first, &random, BLOB_SIZE_LIMIT);
	buffer_append_span(&second, buffer_span(&first));
	second.data[0]++;
	other = open_again();

	put_blob(store, ZONE_SHARED, SPAN_LITERAL("early"), NULL);
	put_blob(store, ZONE_SHARED, buffer_span(&common), NULL);
	ids[0] = put_blob(store, ZONE_SHARED, buffer_span(&first), NULL);
	ids[1] = put_blob(store, ZONE_SHARED, buffer_span(&second), &ids[0]);
	put_blob(store, ZONE_SHARED, buffer_span(&filler), NULL);

	/* Here the delta shares a group with an object that the merged pack lists first. */
	put_blob(other, ZONE_SHARED, buffer_span(&second), NULL);
	put_blob(other, ZONE_SHARED, SPAN_LITERAL("early"), NULL);
	put_blob(other, ZONE_SHARED, buffer_span(&first), &ids[1]);
	put_blob(other, ZONE_SHARED, buffer_span(&common), NULL);

	publish(store);
	publish(other);
	OK(store_compact(store, pile_up(BLOB_SIZE_LIMIT), &err));
	reopen();
	expect_blob(&ids[0], buffer_span(&first));
	expect_blob(&ids[1], buffer_span(&second));
	cr_assert_eq(verified_totals().packs, 1);
	cr_assert_eq(verified_totals().objects, 5 + FILLER_PACKS);
}

Test(compact, passes_over_a_damaged_pack)
{
	uint64_t sequence = pile_up(ID_SIZE);
	struct store_totals totals;
	SCOPED(file, file);

	OK(io_open(&file, NULL, store->packs.items[0]->file.path, IO_UPDATE, &err));
	OK(io_write_at(&file, SPAN_LITERAL("harm"), PACK_HEADER_SIZE, &err));
	OK(store_compact(store, sequence, &err));
	reopen();
	cr_assert_eq(count_faults(&totals), 1);
	cr_assert_eq(totals.packs, 2);
	cr_assert_eq(totals.objects, FILLER_PACKS);
}
