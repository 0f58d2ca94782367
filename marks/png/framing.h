/*
 * Where an edited picture lies on the original: cropped or on a larger canvas, and flipped or
 * turned. Places are in the original's coordinates unless they are said to be the edited one's.
 */
#pragma once

#include "marks/png/picture.h"

/* From the edited picture to the original, the axes swap first. */
enum turn {
	TURN_FLIP_X = 1 << 0,
	TURN_FLIP_Y = 1 << 1,
	TURN_SWAP = 1 << 2,
	TURN_LIMIT = 1 << 3
};

/* On each axis, it lies within the original or holds all of it. */
struct framing {
	struct area area;
	unsigned turn;
};

struct point {
	int x;
	int y;
};

DEFINE_ARRAY(points, struct point);
DEFINE_ARRAY(framings, struct framing);

/* Of an edited picture, with its corner at the original's. */
static inline struct framing framing_of(const struct picture *edited, unsigned turn)
{
	bool swaps = turn & TURN_SWAP;

	return (struct framing){ { 0, 0, swaps ? edited->height : edited->width,
				   swaps ? edited->width : edited->height },
				 turn };
}

static inline struct point framing_to_original(const struct framing *framing, struct point edited)
{
	const struct area *area = &framing->area;
	int x = framing->turn & TURN_SWAP ? edited.y : edited.x;
	int y = framing->turn & TURN_SWAP ? edited.x : edited.y;

	return (struct point){ area->left + (framing->turn & TURN_FLIP_X ? area->width - 1 - x : x),
			       area->top +
				       (framing->turn & TURN_FLIP_Y ? area->height - 1 - y : y) };
}

static inline struct point framing_to_edited(const struct framing *framing, struct point original)
{
	const struct area *area = &framing->area;
	int x = original.x - area->left;
	int y = original.y - area->top;

	x = framing->turn & TURN_FLIP_X ? area->width - 1 - x : x;
	y = framing->turn & TURN_FLIP_Y ? area->height - 1 - y : y;
	return framing->turn & TURN_SWAP ? (struct point){ y, x } : (struct point){ x, y };
}

/* The edited picture's pixel at a place within the framing. */
static inline struct pixel *framing_pixel(const struct framing *framing,
					  const struct picture *edited, int x, int y)
{
	struct point point = framing_to_edited(framing, (struct point){ x, y });

	return picture_at(edited, point.x, point.y);
}

/* What the two pictures both cover. */
static inline struct area framing_common(const struct framing *framing,
					 const struct picture *original)
{
	return (struct area){ MAX(framing->area.left, 0), MAX(framing->area.top, 0),
			      MIN(framing->area.width, original->width),
			      MIN(framing->area.height, original->height) };
}

/*
 * Fills an empty array with the framings that fit best, the plainest first. It holds several only
 * if a sample cannot tell them apart. None need be right.
 */
MUST_CHECK int framing_find(struct framings *best, const struct picture *original,
			    const struct picture *edited, struct error *err);
