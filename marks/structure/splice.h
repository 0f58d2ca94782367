/*
 * The structural merge. It always writes a whole document, settling each conflict for one side.
 * A conflicted merge is written twice, once for each side, and the two are joined with markers.
 */
#pragma once

#include "marks/structure/compare.h"
#include "marks/text/encoding.h"

struct splice {
	struct buffer text;
	struct numbers cuts;	/* where each conflict starts and ends in `text` */
	struct hashes suspects; /* the leaves that both sides removed: see strays.h */
	uint64_t census;	/* what item_census() must give for `text` */
	struct hashes settled;	/* the census of each outermost entry with no dispute in it */
	bool content_disputed;	/* and not only order or comments */
	bool misleads_lines;	/* lines would double, revive or mistake an entry */
};

void splice_release(struct splice *splice);
/*
 * Adds the conflicts' places to `outcome`, unless that is NULL. The base may be all zero. Whatever
 * brings in one of `strays` is a conflict.
 */
MUST_CHECK int splice_documents(struct splice *splice, struct merge_outcome *outcome,
				const struct document documents[SIDE_COUNT],
				const struct hashes *strays, enum side favoured, struct error *err);
/* Appends the text that both share, with markers around the whole lines where they differ. */
MUST_CHECK int splices_annotate(struct buffer *out, const struct splice *ours,
				const struct splice *theirs, const struct text_versions *versions,
				struct error *err);
