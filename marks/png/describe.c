/* Says in words what was done to a picture. See png.h. */
#include "marks/png/png.h"

static const char *const turn_words[TURN_LIMIT] = {
	[TURN_FLIP_X] = "flipped left to right",
	[TURN_FLIP_Y] = "flipped top to bottom",
	[TURN_FLIP_X | TURN_FLIP_Y] = "turned halfway round",
	[TURN_SWAP] = "flipped over the diagonal from the top left",
	[TURN_SWAP | TURN_FLIP_X] = "turned a quarter anticlockwise",
	[TURN_SWAP | TURN_FLIP_Y] = "turned a quarter clockwise",
	[TURN_SWAP | TURN_FLIP_X | TURN_FLIP_Y] = "flipped over the diagonal from the top right",
};

static struct buffer *next_clause(struct buffer *words)
{
	buffer_append_text(words, words->size ? "; " : "");
	return words;
}

static void spell_framing(struct buffer *words, const struct retouch *retouch)
{
	const struct area *area = &retouch->framing.area;
	const struct area *common = &retouch->paint.area;

	if (!area_equal(*common, picture_area(retouch->original)))
		buffer_printf(next_clause(words), "cropped to %d×%d at (%d, %d)", common->width,
			      common->height, common->left, common->top);
	if (!area_equal(*common, *area))
		buffer_printf(next_clause(words),
			      "canvas enlarged to %d×%d, with the picture at (%d, %d)", area->width,
			      area->height, common->left - area->left, common->top - area->top);
	if (retouch->framing.turn)
		buffer_append_text(next_clause(words), turn_words[retouch->framing.turn]);
}

static struct area area_in_edited(const struct framing *framing, struct area area)
{
	struct point a = framing_to_edited(framing, (struct point){ area.left, area.top });
	struct point b = framing_to_edited(
		framing, (struct point){ area.left + area.width - 1, area.top + area.height - 1 });

	return (struct area){ MIN(a.x, b.x), MIN(a.y, b.y), abs(a.x - b.x) + 1,
			      abs(a.y - b.y) + 1 };
}

static int spell_pixels(struct buffer *words, struct picture_change *change,
			const struct picture *before, const struct picture *after,
			struct error *err)
{
	SCOPED(retouch, retouch);

	TRY(retouch_recover(&retouch, before, after, err));
	if (!retouch.is_explained) {
		if (!area_equal(picture_area(before), picture_area(after)))
			buffer_printf(words, "resized or replaced: %d×%d → %d×%d", before->width,
				      before->height, after->width, after->height);
		else
			buffer_append_text(words, "filtered or replaced: changed all over");
		return STATUS_OK;
	}
	change->kept = retouch.paint.area;
	spell_framing(words, &retouch);
	if (retouch.tone.kind != TONE_SAME)
		buffer_append_text(next_clause(words), "tones changed");
	TRY(paint_list_regions(&change->painted, &retouch.paint, err));
	ARRAY_EACH(region, &change->painted)
		*region = area_in_edited(&retouch.framing, *region);
	if (change->painted.count)
		buffer_printf(next_clause(words), "%zu region%s painted", change->painted.count,
			      change->painted.count == 1 ? "" : "s");
	if (!words->size)
		buffer_append_text(words, "rounded to 8 bits");
	return STATUS_OK;
}

static void spell_notes(struct buffer *words, const struct notes *before, const struct notes *after)
{
	ARRAY_EACH(note, after) {
		const struct note *old = notes_find(before, note->name);

		if (note_matters(note->name) && !note_equal(old, note))
			buffer_printf(next_clause(words), "%s %s", note->name,
				      old ? "changed" : "added");
	}
	ARRAY_EACH(note, before)
		if (note_matters(note->name) && !notes_find(after, note->name))
			buffer_printf(next_clause(words), "%s removed", note->name);
}

int png_describe(struct description *description, const struct mark *mark UNUSED,
		 struct span before, struct span after, struct error *err)
{
	struct picture_change *change = &description->picture;
	SCOPED(png_file, old);
	SCOPED(png_file, new);
	SCOPED(buffer, words);

	TRY(png_file_read(&old, before, err));
	TRY(png_file_read(&new, after, err));
	change->before = picture_area(&old.picture);
	change->after = picture_area(&new.picture);
	change->kept = change->before;
	if (!picture_equal(&old.picture, &new.picture))
		TRY(spell_pixels(&words, change, &old.picture, &new.picture, err));
	spell_notes(&words, &old.notes, &new.notes);
	TRY(buffer_check(&words, err));
	description->kind = words.size ? DESCRIBED_IN_WORDS : DESCRIBED_AS_FORMAT;
	description->summary = arena_copy(&description->arena, buffer_span(&words));
	return ALLOCATED(description->summary, err);
}
