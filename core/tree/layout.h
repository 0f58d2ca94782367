/* Lays a directory's slots out in pages, in the one canonical way. Only core/tree uses this. */
#pragma once

#include "core/tree/page.h"

/*
 * `slots` are sorted, and no key starts with that of a sub-page among them. Those sub-pages are
 * kept unread wherever the layout still has a place for them. No slots give the zero id.
 */
MUST_CHECK int layout_write(struct id *directory, struct sink sink,
			    const struct page_source *source, const struct slots *slots,
			    struct error *err);
