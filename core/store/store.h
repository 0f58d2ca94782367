/*
 * The object store: a directory of immutable packs, and at most one more that is being written.
 *
 * Crashes: a pack is written under a temporary name, synced, and then renamed, so it is either
 * whole or absent. Packs are deleted only once a newer one holds what is needed of them.
 *
 * Concurrency: an open store keeps its packs open, so what it could read stays readable whatever
 * other processes delete. store_read(), store_has() and store_put() may be called from many
 * threads at once; the rest need the store to themselves.
 *
 * Every read is checked against its id, so damage is ERR_DAMAGED and never wrong bytes.
 * What was put can be read back at once, and is forgotten unless store_publish() follows.
 */
#pragma once

#include "core/base/io.h"
#include "core/base/reporter.h"
#include "core/store/object.h"

/* No object is larger. Files are not limited by this, as they are cut into chunks. */
#define OBJECT_SIZE_LIMIT (64 * MIB)

struct store;

enum zone {
	ZONE_NONE,    /* nothing is stored: ids are only computed */
	ZONE_SHARED,  /* commits and what they hold, which may travel */
	ZONE_PRIVATE, /* operations, state and snapshots, which never do */
	ZONE_LIMIT
};

enum codec {
	CODEC_NONE,
	CODEC_ZSTD,
	CODEC_ZLIB,
	CODEC_LIMIT
};

/* Where new objects go. Each lane fills groups of its own: give a thread its worker number. */
struct sink {
	struct store *store;
	enum zone zone;
	unsigned lane; /* below WORKER_LIMIT */
};

/* Opens the directory `name` below `parent`. */
MUST_CHECK int store_open(struct store **store, const struct file *parent, const char *name,
			  struct error *err);
/* One with no packs, which is never published. What is put goes in a file there that has no name.
 */
MUST_CHECK int store_open_scratch(struct store **store, const char *directory, struct error *err);
/* Forgets whatever was not published. */
void store_close(struct store *store);
DEFINE_OWNED(store, store_close)
/* Lists the packs again, to see what other processes wrote. */
MUST_CHECK int store_refresh(struct store *store, struct error *err);
/* For what is written from now on. The default is CODEC_ZSTD. */
void store_set_codec(struct store *store, enum codec codec);
/*
 * Says that very much is about to be put. Unless a pack is under way, the next are compressed
 * harder and abbreviate their references, and are left out of geometric merging.
 */
void store_expect_bulk(struct store *store, bool bulk);

/* Replaces `content`. A missing object is ERR_ABSENT if that is explained, else ERR_DAMAGED. */
MUST_CHECK int store_read_any(struct buffer *content, enum object_type *type, struct store *store,
			      const struct id *id, struct error *err);
/* The same, where another type is damage. */
MUST_CHECK int store_read(struct buffer *content, struct store *store, const struct id *id,
			  enum object_type type, struct error *err);
/* Reads an object that is not a blob. `frame` borrows from `content`. */
MUST_CHECK int store_read_framed(struct object_frame *frame, struct buffer *content,
				 struct store *store, const struct id *id, enum object_type type,
				 struct error *err);
/* Fails as a read would if the object is not stored, but reads and checks nothing. */
MUST_CHECK int store_read_type(enum object_type *type, struct store *store, const struct id *id,
			       struct error *err);
/* When the pack that holds a published object was written. */
MUST_CHECK int store_read_time(int64_t *time, struct store *store, const struct id *id,
			       struct error *err);
/* Sets `type` only if the object is stored, and never fetches it. */
bool store_peek_type(enum object_type *type, struct store *store, const struct id *id);
/* Whether `zone` has the object. A shared copy also serves ZONE_PRIVATE. */
bool store_has(struct store *store, const struct id *id, enum zone zone);
/* Whether a pack on disk has it, which no failure of this process can take back. */
bool store_has_published(struct store *store, const struct id *id);
/* Appends each distinct stored object of `type` whose id has the prefix. */
MUST_CHECK int store_find_prefix(struct ids *found, struct store *store,
				 const struct id_prefix *prefix, enum object_type type,
				 struct error *err);

/*
 * Computes the id and stores the object, unless the zone has it. `replaces` is NULL or names the
 * version that this one succeeds, and may become its delta base.
 */
MUST_CHECK int store_put(struct id *id, struct sink sink, enum object_type type,
			 struct span content, const struct id *replaces, struct error *err);
/* Gives `root`, and all that it refers to, a shared copy where it has only a private one. */
MUST_CHECK int store_share(struct store *store, const struct id *root, struct error *err);

/* Why objects may be missing. The store asks, from any thread, before it calls one damaged. */
struct absence_source {
	/* ERR_ABSENT, where the error says why it is not here; or ERR_NOT_FOUND for no reason. */
	int (*explain)(const struct id *id, void *context, struct error *err);
	void *context;
	bool (*withholds)(const struct id *id, void *context);	   /* may be NULL */
	bool (*has_tombstone)(const struct id *id, void *context); /* may be NULL */
};

void store_set_absence_source(struct store *store, struct absence_source source);
/* Whether a remote kept the object back, so that walks and checkouts must go around it. */
bool store_withholds(const struct store *store, const struct id *id);
/* Whether the object was purged, and has not been stored again. It is never fetched. */
bool store_purged(struct store *store, const struct id *id);

/* Where missing objects can be had. */
struct supplier {
	/* Makes readable those of the objects that it can. Called from any thread. */
	int (*fetch)(const struct ids *ids, void *context, struct error *err);
	void *context;
};

void store_set_supplier(struct store *store, struct supplier supplier);
bool store_can_fetch(const struct store *store);
/* Appends the pages and ropes that were read last, by way of which the missing ones were named. */
MUST_CHECK int store_list_trail(struct ids *trail, struct store *store, struct error *err);
/* Says that the objects are about to be read, so that any that must be fetched come together. */
MUST_CHECK int store_prefetch(struct store *store, const struct ids *ids, struct error *err);
/* Publishes what was put, with no lock. It must have no delta on anything outside it. */
MUST_CHECK int store_publish_alone(struct store *store, struct error *err);
/*
 * Makes readable the packs that `other`, a store of the same directory, has and this one lacks.
 * Unlike store_refresh(), other threads may be reading.
 */
MUST_CHECK int store_take_news(struct store *store, const struct store *other, struct error *err);
/* Frees the groups that were kept for reading again. Other threads may be reading. */
void store_forget_groups(struct store *store);

/* Where indexes of the store's history are kept. With none, as at first, none is used. */
struct index_home {
	const struct file *directory; /* the repository's; borrowed */
	size_t patience;	      /* the commits that a question reads before it needs one */
};

void store_set_index_home(struct store *store, struct index_home home);
struct index_home store_index_home(const struct store *store);

/* An operation, as the pack that holds it and the head name it. */
struct operation_stamp {
	uint64_t sequence; /* 0 for none */
	struct id id;
};

/* The highest operation in any pack. */
struct operation_stamp store_newest_operation(const struct store *store);
/* ERR_DAMAGED if a pack could not be opened, as the newest operation may then be unknown. */
MUST_CHECK int store_check_packs_open(const struct store *store, struct error *err);
/* Writes and syncs the bulk of what was put. Call it before taking a lock that others wait for. */
MUST_CHECK int store_flush(struct store *store, struct error *err);
/*
 * Makes what was put into a durable pack that carries `stamp`. Call it under the writers' lock,
 * after store_refresh(): it first copies in whatever it relies on that was deleted meanwhile.
 * On failure nothing is published.
 */
MUST_CHECK int store_publish(struct store *store, const struct operation_stamp *stamp,
			     struct error *err);
/* Deletes the pack just published, when its operation failed after all. */
void store_withdraw(struct store *store);

struct store_totals {
	uint64_t packs;
	uint64_t objects;
	uint64_t bytes;
};

/* Told of each fault in turn, never from two threads at once. Any status but STATUS_OK stops. */
typedef int damage_visitor(const struct error *damage, void *context, struct error *err);
/* Fails with the first. */
damage_visitor damage_stop;

/* Checks every byte of every pack, and every object against its id. Faults go to `visit`. */
MUST_CHECK int store_verify(struct store_totals *totals, struct store *store, damage_visitor *visit,
			    void *context, const struct reporter *reporter, struct error *err);

/*
 * Merges small packs once enough have piled up, so that their number stays logarithmic. It drops
 * nothing and needs no lock. Packs stamped past `sequence` may yet be withdrawn, and are left.
 */
MUST_CHECK int store_compact(struct store *store, uint64_t sequence, struct error *err);
/* Forgets what was put and not published. */
void store_discard(struct store *store);
/* Makes the names of the packs durable. */
MUST_CHECK int store_sync(const struct store *store, struct error *err);
