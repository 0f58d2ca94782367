/* Chooses commits by author, message, time and number of parents. */
#pragma once

#include "cmd/view/patterns.h"

/* clang-format off */
#define FILTER_OPTIONS \
	{ "author", 0, "PATTERN", "list only commits whose author matches" }, \
	{ "grep", 0, "PATTERN", "list only those whose message matches" }, \
	{ "ignore-case", 'i', NULL, "match both cases" }, \
	{ "fixed-strings", 'F', NULL, "take patterns as plain text" }, \
	{ "extended-regexp", 'E', NULL, "take them as extended regular expressions" }, \
	{ "since", 0, "TIME", "list only those committed then or later" }, \
	{ "until", 0, "TIME", "list only those committed then or earlier" }, \
	{ "merges", 0, NULL, "list only merges" }, \
	{ "no-merges", 0, NULL, "list no merges" }
/* clang-format on */

struct commit_filter {
	bool is_active;
	struct patterns authors;
	struct patterns messages;
	int64_t since;
	int64_t until;
	bool only_merges;
	bool no_merges;
	struct buffer person;
};

void commit_filter_release(struct commit_filter *filter);
/* Reads FILTER_OPTIONS. */
MUST_CHECK int commit_filter_read(struct commit_filter *filter, struct invocation *run);
MUST_CHECK int commit_filter_test(bool *passes, struct commit_filter *filter,
				  const struct commit *commit, struct error *err);
