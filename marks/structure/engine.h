/*
 * The operations of every structured mark. A format defines its mark with STRUCTURED_MARK and its
 * `struct syntax_rules`, and adds it to marks/marks.c.
 */
#pragma once

#include "core/merge/mark.h"
#include "marks/json/splices.h"
#include "marks/structure/syntax.h"

MUST_CHECK int structure_merge(struct merge_outcome *outcome, const struct mark *mark,
			       const struct merge_request *request, struct error *err);
MUST_CHECK int structure_describe(struct description *description, const struct mark *mark,
				  struct span before, struct span after, struct error *err);
MUST_CHECK int structure_list(struct units *units, const struct mark *mark,
			      const struct strings *key, struct span file, struct error *err);
MUST_CHECK int structure_trace(struct kept_runs *kept, const struct mark *mark,
			       const struct strings *key, struct span before, struct span after,
			       struct error *err);
/* Splices by place; by lines where a version does not parse, or is UTF-16. */
MUST_CHECK int structure_diff(struct buffer *change, const struct mark *mark, struct span before,
			      struct span after, struct error *err);

/* Parses the file, and asks the rules' `to_value`. */
MUST_CHECK int structure_read(struct data *data, const struct mark *mark, struct span file,
			      struct error *err);
/* LOSS_COMMENTS if the item has any, or else zero. */
unsigned structure_losses(struct item item);

/* The fields of a `struct mark` other than its name, MIME type and patterns. */
#define STRUCTURED_MARK(syntax_rules) STRUCTURED_MARK_READ_BY(syntax_rules, structure_read)
#define STRUCTURED_MARK_READ_BY(syntax_rules, reader)                                          \
	.form = "json", .rules = (syntax_rules), .diff = structure_diff, .pact = splices_pact, \
	.merge = structure_merge, .describe = structure_describe, .list = structure_list,      \
	.trace = structure_trace, .read = (reader)
