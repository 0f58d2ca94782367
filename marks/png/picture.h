/* A picture in memory, and PNG files to and from it. */
#pragma once

#include "core/base/buffer.h"
#include "core/merge/mark.h"

/* A merge holds four pictures, at eight bytes a pixel. */
#define PIXEL_COUNT_LIMIT (64 * MIB)

enum channel {
	RED,
	GREEN,
	BLUE,
	ALPHA,
	CHANNEL_COUNT
};

enum {
	LEVEL_COUNT = 256,
	TOP_LEVEL = LEVEL_COUNT - 1,
	LEVEL_STEP = UINT16_MAX / TOP_LEVEL /* one level of 8 bits, in 16 */
};

/* Whatever the file's form, with 16 bits a channel. */
struct pixel {
	uint16_t channel[CHANNEL_COUNT];
};

/* How a file holds its pixels. */
struct pixel_form {
	bool has_palette;
	bool is_grey;
	bool has_alpha;
	bool is_interlaced;
	int depth;
};

/* Owns its pixels, which go row by row. */
struct picture {
	int width;
	int height;
	struct pixel_form form;
	struct pixel *pixels;
};

/* Besides the pixels. It borrows from its file. */
struct chunk {
	struct span type;
	struct span data;
};

DEFINE_ARRAY(png_chunks, struct chunk);

void picture_release(struct picture *picture);
MUST_CHECK int picture_allocate(struct picture *picture, int width, int height, struct error *err);
/* Fills an empty picture. The values are the file's own, with no gamma or profile applied. */
MUST_CHECK int picture_decode(struct picture *picture, struct span file, struct error *err);
/* Appends a file in the picture's form, widened as far as its pixels need. `chunks` may be NULL. */
MUST_CHECK int picture_encode(struct buffer *file, const struct picture *picture,
			      const struct png_chunks *chunks, struct error *err);
bool picture_equal(const struct picture *a, const struct picture *b);
bool picture_is_grey(const struct picture *picture);

static inline size_t picture_size(const struct picture *picture)
{
	return (size_t)picture->width * (size_t)picture->height;
}

static inline struct pixel *picture_at(const struct picture *picture, int x, int y)
{
	return &picture->pixels[(size_t)y * (size_t)picture->width + (size_t)x];
}

static inline bool picture_is_deep(const struct picture *picture)
{
	return picture->form.depth > CHAR_BIT;
}

static inline uint8_t level_of(uint16_t value)
{
	return (uint8_t)((value + LEVEL_STEP / 2) / LEVEL_STEP);
}

/* The largest difference in any channel. What is wholly clear has no colour. */
static inline int pixel_distance(const struct pixel *a, const struct pixel *b)
{
	int largest = 0;

	if (!a->channel[ALPHA] && !b->channel[ALPHA])
		return 0;
	for (int i = 0; i < CHANNEL_COUNT; i++)
		largest = MAX(largest, abs(a->channel[i] - b->channel[i]));
	return largest;
}

static inline size_t area_size(struct area area)
{
	return (size_t)area.width * (size_t)area.height;
}

static inline bool area_equal(struct area a, struct area b)
{
	return a.left == b.left && a.top == b.top && a.width == b.width && a.height == b.height;
}

static inline bool area_holds(struct area area, int x, int y)
{
	return x >= area.left && y >= area.top && x < area.left + area.width &&
	       y < area.top + area.height;
}

static inline struct area picture_area(const struct picture *picture)
{
	return (struct area){ 0, 0, picture->width, picture->height };
}
