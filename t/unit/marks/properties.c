#include "t/unit/marks/properties.h"

#include "marks/structure/compare.h"
#include "marks/text/lines.h"

static void check_round_trip(struct buffer *change, const struct mark *mark, struct span before,
			     struct span after)
{
	struct error err = { 0 };
	SCOPED(buffer, patched);

	OK(mark->diff(change, mark, before, after, &err));
	OK(mark->pact(&patched, mark, before, buffer_span(change), &err));
	assert_same(buffer_span(&patched), after);
}

bool check_byte_laws(const struct mark *mark, struct span base, struct span ours,
		     struct span theirs)
{
	struct merge_request request = { "file", base, base, theirs, .mark = mark };
	struct change_pair pair = { mark, base };
	struct error err = { 0 };
	SCOPED(merge_outcome, outcome);
	SCOPED(merge_outcome, swapped);
	SCOPED(buffer, first);
	SCOPED(buffer, second);
	SCOPED(buffer, joined);
	SCOPED(buffer, mashed);
	int status;

	check_round_trip(&first, mark, base, ours);
	check_round_trip(&second, mark, base, theirs);
	OK(mark_merge(&outcome, marks_builtin(), &request, &err));
	assert_same(buffer_span(&outcome.content), theirs);
	request.ours = ours;
	request.theirs = base;
	OK(mark_merge(&swapped, marks_builtin(), &request, &err));
	assert_same(buffer_span(&swapped.content), ours);

	pair.ours = buffer_span(&first);
	pair.theirs = buffer_span(&second);
	OK(mark_mash(&mashed, marks_builtin(), &pair, &err));
	status = mark_join(&joined, marks_builtin(), &pair, &err);
	OK(status_allow(status, ERR_NO));
	if (status == STATUS_OK)
		assert_same(buffer_span(&mashed), buffer_span(&joined));
	return status == STATUS_OK;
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

static bool adds(const struct model *side, const struct model *base)
{
	for (int kind = 0; kind < COLLECTION_COUNT; kind++)
		for (int slot = 0; slot < SLOTS; slot++)
			if (side->values[kind][slot][0] && !base->values[kind][slot][0])
				return true;
	return false;
}

static bool has_a_say_in_form(const struct model *side, const struct model *base)
{
	return adds(side, base) || side->style != base->style || side->rotation != base->rotation;
}

static void generate_from_model(struct trial *trial, const struct properties *properties,
				struct random *random, unsigned round)
{
	struct model models[SIDE_COUNT] = { { .dialect = round } };
	struct model merged;

	models[BASE].style = random_below(random, 1 << 16);
	edit(&models[BASE], random, 1);
	for (int side = OURS; side < SIDE_COUNT; side++) {
		models[side] = models[BASE];
		edit(&models[side], random, 2 + random_below(random, 6));
		if (!random_below(random, 5))
			models[side].style = random_below(random, 1 << 16);
		if (!random_below(random, 8))
			models[side].rotation = random_below(random, SLOTS);
	}
	for (int side = 0; side < SIDE_COUNT; side++)
		properties->write(&trial->versions[side], &models[side]);
	trial->has_one_form = !has_a_say_in_form(&models[OURS], &models[BASE]) ||
			      !has_a_say_in_form(&models[THEIRS], &models[BASE]);
	merged = models[BASE];
	trial->must_conflict = !merge_models(&merged, &models[OURS], &models[THEIRS]);
	properties->write(&trial->expected, &merged);
}

static const struct mark *mark_of(const struct properties *properties)
{
	return mark_choose(marks_builtin(), properties->path, span_of(""));
}

static uint64_t digest_of(const struct properties *properties, struct span text)
{
	struct document document;
	struct error err = { 0 };
	SCOPED(forest, forest);

	if (properties->digest)
		return properties->digest(text);
	forest.rules = mark_of(properties)->rules;
	cr_assert_eq(document_parse(&document, &forest, text, &err), STATUS_OK, "%s in\n%.*s",
		     err.message, SPAN_FORMAT(text));
	return item_census(document_root(&document), 0);
}

static bool is_marker(struct span line, const char *marker)
{
	return line.size > strlen(marker) && !memcmp(line.data, marker, strlen(marker));
}

static void check_any_choice_parses(const struct properties *properties, struct span text,
				    struct random *random)
{
	SCOPED(buffer, chosen);
	bool skipping = false;
	unsigned conflicts = 0;

	while (text.size) {
		struct span line = line_take(&text);

		if (is_marker(line, "<<<<<<< ours")) {
			skipping = random_below(random, 2);
			conflicts++;
		} else if (is_marker(line, "=======")) {
			skipping = !skipping;
		} else if (is_marker(line, ">>>>>>> theirs")) {
			skipping = false;
		} else if (!skipping) {
			buffer_append_span(&chosen, line);
		}
	}
	cr_assert_gt(conflicts, 0);
	digest_of(properties, buffer_span(&chosen));
}

static void trial_release(struct trial *trial)
{
	for (int side = 0; side < SIDE_COUNT; side++)
		buffer_release(&trial->versions[side]);
	buffer_release(&trial->expected);
}

/* Returns whether the merge was clean. */
static bool check_merge(const struct properties *properties, struct trial *trial, bool swapped,
			struct random *random)
{
	struct span base = buffer_span(&trial->versions[BASE]);
	struct span ours = buffer_span(&trial->versions[swapped ? THEIRS : OURS]);
	struct span theirs = buffer_span(&trial->versions[swapped ? OURS : THEIRS]);
	const char *fault = NULL;
	struct span content;
	SCOPED(merge_outcome, outcome);

	merge_as(&outcome, properties->path, base, ours, theirs);
	content = buffer_span(&outcome.content);
	if (outcome.notice)
		fault = outcome.notice;
	else if (outcome.places.count && !strcmp(outcome.places.items[0], "the whole file"))
		fault = "the conflict is the whole file";
	else if (outcome.places.count)
		check_any_choice_parses(properties, content, random);
	else if (trial->must_conflict)
		fault = "a true conflict merged cleanly";
	else if (digest_of(properties, content) !=
		 digest_of(properties, buffer_span(&trial->expected)))
		fault = "the result is not the expected one";
	cr_assert_null(fault, "%s\nbase:\n%.*sours:\n%.*stheirs:\n%.*sresult:\n%.*s", fault,
		       SPAN_FORMAT(base), SPAN_FORMAT(ours), SPAN_FORMAT(theirs),
		       SPAN_FORMAT(content));
	return !outcome.places.count;
}

static void check_swap_changes_nothing(const char *path, const struct span texts[SIDE_COUNT])
{
	SCOPED(merge_outcome, outcome);
	SCOPED(merge_outcome, swapped);

	merge_as(&outcome, path, texts[BASE], texts[OURS], texts[THEIRS]);
	merge_as(&swapped, path, texts[BASE], texts[THEIRS], texts[OURS]);
	cr_assert(span_equal(buffer_span(&outcome.content), buffer_span(&swapped.content)),
		  "the order of sides matters\nbase:\n%.*sours:\n%.*stheirs:\n%.*sresults:\n%s%s",
		  SPAN_FORMAT(texts[BASE]), SPAN_FORMAT(texts[OURS]), SPAN_FORMAT(texts[THEIRS]),
		  buffer_text(&outcome.content), buffer_text(&swapped.content));
}

void check_properties(const struct properties *properties)
{
	unsigned clean = 0;

	for (unsigned round = 0; round < properties->rounds; round++) {
		struct random random = random_for_round(round);
		struct span texts[SIDE_COUNT];
		bool is_clean;
		SCOPED(trial, trial);

		if (properties->generate)
			properties->generate(&trial, &random, round);
		else
			generate_from_model(&trial, properties, &random, round);
		for (int side = 0; side < SIDE_COUNT; side++)
			texts[side] = buffer_span(&trial.versions[side]);
		is_clean = check_merge(properties, &trial, false, &random);
		cr_assert_eq(
			check_merge(properties, &trial, true, &random), is_clean,
			"only one order of sides conflicts\nbase:\n%.*sours:\n%.*stheirs:\n%.*s",
			SPAN_FORMAT(texts[BASE]), SPAN_FORMAT(texts[OURS]),
			SPAN_FORMAT(texts[THEIRS]));
		cr_assert_eq(check_byte_laws(mark_of(properties), texts[BASE], texts[OURS],
					     texts[THEIRS]),
			     is_clean);
		if (is_clean && trial.has_one_form && !properties->edits_rewrap)
			check_swap_changes_nothing(properties->path, texts);
		clean += is_clean;
	}
	cr_assert(clean >= properties->rounds / 4 && clean < properties->rounds,
		  "%u of %u were clean", clean, properties->rounds);
}
