#include "core/base/wildcard.h"

#include <ctype.h>

enum {
	ASCII_LIMIT = 0x80,
	NO_BYTE = -1
};

/* Where to try again after a mismatch, with a star taking more. */
struct retry {
	bool possible;
	size_t pattern_at;
	size_t path_at;
};

/* Only the latest star of each kind need ever take more, which is what bounds the time. */
struct match {
	struct span pattern;
	struct span path;
	size_t pattern_at;
	size_t path_at;
	struct retry star;
	struct retry directories;
};

static const struct {
	const char *name;
	int (*has)(int byte);
} classes[] = {
	{ "alnum", isalnum }, { "alpha", isalpha }, { "blank", isblank }, { "cntrl", iscntrl },
	{ "digit", isdigit }, { "graph", isgraph }, { "lower", islower }, { "print", isprint },
	{ "punct", ispunct }, { "space", isspace }, { "upper", isupper }, { "xdigit", isxdigit },
};

static bool take_if(struct span *rest, char byte)
{
	if (rest->size == 0 || rest->data[0] != byte)
		return false;
	*rest = span_from(*rest, 1);
	return true;
}

/* One byte, perhaps quoted, or NO_BYTE at the end. */
static int take_literal(struct span *rest)
{
	char byte;

	take_if(rest, '\\');
	if (rest->size == 0)
		return NO_BYTE;
	byte = rest->data[0];
	*rest = span_from(*rest, 1);
	return byte;
}

/* Takes `[:NAME:]`, if that comes next. */
static bool take_class_name(struct span *name, struct span *rest)
{
	struct span after = *rest;

	if (!take_if(&after, '[') || !take_if(&after, ':') || !span_contains(after, ']'))
		return false;
	*name = span_cut(&after, ']');
	if (!span_ends_with(*name, SPAN_LITERAL(":")))
		return false;
	name->size--;
	*rest = after;
	return true;
}

/* Takes one class, range or byte of a set. False if it is malformed. */
static bool take_member(bool *found, struct span *rest, char byte)
{
	struct span name;
	int low;
	int high;

	if (take_class_name(&name, rest)) {
		for (size_t i = 0; i < COUNT_OF(classes); i++) {
			if (span_is(name, classes[i].name)) {
				*found |= byte < ASCII_LIMIT && classes[i].has(byte);
				return true;
			}
		}
		return false;
	}
	low = take_literal(rest);
	high = low;
	if (rest->size > 1 && rest->data[1] != ']' && take_if(rest, '-'))
		high = take_literal(rest);
	*found |= byte == low || (byte > low && byte <= high);
	return high != NO_BYTE;
}

/* Takes what follows a `[`. */
static bool take_set(struct span *rest, char byte)
{
	bool negated = take_if(rest, '!') || take_if(rest, '^');
	bool found = false;

	do {
		if (!take_member(&found, rest, byte))
			return false;
	} while (!take_if(rest, ']'));
	return found != negated;
}

static bool match_byte(struct match *match)
{
	struct span rest = span_from(match->pattern, match->pattern_at);
	bool matched;
	char byte;

	if (match->path_at == match->path.size)
		return false;
	byte = match->path.data[match->path_at];
	if (take_if(&rest, '?'))
		matched = byte != '/';
	else if (take_if(&rest, '['))
		matched = byte != '/' && take_set(&rest, byte);
	else
		matched = take_literal(&rest) == byte;
	if (!matched)
		return false;
	match->pattern_at = match->pattern.size - rest.size;
	match->path_at++;
	if (byte == '/')
		match->star.possible = false;
	return true;
}

/* Passes over a run of stars, which takes nothing for now. */
static void begin_stars(struct match *match)
{
	size_t start = match->pattern_at;
	struct span rest = span_from(match->pattern, start);
	bool spans_directories = span_starts_with(rest, SPAN_LITERAL("**")) &&
				 (start == 0 || match->pattern.data[start - 1] == '/');
	struct retry *retry = &match->star;

	while (take_if(&rest, '*'))
		continue;
	if (spans_directories && rest.size == 0)
		match->path_at = match->path.size;
	else if (spans_directories && take_if(&rest, '/'))
		retry = &match->directories;
	match->pattern_at = match->pattern.size - rest.size;
	*retry = (struct retry){ true, match->pattern_at, match->path_at };
}

static bool backtrack(struct match *match)
{
	struct retry *retry = &match->star;

	if (retry->possible && retry->path_at < match->path.size &&
	    match->path.data[retry->path_at] != '/') {
		retry->path_at++;
	} else {
		struct span rest = span_from(match->path, match->directories.path_at);

		retry->possible = false;
		retry = &match->directories;
		if (!retry->possible || !span_contains(rest, '/'))
			return false;
		retry->path_at += span_cut(&rest, '/').size + 1;
	}
	match->pattern_at = retry->pattern_at;
	match->path_at = retry->path_at;
	return true;
}

bool wildcard_matches(struct span pattern, struct span path)
{
	struct match match = { .pattern = pattern, .path = path };

	while (match.pattern_at < pattern.size || match.path_at < path.size) {
		if (match.pattern_at < pattern.size && pattern.data[match.pattern_at] == '*')
			begin_stars(&match);
		else if (!match_byte(&match) && !backtrack(&match))
			return false;
	}
	return true;
}

struct span wildcard_literal_suffix(struct span pattern)
{
	size_t start = pattern.size;

	/* It stops at a slash too, since the one after `**` may match nothing. */
	while (start && !span_contains(SPAN_LITERAL("*?[]\\/"), pattern.data[start - 1]))
		start--;
	return span_from(pattern, start);
}
