/* Searches lines of text for any of several patterns, for grep and the filters of log. */
#pragma once

#include <regex.h>

#include "cmd/command.h"

enum pattern_syntax {
	PATTERN_BASIC,
	PATTERN_EXTENDED,
	PATTERN_FIXED,
};

struct pattern {
	struct span literal; /* borrowed */
	struct span needle;  /* a part of that, which every match holds */
	regex_t *compiled;   /* owned; NULL if `literal` is enough */
};

/* Set the first three fields before adding any. One thread at a time. */
struct patterns {
	enum pattern_syntax syntax;
	bool ignore_case;
	bool whole_words;
	ARRAY_FIELDS(struct pattern);
};

void patterns_release(struct patterns *patterns);
/* ERR_USAGE for a pattern that is wrong. */
MUST_CHECK int patterns_add(struct patterns *patterns, const char *text, struct error *err);
/* Adds each value that was given for the option. */
MUST_CHECK int patterns_add_option(struct patterns *patterns, struct invocation *run,
				   const char *name);
/* The leftmost match in `text` that starts at `from` or later. It has NULL data if there is none.
 */
struct span patterns_find(const struct patterns *patterns, struct span text, size_t from);
/* False only if no line of the text matches. It is much faster than asking about each. */
bool patterns_may_match(const struct patterns *patterns, struct span text);
/* No patterns yet, but the syntax and case that -E, -F and -i ask for. */
struct patterns patterns_of_options(const struct invocation *run);
