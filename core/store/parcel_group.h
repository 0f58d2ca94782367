/* The groups of a parcel with full ids, for whoever keeps or passes on parts with no store. */
#pragma once

#include "core/store/pack_format.h"
#include "core/store/parcel.h"

/* Borrows from its part. */
struct parcel_group {
	struct span part;
	struct group_row row; /* only the type, codec, raw size and count */
	const struct id *ids;
	struct span stored;
};

/* ERR_DAMAGED unless the part is such a group. */
MUST_CHECK int parcel_group_parse(struct parcel_group *group, struct span part, struct error *err);
/* Fills empty `members`. */
MUST_CHECK int parcel_group_expand(struct group *members, const struct parcel_group *group,
				   struct codec_context *codec, struct error *err);
/* Replaces `payload` with one member's content or delta. */
MUST_CHECK int parcel_group_unpack(struct buffer *payload, struct packed_object *object,
				   const struct parcel_group *group, const struct group *members,
				   size_t index, struct error *err);

/* Gathers objects into new groups, and gives each as a part. Set the first two. */
struct group_maker {
	part_visitor *visit;
	void *context;
	struct {
		struct group content;
		struct ids members;
	} open[OBJECT_TYPE_LIMIT];
	struct codec_context codec;
};

void group_maker_release(struct group_maker *maker);
MUST_CHECK int group_maker_add(struct group_maker *maker, const struct id *id,
			       const struct packed_object *object, struct span payload,
			       struct error *err);
/* Gives the groups that are not full yet. */
MUST_CHECK int group_maker_flush(struct group_maker *maker, struct error *err);
