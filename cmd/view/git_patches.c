/* Making many files' patches on every core, and showing them in order. */
#include "cmd/view/changes.h"
#include "core/base/parallel.h"

enum {
	BATCH_PAIRS = 256,
	BATCH_SIZE = 32 * MIB,
	/* Fewer are done before a thread could start. */
	FEWEST_PAIRS = 8,
};

struct batch {
	const struct change_view *view;
	const struct comparison *comparison;
	const struct file_pair *pairs;
	size_t count;
	struct output texts[BATCH_PAIRS];
};

static void batch_release(struct batch *batch)
{
	for (size_t i = 0; i < batch->count; i++)
		output_release(&batch->texts[i]);
}

static int make_patch(size_t index, unsigned worker UNUSED, void *context, struct error *err)
{
	struct batch *batch = context;
	struct change_view view = *batch->view;
	struct invocation run = *view.run;

	batch->texts[index] = (struct output){ .terminal = run.out->terminal,
					       .color = run.out->color,
					       .held = true };
	run.out = &batch->texts[index];
	run.err = err;
	view.run = &run;
	TRY(show_git_patch(&view, batch->comparison, &batch->pairs[index]));
	return output_check(run.out, err);
}

/* After a failure it goes one by one, to show all that comes before the fault. */
static int show_batch(const struct change_view *view, const struct comparison *comparison,
		      const struct file_pair *pairs, size_t count)
{
	struct invocation *run = view->run;
	SCOPED(batch, batch);
	bool is_made;

	batch = (struct batch){ view, comparison, pairs, count };
	is_made = count >= FEWEST_PAIRS && !store_can_fetch(comparison->store) &&
		  parallel_for(count, make_patch, &batch, run->err) == STATUS_OK;
	for (size_t i = 0; i < count; i++) {
		if (is_made)
			output_bytes(run->out, buffer_span(&batch.texts[i].pending));
		else
			TRY(show_git_patch(view, comparison, &pairs[i]));
		TRY(output_check(run->out, run->err));
	}
	return STATUS_OK;
}

int show_git_patches(const struct change_view *view, const struct comparison *comparison)
{
	const struct file_pairs *pairs = &comparison->pairs;

	for (size_t first = 0, end = 0; first < pairs->count; first = end) {
		uint64_t size = 0;

		for (; end < pairs->count && end - first < BATCH_PAIRS && size < BATCH_SIZE; end++)
			size += pairs->items[end].entry[BEFORE].content.size +
				pairs->items[end].entry[AFTER].content.size;
		TRY(show_batch(view, comparison, &pairs->items[first], end - first));
	}
	return STATUS_OK;
}
