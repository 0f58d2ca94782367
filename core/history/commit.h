/*
 * Commits and annotated tags. They hold only what git can carry, and all of it.
 *
 * To write one, fill a struct with spans that you own. One that was read owns its bytes, in
 * `storage`, and may be read into again.
 */
#pragma once

#include "core/store/content.h"

struct signature {
	struct span name;
	struct span email;
	int64_t time;	  /* seconds since 1970, UTC */
	int zone_minutes; /* east of UTC */
};

enum {
	ZONE_MINUTES_LIMIT = 100 * 60 /* git writes four digits */
};

struct extra_header {
	struct span name;
	struct span value;
};

DEFINE_ARRAY(extra_headers, struct extra_header);

struct commit {
	struct id tree;
	const struct id *parents;
	size_t parent_count;
	struct signature author;
	struct signature committer;
	struct extra_headers headers; /* owned, and in order */
	struct span message;
	struct buffer storage;
};

void commit_release(struct commit *commit);
MUST_CHECK int commit_read(struct commit *commit, struct store *store, const struct id *id,
			   struct error *err);
/* In ZONE_SHARED, the tree must be shared too: see store_share(). */
MUST_CHECK int commit_write(struct id *id, struct sink sink, const struct commit *commit,
			    struct error *err);
/* The zero id, a desk's head before its first commit, has the empty tree. */
MUST_CHECK int commit_read_tree(struct id *tree, struct store *store, const struct id *id,
				struct error *err);
/* The message's first line that is not blank. */
struct span message_subject(struct span message);

enum {
	TAG_NESTING_LIMIT = 1000
};

enum target_kind {
	TARGET_COMMIT,
	TARGET_TREE,
	TARGET_FILE,
	TARGET_TAG,
	TARGET_KIND_LIMIT
};

/* What a label or a tag names. */
struct target {
	enum target_kind kind;
	struct content content; /* `size` is 0 except for a file */
};

struct tag {
	struct target target;
	struct span name;
	bool has_tagger;
	struct signature tagger;
	struct extra_headers headers;
	struct span message;
	struct buffer storage;
};

void tag_release(struct tag *tag);
MUST_CHECK int tag_read(struct tag *tag, struct store *store, const struct id *id,
			struct error *err);
MUST_CHECK int tag_write(struct id *id, struct sink sink, const struct tag *tag, struct error *err);
/* Follows tags until `target` is something else. */
MUST_CHECK int target_peel(struct target *target, struct store *store, struct error *err);
