#include "marks/structure/splice.h"

#include "marks/structure/layout.h"
#include "marks/structure/plan.h"
#include "marks/structure/renames.h"
#include "marks/structure/strays.h"

struct splicer {
	struct splice *splice;
	struct merge_outcome *outcome;
	const struct hashes *strays;
	enum side favoured;
	unsigned open_conflicts;
	size_t disputes; /* of content, so far */
};

/* One entry in all three versions, on its way into the result. */
struct task {
	struct item of[SIDE_COUNT];
	struct trail trail;
	const struct layout *layout; /* of its parent */
	uint64_t path;
	bool is_first;
	bool separator;
	bool bare;
	bool reported;
};

static int splice_entry(struct splicer *splicer, struct task *task, struct error *err);

void splice_release(struct splice *splice)
{
	buffer_release(&splice->text);
	numbers_release(&splice->cuts);
	hashes_release(&splice->suspects);
	hashes_release(&splice->settled);
	*splice = (struct splice){ 0 };
}

static int cut(struct splicer *splicer, struct error *err)
{
	struct splice *splice = splicer->splice;

	return splicer->open_conflicts
		       ? STATUS_OK
		       : ARRAY_PUSH(&splice->cuts, (uint32_t)splice->text.size, err);
}

static int conflict_begin(struct splicer *splicer, struct task *task, struct error *err)
{
	if (splicer->outcome && !task->reported) {
		const char *place = trail_place(&splicer->outcome->arena, &task->trail);

		TRY(ALLOCATED(place, err));
		TRY(ARRAY_PUSH(&splicer->outcome->places, place, err));
	}
	task->reported = true;
	TRY(cut(splicer, err));
	splicer->open_conflicts++;
	return STATUS_OK;
}

static int conflict_end(struct splicer *splicer, struct error *err)
{
	splicer->open_conflicts--;
	return cut(splicer, err);
}

/* The side that changed something, given which versions are equal; BASE if both did. */
static enum side choose(bool ours_kept, bool theirs_kept, bool agreed, enum side on_a_tie)
{
	if (agreed || (ours_kept && theirs_kept))
		return on_a_tie;
	if (ours_kept)
		return THEIRS;
	return theirs_kept ? OURS : BASE;
}

static enum side choose_text(const struct item of[SIDE_COUNT], enum part part,
			     bool (*equal)(struct span, struct span), enum side on_a_tie)
{
	struct span base = item_part(of[BASE], part);
	struct span ours = item_part(of[OURS], part);
	struct span theirs = item_part(of[THEIRS], part);

	return choose(equal(base, ours), equal(base, theirs), equal(ours, theirs), on_a_tie);
}

/* Whose version of a part to take, or BASE for a conflict. A change of space alone gives way. */
static enum side choose_part(const struct task *task, enum part part, enum side model)
{
	enum side side = BASE;

	if (!task->of[OURS].node || !task->of[THEIRS].node)
		return task->of[OURS].node ? OURS : THEIRS;
	if (task->of[BASE].node)
		side = choose_text(task->of, part, span_equal, model);
	return side != BASE ? side : choose_text(task->of, part, equal_but_for_space, model);
}

static void write_part(struct splicer *splicer, const struct task *task, enum side side,
		       enum part part)
{
	struct buffer *out = &splicer->splice->text;
	struct item item = task->of[side];

	if (part == PART_LEAD && task->bare)
		buffer_append_span(out, task->layout->indent[task->layout->model]);
	else if (part == PART_LEAD)
		layout_lead(out, task->layout, side, item, task->is_first);
	else if (part == PART_TRAIL)
		layout_trail(out, task->layout, side, item);
	else
		layout_copy(out, task->layout, side, item, part);
	if (part == PART_VALUE)
		splicer->splice->census += item_census(item, task->path);
}

/* Writes the part from `side`, which is BASE for a conflict. */
static int take_part(struct splicer *splicer, struct task *task, enum side side, enum part part,
		     struct error *err)
{
	if (side != BASE) {
		write_part(splicer, task, side, part);
		return STATUS_OK;
	}
	splicer->disputes += part == PART_VALUE;
	/* Lines may keep both versions of what both sides added. */
	splicer->splice->misleads_lines |= part == PART_VALUE && !task->of[BASE].node;
	TRY(conflict_begin(splicer, task, err));
	write_part(splicer, task, splicer->favoured, part);
	return conflict_end(splicer, err);
}

static int splice_part(struct splicer *splicer, struct task *task, enum part part,
		       struct error *err)
{
	return take_part(splicer, task, choose_part(task, part, task->layout->model), part, err);
}

/* The brackets' white space must suit the children, so it follows their layout. */
static int splice_bracket(struct splicer *splicer, struct task *task, const struct layout *inner,
			  enum part part, struct error *err)
{
	enum side side = choose_part(task, part, inner->model);

	if (side != BASE && inner->shape[side] != inner->shape[inner->model])
		side = choose_text(task->of, part, equal_but_for_space, inner->model);
	return take_part(splicer, task, side, part, err);
}

static bool is_written(const struct splicer *splicer, const struct entry *entry)
{
	return !entry->disputed || entry->index[splicer->favoured] != NO_INDEX;
}

static struct task child_task(const struct task *parent, const struct layout *layout,
			      const struct entry *entry)
{
	enum side named = entry->index[OURS] != NO_INDEX ? OURS : THEIRS;
	struct task task = { .layout = layout, .bare = entry->bare };

	for (int side = BASE; side < SIDE_COUNT; side++)
		if (side != (int)named && entry->index[side] != NO_INDEX)
			task.of[side] = item_child(parent->of[side], entry->index[side]);
	task.of[named] = item_child(parent->of[named], entry->index[named]);
	task.trail = (struct trail){ &parent->trail, task.of[named], entry->index[named] };
	task.path = path_extend(parent->path, task.of[named]);
	return task;
}

/* Writes a child, and notes it as settled if no merge by line has cause to differ on it. */
static int splice_child(struct splicer *splicer, struct task *task, const struct entry *entry,
			struct error *err)
{
	struct splice *splice = splicer->splice;
	size_t settled = splice->settled.count;
	size_t disputes = splicer->disputes;
	uint64_t census = splice->census;

	TRY(splice_entry(splicer, task, err));
	if (entry->disputed || entry->renamed || splicer->disputes != disputes)
		return STATUS_OK;
	splice->settled.count = settled;
	return ARRAY_PUSH(&splice->settled, splice->census - census, err);
}

static int splice_children(struct splicer *splicer, const struct task *parent,
			   const struct layout *layout, const struct entries *entries,
			   struct error *err)
{
	const struct entry *last = NULL;
	uint32_t rival_index = NO_INDEX;
	bool is_first = true;

	ARRAY_EACH(entry, entries)
		if (is_written(splicer, entry))
			last = entry;
	ARRAY_EACH(entry, entries) {
		struct task task = child_task(parent, layout, entry);

		task.is_first = is_first;
		task.separator = layout->separated && (entry != last || layout->ends_in_separator);
		if (entry->disputed) {
			/* Rivals at one index of a list are one place. */
			task.reported =
				!item_has_key(task.trail.item) && task.trail.index == rival_index;
			rival_index = task.trail.index;
			splicer->disputes++;
			TRY(conflict_begin(splicer, &task, err));
		}
		if (is_written(splicer, entry)) {
			TRY(splice_child(splicer, &task, entry, err));
			is_first = false;
		}
		if (entry->disputed)
			TRY(conflict_end(splicer, err));
	}
	return STATUS_OK;
}

static int watch_strays(struct splicer *splicer, struct plan *plan, const struct matching *matching,
			struct error *err)
{
	for (uint32_t i = 0; i < matching->labels[BASE].count; i++)
		if (matching->from_base[OURS].items[i] == NO_INDEX &&
		    matching->from_base[THEIRS].items[i] == NO_INDEX)
			TRY(strays_suspect(&splicer->splice->suspects,
					   matching_child(matching, BASE, i), err));
	ARRAY_EACH(entry, &plan->entries) {
		enum side side = entry->index[OURS] != NO_INDEX ? OURS : THEIRS;

		if (entry->index[side_opposite(side)] == NO_INDEX)
			entry->disputed |=
				strays_are_in(splicer->strays,
					      matching_child(matching, side, entry->index[side]));
	}
	return STATUS_OK;
}

static int splice_container(struct splicer *splicer, struct task *task, struct error *err)
{
	uint64_t census = splicer->splice->census;
	struct layout layout;
	SCOPED(matching, matching);
	SCOPED(plan, plan);

	TRY(matching_compute(&matching, task->of, err));
	TRY(plan_make(&plan, &matching, splicer->favoured, err));
	plan_find_renames(&plan, &matching);
	TRY(watch_strays(splicer, &plan, &matching, err));
	layout_measure(&layout, task->of, task->layout);
	splicer->splice->misleads_lines |= plan.misleads_lines;
	splicer->splice->census = 0;
	TRY(splice_bracket(splicer, task, &layout, PART_OPENING, err));
	if (plan.order_disputed)
		TRY(conflict_begin(splicer, task, err));
	TRY(splice_children(splicer, task, &layout, &plan.entries, err));
	splicer->splice->census =
		census + container_census(task->of[OURS], task->path, splicer->splice->census);
	if (plan.order_disputed)
		TRY(conflict_end(splicer, err));
	return splice_bracket(splicer, task, &layout, PART_CLOSING, err);
}

static bool are_alike(struct item a, struct item b)
{
	return a.node->kind == b.node->kind && !((a.node->flags ^ b.node->flags) & NODE_SEPARATED);
}

static bool are_like_containers(const struct item of[SIDE_COUNT])
{
	return of[BASE].node && !item_is_leaf(of[BASE]) && are_alike(of[BASE], of[OURS]) &&
	       are_alike(of[BASE], of[THEIRS]);
}

/*
 * Two maps that were added under one name merge as if it had been there, empty. Two records under
 * one id are rivals, and two lists give no way to tell which elements belong together.
 */
static bool can_be_united(const struct task *task)
{
	struct item ours = task->of[OURS];
	struct item theirs = task->of[THEIRS];
	const struct trail *parent = task->trail.parent;

	if (!are_alike(ours, theirs))
		return false;
	if (ours.node->kind != NODE_MAP)
		return item_is_one_document(ours) && item_is_one_document(theirs);
	return !parent || parent->item.node->kind == NODE_MAP || ours.node->flags & NODE_DOCUMENT;
}

static int splice_united(struct splicer *splicer, struct task *task, struct error *err)
{
	struct node empty = { .children = NO_INDEX, .kind = task->of[OURS].node->kind };
	int status;

	task->of[BASE] = (struct item){ task->of[OURS].document, &empty, 0 };
	status = splice_container(splicer, task, err);
	task->of[BASE] = (struct item){ 0 };
	return status;
}

static bool has_strays(const struct splicer *splicer, const struct task *task)
{
	return strays_are_in(splicer->strays, task->of[OURS]) ||
	       strays_are_in(splicer->strays, task->of[THEIRS]);
}

/* Of two spellings of one value, the shorter, so that it does not matter which side is ours. */
static enum side choose_spelling(const struct item of[SIDE_COUNT], enum side model)
{
	struct span ours = item_part(of[OURS], PART_VALUE);
	struct span theirs = item_part(of[THEIRS], PART_VALUE);

	if (span_contains(ours, '\n') || span_contains(theirs, '\n') || span_equal(ours, theirs))
		return model;
	if (ours.size != theirs.size)
		return ours.size < theirs.size ? OURS : THEIRS;
	return span_compare(ours, theirs) < 0 ? OURS : THEIRS;
}

/* Whether the side left the value as it was or, if both added it, has yet to fill it. */
static bool leaves_value(const struct item of[SIDE_COUNT], enum side side)
{
	const struct syntax_rules *rules = of[side].document->forest->rules;

	if (of[BASE].node)
		return value_is_restyled(of[BASE], of[side]);
	return rules->is_unfilled && rules->is_unfilled(of[side]);
}

/* Whose value to take whole, or BASE. */
static enum side choose_value(const struct task *task)
{
	const struct item *of = task->of;
	enum side model = task->layout->model;
	enum side side = of[BASE].node ? choose_text(of, PART_VALUE, span_equal, model) : BASE;

	if (side != BASE || are_like_containers(of))
		return side;
	return choose(leaves_value(of, OURS), leaves_value(of, THEIRS),
		      value_is_restyled(of[OURS], of[THEIRS]), choose_spelling(of, model));
}

static bool changed_alike(const struct item of[SIDE_COUNT])
{
	struct span ours = item_part(of[OURS], PART_VALUE);

	return !span_equal(item_part(of[BASE], PART_VALUE), ours) &&
	       span_equal(ours, item_part(of[THEIRS], PART_VALUE));
}

static int splice_value(struct splicer *splicer, struct task *task, struct error *err)
{
	const struct item *of = task->of;
	enum side side;

	if (!of[OURS].node || !of[THEIRS].node)
		return take_part(splicer, task, of[OURS].node ? OURS : THEIRS, PART_VALUE, err);
	side = has_strays(splicer, task) ? BASE : choose_value(task);
	if (side == BASE && are_like_containers(of))
		return splice_container(splicer, task, err);
	/* What both sides changed alike is taken whole, so its removals are not seen one by one. */
	if (are_like_containers(of) && changed_alike(of))
		TRY(strays_suspect(&splicer->splice->suspects, of[BASE], err));
	if (side == BASE && !of[BASE].node && can_be_united(task))
		return splice_united(splicer, task, err);
	return take_part(splicer, task, side, PART_VALUE, err);
}

/*
 * Where lines are syntax, as in YAML, what surrounds a value depends on its kind. So values of
 * different kinds go whole, with their head and trail.
 */
static bool goes_whole(const struct task *task)
{
	const struct item *of = task->of;

	return of[OURS].node && of[THEIRS].node && !task->layout->separated &&
	       of[OURS].document->forest->rules->indenting == INDENT_SHIFT &&
	       !are_alike(of[OURS], of[THEIRS]);
}

static int splice_whole(struct splicer *splicer, struct task *task, struct error *err)
{
	static const enum part parts[] = { PART_HEAD, PART_VALUE, PART_GAP, PART_TRAIL };
	enum side side = has_strays(splicer, task) ? BASE : choose_value(task);

	for (size_t i = 0; i < COUNT_OF(parts) && side != BASE; i++)
		if (parts[i] != PART_VALUE &&
		    choose_text(task->of, parts[i], equal_but_for_space, side) != side)
			side = BASE;
	if (side == BASE) {
		splicer->disputes++;
		TRY(conflict_begin(splicer, task, err));
	}
	for (size_t i = 0; i < COUNT_OF(parts); i++)
		write_part(splicer, task, side == BASE ? splicer->favoured : side, parts[i]);
	return side == BASE ? conflict_end(splicer, err) : STATUS_OK;
}

static int splice_entry(struct splicer *splicer, struct task *task, struct error *err)
{
	TRY(splice_part(splicer, task, PART_LEAD, err));
	if (goes_whole(task))
		return splice_whole(splicer, task, err);
	TRY(splice_part(splicer, task, PART_HEAD, err));
	TRY(splice_value(splicer, task, err));
	TRY(splice_part(splicer, task, PART_GAP, err));
	if (task->separator)
		buffer_append_byte(&splicer->splice->text,
				   task->trail.item.document->forest->rules->separator);
	return splice_part(splicer, task, PART_TRAIL, err);
}

int splice_documents(struct splice *splice, struct merge_outcome *outcome,
		     const struct document documents[SIDE_COUNT], const struct hashes *strays,
		     enum side favoured, struct error *err)
{
	struct splicer splicer = { splice, outcome, strays, favoured };
	struct layout around = { .model = OURS };
	struct task task = { .layout = &around, .is_first = true };

	for (int side = BASE; side < SIDE_COUNT; side++)
		if (documents[side].forest)
			task.of[side] = document_root(&documents[side]);
	task.trail.item = task.of[OURS];
	TRY(splice_entry(&splicer, &task, err));
	splice->content_disputed = splicer.disputes > 0;
	TRY(buffer_check(&splice->text, err));
	return forest_check(documents[OURS].forest, err);
}
