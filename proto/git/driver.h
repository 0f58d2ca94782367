/*
 * What needs libgit2: a git repository's refs, and reading its objects. Only the helper program
 * links the one driver, so everything else reaches it through this table.
 */
#pragma once

#include "proto/git/bridge.h"
#include "proto/git/channel.h"

struct foreign_repository;

/* Owns its strings. */
struct foreign_layout {
	struct buffer directory; /* the one that worktrees share; absolute */
	struct buffer work_root; /* empty if it is bare */
	struct buffer branch;	 /* that HEAD names; empty if it is detached */
	struct sha1 head;	 /* zero before the first commit */
};

struct foreign_ref {
	const char *name; /* whole, such as refs/heads/main */
	struct sha1 id;
};

/* Sorted by name. Owns the names. */
struct foreign_refs {
	ARRAY_FIELDS(struct foreign_ref);
	struct arena names;
};

/* Lets `pack` hear the bytes of one pack. */
typedef int pack_source(const struct listener *pack, void *context, struct error *err);

struct foreign_driver {
	/*
	 * Opens the repository at exactly `path`, or is ERR_NOT_FOUND. With a `first_branch` it
	 * makes a bare one where there is nothing, or an empty directory.
	 */
	int (*open)(struct foreign_repository **git, const char *path, const char *first_branch,
		    struct error *err);
	void (*close)(struct foreign_repository *git);
	/* These two last while the repository is open. */
	const struct foreign_layout *(*layout)(const struct foreign_repository *git);
	const struct foreign_store *(*objects)(const struct foreign_repository *git);
	/* Fills an empty list with the branches, tags and notes that are not symbolic. */
	int (*list_refs)(struct foreign_refs *refs, struct foreign_repository *git,
			 struct error *err);
	/* `old` is NULL to create. ERR_RETRY if the ref is no longer so. It does not sync. */
	int (*move_ref)(struct foreign_repository *git, const char *name, const struct sha1 *old,
			const struct sha1 *id, struct error *err);
	int (*force_ref)(struct foreign_repository *git, const char *name, const struct sha1 *id,
			 struct error *err);
	/* False also where libgit2 cannot tell. */
	bool (*descends)(struct foreign_repository *git, const struct sha1 *descendant,
			 const struct sha1 *ancestor);
	/* Notices the packs that were added since it was opened. */
	int (*refresh)(struct foreign_repository *git, struct error *err);
	/* Indexes a pack, which may be thin, and keeps it if it is whole. It does not sync. */
	int (*take_pack)(struct foreign_repository *git, pack_source *source, void *context,
			 const struct reporter *reporter, struct error *err);
	/* Appends a pack of just these objects. Their names, in any order, help to choose deltas.
	 */
	int (*write_pack)(const struct file *file, struct foreign_repository *git,
			  const struct foreign_refs *objects, struct error *err);
	channel_opener *open_http;
};

extern const struct foreign_driver libgit2_driver;

/* An open repository, with what drives it. */
struct foreign {
	const struct foreign_driver *driver;
	struct foreign_repository *repository;
};

static inline void foreign_release(struct foreign *git)
{
	if (git->repository)
		git->driver->close(git->repository);
	git->repository = NULL;
}

static inline void foreign_refs_release(struct foreign_refs *refs)
{
	free(refs->items);
	arena_release(&refs->names);
}

static inline int foreign_ref_compare(const void *a, const void *b)
{
	return strcmp(((const struct foreign_ref *)a)->name, ((const struct foreign_ref *)b)->name);
}

#define BRANCH_PREFIX "refs/heads/"
#define TAG_PREFIX "refs/tags/"
#define NOTES_PREFIX "refs/notes/"

/* What follows the prefix, or NULL. */
static inline const char *ref_short_name(const char *name, const char *prefix)
{
	return span_starts_with(span_of(name), span_of(prefix)) ? name + strlen(prefix) : NULL;
}
