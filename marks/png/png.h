/* What the files of the png mark share. */
#pragma once

#include "marks/png/notes.h"
#include "marks/png/retouch.h"

/* A file, read. It borrows from its bytes. */
struct png_file {
	struct picture picture;
	struct notes notes;
};

void png_file_release(struct png_file *file);
MUST_CHECK int png_file_read(struct png_file *file, struct span bytes, struct error *err);

/* Both retouches are of one original. `merged` is empty, and stays so if they conflict. */
MUST_CHECK int retouches_combine(struct picture *merged, struct merge_outcome *outcome,
				 const struct retouch *ours, const struct retouch *theirs,
				 struct error *err);
/* Appends a file that shows on the original what each changed, and where both did. */
MUST_CHECK int overlap_draw(struct buffer *file, const struct retouch *ours,
			    const struct retouch *theirs, struct error *err);

MUST_CHECK int png_describe(struct description *description, const struct mark *mark,
			    struct span before, struct span after, struct error *err);
