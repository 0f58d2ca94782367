#include "marks/png/notes.h"

#include <ctype.h>
#include <fnmatch.h>
#include <png.h>
#include <zlib.h>

#include "core/base/hash.h"
#include "core/base/varnat.h"

#define SIGNATURE SPAN_LITERAL("\x89PNG\r\n\x1a\n")
/* Of all notes together. Past it they are compared as they are stored. */
#define EXPANSION_LIMIT (16 * MIB)

enum {
	WORD_SIZE = 4,
	NOTE_COUNT_LIMIT = 1000
};

void notes_release(struct notes *notes)
{
	free(notes->items);
	table_release(&notes->numbers);
	arena_release(&notes->arena);
}

static bool matches_any(const char *name, const char *const *patterns)
{
	for (; *patterns; patterns++)
		if (fnmatch(*patterns, name, 0) == 0)
			return true;
	return false;
}

bool note_matters(const char *name)
{
	static const char *const routine[] = {
		"text date:*",
		"text exif:*",
		"text png:*",
		"text icc:*",
		"text Raw profile type *",
		"text XML:com.adobe.xmp*",
		"text Software*",
		"text Creation Time*",
		NULL,
	};

	return strcmp(name, PROFILE_NOTE) == 0 ||
	       (span_starts_with(span_of(name), SPAN_LITERAL("text ")) &&
		!matches_any(name, routine));
}

static uint64_t digest_packed(struct span packed, size_t *room)
{
	AUTO_FREE Bytef *plain = malloc(*room + 1);
	uLongf size = *room;
	bool whole =
		plain && uncompress(plain, &size, (const Bytef *)packed.data, packed.size) == Z_OK;

	*room -= MIN(size, *room);
	return hash_bytes(whole ? (struct span){ (char *)plain, size } : packed);
}

/* `rest` follows the keyword. */
static uint64_t digest_text(struct span type, struct span rest, size_t *room)
{
	struct reader reader = { rest };
	bool is_packed = !span_is(type, "tEXt");

	if (span_is(type, "iTXt"))
		is_packed = reader_fixed(&reader, 1);
	if (!span_is(type, "tEXt"))
		reader_bytes(&reader, 1);
	if (span_is(type, "iTXt")) {
		span_cut(&reader.rest, '\0');
		span_cut(&reader.rest, '\0');
	}
	return is_packed ? digest_packed(reader.rest, room) : hash_bytes(reader.rest);
}

static int add_note(struct notes *notes, struct chunk chunk, size_t *room, struct error *err)
{
	bool is_profile = span_is(chunk.type, "iCCP");
	bool is_text = span_is(chunk.type, "tEXt") || span_is(chunk.type, "zTXt") ||
		       span_is(chunk.type, "iTXt");
	struct span rest = chunk.data;
	struct span keyword = is_profile || is_text ? span_cut(&rest, '\0') : chunk.type;
	const char *name = is_profile ? PROFILE_NOTE
				      : arena_printf(&notes->arena, "%s%.*s",
						     is_text ? "text " : "", SPAN_FORMAT(keyword));
	struct note note = { chunk, name,
			     is_profile || is_text ? digest_text(chunk.type, rest, room)
						   : hash_bytes(rest) };
	size_t number;

	if (notes->count == NOTE_COUNT_LIMIT)
		return error_set(err, ERR_MALFORMED, "it has over %d chunks besides its pixels",
				 NOTE_COUNT_LIMIT);
	for (size_t copy = 2; note.name && notes_find(notes, note.name); copy++)
		note.name = arena_printf(&notes->arena, "%s (%zu)", name, copy);
	TRY(ALLOCATED(note.name, err));
	TRY(table_add(&number, &notes->numbers, span_of(note.name), err));
	return ARRAY_PUSH(notes, note, err);
}

static bool is_note(struct span type)
{
	static const char *const bound_to_form[] = { "tRNS", "bKGD", "sBIT", "hIST", "iDOT" };

	for (size_t i = 0; i < COUNT_OF(bound_to_form); i++)
		if (span_is(type, bound_to_form[i]))
			return false;
	return islower(type.data[0]);
}

int notes_read(struct notes *notes, struct span file, struct error *err)
{
	struct reader reader = { file };
	size_t room = EXPANSION_LIMIT;

	if (!span_equal(reader_bytes(&reader, SIGNATURE.size), SIGNATURE))
		return error_set(err, ERR_MALFORMED, "it does not begin as a PNG file does");
	for (;;) {
		struct span size = reader_bytes(&reader, WORD_SIZE);
		struct chunk chunk = { reader_bytes(&reader, WORD_SIZE) };
		struct span checksum;

		chunk.data = reader_bytes(
			&reader, reader.failed ? 0 : png_get_uint_32((png_const_bytep)size.data));
		checksum = reader_bytes(&reader, WORD_SIZE);
		if (reader.failed)
			return error_set(err, ERR_MALFORMED, "the file is cut short");
		if (span_is(chunk.type, "IEND"))
			return STATUS_OK;
		if (span_is(chunk.type, "acTL"))
			return error_set(err, ERR_MALFORMED, "it is an animation");
		if (!is_note(chunk.type))
			continue;
		if (crc32_z(0, (const Bytef *)chunk.type.data, WORD_SIZE + chunk.data.size) !=
		    png_get_uint_32((png_const_bytep)checksum.data))
			return error_set(err, ERR_MALFORMED, "its %.4s chunk is damaged",
					 chunk.type.data);
		TRY(add_note(notes, chunk, &room, err));
	}
}

const struct note *notes_find(const struct notes *notes, const char *name)
{
	size_t number = table_find(&notes->numbers, span_of(name));

	return number == TABLE_MISSING ? NULL : &notes->items[number];
}

/* NULL drops it. Editors drop what they do not know, so a change wins over that. */
static const struct note *choose(const char *name, const struct notes *base,
				 const struct notes *ours, const struct notes *theirs)
{
	const struct note *old = notes_find(base, name);
	const struct note *our = notes_find(ours, name);
	const struct note *their = notes_find(theirs, name);

	if (note_equal(old, their))
		return our;
	return note_equal(old, our) || !our ? their : our;
}

int notes_merge(struct png_chunks *merged, struct merge_outcome *outcome, const struct notes *base,
		const struct notes *ours, const struct notes *theirs, struct error *err)
{
	const struct notes *const sides[] = { ours, theirs };
	bool has_profile = choose(PROFILE_NOTE, base, ours, theirs);

	for (size_t side = 0; side < COUNT_OF(sides); side++) {
		ARRAY_EACH(note, sides[side]) {
			const struct note *old = notes_find(base, note->name);
			const struct note *their = notes_find(theirs, note->name);

			if (choose(note->name, base, ours, theirs) != note ||
			    (has_profile && strcmp(note->name, "sRGB") == 0))
				continue;
			if (their && !note_equal(their, old) && !note_equal(their, note) &&
			    note_matters(note->name))
				TRY(merge_outcome_add_place(outcome, span_of(note->name), err));
			TRY(ARRAY_PUSH(merged, note->chunk, err));
		}
	}
	return STATUS_OK;
}
