/*
 * Finds values in a stored file: the one at a JSON Pointer, or the records there that meet every
 * condition. An index changes no answer, and a failure to read or write one is no failure.
 */
#pragma once

#include "core/history/repository.h"
#include "core/merge/mark.h"
#include "core/merge/value.h"
#include "core/tree/plain.h"

/* A number meets it by being equal, and any other scalar by having that text. */
struct condition {
	struct span field; /* as for value_field() */
	struct span wanted;
	bool is_indexed;
};

DEFINE_ARRAY(conditions, struct condition);

struct query {
	const struct mark *mark; /* one that has `read` */
	struct entry file;
	struct span pointer; /* one that passes pointer_is_valid() */
	struct conditions conditions;
	/* Is lent each answer, in the file's order. */
	int (*answer)(const struct value *value, void *context, struct error *err);
	void *context;
};

bool pointer_is_valid(struct span pointer);
/* Whether the answers are the elements of one list: a whole table is given a row at a time. */
bool query_gives_elements(const struct query *query);
/* Adds to `losses` those that belong to no one value. */
MUST_CHECK int query_run(unsigned *losses, const struct query *query, const struct repository *repo,
			 struct error *err);
