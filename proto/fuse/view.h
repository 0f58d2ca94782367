/*
 * What a mount reads from. A view is the repository, opened at one moment. It is never refreshed
 * but replaced, so that deleted packs and caches go with it once no open file needs them.
 */
#pragma once

#include "proto/fuse/mount.h"
#include "proto/peer/supply.h"
#include "proto/remote.h"

struct view {
	struct repository *repo;
	struct supply *supply;
	struct tree_finder *finder; /* in the directory last looked into */
	struct id directory;
	size_t references;
	int64_t opened; /* on the steady clock */
	size_t loads;	/* reads that may each have fetched a pack */
};

struct view *view_hold(struct view *view);
/* Clears the pointer, which may be NULL already. */
void view_drop(struct view **view);
/* What a directory has under one name. */
MUST_CHECK int view_find(struct entry *data, struct id *children, struct view *view,
			 const struct id *directory, const char *name, struct error *err);

struct views {
	const struct mount_options *options;
	struct view *current; /* NULL until one is needed */
	uint64_t generation;  /* counts those that were opened */
	struct file watch;    /* on a local repository */
	struct remote peer;
	struct arena arena; /* the peer's */
	uint64_t digest;    /* of its desks and labels */
	int64_t trusted_until;
	int64_t round_trip; /* the quickest, in milliseconds */
};

MUST_CHECK int views_open(struct views *views, const struct mount_options *options,
			  struct error *err);
void views_release(struct views *views);
/* Opens `current`, if there is none. */
MUST_CHECK int views_require(struct views *views, struct error *err);
/* Lets go of `current`. */
void views_expire(struct views *views);
/* Does so if a local repository has changed, or the view has been used for long. */
void views_check(struct views *views);
/* Does so if the peer, where there is one, has news. */
MUST_CHECK int views_ask_peer(struct views *views, struct error *err);
