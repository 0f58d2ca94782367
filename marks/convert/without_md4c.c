/* Markdown as HTML, in a loam that was built without md4c. */
#include "core/base/library.h"
#include "marks/convert/markdown.h"

int write_markdown_as_html(struct writer *writer, struct span text UNUSED)
{
	return library_left_out("Markdown as HTML", "libmd4c-dev and libmd4c-html0-dev",
				writer->err);
}
