#include "marks/text/line_merge.h"

#include "marks/text/lines.h"

struct line_sides {
	struct lines of[SIDE_COUNT];
};

static void line_sides_release(struct line_sides *sides)
{
	for (int side = BASE; side < SIDE_COUNT; side++)
		lines_release(&sides->of[side]);
}

static void append_whole_lines(struct buffer *out, struct span lines, struct span line_end)
{
	buffer_append_span(out, lines);
	if (lines.size && !span_ends_with(lines, SPAN_LITERAL("\n")))
		buffer_append_span(out, line_end);
}

/* A label stays on its line, and is valid in any encoding that the file may have. */
static void append_marker(struct buffer *out, char sign, size_t size, const char *label,
			  struct span line_end)
{
	for (size_t i = 0; i < size; i++)
		buffer_append_byte(out, sign);
	if (label)
		buffer_append_byte(out, ' ');
	for (struct span rest = span_of(label); rest.size;) {
		uint32_t point = '?';

		if (!unicode_take(&point, &rest))
			rest = span_from(rest, 1);
		unicode_append(out, point < ' ' ? '?' : point);
	}
	buffer_append_span(out, line_end);
}

void conflict_append(struct buffer *out, const struct text_versions *versions, struct span ours,
		     struct span theirs)
{
	struct span sample = span_contains(ours, '\n') ? ours : theirs;
	struct span line_end =
		line_end_of(span_contains(sample, '\n') ? sample : versions->sides[OURS].text);

	append_marker(out, '<', versions->marker_size, versions->labels[OURS], line_end);
	append_whole_lines(out, ours, line_end);
	append_marker(out, '=', versions->marker_size, NULL, line_end);
	append_whole_lines(out, theirs, line_end);
	append_marker(out, '>', versions->marker_size, versions->labels[THEIRS], line_end);
}

static int find_divergences(struct divergences *divergences, struct line_sides *sides,
			    const struct text_versions *versions, struct error *err)
{
	struct sequence sequences[SIDE_COUNT];
	SCOPED(table, table);

	for (int side = BASE; side < SIDE_COUNT; side++) {
		TRY(lines_split(&sides->of[side], &table, versions->sides[side].text, err));
		sequences[side] = sequence_of(&sides->of[side].tokens);
	}
	table_release(&table);
	return sequence_merge(divergences, sequences, err);
}

int line_merge(struct merge_outcome *outcome, const struct text_versions *versions,
	       struct error *err)
{
	struct buffer *out = &outcome->content;
	SCOPED(line_sides, sides);
	SCOPED(divergences, divergences);
	const struct lines *ours = &sides.of[OURS];
	uint32_t copied = 0;
	size_t counted = 0;
	size_t line = 1;

	TRY(find_divergences(&divergences, &sides, versions, err));
	ARRAY_EACH(found, &divergences) {
		struct span theirs =
			lines_slice(&sides.of[THEIRS], found->theirs.start, found->theirs.end);
		const char *place;

		buffer_append_span(out, lines_slice(ours, copied, found->ours.start));
		copied = found->ours.end;
		if (!found->conflict) {
			buffer_append_span(out, theirs);
			continue;
		}
		line += line_count(span_from(buffer_span(out), counted));
		counted = out->size;
		place = arena_printf(&outcome->arena, "line %zu", line);
		TRY(ALLOCATED(place, err));
		TRY(ARRAY_PUSH(&outcome->places, place, err));
		conflict_append(out, versions, lines_slice(ours, found->ours.start, copied),
				theirs);
	}
	buffer_append_span(out, lines_slice(ours, copied, (uint32_t)ours->tokens.count));
	return buffer_check(out, err);
}
