/*
 * Every operation of a mark. The input is a base, ours and theirs, with a line `=====` between
 * them. A side that is left out is the base with one line changed. For a format that is compressed
 * and checksummed, a version may be what is inside, which is then wrapped.
 */
#include "marks/marks.h"

#include <png.h>
#include <zlib.h>

#include "core/base/hash.h"
#include "core/base/varnat.h"
#include "core/merge/value.h"
#include "t/fuzz/fuzz.h"

enum version {
	BASE,
	OURS,
	THEIRS,
	VERSION_LIMIT
};

enum {
	/* The search for a picture's framing takes seconds on any larger one, when instrumented. */
	WIDTH_LIMIT = 12,
	HEIGHT_LIMIT = 6,
	ZIP_VERSION = 20,
	ZIP_UNUSED_SIZE = 8, /* flags, method, time and date */
	ZIP_LISTING_UNUSED_SIZE = 10,
};

struct versions {
	struct buffer files[VERSION_LIMIT];
};

static void versions_release(struct versions *versions)
{
	for (size_t i = 0; i < VERSION_LIMIT; i++)
		buffer_release(&versions->files[i]);
}

static void append_edited(struct buffer *out, struct span base, uint64_t seed)
{
	uint64_t state = hash_bytes_seeded(base, seed);
	size_t at = base.size ? splitmix_next(&state) % base.size : 0;
	const char *start = at ? memrchr(base.data, '\n', at) : NULL;
	struct span rest = span_from(base, start ? (size_t)(start + 1 - base.data) : 0);
	size_t first = base.size - rest.size;
	size_t end;

	span_cut(&rest, '\n');
	end = base.size - rest.size;
	switch (splitmix_next(&state) % 3) {
	case 0:
		buffer_append_span(out, span_slice(base, 0, first));
		buffer_append_span(out, rest);
		break;
	case 1:
		buffer_append_span(out, span_slice(base, 0, end));
		buffer_append_span(out, span_from(base, first));
		break;
	default:
		buffer_append_span(out, span_slice(base, 0, at));
		buffer_append_byte(out, (char)('0' + seed));
		buffer_append_span(out, span_from(base, at));
	}
}

static void append_zip_fields(struct buffer *out, struct span name, struct span content)
{
	buffer_append_fixed(out, ZIP_VERSION, sizeof(uint16_t));
	buffer_append_fixed(out, 0, ZIP_UNUSED_SIZE);
	buffer_append_fixed(out, crc32_z(0, (const Bytef *)content.data, content.size),
			    sizeof(uint32_t));
	buffer_append_fixed(out, content.size, sizeof(uint32_t));
	buffer_append_fixed(out, content.size, sizeof(uint32_t));
	buffer_append_fixed(out, name.size, sizeof(uint16_t));
	buffer_append_fixed(out, 0, sizeof(uint16_t));
}

/* Each member is a line with its name, then its content, and then a line `-----`. */
static void wrap_in_zip(struct buffer *out, struct span text)
{
	SCOPED(buffer, listing);
	size_t count = 0;
	size_t start;

	for (; text.size; count++) {
		struct span content = fuzz_cut(&text, "\n-----\n");
		struct span name = span_cut(&content, '\n');

		buffer_append_text(&listing, "PK\1\2");
		buffer_append_fixed(&listing, ZIP_VERSION, sizeof(uint16_t));
		append_zip_fields(&listing, name, content);
		for (size_t i = 0; i < ZIP_LISTING_UNUSED_SIZE; i++)
			buffer_append_byte(&listing, 0);
		buffer_append_fixed(&listing, out->size, sizeof(uint32_t));
		buffer_append_span(&listing, name);
		buffer_append_text(out, "PK\3\4");
		append_zip_fields(out, name, content);
		buffer_append_span(out, name);
		buffer_append_span(out, content);
	}
	start = out->size;
	buffer_append_span(out, buffer_span(&listing));
	buffer_append_text(out, "PK\5\6");
	buffer_append_fixed(out, 0, sizeof(uint32_t));
	buffer_append_fixed(out, count, sizeof(uint16_t));
	buffer_append_fixed(out, count, sizeof(uint16_t));
	buffer_append_fixed(out, listing.size, sizeof(uint32_t));
	buffer_append_fixed(out, start, sizeof(uint32_t));
	buffer_append_fixed(out, 0, sizeof(uint16_t));
}

/* A byte for the width, one for the channels, and then the pixels. */
static void wrap_in_png(struct buffer *out, struct span text)
{
	struct reader reader = { text };
	png_image image = { .version = PNG_IMAGE_VERSION };
	png_alloc_size_t size;

	image.width = 1 + reader_fixed(&reader, 1) % WIDTH_LIMIT;
	image.format = reader_fixed(&reader, 1) & (PNG_FORMAT_FLAG_ALPHA | PNG_FORMAT_FLAG_COLOR);
	image.height = MIN(reader.rest.size / PNG_IMAGE_ROW_STRIDE(image), HEIGHT_LIMIT);
	size = PNG_IMAGE_PNG_SIZE_MAX(image);
	if (image.height && buffer_extend(out, size) &&
	    png_image_write_to_memory(&image, out->data, &size, false, reader.rest.data, 0, NULL))
		buffer_truncate(out, size);
	else
		buffer_clear(out);
}

static void wrap(struct buffer *file, const struct mark *mark)
{
	struct span text = buffer_span(file);
	bool is_zip = mark == &mark_zip || mark == &mark_docx || mark == &mark_xlsx ||
		      mark == &mark_odt || mark == &mark_ods;
	SCOPED(buffer, wrapped);

	if (is_zip && !span_starts_with(text, SPAN_LITERAL("PK")))
		wrap_in_zip(&wrapped, text);
	else if (mark == &mark_png && !span_starts_with(text, SPAN_LITERAL("\211PNG")))
		wrap_in_png(&wrapped, text);
	else
		return;
	buffer_swap(file, &wrapped);
}

static void split_versions(struct versions *versions, const struct mark *mark, struct span input)
{
	for (enum version version = BASE; version < VERSION_LIMIT; version++) {
		struct buffer *file = &versions->files[version];

		if (input.size)
			buffer_append_span(file, fuzz_cut(&input, "=====\n"));
		else if (version != BASE)
			append_edited(file, buffer_span(&versions->files[BASE]), version);
	}
	for (enum version version = BASE; version < VERSION_LIMIT; version++)
		wrap(&versions->files[version], mark);
}

static void check_change(const struct mark *mark, struct span before, struct span after)
{
	struct error err = { 0 };
	SCOPED(buffer, change);
	SCOPED(buffer, result);

	if (mark->diff(&change, mark, before, after, &err) != STATUS_OK)
		return;
	fuzz_require(mark->pact(&result, mark, before, buffer_span(&change), &err) == STATUS_OK &&
			     span_equal(buffer_span(&result), after),
		     "a diff gives back its second file");
	buffer_clear(&result);
	/* Any bytes may be offered as a change. */
	mark->pact(&result, mark, before, after, &err);
}

static void try_reading(const struct mark *mark, struct span before, struct span after)
{
	SCOPED(kept_runs, kept);
	SCOPED(buffer, converted);
	SCOPED(units, units);
	SCOPED(data, data);
	struct error err;

	if (mark->list)
		mark->list(&units, mark, NULL, after, &err);
	if (mark->trace)
		mark->trace(&kept, mark, NULL, before, after, &err);
	if (mark->read && mark->read(&data, mark, before, &err) == STATUS_OK)
		value_append_json(&converted, data.root);
	buffer_clear(&converted);
	if (mark->grow)
		mark->grow(&converted, mark, before, &err);
	buffer_clear(&converted);
	if (mark->grab)
		mark->grab(&converted, mark, after, &err);
}

int fuzz_mark(const struct mark *mark, struct span input, struct error *err)
{
	struct mark_set marks = *marks_builtin();
	struct merge_request request = { "file", .ours_label = "ours", .theirs_label = "theirs" };
	SCOPED(description, description);
	SCOPED(merge_outcome, outcome);
	SCOPED(versions, versions);

	marks.rules = &(struct mark_rule){ "file", mark };
	marks.rule_count = 1;
	split_versions(&versions, mark, input);
	request.base = buffer_span(&versions.files[BASE]);
	request.ours = buffer_span(&versions.files[OURS]);
	request.theirs = buffer_span(&versions.files[THEIRS]);
	check_change(mark, request.base, request.ours);
	try_reading(mark, request.base, request.theirs);
	TRY(mark_describe(&description, &marks, request.path, request.base, request.ours, err));
	TRY(mark_merge(&outcome, &marks, &request, err));
	return outcome.notice ? error_set(err, ERR_MALFORMED, "%s", outcome.notice) : STATUS_OK;
}
