#include "marks/convert/markdown.h"

#include <dlfcn.h>
#include <md4c-html.h>
#include <strings.h>

#include "marks/prose/prose.h"

/* Loaded when needed, as its table of entities would slow every start. */
#define LIBRARY_NAME "libmd4c-html.so.0"
#define PAGE_START "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n"

static void gather(const MD_CHAR *text, MD_SIZE size, void *context)
{
	buffer_append(context, text, size);
}

static int render(struct buffer *html, struct span text, unsigned flags, struct error *err)
{
	void *library = dlopen(LIBRARY_NAME, RTLD_LAZY);
	__typeof__(md_html) *convert = library ? dlsym(library, "md_html") : NULL;

	if (!convert) {
		error_record(err, ERR_SYSTEM,
			     "cannot load " LIBRARY_NAME ", which making HTML needs");
		return error_hint(err, "install md4c");
	}
	if (convert(text.data, (MD_SIZE)text.size, gather, html, MD_DIALECT_GITHUB | flags, 0) != 0)
		return error_memory(err);
	return buffer_check(html, err);
}

/* The renderer has resolved entities, and percent-encoded spaces and control codes. */
static bool is_harmless(const char *url, bool is_image)
{
	static const char *const schemes[] = { "http:", "https:", "mailto:", "ftp:", "tel:" };
	static const char *const images[] = { "data:image/png;", "data:image/gif;",
					      "data:image/jpeg;", "data:image/webp;" };

	for (size_t i = 0; i < COUNT_OF(schemes); i++)
		if (!strncasecmp(url, schemes[i], strlen(schemes[i])))
			return true;
	for (size_t i = 0; i < COUNT_OF(images) && is_image; i++)
		if (!strncasecmp(url, images[i], strlen(images[i])))
			return true;
	return url[strcspn(url, ":/?#\"")] != ':';
}

/* All of the author's text is escaped, so each `<` starts one of the renderer's own tags. */
static void copy_without_scripts(struct writer *writer, struct span html)
{
	const struct span link = SPAN_LITERAL("<a href=\"");
	const struct span image = SPAN_LITERAL("<img src=\"");

	while (html.size) {
		bool is_image = span_starts_with(html, image);
		size_t url_start = is_image ? image.size : link.size;

		if ((is_image || span_starts_with(html, link)) &&
		    !is_harmless(html.data + url_start, is_image)) {
			writer_lose(writer, NULL,
				    "addresses that could run a script or a program are left out");
			buffer_append_text(writer->out, is_image ? "<img" : "<a");
			html = span_from(html, url_start);
			span_cut(&html, '"');
		} else {
			buffer_append_byte(writer->out, html.data[0]);
			html = span_from(html, 1);
		}
	}
}

int write_markdown_as_html(struct writer *writer, struct span text)
{
	SCOPED(buffer, escaped);
	SCOPED(buffer, raw);

	TRY(prose_check(text, writer->err));
	TRY(render(&escaped, text, MD_FLAG_NOHTML, writer->err));
	TRY(render(&raw, text, 0, writer->err));
	if (!span_equal(buffer_span(&raw), buffer_span(&escaped)))
		writer_lose(writer, NULL, "raw HTML is shown as text");
	buffer_append_text(writer->out, PAGE_START);
	copy_without_scripts(writer, buffer_span(&escaped));
	return STATUS_OK;
}
