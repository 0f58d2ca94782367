/* How libpng reports: it jumps, so a function that calls setjmp() for it must own nothing. */
#pragma once

#include <png.h>

#include "core/base/error.h"

/* The error pointer is a `struct error`. */
static inline void on_png_failure(png_structp png, png_const_charp message)
{
	error_record(png_get_error_ptr(png), ERR_MALFORMED, "%s", message);
	png_longjmp(png, 1);
}

static inline void on_png_warning(png_structp png UNUSED, png_const_charp message UNUSED)
{
}
