/*
 * Desks, labels and notes as one peer tells another of them. A desk's list of revisions is sent as
 * the start of a list that the receiver has, named by its numbering id, and the revisions after it.
 */
#pragma once

#include "core/history/heads.h"
#include "core/history/label.h"
#include "proto/peer/frames.h"

DEFINE_ARRAY(desks, struct desk);
DEFINE_ARRAY(offered_revisions, struct numbered);

/*
 * One that has the numbering and at least `count` revisions, or NULL. Both ends list desks in
 * nearly the same order, so it looks first around the index `near`, and at the start.
 */
const struct desk *desks_find(const struct desks *desks, const struct numbering_id *numbering,
			      uint64_t count, size_t near);

struct offered_desk {
	const char *name;
	struct desk desk; /* with no list, until offer_build_desk() */
	struct numbering_id basis;
	uint64_t basis_count;
	size_t first; /* of its revisions in the offer's */
};

struct offered_notes {
	const char *name;
	struct id commit;
};

DEFINE_ARRAY(offered_desks, struct offered_desk);
DEFINE_ARRAY(offered_labels, struct label);
DEFINE_ARRAY(offered_notes_list, struct offered_notes);

/* What came. Names have been checked, and nothing else. */
struct offer {
	const char *default_desk; /* or NULL */
	bool lacks_commits;	  /* only the lists came, so the commits cannot be checked */
	struct offered_desks desks;
	struct offered_revisions revisions;
	struct offered_labels labels;
	struct offered_notes_list notes;
	struct arena arena;
};

void offer_release(struct offer *offer);
/* Takes a frame of one of the kinds that make up an offer. Any other is a breach. */
MUST_CHECK int offer_take(struct offer *offer, struct frame *frame, const struct frames *frames,
			  struct error *err);
/* Takes a name off a body. It goes in the arena, and is fit to be a key of the state. */
MUST_CHECK int offer_take_name(const char **name, struct arena *arena, struct frame *frame,
			       const struct frames *frames, struct error *err);
/* Appends all that the offer names. */
MUST_CHECK int offer_list_heads(struct targets *heads, const struct offer *offer,
				struct error *err);
/*
 * Gives the desk its list, from one of `bases` and what was sent, and checks the rules of numbering
 * on the latter. The commits must be stored, unless the offer lacks them.
 */
MUST_CHECK int offer_build_desk(struct offered_desk *offered, const struct offer *offer,
				const struct desks *bases, struct store *store,
				const struct frames *frames, struct error *err);

/* `bases` are desks that the receiver has. The one that shares the most is used. */
MUST_CHECK int offer_send_desk(struct frames *frames, struct store *store, const char *name,
			       const struct desk *desk, const struct desks *bases,
			       struct error *err);
MUST_CHECK int offer_send_label(struct frames *frames, const struct label *label,
				struct error *err);
MUST_CHECK int offer_send_notes(struct frames *frames, const char *name, const struct id *commit,
				struct error *err);
/* A frame whose body is one name. */
MUST_CHECK int offer_send_name(struct frames *frames, enum frame_type type, const char *name,
			       struct error *err);

/* A MIRROR gives only a desk's numbering and count. */
MUST_CHECK int mirror_send(const struct desk *desk, struct frames *frames, struct error *err);
MUST_CHECK int mirror_take(struct desk *mirror, struct frame *frame, const struct frames *frames,
			   struct error *err);
