/* The pixels of an edit that nothing else explains, and the regions that they form. */
#pragma once

#include "marks/png/framing.h"

/* A byte for each pixel of an area, which it owns. */
struct paint {
	struct area area;
	uint8_t *marks;
	size_t count; /* of those that are not 0 */
};

void paint_release(struct paint *paint);
/* With nothing marked. */
MUST_CHECK int paint_begin(struct paint *paint, struct area area, struct error *err);
/* Marks what was painted too, but happened to be given the colour that it had. */
MUST_CHECK int paint_fill_gaps(struct paint *paint, const struct framing *framing,
			       const struct picture *edited, struct error *err);
/* Appends the bounds of each cluster, in which the letters of a caption count as one. */
MUST_CHECK int paint_list_regions(struct areas *regions, const struct paint *paint,
				  struct error *err);

/* Of a place within the area. */
static inline uint8_t *paint_at(const struct paint *paint, int x, int y)
{
	return &paint->marks[(size_t)(y - paint->area.top) * (size_t)paint->area.width +
			     (size_t)(x - paint->area.left)];
}

static inline bool paint_has(const struct paint *paint, int x, int y)
{
	return area_holds(paint->area, x, y) && *paint_at(paint, x, y);
}
