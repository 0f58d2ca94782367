/*
 * Finds where an edited picture may lie, by its edges. Each tile of it gives a landmark: its
 * sharpest steps between neighbouring pixels. Each place where the original has the same steps
 * gets a vote, so paint spoils only the tiles that it is on.
 */
#pragma once

#include "marks/png/framing.h"

enum likeness {
	LIKE_IN_VALUE,
	LIKE_IN_DIRECTION, /* which a change of tones keeps */
	LIKENESS_COUNT
};

/* It borrows both pictures. */
struct survey {
	const struct picture *original;
	const struct picture *edited;
	int channel; /* the one that varies most */
	/* By likeness, a byte for each of the original's pixels: a hash of it, or its level there.
	 */
	uint8_t *planes[LIKENESS_COUNT];
	struct points steps; /* in the edited picture, two points each, as far as they were found */
};

void survey_release(struct survey *survey);
MUST_CHECK int survey_begin(struct survey *survey, const struct picture *original,
			    const struct picture *edited, struct error *err);
/* Appends the framings with the most votes, with `tiles` to a side. */
MUST_CHECK int survey_vote(struct framings *found, struct survey *survey, int tiles,
			   enum likeness likeness, struct error *err);
