/* Seeded merges of Markdown, with edits to list items, cells and words, and with rewrapping. */
#include "core/base/hash.h"
#include "marks/text/lines.h"
#include "t/unit/marks/properties.h"

static const char *const names[SLOTS] = { "apple", "birch", "cedar", "daisy", "elder" };

static void append_wrapped(struct buffer *out, struct span text, size_t width, const char *newline)
{
	size_t column = 0;

	while (text.size) {
		struct span word = span_cut(&text, ' ');

		if (column && column + word.size >= width) {
			buffer_append_text(out, newline);
			column = 0;
		}
		buffer_printf(out, "%s%.*s", column ? " " : "", SPAN_FORMAT(word));
		column += word.size + 1;
	}
	buffer_append_text(out, newline);
}

/* Every slot keeps its sentence, so that sides edit words within one paragraph. */
static void write_paragraph(struct buffer *out, const struct model *model, const char *newline)
{
	static const char *const heights[] = { "low", "tall", "huge" };
	SCOPED(buffer, text);

	for (int slot = 0; slot < SLOTS; slot++)
		buffer_printf(&text, "Our %s grows %s-%d here. ", names[slot],
			      heights[model->values[SETTINGS][slot][0]], slot);
	append_wrapped(out, span_trim(buffer_span(&text)), 20 + model->style % 4 * 30, newline);
}

static void write_markdown(struct buffer *out, const struct model *model)
{
	const char *newline = model->dialect % 3 ? "\n" : "\r\n";
	int padding = model->style / 4 % 2 ? 8 : 0;

	buffer_printf(out, "# Garden%s%s", newline, newline);
	write_paragraph(out, model, newline);
	buffer_printf(out, "%s| Plant | Bed | Age |%s|---|---|---|%s", newline, newline, newline);
	for (int slot = 0; slot < SLOTS; slot++) {
		const unsigned *values = model->values[RECORDS][slot];

		if (values[0])
			buffer_printf(out, "| %-*s | bed-%d-%u | age-%d-%u |%s", padding,
				      names[slot], slot, values[0], slot, values[1], newline);
	}
	buffer_printf(out, "%s## Jobs%s%s", newline, newline, newline);
	for (int i = 0; i < SLOTS; i++) {
		unsigned slot = (i + model->rotation) % SLOTS;

		if (model->values[WORDS][slot][0])
			buffer_printf(out, "- job-%s%s", names[slot], newline);
	}
}

/* The sum of the words' hashes, each in a row being tied to that row's first word. */
static uint64_t digest_words(struct span text)
{
	uint64_t sum = 0;

	while (text.size) {
		struct span line = span_trim(line_take(&text));
		bool is_row = span_starts_with(line, SPAN_LITERAL("| "));
		uint64_t key = 0;

		while (line.size) {
			struct span word = span_cut(&line, ' ');

			if (!word.size || span_is(word, "|"))
				continue;
			sum += hash_bytes(word) * (key | 1);
			if (is_row && !key)
				key = hash_bytes(word);
		}
	}
	return sum;
}

Test(prose, properties)
{
	check_properties(&(struct properties){ "a.md", 1500, .write = write_markdown,
					       .digest = digest_words, .edits_rewrap = true });
}
