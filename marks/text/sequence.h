/*
 * Diff and three-way merge of sequences of tokens: lines, words or a list's elements.
 *
 * A token is a small number, equal for equal things, such as a `struct table` gives. Memory grows
 * with the greatest token. Time is near-linear on any input, at the price of a diff that is not
 * always the shortest. A sequence holds fewer than 2^31 tokens.
 */
#pragma once

#include "core/base/table.h"

#define NO_INDEX UINT32_MAX

DEFINE_ARRAY(numbers, uint32_t);

/* Replaces the content with `count` copies of `value`. */
MUST_CHECK int numbers_fill(struct numbers *numbers, size_t count, uint32_t value,
			    struct error *err);
/* Sets `chosen` to the indexes, in order, of a longest strictly rising run. Skips NO_INDEX. */
MUST_CHECK int numbers_longest_rise(struct numbers *chosen, const struct numbers *values,
				    struct error *err);

/*
 * Replaces `*token`, that of the previous thing, with the token for `key`. Versions mostly run
 * alike, so trying the next number first saves most look-ups.
 */
MUST_CHECK static inline int token_after(size_t *token, struct table *table, struct span key,
					 struct error *err)
{
	if (++*token < table->keys.count && span_equal(table->keys.items[*token], key))
		return STATUS_OK;
	return table_add(token, table, key, err);
}

struct sequence {
	const uint32_t *tokens;
	uint32_t count;
	/* How bad a change looks that starts or ends before `index`. May be NULL. */
	unsigned (*split_cost)(uint32_t index, const void *context);
	const void *context;
};

static inline struct sequence sequence_of(const struct numbers *tokens)
{
	return (struct sequence){ tokens->items, (uint32_t)tokens->count };
}

/* From `start` up to, but without, `end`. */
struct range {
	uint32_t start;
	uint32_t end;
};

static inline uint32_t range_size(struct range range)
{
	return range.end - range.start;
}

struct hunk {
	struct range before;
	struct range after;
};

DEFINE_ARRAY(hunks, struct hunk);

/* Replaces `hunks` with the changes in order. At least one equal token lies between any two. */
MUST_CHECK int sequence_diff(struct hunks *hunks, struct sequence before, struct sequence after,
			     struct error *err);

/*
 * Moves each run of changed tokens that could sit in several places to the best one.
 * Both arrays of flags have a false entry past their end.
 */
void sequence_slide(bool *changed, struct sequence sequence, const bool *other_changed,
		    uint32_t other_count);

enum side {
	BASE,
	OURS,
	THEIRS,
	SIDE_COUNT
};

/* A stretch where the result is not simply our version. */
struct divergence {
	bool conflict; /* otherwise theirs replaces ours */
	struct range ours;
	struct range theirs;
};

DEFINE_ARRAY(divergences, struct divergence);

/* Merges as git does: changes that overlap or touch conflict, in the part where they differ. */
MUST_CHECK int sequence_merge(struct divergences *divergences,
			      const struct sequence sides[SIDE_COUNT], struct error *err);
