/* A compressed file merges and compares as what it holds: `data.csv.gz` as `data.csv`. */
#include <strings.h>

#include "marks/archive/members.h"
#include "marks/bin.h"
#include "marks/marks.h"

/* Appends the content of every stream, as gunzip does. */
static int unpack(struct buffer *plain, struct span file, struct nesting nesting, struct error *err)
{
	while (file.size)
		TRY(deflate_unpack(plain, &file, WRAPPED_AS_GZIP, nesting, err));
	return STATUS_OK;
}

/* The name that the content would have, or NULL for lack of memory. */
static const char *inner_path(struct arena *arena, const char *path)
{
	struct span name = span_of(path);
	const char *suffix = path ? strrchr(path, '.') : NULL;

	if (suffix && !strcasecmp(suffix, ".gz"))
		name.size -= strlen(suffix);
	else if (suffix && !strcasecmp(suffix, ".svgz"))
		name.size--;
	return arena_copy(arena, name);
}

/* A rule for a whole directory claims the inner name too, which must not be unpacked again. */
static struct mark_set inner_marks(const struct mark_set *marks, const char *path,
				   struct span content)
{
	struct mark_set inner = *marks;

	if (mark_claim(marks, path).mark == &mark_gzip &&
	    !span_starts_with(content, SPAN_LITERAL("\x1f\x8b")))
		inner.rule_count = 0;
	return inner;
}

static int gzip_merge(struct merge_outcome *outcome, UNUSED const struct mark *mark,
		      const struct merge_request *request, struct error *err)
{
	struct merge_request inner = *request;
	struct mark_set marks;
	size_t expanded = 0;
	SCOPED(arena, arena);
	SCOPED(buffer, base);
	SCOPED(buffer, ours);
	SCOPED(buffer, theirs);
	SCOPED(buffer, merged);

	TRY(nesting_enter(&inner.nesting, request->nesting, &expanded, err));
	TRY(unpack(&base, request->base, inner.nesting, err));
	TRY(unpack(&ours, request->ours, inner.nesting, err));
	TRY(unpack(&theirs, request->theirs, inner.nesting, err));
	inner.path = inner_path(&arena, request->path);
	TRY(ALLOCATED(inner.path, err));
	inner.mark = NULL;
	inner.base = buffer_span(&base);
	inner.ours = buffer_span(&ours);
	inner.theirs = buffer_span(&theirs);
	marks = inner_marks(request->marks, inner.path, inner.ours);
	TRY(mark_merge(outcome, &marks, &inner, err));
	if (outcome->places.count)
		return archive_keep_ours(outcome, request, err);
	if (span_equal(buffer_span(&outcome->content), inner.ours))
		return buffer_set(&outcome->content, request->ours, err);
	if (span_equal(buffer_span(&outcome->content), inner.theirs))
		return buffer_set(&outcome->content, request->theirs, err);
	buffer_swap(&merged, &outcome->content);
	return deflate_pack(&outcome->content, buffer_span(&merged), WRAPPED_AS_GZIP, err);
}

static int unpack_to_arena(struct span *content, struct arena *arena, struct nesting nesting,
			   struct error *err)
{
	SCOPED(buffer, plain);

	TRY(unpack(&plain, *content, nesting, err));
	*content = (struct span){ arena_copy(arena, buffer_span(&plain)), plain.size };
	return ALLOCATED(content->data, err);
}

static int gzip_describe(struct description *description, UNUSED const struct mark *mark,
			 struct span before, struct span after, struct error *err)
{
	const struct description outer = *description;
	struct mark_set marks;
	struct nesting nesting;
	size_t expanded = 0;
	SCOPED(arena, arena);
	const char *path = inner_path(&arena, outer.path);

	TRY(ALLOCATED(path, err));
	TRY(nesting_enter(&nesting, outer.nesting, &expanded, err));
	TRY(unpack_to_arena(&before, &arena, nesting, err));
	TRY(unpack_to_arena(&after, &arena, nesting, err));
	if (span_equal(before, after)) {
		description->kind = DESCRIBED_AS_FORMAT;
		return STATUS_OK;
	}
	marks = inner_marks(outer.marks, path, after);
	TRY(mark_describe_member(description, &marks, nesting, path, before, after, err));
	arena_absorb(&description->arena, &arena);
	description->marks = outer.marks;
	description->nesting = outer.nesting;
	/* Those who draw a picture would look for it in the compressed bytes. */
	areas_release(&description->picture.painted);
	description->picture = (struct picture_change){ 0 };
	return STATUS_OK;
}

const struct mark mark_gzip = {
	.name = "gzip",
	.mime_type = "application/gzip",
	.patterns = (const char *const[]){ "*.gz", "*.svgz", NULL },
	.form = "bin",
	.reads_binary = true,
	.diff = bin_diff,
	.pact = bin_pact,
	.merge = gzip_merge,
	.describe = gzip_describe,
};
