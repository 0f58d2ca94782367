/* The mark for PNG pictures, which merges the edits that it can recover from the pixels. */
#include "marks/png/png.h"

#include "core/base/parallel.h"
#include "marks/bin.h"
#include "marks/marks.h"

enum version {
	OURS,
	THEIRS,
	BASE,
	VERSION_COUNT
};

struct png_merge {
	struct span bytes[VERSION_COUNT];
	struct png_file files[VERSION_COUNT];
	struct retouch retouches[BASE];
	struct picture merged;
	struct png_chunks chunks;
};

void png_file_release(struct png_file *file)
{
	picture_release(&file->picture);
	notes_release(&file->notes);
}

int png_file_read(struct png_file *file, struct span bytes, struct error *err)
{
	TRY(notes_read(&file->notes, bytes, err));
	return picture_decode(&file->picture, bytes, err);
}

static void png_merge_release(struct png_merge *merge)
{
	for (enum version version = OURS; version < VERSION_COUNT; version++)
		png_file_release(&merge->files[version]);
	retouch_release(&merge->retouches[OURS]);
	retouch_release(&merge->retouches[THEIRS]);
	picture_release(&merge->merged);
	png_chunks_release(&merge->chunks);
}

static int read_version(size_t version, unsigned worker UNUSED, void *context, struct error *err)
{
	struct png_merge *merge = context;

	return png_file_read(&merge->files[version], merge->bytes[version], err);
}

static int recover_side(size_t side, unsigned worker UNUSED, void *context, struct error *err)
{
	struct png_merge *merge = context;

	return retouch_recover(&merge->retouches[side], &merge->files[BASE].picture,
			       &merge->files[side].picture, err);
}

/* The side whose pixels are the result as they stand, or BASE if neither's are. */
static enum version find_sole_editor(const struct png_merge *merge)
{
	const struct picture *base = &merge->files[BASE].picture;
	const struct picture *ours = &merge->files[OURS].picture;
	const struct picture *theirs = &merge->files[THEIRS].picture;

	if (picture_equal(ours, theirs) || picture_equal(base, theirs))
		return OURS;
	return picture_equal(base, ours) ? THEIRS : BASE;
}

#define MERGED_FIELD(field) (ours->field == base->field ? theirs->field : ours->field)

static struct pixel_form merge_forms(const struct png_merge *merge)
{
	const struct pixel_form *base = &merge->files[BASE].picture.form;
	const struct pixel_form *ours = &merge->files[OURS].picture.form;
	const struct pixel_form *theirs = &merge->files[THEIRS].picture.form;

	return (struct pixel_form){
		.has_palette = ours->has_palette && theirs->has_palette,
		.is_grey = ours->is_grey && theirs->is_grey,
		.has_alpha = MERGED_FIELD(has_alpha),
		.is_interlaced = MERGED_FIELD(is_interlaced),
		.depth = ours->depth != base->depth && theirs->depth != base->depth
				 ? MAX(ours->depth, theirs->depth)
				 : MERGED_FIELD(depth),
	};
}

/* A profile is for grey or for colour, as the file that it came from was. */
static void suit_profile(struct picture *picture, struct png_merge *merge,
			 struct merge_outcome *outcome)
{
	const struct note *our = notes_find(&merge->files[OURS].notes, PROFILE_NOTE);
	size_t kept = 0;

	ARRAY_EACH(chunk, &merge->chunks) {
		if (span_is(chunk->type, "iCCP")) {
			enum version source =
				our && our->chunk.data.data == chunk->data.data ? OURS : THEIRS;

			picture->form.is_grey = merge->files[source].picture.form.is_grey;
			if (picture->form.is_grey && !picture_is_grey(picture)) {
				outcome->notice =
					"its profile for grey is dropped, as it has gained colour";
				continue;
			}
		}
		merge->chunks.items[kept++] = *chunk;
	}
	merge->chunks.count = kept;
}

static int leave_conflicted(struct merge_outcome *outcome, const struct png_merge *merge,
			    struct error *err)
{
	outcome->shows_sides = true;
	outcome->notice = NULL;
	if (merge->retouches[OURS].original)
		TRY(overlap_draw(&outcome->overlap, &merge->retouches[OURS],
				 &merge->retouches[THEIRS], err));
	return buffer_set(&outcome->content, merge->bytes[OURS], err);
}

static int merge_png(struct merge_outcome *outcome, const struct mark *mark UNUSED,
		     const struct merge_request *request, struct error *err)
{
	SCOPED(png_merge, merge);
	struct picture *result = &merge.merged;
	enum version editor;

	merge = (struct png_merge){ { request->ours, request->theirs,
				      request->base.size ? request->base : request->ours } };
	TRY(parallel_for(VERSION_COUNT, read_version, &merge, err));
	editor = find_sole_editor(&merge);
	if (!request->base.size && editor != OURS) {
		TRY(merge_outcome_add_place(
			outcome, SPAN_LITERAL("the whole picture: both sides added one"), err));
		return leave_conflicted(outcome, &merge, err);
	}
	TRY(notes_merge(&merge.chunks, outcome,
			request->base.size ? &merge.files[BASE].notes : &(struct notes){ 0 },
			&merge.files[OURS].notes, &merge.files[THEIRS].notes, err));
	if (editor == BASE) {
		TRY(parallel_for(COUNT_OF(merge.retouches), recover_side, &merge, err));
		TRY(retouches_combine(result, outcome, &merge.retouches[OURS],
				      &merge.retouches[THEIRS], err));
	} else {
		result = &merge.files[editor].picture;
	}
	if (outcome->places.count)
		return leave_conflicted(outcome, &merge, err);
	result->form = merge_forms(&merge);
	suit_profile(result, &merge, outcome);
	if (outcome->notice && request->path) {
		outcome->notice =
			arena_printf(&outcome->arena, "%s: %s", request->path, outcome->notice);
		TRY(ALLOCATED(outcome->notice, err));
	}
	return picture_encode(&outcome->content, result, &merge.chunks, err);
}

const struct mark mark_png = {
	.name = "png",
	.mime_type = "image/png",
	.patterns = (const char *const[]){ "*.png", NULL },
	.form = "bin",
	.reads_binary = true,
	.diff = bin_diff,
	.pact = bin_pact,
	.merge = merge_png,
	.describe = png_describe,
};
