/*
 * What an import holds, for the files that make it up.
 *
 * It goes in passes. It finds the new commits, then their new trees and files, newest first as git
 * stores them. It stores the files path by path, then the trees, then the commits. A tree is read
 * once: what is kept of it is how it differs from the last one at its path.
 */
#pragma once

#include "core/tree/builder.h"
#include "proto/git/bridge.h"
#include "proto/git/tree_form.h"
#include "proto/git/version_lists.h"

struct imported {
	struct content loam;
	uint32_t detail;	/* the index of a new commit, or of an odd tree's result */
	enum foreign_type type; /* FOREIGN_NONE until it is met as an object */
	bool converted;
	bool odd; /* a tree that is more than a usual entry of its parent can say */
};

/* What a git tree becomes. */
struct tree_result {
	struct id page;
	struct entry self; /* the data of the path that the tree is at */
	struct span quirks;
};

struct tree_edit {
	uint32_t key;	 /* in `keys` */
	uint32_t object; /* unless it deletes */
	enum entry_kind kind;
};

struct tree_task {
	uint32_t object;
	uint32_t place;
	size_t edits_end; /* its edits start where the task before ended */
};

/* A path that has been a directory. */
struct tree_place {
	struct buffer raw;	    /* the last tree here that was not odd */
	struct object_numbers ends; /* of that tree's entries */
	struct tree_builder *builder;
};

struct new_commit {
	uint32_t object;
	int64_t time;
	struct span raw;
};

DEFINE_ARRAY(imported_objects, struct imported);
DEFINE_ARRAY(tree_results, struct tree_result);
DEFINE_ARRAY(tree_edits, struct tree_edit);
DEFINE_ARRAY(tree_tasks, struct tree_task);
DEFINE_ARRAY(tree_places, struct tree_place);
DEFINE_ARRAY(new_commits, struct new_commit);

struct import {
	struct operation *op;
	const struct foreign_store *git;
	const struct reporter *reporter;
	struct sink sink;
	struct id_map *map;
	struct arena arena;

	struct id_set ids;		 /* git's, padded */
	struct imported_objects objects; /* by number in `ids` */
	struct id_set shallow;
	struct new_commits commits;
	struct id known_tree; /* of a commit that was here already, to make deltas against */

	struct table paths;
	struct tree_places places; /* by number in `paths` */
	struct table keys;
	struct tree_edits edits;
	struct tree_tasks tasks; /* each after its subdirectories' */
	struct tree_results odd_trees;

	struct version_lists files;
	_Atomic size_t lfs_pointers;
};

static inline struct imported *import_at(const struct import *import, uint32_t object)
{
	return &import->objects.items[object];
}

static inline struct sha1 import_id(const struct import *import, uint32_t object)
{
	return sha1_load(import->ids.ids.items[object].bytes);
}

/* import_objects.c */

MUST_CHECK int import_number(uint32_t *object, struct import *import, const struct sha1 *id,
			     struct error *err);
/* Gives the object its type. It is new if it was neither met before nor imported earlier. */
MUST_CHECK int import_meet(bool *is_new, struct import *import, uint32_t object,
			   enum foreign_type type, struct error *err);
/* Replaces `content`, checked against the id and, if `*type` is not FOREIGN_NONE, the type. */
MUST_CHECK int import_read(struct buffer *content, enum foreign_type *type,
			   const struct import *import, uint32_t object, struct error *err);
/* Says which object a failure was in. */
int import_blame(const struct import *import, uint32_t object, struct error *err);
MUST_CHECK int import_remember(struct import *import, uint32_t object, enum target_kind kind,
			       struct error *err);
MUST_CHECK int import_plan_file(struct import *import, uint32_t object, struct span path,
				struct error *err);
MUST_CHECK int import_convert_files(struct import *import, struct error *err);

/* import_plan.c */

MUST_CHECK int import_plan_root(struct import *import, uint32_t object, struct error *err);

/* import_trees.c */

MUST_CHECK int import_convert_trees(struct import *import, struct error *err);
/* For a converted tree that a commit or a tag names, which can have no data of its own. */
MUST_CHECK int import_root(struct tree_result *result, struct import *import, uint32_t object,
			   struct error *err);
