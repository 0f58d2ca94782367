#include "core/base/unicode.h"

#include "t/unit/support.h"

enum {
	ROUNDS = 2000,
	UNIT_LIMIT = 40,
	CODE_POINTS = 0x110000,
	SURROGATES = 0x800
};

static struct error err;

Test(unicode, every_code_point_round_trips)
{
	SCOPED(buffer, text);
	size_t scalars = 0;

	for (uint32_t point = 0; point < CODE_POINTS; point++) {
		struct span rest;
		uint32_t taken;

		buffer_clear(&text);
		unicode_append(&text, point);
		rest = buffer_span(&text);
		scalars += unicode_is_valid(rest);
		if (!unicode_take(&taken, &rest) || taken != point || rest.size)
			cr_assert_fail("U+%04X", point);
	}
	cr_assert_eq(scalars, CODE_POINTS - SURROGATES);
}

Test(unicode, ill_formed_text_is_invalid)
{
	const char *texts[] = { "\x80",		"\xc0\xaf",	    "\xe0\x80\xaf",	"\xe2\x82",
				"caf\xe9 noir", "\xf4\x90\x80\x80", "\xf8\x88\x80\x80", "\xff" };

	for (size_t i = 0; i < COUNT_OF(texts); i++)
		cr_assert_not(unicode_is_valid(span_of(texts[i])), "case %zu", i);
}

Test(unicode, marked_files_decode_alike)
{
	const struct span files[] = {
		[UNICODE_UNMARKED] = SPAN_LITERAL("x\xf0\x9f\x8c\xb1"),
		[UNICODE_UTF8_MARKED] = SPAN_LITERAL("\xef\xbb\xbfx\xf0\x9f\x8c\xb1"),
		[UNICODE_UTF16_LITTLE] = SPAN_LITERAL("\xff\xfex\0\x3c\xd8\x31\xdf"),
		[UNICODE_UTF16_BIG] = SPAN_LITERAL("\xfe\xff\0x\xd8\x3c\xdf\x31"),
	};
	SCOPED(buffer, text);
	enum unicode_form form;

	for (size_t i = 0; i < COUNT_OF(files); i++) {
		OK(buffer_set(&text, files[i], &err));
		OK(unicode_decode_buffer(&text, &form, &err));
		cr_assert(form == i && span_equal(buffer_span(&text), files[UNICODE_UNMARKED]));
	}
	OK(buffer_set(&text, SPAN_LITERAL("\xff\xfex"), &err));
	FAILS(ERR_MALFORMED, unicode_decode_buffer(&text, &form, &err));
	OK(buffer_set(&text, SPAN_LITERAL("caf\xe9"), &err));
	FAILS(ERR_MALFORMED, unicode_encode(&text, UNICODE_UTF16_BIG, &err));
}

Test(unicode, encoding_gives_back_any_file)
{
	const char *marks[] = { "", "\xef\xbb\xbf", "\xff\xfe", "\xfe\xff" };
	const char bytes[] = "\0a\xd8\xdc\xff\xfe";

	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		SCOPED(buffer, file);
		SCOPED(buffer, text);
		enum unicode_form form;

		buffer_append_text(&file, marks[round % COUNT_OF(marks)]);
		for (size_t left = 2 * random_below(&random, UNIT_LIMIT); left; left--)
			buffer_append_byte(&file, bytes[random_below(&random, sizeof(bytes) - 1)]);
		OK(buffer_set(&text, buffer_span(&file), &err));
		OK(unicode_decode_buffer(&text, &form, &err));
		OK(unicode_encode(&text, form, &err));
		cr_assert(span_equal(buffer_span(&text), buffer_span(&file)), "round %u", round);
	}
}
