/* What the files of a depot share. See depot.h. */
#pragma once

#include "core/store/parcel_group.h"
#include "proto/bucket/bucket.h"
#include "proto/depot/depot.h"

#define MANIFEST_DIRECTORY "manifests"

enum {
	/* Each try that fails is another writer's success, so this is only reached under a flood.
	 */
	DEPOT_ATTEMPT_LIMIT = 200,
	PREFIX_SIZE = 4, /* of an id, in an index */
	GROUP_NUMBER_SIZE = 3,
	INDEX_ENTRY_SIZE = PREFIX_SIZE + GROUP_NUMBER_SIZE,
	INDEX_BLOCK_ENTRIES = 4096,
	FILE_NAME_SIZE = 64
};

/* A pack or a ledger. Its name is the hash of its secret. */
struct depot_file {
	struct secret secret;
	uint64_t size; /* 0 for none */
};

struct file_name {
	char text[FILE_NAME_SIZE];
};

struct listed_pack {
	struct depot_file file;
	uint64_t directory_size;
	uint64_t first_push; /* its groups count their pushes from this one */
};

DEFINE_ARRAY(listed_packs, struct listed_pack);

struct manifest {
	uint64_t sequence; /* 0 before the first */
	char store_id[RANDOM_ID_SIZE];
	uint64_t sweeps; /* how often gc has set about deleting */
	uint64_t push_count;
	struct listed_packs packs; /* the oldest first */
	struct depot_file ledger;  /* the record of earlier pushes */
	struct buffer recent;	   /* and of the rest */
};

struct pack_piece {
	uint64_t offset;
	uint64_t size;
	uint64_t key; /* a group's push, or a block's first prefix */
	enum object_type type;
	struct buffer entries; /* of a block, once read */
};

DEFINE_ARRAY(pack_pieces, struct pack_piece);
DEFINE_ARRAY(group_numbers, size_t);

struct open_pack {
	struct open_pack *next;
	struct listed_pack listed;
	struct pack_pieces groups;
	struct pack_pieces blocks;
	struct buffer tail; /* the file's last bytes */
};

struct depot {
	struct bucket *bucket;
	struct trust trust;
	struct keyring keys;
	bool has_keys;
	bool is_probed;
	struct manifest manifest;
	struct buffer manifest_file; /* as it is stored */
	struct open_pack *packs;
	struct codec_context codec;
	struct kept_group *kept; /* the last few that were expanded */
};

/* manifest.c */
void depot_release(struct depot *depot);
void manifest_release(struct manifest *manifest);
MUST_CHECK int manifest_copy(struct manifest *copy, const struct manifest *manifest,
			     struct error *err);
/* Reads the newest manifest, if there is any. */
MUST_CHECK int depot_refresh(struct depot *depot, struct error *err);
/* The same, but ERR_NOT_FOUND if there is none. */
MUST_CHECK int depot_require(struct depot *depot, struct error *err);
/* Makes the first manifest, unless there is one, and checks that the store can be written. */
MUST_CHECK int depot_prepare_to_write(struct depot *depot, struct error *err);
/* Makes `next` the depot's manifest. If another writer was first, it refreshes instead. */
MUST_CHECK int depot_commit(bool *won, struct depot *depot, struct manifest *next,
			    struct error *err);
struct file_name manifest_name(uint64_t sequence);

/* manifest_file.c */
MUST_CHECK int manifest_encode(struct buffer *file, struct depot *depot,
			       const struct manifest *manifest, struct error *err);
/* Fills an empty manifest, whose sequence is set, and says how it was protected. */
MUST_CHECK int manifest_decode(struct manifest *manifest, struct trust *found, struct depot *depot,
			       struct span file, struct error *err);

/* piece.c: the parts of a file, each checked and perhaps sealed by itself. */
struct file_name depot_file_name(const struct depot_file *file);
MUST_CHECK int piece_wrap(struct buffer *out, const struct depot *depot,
			  const struct depot_file *file, uint64_t offset, struct span plain,
			  struct error *err);
/* Replaces `plain`. */
MUST_CHECK int piece_unwrap(struct buffer *plain, const struct depot *depot,
			    const struct depot_file *file, uint64_t offset, struct span wrapped,
			    struct error *err);
int depot_damaged(const struct depot *depot, const char *name, const char *fault,
		  struct error *err);
/* ERR_RETRY if gc has replaced a file that is missing, and else ERR_DAMAGED. It refreshes. */
int depot_explain_missing(struct depot *depot, struct depot_file file, struct error *err);

/* pack_reader.c */
/* The pack stays the depot's. `to_search` also reads the end of it, with the index if that is
 * small. */
MUST_CHECK int pack_open_listed(struct open_pack **pack, struct depot *depot,
				struct listed_pack listed, bool to_search, struct error *err);
void packs_close(struct depot *depot);
/* Appends the groups that may hold the object. */
MUST_CHECK int pack_search(struct group_numbers *groups, struct depot *depot,
			   struct open_pack *pack, const struct id *id, struct error *err);

typedef int group_visitor(struct open_pack *pack, size_t number, const struct parcel_group *group,
			  void *context, struct error *err);

/* Sorts the numbers, and reads those groups in few requests. */
MUST_CHECK int pack_visit(struct depot *depot, struct open_pack *pack, struct group_numbers *groups,
			  group_visitor *visit, void *context, struct error *err);

/* pack_upload.c */
struct pack_upload {
	struct depot *depot;
	struct listed_pack listed; /* whole once it is finished; its size is 0 if it got no group */
	uint64_t sweeps;	   /* as they were when it began */
	uint64_t push;		   /* of the groups that are added next, from the pack's first */

	struct upload *upload;
	struct pack_pieces groups;
	struct {
		ARRAY_FIELDS(uint64_t);
	} entries;	  /* each a prefix, and then a group's number */
	struct file held; /* the groups of other types than blobs, which go last and together */
	struct pack_pieces held_groups;
	struct buffer wrapped;
};

void pack_upload_release(struct pack_upload *pack);
MUST_CHECK int pack_upload_begin(struct pack_upload *pack, struct depot *depot, struct error *err);
/* Its context is the upload. */
part_visitor pack_upload_add;
MUST_CHECK int pack_upload_finish(struct pack_upload *pack, struct error *err);
/* Deletes a finished pack that no manifest has listed. */
MUST_CHECK int pack_upload_withdraw(struct pack_upload *pack, struct error *err);

/* objects.c */
/* Replaces `content`, checked. ERR_NOT_FOUND if no pack has it. */
MUST_CHECK int depot_read_object(struct buffer *content, enum object_type *type,
				 struct depot *depot, const struct id *id, struct error *err);
void kept_groups_release(struct depot *depot);

/* Passes on groups as the parts of one parcel, in which no object may come twice. */
struct sifter {
	struct depot *depot;
	struct group_maker maker;
	const struct id_set *only; /* if not NULL, the rest are left out, and are no delta's base */
	struct id_set passed;
	const struct id_set *erased; /* if not NULL, these are left out, and are no delta's base */
};

void sifter_release(struct sifter *sifter);
/* Its context is the sifter. Flush the maker after the last. */
group_visitor sifter_take;
/* Passes on one object, if the pack has it, and keeps its group at hand for the next. */
MUST_CHECK int sifter_take_one(struct sifter *sifter, struct open_pack *pack, const struct id *id,
			       struct error *err);

/* upkeep.c */
/* Copies packs that follow one another into one. */
MUST_CHECK int packs_join(struct pack_upload *joined, struct depot *depot,
			  const struct listed_pack *packs, size_t count, struct error *err);
/* Merges the newest small packs, if they are at least `fewest`, so that their number stays
 * logarithmic. */
int depot_merge_packs(struct depot *depot, size_t fewest, struct error *err);

/* Deletes every file that is not listed, however new, and empties the earlier manifests. */
MUST_CHECK int depot_sweep_now(struct depot *depot, struct error *err);

/* erasure.c */
/* Replaces, all at once, the packs in which one of the first `pushes` has one of the objects. */
MUST_CHECK int depot_erase(struct depot *depot, const struct id_set *erased, uint64_t pushes,
			   struct error *err);

static inline uint64_t prefix_of(const struct id *id)
{
	return fixed_load(id->bytes, PREFIX_SIZE);
}
