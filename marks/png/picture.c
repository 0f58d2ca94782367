#include "marks/png/picture.h"

void picture_release(struct picture *picture)
{
	free(picture->pixels);
	*picture = (struct picture){ 0 };
}

int picture_allocate(struct picture *picture, int width, int height, struct error *err)
{
	picture->width = width;
	picture->height = height;
	if (!picture_size(picture) || picture_size(picture) > PIXEL_COUNT_LIMIT)
		return error_set(err, ERR_MALFORMED,
				 "it is %d×%d, and the limit is %zu million pixels", width, height,
				 PIXEL_COUNT_LIMIT / MIB);
	picture->pixels = calloc(picture_size(picture), sizeof(struct pixel));
	return ALLOCATED(picture->pixels, err);
}

bool picture_equal(const struct picture *a, const struct picture *b)
{
	if (a->width != b->width || a->height != b->height)
		return false;
	for (size_t i = 0; i < picture_size(a); i++)
		if (pixel_distance(&a->pixels[i], &b->pixels[i]))
			return false;
	return true;
}

bool picture_is_grey(const struct picture *picture)
{
	for (size_t i = 0; i < picture_size(picture); i++) {
		const uint16_t *channel = picture->pixels[i].channel;

		if (channel[RED] != channel[GREEN] || channel[RED] != channel[BLUE])
			return false;
	}
	return true;
}
