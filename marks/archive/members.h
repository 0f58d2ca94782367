/* What the marks of archives share: lining up members, listing edits, and ending in a conflict. */
#pragma once

#include "marks/archive/zip_file.h"
#include "marks/text/sequence.h"

/* The versions of a zip, and the names in any of them: ours in order, and then the others. */
struct zip_versions {
	struct zip_file sides[SIDE_COUNT];
	struct table names; /* each ends with a NUL */
	struct nesting nesting;
	size_t expanded;
};

void zip_versions_release(struct zip_versions *versions);
MUST_CHECK int zip_versions_read(struct zip_versions *versions, const struct span files[SIDE_COUNT],
				 struct nesting outer, struct error *err);
/* Finds the member in each version, and unpacks those that exist unless all are stored alike. */
MUST_CHECK int zip_versions_find(struct zip_member *found[SIDE_COUNT],
				 struct zip_versions *versions, const char *name,
				 struct error *err);
/* For members found so, or NULL. */
bool members_equal(const struct zip_member *a, const struct zip_member *b);

/* Makes the outcome our version, with both beside it, since markers in an archive cannot be seen.
 */
MUST_CHECK int archive_keep_ours(struct merge_outcome *outcome, const struct merge_request *request,
				 struct error *err);
/* Adds an edit whose strings outlive it. One that is NULL stands for a lack of memory. */
MUST_CHECK int archive_add_edit(struct description *description, struct typed_edit edit,
				struct error *err);
/* Adds the edit for a member that came, went or changed, by its sizes. */
MUST_CHECK int archive_add_sizes(struct description *description, const struct zip_member *before,
				 const struct zip_member *after, struct error *err);
