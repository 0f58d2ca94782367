/* Publishing, zones, chains of deltas, and objects that are missing. */
#include "t/unit/store/fixture.h"

enum {
	TEXT_SIZE = 8000,
	VERSIONS = 300,
	VERSIONS_A_PACK = 25,
	BYTES_A_VERSION = 400,
};

TestSuite(store, .init = fixture_open, .fini = fixture_close);

Test(store, an_id_is_the_hash_of_type_and_content)
{
	struct id id = put_blob(store, ZONE_NONE, SPAN_LITERAL("abc"), NULL);

	cr_assert_str_eq(id_hex(&id).text,
			 "1e18834c426d00e57788444cb3ccd62c771b420c095bb0c4e040a8c122c4570d");
	cr_assert_not(store_has(store, &id, ZONE_PRIVATE));
}

Test(store, only_what_is_published_lasts)
{
	struct id kept = put_blob(store, ZONE_SHARED, SPAN_LITERAL("kept"), NULL);
	OWNED(store, other);
	SCOPED(buffer, bytes);
	struct id lost;

	other = open_again();
	publish(store);
	lost = put_blob(store, ZONE_SHARED, SPAN_LITERAL("lost"), NULL);
	cr_assert_not(store_has(other, &kept, ZONE_SHARED));
	OK(store_refresh(other, &err));
	cr_assert(store_has(other, &kept, ZONE_SHARED));
	reopen();
	expect_blob(&kept, SPAN_LITERAL("kept"));
	FAILS(ERR_DAMAGED, store_read(&bytes, store, &kept, OBJECT_COMMIT, &err));
	FAILS(ERR_DAMAGED, store_read(&bytes, store, &lost, OBJECT_BLOB, &err));
}

Test(store, chains_of_deltas_stay_short_and_small)
{
	struct random random = random_for_round(0);
	struct id ids[VERSIONS];
	SCOPED(buffer, text);
	size_t deepest = 0;

	random_text(&text, &random, TEXT_SIZE);
	for (size_t i = 0; i < VERSIONS; i++) {
		edit_randomly(&text, &random);
		ids[i] = put_blob(store, ZONE_SHARED, buffer_span(&text), i ? &ids[i - 1] : NULL);
		if ((i + 1) % VERSIONS_A_PACK == 0)
			publish(store);
	}
	reopen();
	for (size_t i = 0; i < VERSIONS; i++)
		deepest = MAX(deepest, delta_depth(&ids[i]));
	cr_assert_eq(deepest, DELTA_DEPTH_TARGET);
	expect_blob(&ids[VERSIONS - 1], buffer_span(&text));
	cr_assert_lt(verified_totals().bytes, (size_t)VERSIONS * BYTES_A_VERSION);
}

/* Puts a text and, as a delta against it, an edited one, which stays in `text`. */
static void put_pair(struct id ids[2], struct buffer *text, enum zone first, enum zone second)
{
	struct random random = random_for_round(0);

	random_text(text, &random, TEXT_SIZE);
	ids[0] = put_blob(store, first, buffer_span(text), NULL);
	publish(store);
	edit_randomly(text, &random);
	ids[1] = put_blob(store, second, buffer_span(text), &ids[0]);
}

Test(store, a_shared_blob_never_leans_on_a_private_one)
{
	SCOPED(buffer, text);
	struct id ids[2];

	put_pair(ids, &text, ZONE_PRIVATE, ZONE_SHARED);
	cr_assert_eq(delta_depth(&ids[1]), 0);
	cr_assert_not(store_has(store, &ids[0], ZONE_SHARED));
	cr_assert(store_has(store, &ids[1], ZONE_PRIVATE));
}

Test(store, sharing_takes_what_is_referred_to_and_no_more)
{
	SCOPED(buffer, text);
	struct id ids[2];
	struct id inner;
	struct id outer;

	put_pair(ids, &text, ZONE_PRIVATE, ZONE_PRIVATE);
	cr_assert_eq(delta_depth(&ids[1]), 1);
	inner = put_record(ZONE_PRIVATE, &ids[1]);
	outer = put_record(ZONE_SHARED, &inner);
	OK(store_share(store, &outer, &err));
	publish(store);
	reopen();
	cr_assert(store_has(store, &inner, ZONE_SHARED) && store_has(store, &ids[1], ZONE_SHARED));
	cr_assert_not(store_has(store, &ids[0], ZONE_SHARED));
	cr_assert_eq(delta_depth(&ids[1]), 0);
	verified_totals();
}

static void delete_all_packs(void)
{
	ARRAY_EACH(pack, &store->packs)
		OK(io_remove(NULL, (*pack)->file.path, &err));
}

Test(store, publishing_rescues_a_deleted_delta_base)
{
	SCOPED(buffer, text);
	struct id ids[2];

	put_pair(ids, &text, ZONE_SHARED, ZONE_SHARED);
	delete_all_packs();
	publish(store);
	reopen();
	expect_blob(&ids[1], buffer_span(&text));
	verified_totals();
}

Test(store, publishing_rescues_all_that_it_refers_to)
{
	struct id unneeded = put_blob(store, ZONE_SHARED, SPAN_LITERAL("unneeded"), NULL);
	SCOPED(buffer, text);
	struct id ids[2];
	struct id inner;

	put_pair(ids, &text, ZONE_SHARED, ZONE_SHARED);
	inner = put_record(ZONE_SHARED, &ids[1]);
	publish(store);
	put_record(ZONE_SHARED, &inner);
	delete_all_packs();
	publish(store);
	reopen();
	expect_blob(&ids[1], buffer_span(&text));
	cr_assert(store_has(store, &ids[1], ZONE_SHARED));
	cr_assert_not(store_has(store, &unneeded, ZONE_PRIVATE));
	verified_totals();
}

Test(store, a_rescued_delta_stays_one_and_brings_its_base)
{
	SCOPED(buffer, text);
	struct id ids[2];

	put_pair(ids, &text, ZONE_SHARED, ZONE_SHARED);
	publish(store);
	put_record(ZONE_SHARED, &ids[1]);
	delete_all_packs();
	publish(store);
	reopen();
	cr_assert_eq(delta_depth(&ids[1]), 1);
	expect_blob(&ids[1], buffer_span(&text));
	cr_assert_eq(verified_totals().objects, 3);
}

/* Two writers stored the same two versions, each as a delta against the other. */
Test(store, a_rescued_delta_with_another_copy_is_stored_whole)
{
	SCOPED(buffer, first);
	SCOPED(buffer, second);
	OWNED(store, other);
	struct id ids[2];

	other = open_again();
	put_pair(ids, &second, ZONE_SHARED, ZONE_SHARED);
	publish(store);
	OK(store_read(&first, store, &ids[0], OBJECT_BLOB, &err));
	put_blob(other, ZONE_SHARED, buffer_span(&second), NULL);
	put_blob(other, ZONE_SHARED, buffer_span(&first), &ids[1]);
	publish(other);
	OK(store_refresh(store, &err));
	put_record(ZONE_SHARED, &ids[0]);
	put_record(ZONE_SHARED, &ids[1]);
	delete_all_packs();
	publish(store);
	reopen();
	cr_assert_eq(delta_depth(&ids[0]), 0);
	cr_assert_eq(delta_depth(&ids[1]), 0);
	expect_blob(&ids[0], buffer_span(&first));
	expect_blob(&ids[1], buffer_span(&second));
}

/* Else a commit that only private state still named would stop being able to travel. */
Test(store, a_rescued_object_keeps_its_zone)
{
	struct id blob = put_blob(store, ZONE_SHARED, SPAN_LITERAL("shared"), NULL);

	publish(store);
	put_record(ZONE_PRIVATE, &blob);
	delete_all_packs();
	publish(store);
	reopen();
	cr_assert(store_has(store, &blob, ZONE_SHARED));
}

Test(store, only_abandoned_temporaries_are_swept)
{
	struct random random = random_for_round(0);
	SCOPED(buffer, noise);
	OWNED(store, other);
	struct id id;

	OK(io_replace_file(&store->directory, "tmp-abandoned", SPAN_LITERAL("x"), IO_DISPOSABLE,
			   &err));
	random_bytes(&noise, &random, BLOB_SIZE_LIMIT);
	id = put_blob(store, ZONE_SHARED, buffer_span(&noise), NULL);
	other = open_again();
	cr_assert_eq(other->temporaries.count, 2);
	publish(other);
	publish(store);
	reopen();
	cr_assert_eq(store->temporaries.count, 0);
	expect_blob(&id, buffer_span(&noise));
}

static int supply(const struct ids *ids UNUSED, void *context, struct error *out UNUSED)
{
	put_blob(store, ZONE_SHARED, span_of(context), NULL);
	return STATUS_OK;
}

Test(store, a_source_may_supply_what_is_missing)
{
	struct id wanted = put_blob(store, ZONE_NONE, SPAN_LITERAL("late"), NULL);
	struct id other = put_blob(store, ZONE_NONE, SPAN_LITERAL("never"), NULL);
	SCOPED(buffer, bytes);
	char text[] = "late";

	store_set_supplier(store, (struct supplier){ supply, text });
	expect_blob(&wanted, span_of(text));
	FAILS(ERR_DAMAGED, store_read(&bytes, store, &other, OBJECT_BLOB, &err));
}

Test(store, a_prefix_finds_each_object_of_its_type_once)
{
	struct id blob = put_blob(store, ZONE_PRIVATE, SPAN_LITERAL("twice"), NULL);
	struct id_prefix prefix;
	SCOPED(ids, found);

	publish(store);
	put_blob(store, ZONE_SHARED, SPAN_LITERAL("twice"), NULL);
	publish(store);
	cr_assert(id_prefix_parse(&prefix, (struct span){ id_hex(&blob).text, 3 }));
	OK(store_find_prefix(&found, store, &prefix, OBJECT_COMMIT, &err));
	cr_assert_eq(found.count, 0);
	OK(store_find_prefix(&found, store, &prefix, OBJECT_BLOB, &err));
	cr_assert(found.count == 1 && id_equal(&found.items[0], &blob));
}
