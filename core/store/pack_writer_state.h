/* What a pack writer holds, for the two files that make up that module. */
#pragma once

#include "core/base/parallel.h"
#include "core/store/id_set.h"
#include "core/store/pack_writer.h"

DEFINE_ARRAY(ordinals, uint32_t);

struct draft_group {
	struct group_row row;	 /* complete, but for `first`, once it is written */
	struct ordinals members; /* never empty */
	struct group content;	 /* until it is written */
	bool written;
};

/* Where the newest copy of an id is. `group` is NULL for one that is only referred to. */
struct draft_place {
	struct draft_group *group;
	uint32_t index;
};

DEFINE_ARRAY(draft_groups, struct draft_group *);
DEFINE_ARRAY(draft_places, struct draft_place);

struct lane {
	struct draft_group *open[ZONE_LIMIT][OBJECT_TYPE_LIMIT];
	struct codec_context codec;
	struct buffer compressed;
	struct buffer spare; /* the memory of the last group written, for the next */
};

struct pack_writer {
	const struct file *directory;
	struct group_cache *cache;
	uint64_t cache_owner;
	struct pack_settings settings;
	struct lane lanes[WORKER_LIMIT];

	pthread_mutex_t mutex; /* guards the rest */
	struct file file;
	uint64_t size;
	uint64_t syncing;	    /* how much of the file is on its way to the disk */
	struct id_set ids;	    /* an id's number here is its ordinal */
	struct draft_places places; /* by ordinal */
	struct draft_groups groups;
	bool broken;
	bool published;
};

/* Appends the index and the footer. Every group is written, and the index goes at `size`. */
MUST_CHECK int pack_index_build(struct buffer *out, struct pack_writer *writer,
				const struct operation_stamp *stamp, struct error *err);
