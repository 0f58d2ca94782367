#include "core/merge/mark.h"

#include <fnmatch.h>

#include "core/base/path.h"
#include "core/base/wildcard.h"

enum {
	BINARY_PROBE_SIZE = 8000
};

void merge_outcome_release(struct merge_outcome *outcome)
{
	buffer_release(&outcome->content);
	strings_release(&outcome->places);
	arena_release(&outcome->arena);
	buffer_release(&outcome->overlap);
	outcome->notice = NULL;
	outcome->shows_sides = false;
}

int merge_outcome_add_place(struct merge_outcome *outcome, struct span place, struct error *err)
{
	const char *copy = arena_copy(&outcome->arena, place);

	TRY(ALLOCATED(copy, err));
	return ARRAY_PUSH(&outcome->places, copy, err);
}

void units_release(struct units *units)
{
	free(units->items);
	arena_release(&units->arena);
	*units = (struct units){ 0 };
}

int units_add(struct units *units, struct unit unit, struct error *err)
{
	unit.text.data = arena_copy(&units->arena, unit.text);
	TRY(ALLOCATED(unit.text.data, err));
	return ARRAY_PUSH(units, unit, err);
}

void description_release(struct description *description)
{
	typed_edits_release(&description->edits);
	areas_release(&description->picture.painted);
	arena_release(&description->arena);
	*description = (struct description){ 0 };
}

bool content_is_binary(struct span content)
{
	return span_contains(span_slice(content, 0, MIN(content.size, BINARY_PROBE_SIZE)), '\0');
}

bool content_is_text(struct span content)
{
	return !content_is_binary(content) || span_starts_with(content, SPAN_LITERAL("\xff\xfe")) ||
	       span_starts_with(content, SPAN_LITERAL("\xfe\xff"));
}

struct rule_pattern mark_rule_pattern(const struct mark_rule *rule)
{
	struct rule_pattern pattern = { .glob = span_of(rule->match) };

	pattern.directory = span_ends_with(pattern.glob, SPAN_LITERAL("/"));
	pattern.glob.size -= pattern.directory;
	pattern.anchored = span_contains(pattern.glob, '/');
	if (span_starts_with(pattern.glob, SPAN_LITERAL("./")))
		pattern.glob = span_from(pattern.glob, 1);
	if (span_starts_with(pattern.glob, SPAN_LITERAL("/")))
		pattern.glob = span_from(pattern.glob, 1);
	return pattern;
}

bool mark_rule_matches(const struct mark_rule *rule, struct span path)
{
	struct rule_pattern pattern = mark_rule_pattern(rule);

	for (path = pattern.directory ? path_parent(path) : path; path.size;
	     path = path_parent(path)) {
		size_t parent = path_parent(path).size;
		size_t start = pattern.anchored || !parent ? 0 : parent + 1;

		if (wildcard_matches(pattern.glob, span_from(path, start)))
			return true;
		if (!pattern.directory)
			break;
	}
	return false;
}

struct mark_claim mark_claim(const struct mark_set *marks, const char *path)
{
	const char *name = path_basename(path ? path : "");
	struct mark_claim claim = { 0 };

	for (size_t i = 0; i < marks->rule_count; i++) {
		const struct mark_rule *rule = &marks->rules[i];

		if (!mark_rule_matches(rule, span_of(path)))
			continue;
		if (rule->mark)
			claim = (struct mark_claim){ rule->mark, rule->match, rule, claim.keyed };
		if (rule->key.count)
			claim.keyed = rule;
	}
	for (size_t i = 0; i < marks->count && !claim.mark; i++) {
		const char *const *pattern = marks->marks[i]->patterns;

		for (; pattern && *pattern && !claim.mark; pattern++) {
			if (fnmatch(*pattern, name, FNM_CASEFOLD) != 0)
				continue;
			claim.mark = marks->marks[i];
			claim.pattern = *pattern;
		}
	}
	return claim;
}

const struct mark *mark_choose(const struct mark_set *marks, const char *path, struct span content)
{
	const struct mark *mark = mark_claim(marks, path).mark;

	if (mark)
		return mark;
	return content_is_text(content) ? marks->text : marks->binary;
}

const struct strings *mark_declared_key(const struct mark_set *marks, const char *path)
{
	const struct mark_rule *rule = mark_claim(marks, path).keyed;

	return rule ? &rule->key : NULL;
}

bool mark_is_indexed(const struct mark_set *marks, const char *path, struct span field)
{
	for (size_t i = 0; i < marks->rule_count; i++)
		ARRAY_EACH(name, &marks->rules[i].index)
			if (span_is(field, *name) &&
			    mark_rule_matches(&marks->rules[i], span_of(path)))
				return true;
	return false;
}

const struct mark *mark_find(const struct mark_set *marks, const char *name)
{
	for (size_t i = 0; i < marks->count; i++)
		if (strcmp(marks->marks[i]->name, name) == 0)
			return marks->marks[i];
	return NULL;
}

const char *mark_name(const struct mark *mark)
{
	return mark->name;
}

/* Steps down to the next simpler mark after `*mark` refused with `err`, and words the notice. */
static int fall_back(const char **notice, struct arena *arena, const struct mark **mark,
		     const struct mark_set *marks, const char *path, struct span content,
		     struct error *err)
{
	const char *refused = (*mark)->name;

	*mark = *mark == marks->text || !content_is_text(content) ? marks->binary : marks->text;
	*notice = arena_printf(arena, "%s: treated as %s, not %s: %s", path ? path : "the file",
			       (*mark)->name, refused, err->message);
	return ALLOCATED(*notice, err);
}

int mark_merge(struct merge_outcome *outcome, const struct mark_set *marks,
	       const struct merge_request *request, struct error *err)
{
	struct merge_request labelled = *request;
	const struct mark *mark = request->mark;

	merge_outcome_release(outcome);
	if (span_equal(request->base, request->ours))
		return buffer_set(&outcome->content, request->theirs, err);
	if (span_equal(request->base, request->theirs) ||
	    span_equal(request->ours, request->theirs))
		return buffer_set(&outcome->content, request->ours, err);
	if (!mark)
		mark = mark_choose(marks, request->path, request->ours);
	if (!request->key)
		labelled.key = mark_declared_key(marks, request->path);
	labelled.marks = marks;
	labelled.ours_label = request->ours_label ? request->ours_label : "ours";
	labelled.theirs_label = request->theirs_label ? request->theirs_label : "theirs";
	for (;;) {
		int status = mark->merge(outcome, mark, &labelled, err);

		if (status != ERR_MALFORMED || mark == marks->binary)
			return status;
		merge_outcome_release(outcome);
		TRY(fall_back(&outcome->notice, &outcome->arena, &mark, marks, request->path,
			      request->ours, err));
	}
}

int mark_describe_member(struct description *description, const struct mark_set *marks,
			 struct nesting nesting, const char *path, struct span before,
			 struct span after, struct error *err)
{
	const struct mark *mark = mark_claim(marks, path).mark;

	description_release(description);
	if (!mark ||
	    (mark != marks->binary && !mark->describes_whole && !(before.size && after.size)))
		mark = content_is_text(before) && content_is_text(after) ? marks->text
									 : marks->binary;
	for (;;) {
		int status;

		description->key = mark_declared_key(marks, path);
		description->marks = marks;
		description->path = path;
		description->nesting = nesting;
		status = mark->describe(description, mark, before, after, err);
		if (status != ERR_MALFORMED || mark == marks->binary)
			return status;
		description_release(description);
		TRY(fall_back(&description->notice, &description->arena, &mark, marks, path, after,
			      err));
	}
}

int mark_describe(struct description *description, const struct mark_set *marks, const char *path,
		  struct span before, struct span after, struct error *err)
{
	return mark_describe_member(description, marks, (struct nesting){ 0 }, path, before, after,
				    err);
}

static int combine(struct buffer *change, const struct mark_set *marks,
		   const struct change_pair *pair, bool annotate, struct error *err)
{
	const struct mark *mark = pair->mark;
	struct merge_request request = { .path = pair->path, .mark = mark, .base = pair->base };
	SCOPED(merge_outcome, unwanted);
	SCOPED(buffer, ours);
	SCOPED(buffer, theirs);
	struct merge_outcome *outcome = pair->outcome ? pair->outcome : &unwanted;

	if (mark->pact(&ours, mark, pair->base, pair->ours, err) != STATUS_OK)
		return error_context(err, "the first change");
	if (mark->pact(&theirs, mark, pair->base, pair->theirs, err) != STATUS_OK)
		return error_context(err, "the second change");
	request.ours = buffer_span(&ours);
	request.theirs = buffer_span(&theirs);
	TRY(mark_merge(outcome, marks, &request, err));
	if (outcome->places.count && !annotate)
		return error_set(err, ERR_NO, "the changes conflict at %s",
				 outcome->places.items[0]);
	return mark->diff(change, mark, pair->base, buffer_span(&outcome->content), err);
}

int mark_join(struct buffer *change, const struct mark_set *marks, const struct change_pair *pair,
	      struct error *err)
{
	return combine(change, marks, pair, false, err);
}

int mark_mash(struct buffer *change, const struct mark_set *marks, const struct change_pair *pair,
	      struct error *err)
{
	return combine(change, marks, pair, true, err);
}

const char *mark_mime_type(const struct mark *mark)
{
	static const char allowed[] =
		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789!#$&^_.+-";
	const char *type = mark->mime_type ? mark->mime_type : "";
	const char *slash = type + strspn(type, allowed);

	if (slash > type && *slash == '/' && slash[1] && !slash[1 + strspn(slash + 1, allowed)])
		return type;
	return "application/octet-stream";
}
