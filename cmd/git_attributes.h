/*
 * Loam's lines in one of git's attributes files. They stand first, between two comments, so that
 * the user's own lines win and are never touched. Each function appends to its buffer.
 */
#pragma once

#include "core/merge/mark.h"

/* ERR_REFUSED if loam's lines have no end. */
MUST_CHECK int attributes_without_loam(struct buffer *others, struct span file, struct error *err);
/* With no `lines`, this is just `others`. */
void attributes_with_loam(struct buffer *file, struct span lines, struct span others);

/* Lines that hand loam each file that a mark or a rule claims. */
void attributes_claim(struct buffer *lines, const struct mark_set *marks);
/*
 * Lines that give claimed files back the merge attribute that they have in `report`, which is from
 * `git check-attr -z merge`. Returns how many.
 */
size_t attributes_keep(struct buffer *lines, const struct mark_set *marks, struct span report);
