#include "t/unit/history/fixture.h"

TestSuite(commit, .init = fixture_open, .fini = fixture_close);

static const struct signature early = { { "A\0\xff", 3 }, { "", 0 }, INT64_MIN, -5999 };
static const struct signature late = { { "B", 1 }, { "b@example.com", 13 }, INT64_MAX, 330 };

static bool signatures_equal(const struct signature *a, const struct signature *b)
{
	return span_equal(a->name, b->name) && span_equal(a->email, b->email) &&
	       a->time == b->time && a->zone_minutes == b->zone_minutes;
}

static struct id write_odd_commit(struct span message)
{
	struct extra_header header = { SPAN_LITERAL("gpgsig"), SPAN_LITERAL("one\ntwo") };
	const struct id parents[] = { { "first" }, { "second" } };
	struct commit commit = { .tree = { "tree" },
				 .parents = parents,
				 .parent_count = COUNT_OF(parents),
				 .author = early,
				 .committer = late,
				 .headers = { &header, 1, 1 },
				 .message = message };
	struct id id;

	OK(commit_write(&id, repository_sink(repo, ZONE_PRIVATE), &commit, &err));
	return id;
}

Test(commit, every_field_round_trips)
{
	struct span message = SPAN_LITERAL("\n no final newline\0\xe9");
	struct id id = write_odd_commit(message);
	SCOPED(commit, commit);

	OK(commit_read(&commit, repo->store, &id, &err));
	cr_assert_str_eq(commit.tree.bytes, "tree");
	cr_assert_eq(commit.parent_count, 2);
	cr_assert_str_eq(commit.parents[1].bytes, "second");
	cr_assert(signatures_equal(&commit.author, &early));
	cr_assert(signatures_equal(&commit.committer, &late));
	cr_assert(commit.headers.count == 1 && span_is(commit.headers.items[0].value, "one\ntwo"));
	cr_assert(span_equal(commit.message, message));
}

Test(commit, one_cut_short_is_damage)
{
	struct id id = write_odd_commit(SPAN_LITERAL(""));
	SCOPED(commit, commit);
	SCOPED(buffer, bytes);

	OK(store_read(&bytes, repo->store, &id, OBJECT_COMMIT, &err));
	while (bytes.size) {
		buffer_truncate(&bytes, bytes.size - 1);
		OK(store_put(&id, repository_sink(repo, ZONE_PRIVATE), OBJECT_COMMIT,
			     buffer_span(&bytes), NULL, &err));
		FAILS(ERR_DAMAGED, commit_read(&commit, repo->store, &id, &err));
	}
}

Test(commit, tags_round_trip_and_peel)
{
	struct sink sink = repository_sink(repo, ZONE_PRIVATE);
	struct tag inner = { .target = { TARGET_FILE, { { "file" }, MIB } } };
	struct tag outer = { .target.kind = TARGET_TAG,
			     .name = SPAN_LITERAL("v1"),
			     .has_tagger = true,
			     .tagger = late,
			     .message = SPAN_LITERAL("Release") };
	SCOPED(tag, tag);
	struct id id;

	OK(tag_write(&outer.target.content.id, sink, &inner, &err));
	OK(tag_write(&id, sink, &outer, &err));
	OK(tag_read(&tag, repo->store, &id, &err));
	cr_assert(span_is(tag.name, "v1") && span_is(tag.message, "Release"));
	cr_assert(tag.has_tagger && signatures_equal(&tag.tagger, &late));
	OK(target_peel(&tag.target, repo->store, &err));
	cr_assert(tag.target.kind == TARGET_FILE && tag.target.content.size == MIB);
}
