/*
 * The frame of every object but a blob: a varnat count, that many ids, then a body.
 *
 * Those ids are the object's references. The store follows and abbreviates them without knowing
 * what the body means. A zero reference names nothing. An id that must not keep its object alive,
 * such as a gitlink's or an earlier operation's, goes in the body.
 */
#pragma once

#include "core/base/varnat.h"
#include "core/store/id.h"

/* Borrows from the content that it was parsed from. */
struct object_frame {
	const struct id *references;
	size_t reference_count;
	struct span body;
};

bool object_frame_parse(struct object_frame *frame, struct span content);
/* Appends the references. The caller appends the body. */
void object_frame_begin(struct buffer *content, const struct id *references, size_t count);
/* The zero id, with the reader failed, if too little is left. */
struct id reader_id(struct reader *reader);
/* ERR_DAMAGED, for an object that matches its id but does not parse. */
int object_malformed(enum object_type type, const struct id *id, struct error *err);
