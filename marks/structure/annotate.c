/* Joins the two readings of a conflicted merge. In a hunk, `before` is ours and `after` theirs. */
#include "marks/structure/splice.h"
#include "marks/text/line_merge.h"

struct readings {
	struct span ours;
	struct span theirs;
};

static bool is_line_start(struct span text, uint32_t at)
{
	return at == 0 || at == text.size || text.data[at - 1] == '\n';
}

static bool are_line_starts(const struct readings *texts, uint32_t ours, uint32_t theirs)
{
	return is_line_start(texts->ours, ours) && is_line_start(texts->theirs, theirs);
}

static struct span slice(struct span text, struct range range)
{
	return span_slice(text, range.start, range.end);
}

/* Drops what the two have in common at either end: any bytes, or only whole lines. */
static struct hunk narrow(const struct readings *texts, struct hunk hunk, bool by_lines)
{
	size_t size = span_common_prefix(slice(texts->ours, hunk.before),
					 slice(texts->theirs, hunk.after));

	while (by_lines && size &&
	       !are_line_starts(texts, hunk.before.start + size, hunk.after.start + size))
		size--;
	hunk.before.start += size;
	hunk.after.start += size;
	size = span_common_suffix(slice(texts->ours, hunk.before),
				  slice(texts->theirs, hunk.after));
	while (by_lines && size &&
	       !are_line_starts(texts, hunk.before.end - size, hunk.after.end - size))
		size--;
	hunk.before.end -= size;
	hunk.after.end -= size;
	return hunk;
}

/* Odd stretches are conflicts. The others differ at most by a separator or a space next to one. */
static int list_differences(struct hunks *hunks, const struct readings *texts,
			    const struct numbers *ours, const struct numbers *theirs,
			    struct error *err)
{
	size_t count = ours->count == theirs->count ? ours->count : 0;
	struct hunk stretch = { 0 };

	for (size_t i = 0; i <= count; i++) {
		struct hunk found;

		stretch.before.start = stretch.before.end;
		stretch.after.start = stretch.after.end;
		stretch.before.end = i < count ? ours->items[i] : (uint32_t)texts->ours.size;
		stretch.after.end = i < count ? theirs->items[i] : (uint32_t)texts->theirs.size;
		found = i % 2 ? stretch : narrow(texts, stretch, false);
		if (range_size(found.before) || range_size(found.after))
			TRY(ARRAY_PUSH(hunks, found, err));
	}
	return STATUS_OK;
}

/* Grows the hunk at `*next` to whole lines, taking in those that it then touches. */
static struct hunk widen(size_t *next, const struct hunks *hunks, const struct readings *texts)
{
	struct hunk hunk = hunks->items[(*next)++];

	while (!are_line_starts(texts, hunk.before.start, hunk.after.start) && hunk.before.start &&
	       hunk.after.start) {
		hunk.before.start--;
		hunk.after.start--;
	}
	for (;;) {
		if (*next < hunks->count && hunks->items[*next].before.start <= hunk.before.end) {
			hunk.before.end = hunks->items[*next].before.end;
			hunk.after.end = hunks->items[(*next)++].after.end;
		} else if (hunk.before.end < texts->ours.size &&
			   !are_line_starts(texts, hunk.before.end, hunk.after.end)) {
			hunk.before.end++;
			hunk.after.end++;
		} else {
			return hunk;
		}
	}
}

int splices_annotate(struct buffer *out, const struct splice *ours, const struct splice *theirs,
		     const struct text_versions *versions, struct error *err)
{
	struct readings texts = { buffer_span(&ours->text), buffer_span(&theirs->text) };
	SCOPED(hunks, differences);
	SCOPED(hunks, conflicts);
	uint32_t copied = 0;

	TRY(list_differences(&differences, &texts, &ours->cuts, &theirs->cuts, err));
	for (size_t next = 0; next < differences.count;) {
		struct hunk hunk = widen(&next, &differences, &texts);
		struct hunk *last = conflicts.count ? &conflicts.items[conflicts.count - 1] : NULL;

		/* Neighbours may share a separator, so they must be chosen together. */
		if (last && hunk.before.start <= last->before.end) {
			last->before.end = hunk.before.end;
			last->after.end = hunk.after.end;
		} else {
			TRY(ARRAY_PUSH(&conflicts, hunk, err));
		}
	}
	ARRAY_EACH(conflict, &conflicts) {
		struct hunk hunk = narrow(&texts, *conflict, true);

		buffer_append_span(out, span_slice(texts.ours, copied, hunk.before.start));
		conflict_append(out, versions, slice(texts.ours, hunk.before),
				slice(texts.theirs, hunk.after));
		copied = hunk.before.end;
	}
	buffer_append_span(out, span_from(texts.ours, copied));
	return buffer_check(out, err);
}
