/* Chooses between the merge by lines and the merge by structure, and checks what it keeps. */
#include "marks/structure/engine.h"

#include "marks/structure/compare.h"
#include "marks/structure/splice.h"
#include "marks/structure/strays.h"
#include "marks/text/line_merge.h"

struct attempt {
	struct text_versions versions;
	struct forest forest;
	struct document documents[SIDE_COUNT];
	struct merge_outcome by_lines;
	struct splice by_structure; /* with conflicts settled our way */
	struct hashes strays;
};

static void attempt_release(struct attempt *attempt)
{
	text_versions_release(&attempt->versions);
	forest_release(&attempt->forest);
	merge_outcome_release(&attempt->by_lines);
	splice_release(&attempt->by_structure);
	hashes_release(&attempt->strays);
}

static int check_text(struct attempt *attempt, struct span text, const uint64_t *census,
		      struct error *err)
{
	const struct syntax_rules *rules = attempt->forest.rules;
	struct document merged;
	struct item root = document_root(&merged);
	struct item ours = document_root(&attempt->documents[OURS]);
	struct item theirs = document_root(&attempt->documents[THEIRS]);

	TRY(document_parse(&merged, &attempt->forest, text, err));
	if (census && item_census(root, 0) != *census)
		return error_set(err, ERR_MALFORMED, "the merge does not hold what it should");
	TRY(check_repeats(root, ours, theirs, err));
	if (rules->validate_against)
		TRY(rules->validate_against(root, ours, theirs, err));
	if (rules->validate)
		TRY(rules->validate(root, err));
	return forest_check(&attempt->forest, err);
}

/* Whether the text parses, repeats no key anew, and has the content that `census`, if any, says. */
static int is_sound(bool *sound, struct attempt *attempt, const struct buffer *text,
		    const uint64_t *census, struct error *err)
{
	int status = check_text(attempt, buffer_span(text), census, err);

	*sound = status == STATUS_OK;
	return status_allow(status, ERR_MALFORMED);
}

/* Leaves only the suspects that `text` revives or doubles: none, if it does not parse. */
static int confirm_strays(struct hashes *suspects, struct attempt *attempt,
			  const struct buffer *text, struct error *err)
{
	struct document merged;
	int status = document_parse(&merged, &attempt->forest, buffer_span(text), err);

	if (status == STATUS_OK)
		return strays_confirm(suspects, attempt->documents, document_root(&merged), err);
	suspects->count = 0;
	return status_allow(status, ERR_MALFORMED);
}

/* Appends the census of the item and of all that is in it. The item's own comes last. */
static int list_censuses(struct hashes *list, struct item item, uint64_t path, struct error *err)
{
	uint64_t sum = 0;

	if (item_is_leaf(item))
		return ARRAY_PUSH(list, item_census(item, path), err);
	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		struct item child = item_child(item, i);

		TRY(list_censuses(list, child, path_extend(path, child), err));
		sum += list->items[list->count - 1];
	}
	return ARRAY_PUSH(list, container_census(item, path, sum), err);
}

/* ERR_MALFORMED unless `merged` has every settled entry, each as often as it was settled. */
static int check_settled(struct hashes *settled, struct item merged, struct error *err)
{
	SCOPED(hashes, held);
	size_t found = 0;

	TRY(list_censuses(&held, merged, 0, err));
	ARRAY_SORT(&held, hash_order);
	ARRAY_SORT(settled, hash_order);
	ARRAY_EACH(census, &held)
		found += found < settled->count && settled->items[found] == *census;
	if (found < settled->count)
		return error_set(err, ERR_MALFORMED, "the merge changes what was not in dispute");
	return STATUS_OK;
}

/* ERR_MALFORMED if lines, in ending the disputes, did harm anywhere else. */
static int check_overruling(struct attempt *attempt, struct error *err)
{
	struct document merged;
	SCOPED(hashes, strays);

	TRY(document_parse(&merged, &attempt->forest, buffer_span(&attempt->by_lines.content),
			   err));
	TRY(check_settled(&attempt->by_structure.settled, document_root(&merged), err));
	if (!attempt->documents[BASE].forest)
		return STATUS_OK;
	TRY(strays_suspect(&strays, document_root(&attempt->documents[BASE]), err));
	TRY(strays_confirm(&strays, attempt->documents, document_root(&merged), err));
	if (strays.count)
		return error_set(err, ERR_MALFORMED, "the merge revives or doubles a value");
	return STATUS_OK;
}

/*
 * Lines can follow what structure cannot, such as an edit inside a renamed key. But where
 * structure knows what the result should hold, lines must give the same.
 */
static int lines_will_do(bool *will_do, struct attempt *attempt, struct error *err)
{
	const struct splice *structure = &attempt->by_structure;
	bool misleads = structure->misleads_lines || attempt->forest.rules->misleads_lines;
	int status;

	*will_do = false;
	if (attempt->by_lines.places.count || (structure->content_disputed && misleads))
		return STATUS_OK;
	status = structure->content_disputed ? check_overruling(attempt, err) : STATUS_OK;
	if (status != STATUS_OK)
		return status_allow(status, ERR_MALFORMED);
	return is_sound(will_do, attempt, &attempt->by_lines.content,
			structure->content_disputed ? NULL : &structure->census, err);
}

static int take_lines(struct merge_outcome *outcome, struct attempt *attempt)
{
	merge_outcome_release(outcome);
	*outcome = attempt->by_lines;
	attempt->by_lines = (struct merge_outcome){ 0 };
	return STATUS_OK;
}

/* For changes that each make sense, and together break the file. */
static int conflict_as_a_whole(struct merge_outcome *outcome, const struct text_versions *versions,
			       struct error *err)
{
	SCOPED(splice, ours);
	SCOPED(splice, theirs);

	merge_outcome_release(outcome);
	TRY(buffer_set(&ours.text, versions->sides[OURS].text, err));
	TRY(buffer_set(&theirs.text, versions->sides[THEIRS].text, err));
	TRY(splices_annotate(&outcome->content, &ours, &theirs, versions, err));
	return merge_outcome_add_place(outcome, SPAN_LITERAL("the whole file"), err);
}

static int splice_our_way(struct merge_outcome *outcome, struct attempt *attempt, struct error *err)
{
	splice_release(&attempt->by_structure);
	merge_outcome_release(outcome);
	return splice_documents(&attempt->by_structure, outcome, attempt->documents,
				&attempt->strays, OURS, err);
}

/* Splices again if the merge turns out to revive or double something that was moved. */
static int dispute_strays(struct merge_outcome *outcome, struct attempt *attempt, struct error *err)
{
	struct splice *splice = &attempt->by_structure;

	if (!splice->suspects.count)
		return STATUS_OK;
	attempt->strays = splice->suspects;
	splice->suspects = (struct hashes){ 0 };
	TRY(confirm_strays(&attempt->strays, attempt, &splice->text, err));
	if (!attempt->strays.count)
		return STATUS_OK;
	TRY(splice_our_way(outcome, attempt, err));
	splice->misleads_lines = true;
	return STATUS_OK;
}

static int take_structure(struct merge_outcome *outcome, struct attempt *attempt, struct error *err)
{
	struct splice *ours = &attempt->by_structure;
	SCOPED(splice, theirs);
	bool sound;

	TRY(is_sound(&sound, attempt, &ours->text, &ours->census, err));
	if (sound && !outcome->places.count) {
		buffer_swap(&outcome->content, &ours->text);
		return STATUS_OK;
	}
	if (sound) {
		TRY(splice_documents(&theirs, NULL, attempt->documents, &attempt->strays, THEIRS,
				     err));
		TRY(is_sound(&sound, attempt, &theirs.text, &theirs.census, err));
	}
	if (!sound)
		return conflict_as_a_whole(outcome, &attempt->versions, err);
	return splices_annotate(&outcome->content, ours, &theirs, &attempt->versions, err);
}

static int merge_texts(struct merge_outcome *outcome, struct attempt *attempt, struct error *err)
{
	const struct text_versions *versions = &attempt->versions;
	/* Two files that were added apart have no base to parse. */
	bool added = !span_trim(versions->sides[BASE].text).size;
	bool will_do;

	TRY(line_merge(&attempt->by_lines, versions, err));
	if (added && !attempt->by_lines.places.count)
		return take_lines(outcome, attempt);
	if (attempt->by_lines.places.count)
		buffer_release(&attempt->by_lines.content);
	for (int side = added ? OURS : BASE; side < SIDE_COUNT; side++)
		if (document_parse(&attempt->documents[side], &attempt->forest,
				   versions->sides[side].text, err) != STATUS_OK)
			return error_context(err, "%s", versions->labels[side]);
	TRY(splice_our_way(outcome, attempt, err));
	TRY(dispute_strays(outcome, attempt, err));
	TRY(lines_will_do(&will_do, attempt, err));
	return will_do ? take_lines(outcome, attempt) : take_structure(outcome, attempt, err);
}

int structure_merge(struct merge_outcome *outcome, const struct mark *mark,
		    const struct merge_request *request, struct error *err)
{
	SCOPED(attempt, attempt);

	TRY(document_check_size(request->base, err));
	TRY(document_check_size(request->ours, err));
	TRY(document_check_size(request->theirs, err));
	attempt.forest.rules = mark->rules;
	attempt.forest.declared_key = request->key;
	TRY(text_versions_decode(&attempt.versions, request, err));
	TRY(text_versions_end_lines(&attempt.versions, err));
	TRY(merge_texts(outcome, &attempt, err));
	return text_versions_encode(outcome, &attempt.versions, err);
}
