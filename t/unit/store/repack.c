#include "core/store/repack.h"

#include "t/unit/store/fixture.h"

enum {
	TEXT_SIZE = 4000,
	VERSIONS = 1500, /* more than two levels of re-basing hold */
};

TestSuite(repack, .init = fixture_open, .fini = fixture_close);

static struct repack *start(void)
{
	struct store_totals before;
	struct repack *repack;

	OK(repack_open(&repack, store, (struct repack_options){ 0 }, &err));
	OK(repack_start(&before, repack, &err));
	return repack;
}

static void keep(struct repack *repack, const struct id *id, uint64_t family)
{
	OK(repack_keep(repack, id, (struct repack_hint){ family }, &err));
}

static void finish(struct repack *repack)
{
	struct operation_stamp stamp = store_newest_operation(store);
	struct store_totals after;

	OK(repack_write(repack, &stamp, &err));
	OK(store_refresh(store, &err));
	OK(repack_finish(&after, repack, &err));
	repack_close(repack);
	reopen();
}

Test(repack, turns_chains_round_and_bounds_them)
{
	struct random random = random_for_round(0);
	static struct id ids[VERSIONS];
	struct repack *repack;
	SCOPED(buffer, text);

	random_text(&text, &random, TEXT_SIZE);
	for (size_t i = 0; i < VERSIONS; i++) {
		buffer_printf(&text, "%zu\n", i);
		ids[i] = put_blob(store, ZONE_SHARED, buffer_span(&text), i ? &ids[i - 1] : NULL);
	}
	publish(store);
	repack = start();
	for (size_t i = VERSIONS; i-- > 0;)
		keep(repack, &ids[i], 1);
	finish(repack);
	cr_assert_eq(verified_totals().objects, VERSIONS);
	cr_assert_eq(store->packs.items[0]->footer.form, PACK_ORDINALS);
	cr_assert_eq(delta_depth(&ids[VERSIONS - 1]), 0);
	for (size_t i = 0; i + 1 < VERSIONS; i++) {
		cr_assert_gt(delta_depth(&ids[i]), 0);
		cr_assert_leq(delta_depth(&ids[i]), DELTA_DEPTH_TARGET);
	}
}

Test(repack, finds_a_base_under_another_path_but_never_a_private_one)
{
	struct random random = random_for_round(0);
	const enum zone zones[] = { ZONE_PRIVATE, ZONE_SHARED, ZONE_SHARED };
	struct id ids[COUNT_OF(zones)];
	struct repack *repack;
	SCOPED(buffer, text);

	random_text(&text, &random, TEXT_SIZE);
	for (size_t i = 0; i < COUNT_OF(ids); i++) {
		edit_randomly(&text, &random);
		ids[i] = put_blob(store, zones[i], buffer_span(&text), NULL);
	}
	publish(store);
	repack = start();
	for (size_t i = 0; i < COUNT_OF(ids); i++)
		keep(repack, &ids[i], i);
	finish(repack);
	cr_assert_eq(verified_totals().packs, 2);
	cr_assert_not(store_has(store, &ids[0], ZONE_SHARED));
	cr_assert_gt(delta_depth(&ids[0]), 0);
	cr_assert_eq(delta_depth(&ids[1]), 0);
	cr_assert_eq(delta_depth(&ids[2]), 1);
}

/* Another process builds on garbage, and publishes before the old packs go or after. */
static void race_with_writer(bool publishes_first)
{
	struct random random = random_for_round(0);
	struct id unused = put_blob(store, ZONE_SHARED, SPAN_LITERAL("unused"), NULL);
	struct id leaf = put_blob(store, ZONE_SHARED, SPAN_LITERAL("leaf"), NULL);
	struct id record = put_record(ZONE_SHARED, &leaf);
	struct sink sink = { .zone = ZONE_SHARED };
	struct repack *repack;
	struct id base;
	struct id delta;
	struct id top;
	SCOPED(buffer, text);
	SCOPED(buffer, frame);
	OWNED(store, other);

	random_text(&text, &random, TEXT_SIZE);
	base = put_blob(store, ZONE_SHARED, buffer_span(&text), NULL);
	publish(store);
	sink.store = other = open_again();
	repack = start();

	edit_randomly(&text, &random);
	delta = put_blob(other, ZONE_SHARED, buffer_span(&text), &base);
	object_frame_begin(&frame, &record, 1);
	OK(store_put(&top, sink, OBJECT_RECORD, buffer_span(&frame), NULL, &err));
	if (publishes_first)
		publish(other);
	finish(repack);
	if (!publishes_first) {
		OK(store_refresh(other, &err));
		publish(other);
		reopen();
	}
	expect_blob(&delta, buffer_span(&text));
	expect_blob(&leaf, SPAN_LITERAL("leaf"));
	cr_assert(store_has(store, &record, ZONE_SHARED));
	cr_assert_not(store_has(store, &unused, ZONE_PRIVATE));
	cr_assert_eq(verified_totals().objects, 5);
}

Test(repack, keeps_what_a_pack_published_meanwhile_needs)
{
	race_with_writer(true);
}

Test(repack, a_later_writer_copies_what_was_dropped)
{
	race_with_writer(false);
}
