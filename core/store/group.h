/*
 * Groups: objects of one type and zone, compressed together.
 *
 * Expanded, a group is its members' payloads, a varnat for each (its size times four plus its
 * `member_form`), and the payloads' total size in four bytes.
 */
#pragma once

#include "core/store/codec.h"

#define GROUP_SIZE_LIMIT (2 * OBJECT_SIZE_LIMIT)

enum member_form {
	MEMBER_WHOLE,
	MEMBER_DELTA,		  /* a reference to the base, then the delta */
	MEMBER_DELTA_ON_PREVIOUS, /* the base is the member before */
	MEMBER_FORM_LIMIT = 4
};

/* A group's row in its pack's index. */
struct group_row {
	uint64_t offset;
	uint64_t checksum; /* of the stored bytes */
	uint32_t stored_size;
	uint32_t raw_size;
	uint32_t first; /* its first member's position in the pack */
	uint32_t count;
	enum object_type type;
	enum zone zone;
	enum codec codec;
};

struct member {
	uint32_t offset;
	uint32_t size;
	enum member_form form;
};

DEFINE_ARRAY(members, struct member);

/* Every member lies within `bytes`. */
struct group {
	struct buffer bytes;
	struct members members;
};

void group_release(struct group *group);
/* The size at which a group of this type is full. */
size_t group_target_size(enum object_type type);
/* The same for one that is to be stored, which is smaller for the pages of the state. */
size_t group_target_size_in(enum zone zone, enum object_type type);
/* Makes the bytes from `start` to the end a new member. */
MUST_CHECK int group_end_member(struct group *group, size_t start, enum member_form form,
				struct error *err);
/* Appends the list of members, after which no more can be added. */
MUST_CHECK int group_finish(struct group *group, struct error *err);

/* Replaces `stored` with the group's bytes as the file has them, checked. */
MUST_CHECK int group_read_stored(struct buffer *stored, const struct file *file,
				 const struct group_row *row, struct error *err);
/* Fills an empty group. */
MUST_CHECK int group_read(struct group *group, const struct file *file, const struct group_row *row,
			  struct codec_context *context, struct error *err);

/* The same from its stored bytes, which it may take. `file` only names it in messages. */
MUST_CHECK int group_expand(struct group *group, struct buffer *stored, const struct file *file,
			    const struct group_row *row, struct codec_context *context,
			    struct error *err);

static inline struct span group_payload(const struct group *group, size_t index)
{
	const struct member *member = &group->members.items[index];

	return (struct span){ buffer_text(&group->bytes) + member->offset, member->size };
}
