#include "marks/text/units.h"

#include "marks/text/encoding.h"
#include "marks/text/lines.h"

enum {
	SLIDING_ROOM =
		1024 /* equal bytes that are compared all the same, so that changes can slide */
};

uint32_t line_counter_advance(struct line_counter *counter, size_t offset)
{
	if (offset > counter->offset) {
		counter->passed +=
			(uint32_t)line_count(span_slice(counter->text, counter->offset, offset));
		counter->offset = offset;
	}
	return counter->passed + 1;
}

int text_list(struct units *units, UNUSED const struct mark *mark, UNUSED const struct strings *key,
	      struct span file, struct error *err)
{
	SCOPED(decoded, decoded);

	TRY(text_decode(&decoded, file, err));
	if (decoded.text.size > TEXT_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than 1 GiB");
	for (struct span rest = decoded.text; rest.size;) {
		uint32_t index = (uint32_t)units->count;
		struct span line = span_cut(&rest, '\n');

		line.size -= span_ends_with(line, SPAN_LITERAL("\r"));
		TRY(units_add(units, (struct unit){ index, index + 1, NULL, line }, err));
	}
	return STATUS_OK;
}

/* Takes whole lines that both texts have off their ends. Returns how many came off the start. */
static uint32_t trim_equal_lines(struct span *before, struct span *after)
{
	size_t head = span_common_prefix(*before, *after);
	size_t tail;
	uint32_t skipped;

	head -= MIN(head, SLIDING_ROOM);
	while (head && after->data[head - 1] != '\n')
		head--;
	skipped = (uint32_t)line_count(span_slice(*after, 0, head));
	*before = span_from(*before, head);
	*after = span_from(*after, head);
	tail = span_common_suffix(*before, *after);
	tail -= MIN(tail, SLIDING_ROOM);
	while (tail && after->data[after->size - tail - 1] != '\n')
		tail--;
	before->size -= tail;
	after->size -= tail;
	return skipped;
}

int text_trace(struct kept_runs *kept, UNUSED const struct mark *mark,
	       UNUSED const struct strings *key, struct span before, struct span after,
	       struct error *err)
{
	SCOPED(decoded, old);
	SCOPED(decoded, new);
	SCOPED(line_diff, diff);
	struct kept_run run = { 0 };
	uint32_t skipped;

	TRY(text_decode(&old, before, err));
	TRY(text_decode(&new, after, err));
	before = old.text;
	after = new.text;
	skipped = trim_equal_lines(&before, &after);
	TRY(line_diff_compute(&diff, before, after, err));
	ARRAY_EACH(hunk, &diff.hunks) {
		run.size = skipped + hunk->after.start - run.after;
		TRY(ARRAY_PUSH(kept, run, err));
		run.before = skipped + hunk->before.end;
		run.after = skipped + hunk->after.end;
	}
	run.size = UINT32_MAX - run.after;
	return ARRAY_PUSH(kept, run, err);
}
