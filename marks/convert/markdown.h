/* Markdown as a page of HTML that runs no script, on md4c. */
#pragma once

#include "marks/convert/writer.h"

/* `text` is UTF-8. */
MUST_CHECK int write_markdown_as_html(struct writer *writer, struct span text);
