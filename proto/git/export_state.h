/*
 * What an export holds, for the files that make it up.
 *
 * It finds the new commits and their new files, and writes the files path by path. Then come the
 * trees, newest first, so that older ones are the deltas; and last the commits, parents first.
 */
#pragma once

#include "core/store/id_set.h"
#include "proto/git/bridge.h"
#include "proto/git/pack_out.h"
#include "proto/git/version_lists.h"

struct exported {
	struct sha1 git;
	bool converted; /* `git` is set, and git's side has it or is getting it */
	bool planned;
	bool remembered;
	uint64_t size;	  /* of a file */
	struct sha1 tree; /* of a commit */
};

struct exported_commit {
	uint32_t object;
	int64_t time;
};

DEFINE_ARRAY(exported_objects, struct exported);
DEFINE_ARRAY(exported_commits, struct exported_commit);
DEFINE_ARRAY(pack_runs, struct pack_run);

struct export
{
	struct store *store;
	const struct foreign_store *git; /* NULL to derive ids only */
	const struct reporter *reporter;
	struct id_map *map; /* borrowed */
	struct pack_out *pack;
	bool unseals;

	struct id_set ids; /* loam's; or, for an odd tree, a hash of all that makes it */
	struct exported_objects objects; /* by number in `ids` */
	struct exported_commits commits;
	struct version_lists files;
	struct sha1s boundaries;

	struct table paths; /* of directories */
	struct arena names;
	struct pack_runs trees; /* by number in `paths` */
};

static inline struct exported *export_at(const struct export *export, uint32_t object)
{
	return &export->objects.items[object];
}

/* export_objects.c */

/* Numbers the object, and finds it converted if that was done earlier and git's side has it. */
MUST_CHECK int export_meet(uint32_t *object, struct export *export, const struct id *id,
			   struct error *err);
/* The same, and marks it as planned. `is_new` if it was neither that nor converted. */
MUST_CHECK int export_claim(bool *is_new, uint32_t *object, struct export *export,
			    const struct id *id, struct error *err);
/* Names the content, and writes it unless git's side has it. Thread-safe. */
MUST_CHECK int export_write(struct sha1 *id, const struct export *export, unsigned worker,
			    struct pack_run *run, enum foreign_type type, struct span content,
			    struct error *err);
/* For an object whose `git` has been set. */
MUST_CHECK int export_remember(struct export *export, uint32_t object, enum target_kind kind,
			       struct error *err);
MUST_CHECK int export_plan_file(struct export *export, const struct entry *entry, struct span path,
				struct error *err);
MUST_CHECK int export_convert_files(struct export *export, struct error *err);
/* Converts it now, if no plan did. */
MUST_CHECK int export_file(struct sha1 *id, struct export *export, const struct content *content,
			   struct error *err);

/* The same for a sealed file, which no plan has. It is held whole, and never remembered. */
MUST_CHECK int export_sealed(struct sha1 *id, struct export *export, const struct entry *entry,
			     struct error *err);
/* Refuses unless the export unseals, and the user has the key. */
MUST_CHECK int export_check_sealed(const struct export *export, const struct entry *entry,
				   struct span path, struct error *err);

/* export_trees.c */

MUST_CHECK int export_plan_root(struct export *export, const struct id *page, struct error *err);
MUST_CHECK int export_root(struct sha1 *id, struct export *export, const struct id *page,
			   struct span quirks, struct error *err);
