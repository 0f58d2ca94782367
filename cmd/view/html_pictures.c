/* Two versions of a picture side by side, with the crop and the painted regions drawn on them. */
#include <strings.h>

#include "cmd/ui/base64.h"
#include "cmd/view/html.h"

enum {
	PAGE_PICTURE_LIMIT = 128 * MIB,
	REGION_LIMIT = 500,
	MARGINS_ACROSS = 100, /* a region's outline stands off by this fraction of the picture */
	WEBP_TAG_OFFSET = 8,
};

bool is_picture_name(const char *path)
{
	static const char *const endings[] = { ".png", ".jpg", ".jpeg", ".gif", ".webp" };
	const char *ending = strrchr(path, '.');

	for (size_t i = 0; ending && i < COUNT_OF(endings); i++)
		if (strcasecmp(ending, endings[i]) == 0)
			return true;
	return false;
}

static const char *picture_type(struct span bytes)
{
	if (span_starts_with(bytes, SPAN_LITERAL("\x89PNG\r\n\x1a\n")))
		return "png";
	if (span_starts_with(bytes, SPAN_LITERAL("\xff\xd8\xff")))
		return "jpeg";
	if (span_starts_with(bytes, SPAN_LITERAL("GIF87a")) ||
	    span_starts_with(bytes, SPAN_LITERAL("GIF89a")))
		return "gif";
	if (bytes.size > WEBP_TAG_OFFSET && span_starts_with(bytes, SPAN_LITERAL("RIFF")) &&
	    span_starts_with(span_from(bytes, WEBP_TAG_OFFSET), SPAN_LITERAL("WEBP")))
		return "webp";
	return NULL;
}

bool is_picture_pair(const struct pair_content *content)
{
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++)
		if (content->bytes[side].size && !picture_type(buffer_span(&content->bytes[side])))
			return false;
	return content->bytes[BEFORE].size || content->bytes[AFTER].size;
}

static void trace_area(struct html *html, struct area area, int margin)
{
	int width = area.width + 2 * margin;

	buffer_printf(&html->text, "M%d %dh%dv%dh-%dz", area.left - margin, area.top - margin,
		      width, area.height + 2 * margin, width);
}

static void draw_crop(struct html *html, const struct picture_change *change)
{
	const struct area *kept = &change->kept;

	if (!kept->width ||
	    (kept->width == change->before.width && kept->height == change->before.height))
		return;
	html_markup(html, "<path class=cut d='");
	trace_area(html, change->before, 0);
	trace_area(html, *kept, 0);
	html_markup(html, "'/><path class=crop d='");
	trace_area(html, *kept, 0);
	html_markup(html, "'/>");
}

static void draw_regions(struct html *html, const struct picture_change *change)
{
	for (size_t i = 0; i < MIN(change->painted.count, REGION_LIMIT); i++) {
		html_markup(html, "<path class=painted d='");
		trace_area(html, change->painted.items[i], change->after.width / MARGINS_ACROSS);
		html_markup(html, "'/>");
	}
}

static void add_frame(struct html *html, struct span bytes, const struct picture_change *change,
		      enum side side)
{
	struct area whole = side == BEFORE ? change->before : change->after;
	size_t start = html->text.size;

	buffer_printf(&html->text, "<div class='frame%s'><img alt='the %s picture' ",
		      whole.width ? " marked" : "", side == BEFORE ? "old" : "new");
	buffer_printf(&html->text, "src='data:image/%s;base64,", picture_type(bytes));
	base64_append(&html->text, bytes);
	html->picture_size += html->text.size - start;
	html_markup(html, "'>");
	if (whole.width) {
		buffer_printf(&html->text, "<svg viewBox='0 0 %d %d' aria-hidden=true>",
			      whole.width, whole.height);
		(side == BEFORE ? draw_crop : draw_regions)(html, change);
		html_markup(html, "</svg>");
	}
	html_markup(html, "</div>");
}

void html_pictures(struct html *html, const struct pair_content *content,
		   const struct picture_change *change)
{
	html_markup(html, "<div class=pictures>\n");
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++) {
		struct span bytes = buffer_span(&content->bytes[side]);
		struct area whole = side == BEFORE ? change->before : change->after;

		if (!bytes.size)
			continue;
		buffer_printf(&html->text, "<figure><figcaption><b class='badge %s'>%s</b> ",
			      side == BEFORE ? "removed" : "added",
			      side == BEFORE ? "before" : "after");
		if (whole.width)
			buffer_printf(&html->text, "%d×%d, ", whole.width, whole.height);
		buffer_printf(&html->text, "%zu bytes</figcaption>", bytes.size);
		if (bytes.size > PICTURE_SIZE_LIMIT || html->picture_size > PAGE_PICTURE_LIMIT)
			html_note(html, "Not shown: the page has no room for this picture.");
		else
			add_frame(html, bytes, change, side);
		html_markup(html, "</figure>\n");
	}
	html_markup(html, "</div>\n");
	if (change->painted.count > REGION_LIMIT)
		html_note(html, "Only the first %d regions are outlined.", REGION_LIMIT);
}
