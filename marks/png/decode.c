/* Reading pixels with libpng. See picture.h. */
#include "marks/png/library.h"
#include "marks/png/picture.h"

struct decoder {
	png_structp png;
	png_infop info;
	struct span rest;
};

static void decoder_release(struct decoder *decoder)
{
	png_destroy_read_struct(&decoder->png, &decoder->info, NULL);
}

static void read_bytes(png_structp png, png_bytep data, size_t size)
{
	struct span *rest = png_get_io_ptr(png);

	if (size > rest->size)
		png_error(png, "the file is cut short");
	memcpy(data, rest->data, size);
	*rest = span_from(*rest, size);
}

static struct pixel_form read_form(const struct decoder *decoder)
{
	int type = png_get_color_type(decoder->png, decoder->info);

	return (struct pixel_form){
		.has_palette = type & PNG_COLOR_MASK_PALETTE,
		.is_grey = !(type & PNG_COLOR_MASK_COLOR),
		.has_alpha = type & PNG_COLOR_MASK_ALPHA,
		.is_interlaced = png_get_interlace_type(decoder->png, decoder->info),
		.depth = png_get_bit_depth(decoder->png, decoder->info),
	};
}

static int read_pixels(struct picture *picture, struct decoder *decoder, struct error *err)
{
	png_structp png = decoder->png;
	int passes;

	png_set_read_fn(png, &decoder->rest, read_bytes);
	/* All but the pixels is kept as it is, so libpng need not look at it. */
	png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
	png_read_info(png, decoder->info);
	picture->form = read_form(decoder);
	TRY(picture_allocate(picture, (int)png_get_image_width(png, decoder->info),
			     (int)png_get_image_height(png, decoder->info), err));
	png_set_expand_16(png);
	png_set_gray_to_rgb(png);
	png_set_add_alpha(png, UINT16_MAX, PNG_FILLER_AFTER);
	if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && picture_is_deep(picture))
		png_set_swap(png);
	passes = png_set_interlace_handling(png);
	png_read_update_info(png, decoder->info);
	if (png_get_rowbytes(png, decoder->info) != (size_t)picture->width * sizeof(struct pixel))
		png_error(png, "its rows cannot be widened");
	for (int pass = 0; pass < passes; pass++)
		for (int y = 0; y < picture->height; y++)
			png_read_row(png, (png_bytep)picture_at(picture, 0, y), NULL);
	return STATUS_OK;
}

static int read_guarded(struct picture *picture, struct decoder *decoder, struct error *err)
{
	if (setjmp(png_jmpbuf(decoder->png)))
		return ERR_MALFORMED;
	return read_pixels(picture, decoder, err);
}

int picture_decode(struct picture *picture, struct span file, struct error *err)
{
	SCOPED(decoder, decoder);

	decoder.rest = file;
	decoder.png =
		png_create_read_struct(PNG_LIBPNG_VER_STRING, err, on_png_failure, on_png_warning);
	decoder.info = png_create_info_struct(decoder.png);
	TRY(ALLOCATED(decoder.info, err));
	return read_guarded(picture, &decoder, err);
}
