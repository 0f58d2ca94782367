/* The mark of plain text and source code: lines, merged as git merges them. */
#include "marks/marks.h"
#include "marks/text/line_merge.h"
#include "marks/text/unified.h"
#include "marks/text/units.h"

static int txt_diff(struct buffer *change, UNUSED const struct mark *mark, struct span before,
		    struct span after, struct error *err)
{
	return unified_diff(change, before, after, UNIFIED_CONTEXT, err);
}

static int txt_pact(struct buffer *after, UNUSED const struct mark *mark, struct span before,
		    struct span change, struct error *err)
{
	return unified_apply(after, before, change, err);
}

static int txt_merge(struct merge_outcome *outcome, UNUSED const struct mark *mark,
		     const struct merge_request *request, struct error *err)
{
	SCOPED(text_versions, versions);

	TRY(text_versions_decode(&versions, request, err));
	TRY(line_merge(outcome, &versions, err));
	return text_versions_encode(outcome, &versions, err);
}

/* The file itself, or a UTF-8 copy of it if it is UTF-16. */
static int readable(struct span *text, struct arena *arena, struct span file, struct error *err)
{
	SCOPED(decoded, decoded);

	TRY(text_decode(&decoded, file, err));
	*text = file;
	if (decoded.encoding < UNICODE_UTF16_LITTLE)
		return STATUS_OK;
	*text = (struct span){ arena_copy(arena, decoded.text), decoded.text.size };
	return ALLOCATED(text->data, err);
}

static int txt_describe(struct description *description, UNUSED const struct mark *mark,
			struct span before, struct span after, struct error *err)
{
	TRY(readable(&description->before, &description->arena, before, err));
	TRY(readable(&description->after, &description->arena, after, err));
	description->kind = DESCRIBED_BY_LINES;
	if (span_equal(description->before, description->after) && !span_equal(before, after))
		description->kind = DESCRIBED_AS_FORMAT;
	return STATUS_OK;
}

const struct mark mark_txt = {
	.name = "txt",
	.mime_type = "text/plain",
	.form = "txt",
	.diff = txt_diff,
	.pact = txt_pact,
	.merge = txt_merge,
	.describe = txt_describe,
	.list = text_list,
	.trace = text_trace,
};

/* These are here for conversion and for their types, and otherwise go by lines. */
#define LINE_MARK(mark_name, type, ...)                                                           \
	{                                                                                         \
		.name = (mark_name), .mime_type = (type),                                         \
		.patterns = (const char *const[]){ __VA_ARGS__, NULL }, .form = "txt",            \
		.diff = txt_diff, .pact = txt_pact, .merge = txt_merge, .describe = txt_describe, \
		.list = text_list, .trace = text_trace,                                           \
	}

const struct mark mark_html = LINE_MARK("html", "text/html", "*.html", "*.htm");
const struct mark mark_mime = LINE_MARK("mime", "message/rfc822", "*.mime");
