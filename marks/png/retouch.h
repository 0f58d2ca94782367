/*
 * What was done to a picture, recovered from the pixels alone: a framing, a change of tones, and
 * paint for the rest. Paint would explain anything, so most of the original must show through.
 */
#pragma once

#include "marks/png/paint.h"
#include "marks/png/tone.h"

/* Borrows both pictures. */
struct retouch {
	const struct picture *original;
	const struct picture *edited;
	bool is_explained; /* else the rest is only the best guess */
	bool is_ambiguous; /* another framing fits as well, as in a blank or repeating picture */
	struct framing framing;
	struct tone tone;
	struct paint paint; /* over what both cover */
};

void retouch_release(struct retouch *retouch);
/* Fills an empty retouch. */
MUST_CHECK int retouch_recover(struct retouch *retouch, const struct picture *original,
			       const struct picture *edited, struct error *err);

static inline bool retouch_reframes(const struct retouch *retouch)
{
	return !area_equal(retouch->framing.area, picture_area(retouch->original));
}

static inline const struct pixel *retouch_pixel(const struct retouch *retouch, int x, int y)
{
	return framing_pixel(&retouch->framing, retouch->edited, x, y);
}
