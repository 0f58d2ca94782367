#include "core/merge/mark.h"

#include <fnmatch.h>

#include "core/base/path.h"

enum {
	BINARY_PROBE_SIZE = 8000
};

void merge_outcome_release(struct merge_outcome *outcome)
{
	buffer_release(&outcome->content);
	strings_release(&outcome->places);
	arena_release(&outcome->arena);
	outcome->notice = NULL;
}

int merge_outcome_add_place(struct merge_outcome *outcome, struct span place, struct error *err)
{
	const char *copy = arena_copy(&outcome->arena, place);

	TRY(ALLOCATED(copy, err));
	return ARRAY_PUSH(&outcome->places, copy, err);
}

void description_release(struct description *description)
{
	typed_edits_release(&description->edits);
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

static const struct mark *claimant(const struct mark_set *marks, const char *path)
{
	const char *name = path_basename(path ? path : "");

	for (size_t i = 0; i < marks->count; i++) {
		const char *const *pattern = marks->marks[i]->patterns;

		for (; pattern && *pattern; pattern++)
			if (fnmatch(*pattern, name, FNM_CASEFOLD) == 0)
				return marks->marks[i];
	}
	return NULL;
}

const struct mark *mark_choose(const struct mark_set *marks, const char *path, struct span content)
{
	const struct mark *mark = claimant(marks, path);

	if (mark)
		return mark;
	return content_is_text(content) ? marks->text : marks->binary;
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
		     const struct mark_set *marks, const char *path, struct error *err)
{
	const char *refused = (*mark)->name;

	*mark = *mark == marks->text ? marks->binary : marks->text;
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
	labelled.ours_label = request->ours_label ? request->ours_label : "ours";
	labelled.theirs_label = request->theirs_label ? request->theirs_label : "theirs";
	for (;;) {
		int status = mark->merge(outcome, mark, &labelled, err);

		if (status != ERR_MALFORMED || mark == marks->binary)
			return status;
		merge_outcome_release(outcome);
		TRY(fall_back(&outcome->notice, &outcome->arena, &mark, marks, request->path, err));
	}
}

int mark_describe(struct description *description, const struct mark_set *marks, const char *path,
		  struct span before, struct span after, struct error *err)
{
	const struct mark *mark = before.size && after.size ? claimant(marks, path) : NULL;

	description_release(description);
	if (!mark)
		mark = content_is_text(before) && content_is_text(after) ? marks->text
									 : marks->binary;
	for (;;) {
		int status = mark->describe(description, mark, before, after, err);

		if (status != ERR_MALFORMED || mark == marks->binary)
			return status;
		description_release(description);
		TRY(fall_back(&description->notice, &description->arena, &mark, marks, path, err));
	}
}

static int merge_changes(struct merge_outcome *outcome, const struct mark_set *marks,
			 const struct change_pair *pair, struct error *err)
{
	struct merge_request request = { .mark = pair->mark, .base = pair->base };
	SCOPED(buffer, ours);
	SCOPED(buffer, theirs);

	TRY(pair->mark->pact(&ours, pair->mark, pair->base, pair->ours, err));
	TRY(pair->mark->pact(&theirs, pair->mark, pair->base, pair->theirs, err));
	request.ours = buffer_span(&ours);
	request.theirs = buffer_span(&theirs);
	return mark_merge(outcome, marks, &request, err);
}

int mark_join(struct buffer *change, const struct mark_set *marks, const struct change_pair *pair,
	      struct error *err)
{
	SCOPED(merge_outcome, outcome);

	TRY(merge_changes(&outcome, marks, pair, err));
	if (outcome.places.count)
		return error_set(err, ERR_NO, "the changes conflict at %s",
				 outcome.places.items[0]);
	return pair->mark->diff(change, pair->mark, pair->base, buffer_span(&outcome.content), err);
}

int mark_mash(struct buffer *change, const struct mark_set *marks, const struct change_pair *pair,
	      struct error *err)
{
	SCOPED(merge_outcome, outcome);

	TRY(merge_changes(&outcome, marks, pair, err));
	return pair->mark->diff(change, pair->mark, pair->base, buffer_span(&outcome.content), err);
}
