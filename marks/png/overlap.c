/* The picture that a conflict leaves to look at. See png.h. */
#include "marks/png/png.h"

enum change {
	CHANGED_BY_US = 1 << 0,
	CHANGED_BY_THEM = 1 << 1,
	CHANGE_LIMIT = 1 << 2
};

enum {
	FADING = 4 /* the original keeps one part in this many */
};

/* Pale grey, blue, yellow and red, which also differ in lightness. */
static const struct colour tints[CHANGE_LIMIT] = {
	{ { 240, 240, 240 } },
	{ { 60, 140, 255 } },
	{ { 255, 205, 40 } },
	{ { 220, 0, 30 } },
};

/* Tones count only where both changed them, as they would otherwise cover everything. */
static bool changes(const struct retouch *retouch, const struct retouch *other, int x, int y)
{
	bool has_rival_tones = retouch->tone.kind != TONE_SAME && other->tone.kind != TONE_SAME;

	if (!area_holds(retouch->paint.area, x, y))
		return true;
	if (!retouch->is_explained && retouch_reframes(retouch))
		return true;
	if (!retouch->is_explained || has_rival_tones)
		return pixel_distance(picture_at(retouch->original, x, y),
				      retouch_pixel(retouch, x, y));
	return *paint_at(&retouch->paint, x, y);
}

int overlap_draw(struct buffer *file, const struct retouch *ours, const struct retouch *theirs,
		 struct error *err)
{
	const struct picture *original = ours->original;
	SCOPED(picture, overlap);

	TRY(picture_allocate(&overlap, original->width, original->height, err));
	overlap.form.depth = CHAR_BIT;
	for (int y = 0; y < original->height; y++) {
		for (int x = 0; x < original->width; x++) {
			const uint16_t *old = picture_at(original, x, y)->channel;
			uint16_t *new = picture_at(&overlap, x, y)->channel;
			int grey = (old[RED] + 2 * old[GREEN] + old[BLUE]) / 4;
			const struct colour *tint =
				&tints[(changes(ours, theirs, x, y) ? CHANGED_BY_US : 0) |
				       (changes(theirs, ours, x, y) ? CHANGED_BY_THEM : 0)];

			for (int i = 0; i < ALPHA; i++)
				new[i] = (uint16_t)((grey +
						     (FADING - 1) * tint->level[i] * LEVEL_STEP) /
						    FADING);
			new[ALPHA] = UINT16_MAX;
		}
	}
	return picture_encode(file, &overlap, NULL, err);
}
