/* Random edits to a model of a file, written in random styles, against the model's own merge. */
#include "marks/json/json.h"
#include "marks/structure/compare.h"
#include "marks/text/lines.h"
#include "t/unit/marks/merging.h"

enum collection {
	SETTINGS,
	RECORDS,
	WORDS,
	COLLECTION_COUNT
};

enum {
	SLOTS = 5,
	ROUNDS = 4000
};

/* A slot whose first value is zero is absent. Only records show the second, and words neither. */
struct model {
	unsigned values[COLLECTION_COUNT][SLOTS][2];
	const char *indent; /* NULL for one line */
	bool trailing_commas;
	bool comments;
	unsigned rotation;
};

static void choose_style(struct model *model, struct random *random)
{
	static const char *const indents[] = { NULL, "  ", "\t", "" };

	model->indent = indents[random_below(random, COUNT_OF(indents))];
	model->trailing_commas = !random_below(random, 4);
}

static void edit(struct model *model, struct random *random, size_t odds)
{
	for (int kind = 0; kind < COLLECTION_COUNT; kind++) {
		for (int slot = 0; slot < SLOTS; slot++) {
			unsigned *values = model->values[kind][slot];

			if (random_below(random, odds))
				continue;
			if (kind == RECORDS && values[0] && random_below(random, 2))
				values[1] = random_below(random, 3);
			else
				values[0] = random_below(random, kind == WORDS ? 2 : 3);
			if (!values[0])
				values[1] = 0;
		}
	}
}

static void break_line(struct buffer *out, const struct model *model, int depth)
{
	if (!model->indent)
		return;
	buffer_append_byte(out, '\n');
	while (depth--)
		buffer_append_text(out, model->indent);
}

static void write_collection(struct buffer *out, const struct model *model, int kind)
{
	int left = 0;

	for (int slot = 0; slot < SLOTS; slot++)
		left += model->values[kind][slot][0] != 0;
	for (unsigned i = 0; i < SLOTS; i++) {
		int slot = (int)(i + model->rotation) % SLOTS;
		const unsigned *values = model->values[kind][slot];

		if (!values[0])
			continue;
		break_line(out, model, 2);
		if (kind == SETTINGS)
			buffer_printf(out, "\"%c\": %u", 'a' + slot, values[0]);
		else if (kind == RECORDS)
			buffer_printf(out, "{\"id\": %d, \"x\": %u, \"y\": %u}", slot,
				      values[0] + 10 * slot, values[1] + 10 * slot);
		else
			buffer_printf(out, "\"%c\"", 'a' + slot);
		buffer_append_text(out, --left || model->trailing_commas ? "," : "");
		if (model->comments && model->indent)
			buffer_printf(out, " // slot %d", slot);
	}
	break_line(out, model, 1);
}

static struct span written(struct buffer *out, const struct model *model)
{
	buffer_append_byte(out, '{');
	for (int kind = 0; kind < COLLECTION_COUNT; kind++) {
		break_line(out, model, 1);
		buffer_printf(out, "\"c%d\": %c", kind, kind == SETTINGS ? '{' : '[');
		write_collection(out, model, kind);
		buffer_printf(out, "%c%s", kind == SETTINGS ? '}' : ']', kind == WORDS ? "" : ",");
	}
	break_line(out, model, 0);
	buffer_append_text(out, "}\n");
	return buffer_span(out);
}

static bool merge_slot(unsigned *merged, const unsigned *ours, const unsigned *theirs)
{
	/* A slot that comes or goes does so whole. */
	size_t width = merged[0] && ours[0] && theirs[0] ? 1 : 2;

	for (size_t at = 0; at < 2; at += width) {
		size_t size = width * sizeof(unsigned);

		if (!memcmp(merged + at, ours + at, size))
			memcpy(merged + at, theirs + at, size);
		else if (!memcmp(merged + at, theirs + at, size) ||
			 !memcmp(ours + at, theirs + at, size))
			memcpy(merged + at, ours + at, size);
		else
			return false;
	}
	return true;
}

static bool merge_models(struct model *merged, const struct model *ours, const struct model *theirs)
{
	for (int kind = 0; kind < COLLECTION_COUNT; kind++)
		for (int slot = 0; slot < SLOTS; slot++)
			if (!merge_slot(merged->values[kind][slot], ours->values[kind][slot],
					theirs->values[kind][slot]))
				return false;
	return true;
}

static uint64_t census_of(struct span text)
{
	struct document document;
	struct error err = { 0 };
	SCOPED(forest, forest);

	forest.rules = &json_rules;
	cr_assert_eq(document_parse(&document, &forest, text, &err), STATUS_OK, "%s in\n%.*s",
		     err.message, SPAN_FORMAT(text));
	return item_census(document_root(&document), 0);
}

static void check_any_choice_parses(struct span text, struct random *random)
{
	SCOPED(buffer, chosen);
	bool skipping = false;
	unsigned markers = 0;

	while (text.size) {
		struct span line = line_take(&text);

		if (span_is(line, "<<<<<<< ours\n"))
			skipping = random_below(random, 2);
		else if (span_is(line, "=======\n"))
			skipping = !skipping;
		else if (span_is(line, ">>>>>>> theirs\n"))
			skipping = false;
		else if (!skipping)
			buffer_append_span(&chosen, line);
		markers += line.data[0] == '<';
	}
	cr_assert_gt(markers, 0);
	census_of(buffer_span(&chosen));
}

/* Returns whether the merge was clean. */
static bool check_merge(const struct model models[SIDE_COUNT], struct random *random)
{
	struct model merged = models[BASE];
	bool should_merge = merge_models(&merged, &models[OURS], &models[THEIRS]);
	SCOPED(merge_outcome, outcome);
	SCOPED(merge_outcome, swapped);
	SCOPED(buffer, base);
	SCOPED(buffer, ours);
	SCOPED(buffer, theirs);
	SCOPED(buffer, expected);

	merge_as(&outcome, "a.json", written(&base, &models[BASE]), written(&ours, &models[OURS]),
		 written(&theirs, &models[THEIRS]));
	merge_as(&swapped, "a.json", buffer_span(&base), buffer_span(&theirs), buffer_span(&ours));
	cr_assert_null(outcome.notice);
	written(&expected, &merged);
	for (int i = 0; i < 2; i++) {
		const struct merge_outcome *result = i ? &swapped : &outcome;
		struct span content = buffer_span(&result->content);
		bool right = should_merge;

		if (result->places.count) {
			check_any_choice_parses(content, random);
			right = strcmp(result->places.items[0], "the whole file") != 0;
		} else {
			right = right && census_of(content) == census_of(buffer_span(&expected));
		}
		cr_assert(right, "base:\n%sours:\n%stheirs:\n%sresult:\n%s", base.data, ours.data,
			  theirs.data, content.data);
	}
	return !outcome.places.count;
}

Test(json, clean_merges_hold_every_edit_and_conflicts_parse_either_way)
{
	unsigned clean = 0;

	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		struct model models[SIDE_COUNT] = { { .comments = round % 3 == 0 } };

		choose_style(&models[BASE], &random);
		edit(&models[BASE], &random, 1);
		for (int side = OURS; side < SIDE_COUNT; side++) {
			models[side] = models[BASE];
			edit(&models[side], &random, 2 + round % 6);
			if (!random_below(&random, 5))
				choose_style(&models[side], &random);
			if (!random_below(&random, 8))
				models[side].rotation = random_below(&random, SLOTS);
		}
		clean += check_merge(models, &random);
	}
	cr_assert(clean > ROUNDS / 2 && clean < ROUNDS, "%u were clean", clean);
}
