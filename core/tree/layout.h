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
/*
 * The same for slots with no sub-page among them. `written` is sorted, and holds sub-pages whose
 * slots are as they were when an earlier call added them to it.
 */
MUST_CHECK int layout_rewrite(struct id *directory, struct sink sink, const struct slots *slots,
			      struct slots *written, struct error *err);

/* For sorted slots. Gives the place where the key is, or would go. */
bool slots_find(size_t *place, const struct slots *slots, struct span key);
MUST_CHECK int slots_insert(struct slots *slots, size_t place, const struct slot *slot,
			    struct error *err);
void slots_remove(struct slots *slots, size_t place);
