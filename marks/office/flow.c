/* Merges children that follow one another, as paragraphs do. Changes may touch but not overlap. */
#include "core/base/hash.h"
#include "marks/office/merger.h"

/* What one side did to the base's children. */
struct alignment {
	struct numbers partners; /* for each of the base's, the side's index, or NO_INDEX */
	struct numbers replaced; /* for each, whether it went and others came in its place */
	struct range *added;	 /* before each, and after the last */
	struct table arrivals;	 /* the words of those that were added */
};

static void alignment_release(struct alignment *alignment)
{
	numbers_release(&alignment->partners);
	numbers_release(&alignment->replaced);
	free(alignment->added);
	table_release(&alignment->arrivals);
}

static struct span words_of(const struct xml_node *node)
{
	return (struct span){ (const char *)&node->words, sizeof(node->words) };
}

/* By name and text, so that a paragraph is itself in any formatting. */
static int tokenize(struct numbers *tokens, struct table *table, struct grove *grove,
		    const struct xml_node *parent, struct error *err)
{
	EACH_CHILD(child, parent) {
		uint64_t identity = hash_bytes_seeded(span_of(child->name), child->words);
		struct span key = { (const char *)&identity, sizeof(identity) };
		size_t token;

		key.data = grove_copy(grove, key);
		TRY(grove_check(grove, err));
		TRY(table_add(&token, table, key, err));
		TRY(ARRAY_PUSH(tokens, (uint32_t)token, err));
	}
	return STATUS_OK;
}

/* Whether one may be an edit of the other: half of the shorter text is at their ends. */
static bool are_alike(struct grove *grove, const struct xml_node *a, const struct xml_node *b)
{
	struct span before = span_of(node_text(grove, a));
	struct span after = span_of(node_text(grove, b));
	size_t shared = span_common_prefix(before, after) + span_common_suffix(before, after);

	return node_is(a, b->name) && shared && 2 * shared >= MIN(before.size, after.size);
}

static bool same_names(const struct xml_node *base, const struct xml_node *side, struct hunk hunk)
{
	if (range_size(hunk.before) != range_size(hunk.after))
		return false;
	for (uint32_t i = 0; i < range_size(hunk.before); i++)
		if (!node_is(base->children[hunk.before.start + i],
			     side->children[hunk.after.start + i]->name))
			return false;
	return true;
}

/* Pairs the edited children at the ends of a change. The rest were removed or added. */
static int align_hunk(struct alignment *alignment, struct grove *grove, const struct xml_node *base,
		      const struct xml_node *side, struct hunk hunk, struct error *err)
{
	struct range *before = &hunk.before;
	struct range *after = &hunk.after;
	bool in_step = same_names(base, side, hunk);
	size_t number;

	while (range_size(*before) && range_size(*after) &&
	       (in_step ||
		are_alike(grove, base->children[before->start], side->children[after->start])))
		alignment->partners.items[before->start++] = after->start++;
	while (range_size(*before) && range_size(*after) &&
	       are_alike(grove, base->children[before->end - 1], side->children[after->end - 1]))
		alignment->partners.items[--before->end] = --after->end;
	alignment->added[before->start] = *after;
	for (uint32_t i = before->start; i < before->end; i++)
		alignment->replaced.items[i] = range_size(*after) > 0;
	for (uint32_t i = after->start; i < after->end; i++)
		TRY(table_add(&number, &alignment->arrivals, words_of(side->children[i]), err));
	return STATUS_OK;
}

static int align(struct alignment *alignment, struct grove *grove, const struct xml_node *base,
		 const struct xml_node *side, struct error *err)
{
	SCOPED(table, table);
	SCOPED(numbers, before);
	SCOPED(numbers, after);
	SCOPED(hunks, hunks);
	struct hunk end = { { base->count, base->count }, { side->count, side->count } };
	struct hunk last = { 0 };

	alignment->added = calloc(base->count + 1, sizeof(*alignment->added));
	TRY(ALLOCATED(alignment->added, err));
	TRY(numbers_fill(&alignment->partners, base->count, NO_INDEX, err));
	TRY(numbers_fill(&alignment->replaced, base->count, false, err));
	TRY(tokenize(&before, &table, grove, base, err));
	TRY(tokenize(&after, &table, grove, side, err));
	TRY(sequence_diff(&hunks, sequence_of(&before), sequence_of(&after), err));
	TRY(ARRAY_PUSH(&hunks, end, err));
	ARRAY_EACH(hunk, &hunks) {
		while (last.before.end < hunk->before.start)
			alignment->partners.items[last.before.end++] = last.after.end++;
		if (range_size(hunk->before) || range_size(hunk->after))
			TRY(align_hunk(alignment, grove, base, side, *hunk, err));
		last = *hunk;
	}
	return STATUS_OK;
}

struct flow {
	struct merger *merger;
	struct trio parents;
	struct alignment sides[SIDE_COUNT];
};

static void flow_release(struct flow *flow)
{
	alignment_release(&flow->sides[OURS]);
	alignment_release(&flow->sides[THEIRS]);
}

static void conflict_at(struct merger *merger, const struct xml_node *node, const char *why)
{
	struct location outer = merger->at;

	if (!outer.paragraph && node->words)
		merger->at.paragraph = node;
	merger_conflict(merger, why);
	merger->at = outer;
}

static bool same_additions(const struct flow *flow, uint32_t gap)
{
	struct range ours = flow->sides[OURS].added[gap];
	struct range theirs = flow->sides[THEIRS].added[gap];

	if (range_size(ours) != range_size(theirs))
		return false;
	for (uint32_t i = 0; i < range_size(ours); i++)
		if (flow->parents.of[OURS]->children[ours.start + i]->digest !=
		    flow->parents.of[THEIRS]->children[theirs.start + i]->digest)
			return false;
	return true;
}

static void merge_gap(const struct flow *flow, struct xml_node *result, uint32_t gap)
{
	enum side side = range_size(flow->sides[OURS].added[gap]) ? OURS : THEIRS;
	const struct alignment *other = &flow->sides[side == OURS ? THEIRS : OURS];
	struct range added = flow->sides[side].added[gap];
	struct xml_node **children = flow->parents.of[side]->children;

	if (!range_size(added))
		return;
	if (range_size(other->added[gap])) {
		if (!same_additions(flow, gap))
			conflict_at(flow->merger, children[added.start],
				    "both sides added something here");
	} else if (gap && gap < other->partners.count &&
		   other->partners.items[gap - 1] == NO_INDEX &&
		   other->partners.items[gap] == NO_INDEX) {
		conflict_at(flow->merger, children[added.start],
			    "added to what the other side removed");
	}
	for (uint32_t i = added.start; i < added.end; i++)
		node_append(flow->merger->grove, result, children[i]);
}

/* Both sides lack the child. They agree unless one only moved or rewrote it. */
static bool removals_agree(const struct flow *flow, uint32_t index)
{
	const struct xml_node *node = flow->parents.of[BASE]->children[index];

	for (enum side side = OURS; side < SIDE_COUNT && node->words; side++)
		if (table_find(&flow->sides[side].arrivals, words_of(node)) != TABLE_MISSING)
			return false;
	return flow->sides[OURS].replaced.items[index] == flow->sides[THEIRS].replaced.items[index];
}

static void merge_child(const struct flow *flow, struct xml_node *result, uint32_t index)
{
	struct trio trio = { { flow->parents.of[BASE]->children[index] } };

	for (enum side side = OURS; side < SIDE_COUNT; side++) {
		uint32_t partner = flow->sides[side].partners.items[index];

		trio.of[side] =
			partner == NO_INDEX ? NULL : flow->parents.of[side]->children[partner];
	}
	if (!trio.of[OURS] && !trio.of[THEIRS] && !removals_agree(flow, index))
		conflict_at(flow->merger, trio.of[BASE], NULL);
	node_append(flow->merger->grove, result, merge_nodes(flow->merger, trio));
}

void merge_flow(struct merger *merger, struct xml_node *result, struct trio trio)
{
	const struct xml_node *base = trio.of[BASE];
	SCOPED(flow, flow);
	struct error err;

	flow.merger = merger;
	flow.parents = trio;
	for (enum side side = OURS; side < SIDE_COUNT; side++)
		if (!merger_allocated(merger, align(&flow.sides[side], merger->grove, base,
						    trio.of[side], &err)))
			return;
	for (uint32_t i = 0; i < base->count; i++) {
		merge_gap(&flow, result, i);
		merge_child(&flow, result, i);
	}
	merge_gap(&flow, result, base->count);
}
