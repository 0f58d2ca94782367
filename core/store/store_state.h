/* What a store holds, and what the files of this folder share. Nothing outside it includes this. */
#pragma once

#include "core/base/arena.h"
#include "core/store/blob_cache.h"
#include "core/store/id_set.h"
#include "core/store/keyring.h"
#include "core/store/pack.h"
#include "core/store/pack_writer.h"
#include "core/store/pool.h"

enum {
	/* Writers keep chains of deltas this short. */
	DELTA_DEPTH_TARGET = 50,
	/* Readers allow longer, as a base may later be stored deeper, but never a cycle. */
	DELTA_DEPTH_LIMIT = 1000,
	SMALLEST_DELTA_TARGET = 128,
	REBASE_DEPTH_LOW = 8,
	REBASE_DEPTH_HIGH = 40,
};

/*
 * The depth of the link from which a full chain goes on. Always going back to one depth would make
 * those deltas grow without end, so the new blob's id picks it.
 */
static inline size_t delta_rebase_depth(const struct id *id)
{
	return REBASE_DEPTH_LOW + id->bytes[0] % (REBASE_DEPTH_HIGH - REBASE_DEPTH_LOW);
}

struct unopened_pack {
	const char *name;
	const char *reason;
};

DEFINE_ARRAY(unopened_packs, struct unopened_pack);

/* One that was fetched while other threads may be reading. The next listing takes it in. */
struct late_pack {
	struct pack *pack;
	struct late_pack *next;
};

enum {
	TRAIL_SIZE = 64
};

struct store {
	struct keyring keys; /* see store_keyring() */
	bool has_keys;
	struct file directory;
	struct pool *pool;  /* or NULL */
	struct packs packs; /* live ones first, and the larger first */
	struct unopened_packs damaged;
	struct strings temporaries; /* as last listed */
	struct arena names;	    /* holds the strings of those two */
	struct group_cache *groups;
	struct blob_cache blobs;
	struct absence_source absences;
	struct supplier supplier;
	const struct id_set *doubted; /* see store_doubt() */
	struct id trail[TRAIL_SIZE];  /* a ring, kept only with a supplier, under the mutex */
	size_t trail_count;
	struct index_home index_home;
	struct pack_settings settings;

	pthread_mutex_t mutex; /* guards making the writer */
	struct pack_writer *_Atomic writer;
	struct late_pack *_Atomic late;
	struct buffer published; /* the name of the pack that this store published last */
};

/* One copy of an object. `pack` is NULL for a copy in the pack being written. */
struct copy {
	const struct pack *pack;
	struct group_row row; /* only the type and the zone, if `pack` is NULL */
	uint32_t position;
};

bool copy_in_pack(struct copy *copy, const struct pack *pack, const struct id *id);
/*
 * Finds the best copy: shared before private, so that chains of deltas never loop, and live before
 * retired. `near` may be NULL, and is looked in first.
 */
bool store_locate(struct copy *copy, struct store *store, const struct id *id,
		  const struct pack *near);
/* The same, where having none is an error. */
MUST_CHECK int store_require(struct copy *copy, struct store *store, const struct id *id,
			     struct error *err);
/* Replaces `payload` with the copy's content or delta, unchecked. */
MUST_CHECK int copy_fetch(struct buffer *payload, struct packed_object *object, struct store *store,
			  const struct copy *copy, const struct id *id, struct error *err);
/* Replaces `content` with the copy's, checked. */
MUST_CHECK int copy_read(struct buffer *content, struct store *store, const struct copy *copy,
			 const struct id *id, struct error *err);
/* The second half of that, for what copy_fetch() gave. */
MUST_CHECK int copy_complete(struct buffer *content, struct store *store, const struct copy *copy,
			     const struct packed_object *fetched, const struct id *id,
			     struct error *err);
/* Fills the error for an object that no pack has. */
MUST_CHECK int store_explain_missing(struct store *store, const struct id *id, struct error *err);

MUST_CHECK int store_get_writer(struct pack_writer **writer, struct store *store,
				struct error *err);
/* As store_put(), for an object whose id is known, and which the zone lacks. */
MUST_CHECK int store_put_new(struct sink sink, const struct id *id, enum object_type type,
			     struct span content, const struct id *replaces, struct error *err);
/*
 * Opens a pack that this process has just written, once it has all its copies. A pool may move its
 * classes to other packs, and then `name` becomes that of the rest.
 */
MUST_CHECK int store_add_pack(struct store *store, struct buffer *name, struct error *err);
/* The same, with the copies that it has. */
MUST_CHECK int store_list_pack(struct store *store, const char *name, struct error *err);
/* Opens a pack wherever it is, without listing it. */
MUST_CHECK int store_open_pack(struct pack **pack, const struct store *store, const char *name,
			       struct error *err);
/* Deletes a pack's file from every disk. */
void store_discard_pack(const struct store *store, const char *name);
/* Closes a listed pack, and leaves its file. */
void store_unlist_pack(struct store *store, struct pack *pack);
/* Deletes a pack's file, and closes it. */
void store_delete_pack(struct store *store, struct pack *pack);
/* The open pack of that name, or NULL. */
struct pack *store_pack_named(const struct store *store, const char *name);
/* Restores the order of the packs, after one is marked as retired. */
void store_sort_packs(struct store *store);
/* Of the live packs. */
struct store_totals store_count(const struct store *store);
/* As store_verify(), for these packs alone. */
MUST_CHECK int store_verify_packs(struct store *store, const struct packs *packs,
				  damage_visitor *visit, void *context,
				  const struct reporter *reporter, struct error *err);

/*
 * Publishes, in the store's own directory, the objects of a pack whose number in `parts`, by
 * position, is `part`. Part 0 takes the pack's stamp. Leaves `name` empty if there are none.
 */
MUST_CHECK int pack_extract(struct buffer *name, struct store *store, const struct pack *pack,
			    const uint32_t *parts, uint32_t part, struct error *err);
/* Deletes the files that store_salvage() set aside. */
MUST_CHECK int store_delete_set_aside(const struct store *store, struct error *err);

/* Replaces `names` with the list of retired packs. ERR_NOT_FOUND if there is none, as is usual. */
MUST_CHECK int store_read_retired(struct buffer *names, const struct store *store,
				  struct error *err);
bool retired_list_has(struct span names, struct span name);
MUST_CHECK int retired_list_delete(const struct file *directory, struct span names,
				   struct error *err);

MUST_CHECK int store_load_pool(struct store *store, bool has_record, struct error *err);
/* Opens the first sound copy, with the others as its spares. */
MUST_CHECK int pool_open_pack(struct pack **pack, const struct pool *pool, const char *name,
			      struct group_cache *cache, struct error *err);
/* Moves a new pack, which is listed, from the first disk to those where it belongs. */
MUST_CHECK int pool_spread(struct store *store, struct buffer *name, struct error *err);
MUST_CHECK int pool_delete_retired(const struct pool *pool, struct span names, struct error *err);

/* The rest need the writers' lock. */

/* Deletes the temporary files that crashes left. */
void store_sweep_temporaries(struct store *store);
/* Publishes a copy of whatever `packs` need that only retired packs have. */
MUST_CHECK int store_rescue_for(struct store *store, const struct packs *packs, struct error *err);
/* Deletes the packs' files, as one step. They stay open. No earlier list may be left. */
MUST_CHECK int store_retire(struct store *store, const struct packs *packs, struct error *err);
/* Finishes a store_retire() that was cut off, if any was. */
MUST_CHECK int store_delete_retired(struct store *store, struct error *err);
void store_note_in_trail(struct store *store, const struct id *id);
