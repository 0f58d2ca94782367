/*
 * A pack being written.
 *
 * Each lane fills a group for each type and zone, and the thread that fills one compresses and
 * writes it. Adding, finding and fetching are thread-safe, so long as no two threads use one lane.
 * The file is made when the first group is full, under a temporary name, and stays locked so that
 * an abandoned one can be told from a live one. After a failed write, the writer cannot finish.
 */
#pragma once

#include "core/store/group_cache.h"
#include "core/store/pack_format.h"

struct pack_writer;

struct pack_settings {
	bool ordinals;
	enum codec codec;
	enum effort effort;
	bool caller_ends_groups; /* their size does not */
	bool is_scratch; /* it is never published, so its file has no name and is not synced */
};

/* `directory` and `cache` are borrowed. */
MUST_CHECK int pack_writer_open(struct pack_writer **writer, const struct file *directory,
				struct group_cache *cache, struct pack_settings settings,
				struct error *err);
/* Deletes the file, unless it was published. */
void pack_writer_close(struct pack_writer *writer);
DEFINE_OWNED(pack_writer, pack_writer_close)

/* Gives `id` the next ordinal. If all are announced in storage order, none needs mapping. */
MUST_CHECK int pack_writer_announce(struct pack_writer *writer, const struct id *id,
				    struct error *err);
/* Does nothing if the writer has the object in that zone, or shared. */
MUST_CHECK int pack_writer_add(struct pack_writer *writer, unsigned lane, const struct id *id,
			       const struct packed_object *object, struct span payload,
			       struct error *err);
/* Adds a group from a pack of full ids as it is stored. `ids` are its members'. */
MUST_CHECK int pack_writer_add_group(struct pack_writer *writer, const struct group_row *row,
				     const struct id *ids, struct span stored, struct error *err);
/* Writes the lane's open groups now, so that what comes next starts new ones. */
MUST_CHECK int pack_writer_end_groups(struct pack_writer *writer, unsigned lane, struct error *err);

bool pack_writer_abbreviates(const struct pack_writer *writer);
/* Sets the object's type and zone. */
bool pack_writer_find(struct packed_object *object, struct pack_writer *writer,
		      const struct id *id);
/* For an object that pack_writer_find() finds. */
MUST_CHECK int pack_writer_fetch(struct buffer *payload, struct packed_object *object,
				 struct pack_writer *writer, const struct id *id,
				 struct error *err);
/* The ids added or referred to so far, in that order. False past the last. */
bool pack_writer_id_at(struct id *id, struct pack_writer *writer, size_t number);

/* The rest need the writer to themselves. */

/* Syncs what is written so far, if that is much. */
MUST_CHECK int pack_writer_flush(struct pack_writer *writer, struct error *err);
/* Finishes the file, gives it its name, which replaces `name`, and makes both durable. */
MUST_CHECK int pack_writer_publish(struct buffer *name, struct pack_writer *writer,
				   const struct operation_stamp *stamp, struct error *err);
