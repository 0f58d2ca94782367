/* Writing pixels with libpng. See picture.h. */
#include "marks/png/library.h"
#include "marks/png/picture.h"

enum {
	PALETTE_SLOTS = 1024,
	SLOT_MIXER = 40503,
	LARGEST_PIXEL_SIZE = 2 * CHANNEL_COUNT
};

struct palette {
	int count;
	png_color colours[LEVEL_COUNT];
	png_byte alphas[LEVEL_COUNT];
	uint32_t keys[PALETTE_SLOTS];
	uint16_t places[PALETTE_SLOTS]; /* from 1 */
};

struct encoder {
	png_structp png;
	png_infop info;
	const struct picture *picture;
	struct pixel_form form;
	struct palette palette;
	png_bytep row;
};

static void encoder_release(struct encoder *encoder)
{
	png_destroy_write_struct(&encoder->png, &encoder->info);
	free(encoder->row);
}

/* The pixel's index, which it gains if it is new; or -1 once there are too many. */
static int palette_find(struct palette *palette, const struct pixel *pixel)
{
	png_byte levels[CHANNEL_COUNT];
	uint32_t key;
	size_t slot;

	for (int i = 0; i < CHANNEL_COUNT; i++)
		levels[i] = level_of(pixel->channel[i]);
	memcpy(&key, levels, sizeof(key));
	slot = (size_t)key % SLOT_MIXER % PALETTE_SLOTS;
	while (palette->places[slot] && palette->keys[slot] != key)
		slot = (slot + 1) % PALETTE_SLOTS;
	if (!palette->places[slot] && palette->count < LEVEL_COUNT) {
		palette->colours[palette->count] =
			(png_color){ levels[RED], levels[GREEN], levels[BLUE] };
		palette->alphas[palette->count] = levels[ALPHA];
		palette->keys[slot] = key;
		palette->places[slot] = (uint16_t)++palette->count;
	}
	return palette->places[slot] - 1;
}

static bool fits_depth(const struct picture *picture, int depth)
{
	int step = UINT16_MAX / ((1 << depth) - 1);

	for (size_t i = 0; i < picture_size(picture); i++)
		if (picture->pixels[i].channel[RED] % step)
			return false;
	return true;
}

static void choose_form(struct encoder *encoder)
{
	const struct picture *picture = encoder->picture;
	struct pixel_form *form = &encoder->form;

	*form = picture->form;
	form->has_palette = form->has_palette && !picture_is_deep(picture);
	form->is_grey = form->is_grey && picture_is_grey(picture);
	for (size_t i = 0; i < picture_size(picture); i++) {
		form->has_alpha =
			form->has_alpha || picture->pixels[i].channel[ALPHA] != UINT16_MAX;
		form->has_palette = form->has_palette &&
				    palette_find(&encoder->palette, &picture->pixels[i]) >= 0;
	}
	if (form->has_palette) {
		while (encoder->palette.count > 1 << form->depth)
			form->depth *= 2;
	} else if (form->depth < CHAR_BIT &&
		   (!form->is_grey || form->has_alpha || !fits_depth(picture, form->depth))) {
		form->depth = CHAR_BIT;
	}
}

static int colour_type(const struct pixel_form *form)
{
	if (form->has_palette)
		return PNG_COLOR_TYPE_PALETTE;
	return (form->is_grey ? 0 : PNG_COLOR_MASK_COLOR) |
	       (form->has_alpha ? PNG_COLOR_MASK_ALPHA : 0);
}

static png_bytep put_sample(png_bytep next, uint16_t value, int depth)
{
	if (depth > CHAR_BIT) {
		png_save_uint_16(next, value);
		return next + 2;
	}
	*next = (png_byte)(level_of(value) >> (CHAR_BIT - depth));
	return next + 1;
}

static void fill_row(struct encoder *encoder, int y)
{
	const struct pixel_form *form = &encoder->form;
	const struct pixel *pixel = picture_at(encoder->picture, 0, y);
	png_bytep next = encoder->row;

	for (int x = 0; x < encoder->picture->width; x++, pixel++) {
		if (form->has_palette) {
			*next++ = (png_byte)palette_find(&encoder->palette, pixel);
			continue;
		}
		for (int i = 0; i < (form->is_grey ? 1 : ALPHA); i++)
			next = put_sample(next, pixel->channel[i], form->depth);
		if (form->has_alpha)
			next = put_sample(next, pixel->channel[ALPHA], form->depth);
	}
}

static void write_bytes(png_structp png, png_bytep data, size_t size)
{
	buffer_append(png_get_io_ptr(png), data, size);
}

static void flush_nothing(png_structp png UNUSED)
{
}

static void write_file(struct encoder *encoder, const struct png_chunks *chunks)
{
	const struct picture *picture = encoder->picture;
	const struct pixel_form *form = &encoder->form;
	png_structp png = encoder->png;
	int passes;

	png_set_IHDR(png, encoder->info, (png_uint_32)picture->width, (png_uint_32)picture->height,
		     form->depth, colour_type(form), form->is_interlaced, PNG_COMPRESSION_TYPE_BASE,
		     PNG_FILTER_TYPE_BASE);
	if (form->has_palette)
		png_set_PLTE(png, encoder->info, encoder->palette.colours, encoder->palette.count);
	if (form->has_palette && form->has_alpha)
		png_set_tRNS(png, encoder->info, encoder->palette.alphas, encoder->palette.count,
			     NULL);
	png_write_info_before_PLTE(png, encoder->info);
	for (size_t i = 0; chunks && i < chunks->count; i++)
		png_write_chunk(png, (png_const_bytep)chunks->items[i].type.data,
				(png_const_bytep)chunks->items[i].data.data,
				chunks->items[i].data.size);
	png_write_info(png, encoder->info);
	png_set_packing(png);
	passes = png_set_interlace_handling(png);
	for (int pass = 0; pass < passes; pass++) {
		for (int y = 0; y < picture->height; y++) {
			fill_row(encoder, y);
			png_write_row(png, encoder->row);
		}
	}
	png_write_end(png, NULL);
}

static int write_guarded(struct encoder *encoder, const struct png_chunks *chunks)
{
	if (setjmp(png_jmpbuf(encoder->png)))
		return ERR_MALFORMED;
	write_file(encoder, chunks);
	return STATUS_OK;
}

int picture_encode(struct buffer *file, const struct picture *picture,
		   const struct png_chunks *chunks, struct error *err)
{
	SCOPED(encoder, encoder);

	encoder.picture = picture;
	encoder.row = calloc((size_t)picture->width, LARGEST_PIXEL_SIZE);
	encoder.png =
		png_create_write_struct(PNG_LIBPNG_VER_STRING, err, on_png_failure, on_png_warning);
	encoder.info = png_create_info_struct(encoder.png);
	TRY(ALLOCATED(encoder.row && encoder.info, err));
	choose_form(&encoder);
	png_set_write_fn(encoder.png, file, write_bytes, flush_nothing);
	TRY(write_guarded(&encoder, chunks));
	return buffer_check(file, err);
}
