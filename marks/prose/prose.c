#include "marks/prose/prose.h"

#include "marks/marks.h"
#include "marks/prose/sentences.h"

int prose_check(struct span text, struct error *err)
{
	if (text.size > PROSE_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than 16 MiB");
	if (span_starts_with(text, SPAN_LITERAL("#!/")))
		return error_set(err, ERR_MALFORMED, "it is a script");
	return STATUS_OK;
}

void prose_version_release(struct prose_version *version)
{
	decoded_release(&version->decoded);
	blocks_release(&version->blocks);
	blocks_release(&version->sentences);
}

int prose_version_read(struct prose_version *version, struct arena *arena, const struct mark *mark,
		       struct span file, struct error *err)
{
	const enum dialect *dialect = mark->rules;

	TRY(text_decode(&version->decoded, file, err));
	TRY(prose_check(version->decoded.text, err));
	TRY(blocks_split(&version->blocks, *dialect, version->decoded.text, err));
	return sentences_split(&version->sentences, arena, &version->blocks, err);
}

static int prose_diff(struct buffer *change, UNUSED const struct mark *mark, struct span before,
		      struct span after, struct error *err)
{
	return mark_txt.diff(change, &mark_txt, before, after, err);
}

static int prose_pact(struct buffer *after, UNUSED const struct mark *mark, struct span before,
		      struct span change, struct error *err)
{
	return mark_txt.pact(after, &mark_txt, before, change, err);
}

#define PROSE_MARK(mark_name, type, syntax, ...)                                                  \
	{                                                                                         \
		.name = (mark_name), .mime_type = (type),                                         \
		.patterns = (const char *const[]){ __VA_ARGS__, NULL }, .form = "txt",            \
		.rules = &(const enum dialect){ syntax }, .diff = prose_diff, .pact = prose_pact, \
		.merge = prose_merge, .describe = prose_describe, .list = prose_list,             \
		.trace = prose_trace,                                                             \
	}

const struct mark mark_md = PROSE_MARK("md", "text/markdown", DIALECT_MARKDOWN, "*.md",
				       "*.markdown", "*.mdown", "*.mkd", "*.rmd", "*.qmd");
const struct mark mark_rst = PROSE_MARK("rst", "text/x-rst", DIALECT_RESTRUCTURED, "*.rst");
const struct mark mark_adoc =
	PROSE_MARK("adoc", "text/asciidoc", DIALECT_ASCIIDOC, "*.adoc", "*.asciidoc");
/* Too many *.txt files are data or code for the extension alone to tell. */
const struct mark mark_prose = PROSE_MARK(
	"prose", "text/plain", DIALECT_PLAIN, "*.text", "README", "README.txt", "CHANGELOG",
	"CHANGELOG.txt", "CHANGES", "CHANGES.txt", "NEWS", "NEWS.txt", "CONTRIBUTING",
	"CONTRIBUTING.txt", "COPYING", "COPYING.txt", "LICEN[CS]E", "LICEN[CS]E.txt");
