/*
 * Carries objects between a loam repository and a git one, so that every git id survives.
 *
 * Nothing here needs libgit2: git's side is a `struct foreign_store`. Both directions convert only
 * what the other side lacks, use every core, and keep their progress if they are cut off. Neither
 * touches a ref, a desk or a label.
 */
#pragma once

#include "core/history/operation.h"
#include "proto/git/id_map.h"

/* A git repository's objects. Both functions may be called from many threads at once. */
struct foreign_store {
	const char *directory; /* the one that holds `objects` and `shallow` */
	/* Replaces `content`, which need not be checked against its id. */
	int (*read)(struct buffer *content, enum foreign_type *type, const struct sha1 *id,
		    void *context, struct error *err);
	/* An object that is there has all that it refers to, but for shallow parents. */
	bool (*has)(const struct sha1 *id, void *context);
	void *context;
	bool may_lack_purged; /* it is our own copy, so it does without the files that were purged
			       */
};

/* One object on both sides. */
struct crossing {
	struct sha1 git;
	struct target loam;
};

DEFINE_ARRAY(crossings, struct crossing);

struct bridge_totals {
	uint64_t commits; /* that the other side lacked */
	uint64_t objects;
};

/*
 * Sets each crossing's `loam` from its `git`, and puts what is missing into the operation. Call it
 * before anything else is put, and without the writers' lock. Says so in a notice where it meets a
 * shallow boundary or LFS pointers.
 */
MUST_CHECK int bridge_import(struct bridge_totals *totals, struct crossings *tips,
			     struct operation *op, const struct foreign_store *git,
			     struct error *err);
/*
 * Sets each crossing's `git` from its `loam`, and adds durable packs of what is missing to git's
 * side, whose reader must then list its packs again. With `git` NULL it only derives the ids.
 */
MUST_CHECK int bridge_export(struct bridge_totals *totals, struct crossings *tips,
			     const struct repository *repo, const struct foreign_store *git,
			     struct error *err);
/* Records that commits are to answer to their git ids. Any exchange with git calls for it. */
MUST_CHECK int bridge_mark_used(struct state *state, struct error *err);
/* The repository's `find_foreign_id`. Where the cache lacks the ids, it derives them again. */
MUST_CHECK int bridge_find_commits(struct ids *commits, const struct repository *repo,
				   const struct id_prefix *prefix, struct error *err);
