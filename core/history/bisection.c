#include "core/history/bisection.h"

#include "core/history/graph.h"
#include "core/history/walk.h"

struct suspect {
	size_t first_parent; /* in `parents` */
	size_t parent_count;
	size_t weight;	/* how many suspects it holds, itself too; 0 until that is known */
	size_t visitor; /* the last suspect whose weighing came by, plus one */
};

/* Numbered as they were walked: mostly children first. */
struct suspects {
	struct id_set ids;
	ARRAY_FIELDS(struct suspect);
	struct ids parents;
	struct node_numbers
		edges; /* the same, as numbers, or `count` for a commit that is no suspect */
	struct node_numbers stack;
};

void bisection_release(struct bisection *bisection)
{
	ids_release(&bisection->good);
	id_set_release(&bisection->skipped);
}

static void suspects_release(struct suspects *suspects)
{
	id_set_release(&suspects->ids);
	free(suspects->items);
	ids_release(&suspects->parents);
	node_numbers_release(&suspects->edges);
	node_numbers_release(&suspects->stack);
}

static int add_suspect(const struct id *id, const struct commit *commit, void *context,
		       struct error *err)
{
	struct suspects *suspects = context;
	size_t number;

	TRY(id_set_add(&number, &suspects->ids, id, err));
	TRY(ARRAY_PUSH(suspects,
		       ((struct suspect){ suspects->parents.count, commit->parent_count }), err));
	for (size_t i = 0; i < commit->parent_count; i++)
		TRY(ARRAY_PUSH(&suspects->parents, commit->parents[i], err));
	return STATUS_OK;
}

static int count_ancestors(struct suspects *suspects, size_t number, struct error *err)
{
	TRY(ARRAY_PUSH(&suspects->stack, (uint32_t)number, err));
	while (suspects->stack.count) {
		const struct suspect *at =
			&suspects->items[suspects->stack.items[--suspects->stack.count]];

		suspects->items[number].weight++;
		for (size_t i = 0; i < at->parent_count; i++) {
			uint32_t parent = suspects->edges.items[at->first_parent + i];

			if (parent == suspects->count ||
			    suspects->items[parent].visitor == number + 1)
				continue;
			suspects->items[parent].visitor = number + 1;
			TRY(ARRAY_PUSH(&suspects->stack, parent, err));
		}
	}
	return STATUS_OK;
}

static int weigh(struct suspects *suspects, size_t number, struct error *err)
{
	struct suspect *suspect = &suspects->items[number];
	uint32_t parent;

	if (suspect->parent_count != 1)
		return count_ancestors(suspects, number, err);
	parent = suspects->edges.items[suspect->first_parent];
	if (parent == suspects->count || !suspects->items[parent].weight)
		return count_ancestors(suspects, number, err);
	suspect->weight = suspects->items[parent].weight + 1;
	return STATUS_OK;
}

int bisection_choose(struct bisection_choice *choice, struct store *store,
		     const struct bisection *bisection, struct error *err)
{
	struct id bad = bisection->bad;
	const struct commit_range range = { { &bad, 1 }, bisection->good };
	SCOPED(suspects, suspects);
	size_t best = 0;

	TRY(history_walk(store, &range, NULL, add_suspect, &suspects, err));
	*choice = (struct bisection_choice){ .suspects = suspects.count };
	if (!suspects.count) {
		error_record(err, ERR_REFUSED, "a good commit comes after the bad one, or is it");
		return error_hint(err, "call the newer behaviour bad, whichever it is");
	}
	ARRAY_EACH(parent, &suspects.parents)
		TRY(ARRAY_PUSH(&suspects.edges,
			       (uint32_t)MIN(id_set_find(&suspects.ids, parent), suspects.count),
			       err));
	for (size_t number = suspects.count; number-- > 0 && best < suspects.count / 2;) {
		const struct id *id = &suspects.ids.ids.items[number];
		size_t gain;

		TRY(weigh(&suspects, number, err));
		gain = MIN(suspects.items[number].weight,
			   suspects.count - suspects.items[number].weight);
		if (gain <= best || id_set_has(&bisection->skipped, id))
			continue;
		best = gain;
		choice->next = *id;
	}
	return STATUS_OK;
}
