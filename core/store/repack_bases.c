/*
 * Choosing delta bases. Every blob is summarised; the summaries name a few earlier blobs to try;
 * the smallest delta wins; and then chains that are too long are cut by moving bases up them.
 */
#include "core/base/hash.h"
#include "core/store/content.h"
#include "core/store/delta.h"
#include "core/store/repack_state.h"

/* Deltas beyond this much are made again when they are written. */
#define DELTA_MEMORY (128 * MIB)

enum {
	RUN_LENGTH = 64,    /* neighbours go to one worker, which has their bases at hand */
	RECENT_SLOTS = 64,  /* blobs that each worker keeps */
	FAMILY_WINDOW = 64, /* the versions whose summaries are compared */
	FAMILY_TRIES = 2,
	FAMILY_TRIES_THOROUGH = 4,
	STRANGER_TRIES = 2,
	CANDIDATE_LIMIT = FAMILY_TRIES_THOROUGH + STRANGER_TRIES + 1,
	SLOTS_A_BLOB = 8, /* in the table of minima */
	SMALLEST_TARGET = 48,
	SMALL_ENOUGH = 24, /* a delta that no other base would beat by much */
	ORDINAL_SIZE = 3,
};

struct candidates {
	uint32_t count;
	uint32_t places[CANDIDATE_LIMIT];
};

struct recent_blob {
	const struct kept *kept;
	struct buffer content;
};

struct workbench {
	struct recent_blob recent[RECENT_SLOTS];
	struct buffer target;
	struct buffer delta;
	struct buffer best;
};

struct choosing;

typedef int kept_task(struct choosing *choosing, struct workbench *bench, struct kept *kept,
		      struct error *err);

struct choosing {
	struct repack *repack;
	struct likeness *likenesses;   /* one for each blob: see likeness_of() */
	uint32_t *summaries;	       /* by number: an index into those */
	struct candidates *candidates; /* by place */
	struct workbench *benches;

	const struct kept_list *list; /* the pass under way */
	kept_task *task;
	const char *title;
};

static void choosing_release(struct choosing *choosing)
{
	for (size_t i = 0; choosing->benches && i < WORKER_LIMIT; i++) {
		struct workbench *bench = &choosing->benches[i];

		for (size_t slot = 0; slot < RECENT_SLOTS; slot++)
			buffer_release(&bench->recent[slot].content);
		buffer_release(&bench->target);
		buffer_release(&bench->delta);
		buffer_release(&bench->best);
	}
	free(choosing->benches);
	free(choosing->likenesses);
	free(choosing->summaries);
	free(choosing->candidates);
}

static struct likeness *likeness_of(const struct choosing *choosing, const struct kept *kept)
{
	return &choosing->likenesses[choosing->summaries[kept - choosing->repack->items]];
}

static int do_run(size_t run, unsigned worker, void *context, struct error *err)
{
	struct choosing *choosing = context;
	const struct kept_list *list = choosing->list;

	report_progress(choosing->repack->options.reporter, choosing->title, run * RUN_LENGTH,
			list->count);
	for (size_t i = run * RUN_LENGTH; i < MIN(list->count, (run + 1) * RUN_LENGTH); i++)
		TRY(choosing->task(choosing, &choosing->benches[worker], list->items[i], err));
	return STATUS_OK;
}

static int do_pass(struct choosing *choosing, const char *title, const struct kept_list *list,
		   kept_task *task, struct error *err)
{
	choosing->title = title;
	choosing->list = list;
	choosing->task = task;
	return parallel_for((list->count + RUN_LENGTH - 1) / RUN_LENGTH, do_run, choosing, err);
}

static int measure_other(struct choosing *choosing, struct workbench *bench, struct kept *kept,
			 struct error *err)
{
	struct object_frame frame;

	TRY(store_read_framed(&frame, &bench->target, choosing->repack->store, kept->id, kept->type,
			      err));
	kept->size = (uint32_t)(frame.reference_count * ORDINAL_SIZE + frame.body.size);
	return STATUS_OK;
}

static int summarise_blob(struct choosing *choosing, struct workbench *bench, struct kept *kept,
			  struct error *err)
{
	struct repack *repack = choosing->repack;
	struct packed_object object;
	struct copy copy;
	size_t base;

	TRY(store_read(&bench->target, repack->store, kept->id, OBJECT_BLOB, err));
	kept->size = (uint32_t)bench->target.size;
	likeness_take(likeness_of(choosing, kept), buffer_span(&bench->target));
	TRY(store_require(&copy, repack->store, kept->id, err));
	TRY(copy_fetch(&bench->delta, &object, repack->store, &copy, kept->id, err));
	base = object.is_delta ? id_set_find(&repack->ids, &object.base) : ID_SET_MISSING;
	if (base != ID_SET_MISSING && repack->items[base].type == OBJECT_BLOB &&
	    repack->items[base].zone <= kept->zone)
		kept->old_base = &repack->items[base];
	return STATUS_OK;
}

/*
 * Puts each chunk after its old base, so that it can keep it. Turning such a delta round can cost
 * much more, where an edit moved the end of a chunk.
 */
static int place_blobs(struct repack *repack, struct error *err)
{
	SCOPED(kept_list, placed);
	SCOPED(kept_list, waiting);

	ARRAY_EACH(blob, &repack->blobs) {
		for (struct kept *link = *blob; link && !link->is_placed;
		     link = link->is_chunk ? link->old_base : NULL) {
			link->is_placed = true;
			TRY(ARRAY_PUSH(&waiting, link, err));
		}
		while (waiting.count) {
			struct kept *next = waiting.items[--waiting.count];

			next->place = (uint32_t)placed.count;
			TRY(ARRAY_PUSH(&placed, next, err));
		}
	}
	for (size_t i = 0; i < placed.count; i++)
		repack->blobs.items[i] = placed.items[i];
	return STATUS_OK;
}

/* The few blobs nearest to one, nearest first. */
struct shortlist {
	size_t limit;
	size_t count;
	const struct kept *blobs[FAMILY_TRIES_THOROUGH + 1];
	unsigned distances[FAMILY_TRIES_THOROUGH + 1];
};

static void shortlist_offer(struct shortlist *list, const struct kept *blob, unsigned distance)
{
	size_t at = list->count;

	for (size_t i = 0; i < list->count; i++)
		if (list->blobs[i] == blob)
			return;
	for (; at > 0 && list->distances[at - 1] > distance; at--) {
		list->blobs[at] = list->blobs[at - 1];
		list->distances[at] = list->distances[at - 1];
	}
	list->blobs[at] = blob;
	list->distances[at] = distance;
	list->count = MIN(list->count + 1, list->limit);
}

static void add_candidate(struct candidates *candidates, const struct kept *blob)
{
	for (size_t i = 0; i < candidates->count; i++)
		if (candidates->places[i] == blob->place)
			return;
	candidates->places[candidates->count++] = blob->place;
}

static void nominate_family(struct choosing *choosing, const struct kept *blob)
{
	const struct likeness *own = likeness_of(choosing, blob);
	struct shortlist best = { .limit = choosing->repack->options.thorough
						   ? FAMILY_TRIES_THOROUGH
						   : FAMILY_TRIES };
	const struct kept *other = blob->sibling;

	for (size_t i = 0; other && i < FAMILY_WINDOW; i++, other = other->sibling) {
		const struct likeness *theirs = likeness_of(choosing, other);

		/* The next version may be much alike without sharing one whole line. */
		if ((i == 0 && !blob->is_chunk) || likeness_overlaps(own, theirs))
			shortlist_offer(&best, other, likeness_distance(own, theirs));
	}
	for (size_t i = 0; i < best.count; i++)
		add_candidate(&choosing->candidates[blob->place], best.blobs[i]);
}

/* `latest` has, for a hash of each minimum, the last blob that had it. This one joins it. */
static void nominate_strangers(struct choosing *choosing, struct kept_list *latest,
			       struct kept *blob)
{
	const struct likeness *own = likeness_of(choosing, blob);
	struct shortlist best = { .limit = STRANGER_TRIES };

	for (size_t bin = 0; bin < LIKENESS_MINIMA; bin++) {
		uint64_t state = (uint64_t)own->minima[bin] * LIKENESS_MINIMA + bin;
		struct kept **slot = &latest->items[splitmix_next(&state) % latest->count];
		const struct likeness *theirs = *slot ? likeness_of(choosing, *slot) : NULL;

		if (!own->minima[bin])
			continue;
		if (theirs && *slot != blob && theirs->minima[bin] == own->minima[bin])
			shortlist_offer(&best, *slot, likeness_distance(own, theirs));
		*slot = blob;
	}
	for (size_t i = 0; i < best.count; i++)
		add_candidate(&choosing->candidates[blob->place], best.blobs[i]);
}

static int make_slots(struct kept_list *slots, size_t count, struct error *err)
{
	slots->items = (struct kept **)calloc(count + 1, sizeof(struct kept *));
	slots->count = slots->capacity = count + 1;
	return ALLOCATED(slots->items, err);
}

/* Only earlier blobs are named, so there are no loops, and no shared blob gets a private base. */
static int nominate(struct choosing *choosing, struct error *err)
{
	struct repack *repack = choosing->repack;
	SCOPED(kept_list, by_family);
	SCOPED(kept_list, by_minimum);

	TRY(make_slots(&by_family, repack->families.ids.count, err));
	TRY(make_slots(&by_minimum, repack->blobs.count * SLOTS_A_BLOB, err));
	ARRAY_EACH(each, &repack->blobs) {
		struct kept *blob = *each;

		blob->sibling = by_family.items[blob->family];
		by_family.items[blob->family] = blob;
		nominate_family(choosing, blob);
		nominate_strangers(choosing, &by_minimum, blob);
		if (blob->old_base && blob->old_base->place < blob->place)
			add_candidate(&choosing->candidates[blob->place], blob->old_base);
	}
	return STATUS_OK;
}

/* `content` lasts until the next call. */
static int recall(struct span *content, struct choosing *choosing, struct workbench *bench,
		  const struct kept *blob, struct error *err)
{
	struct recent_blob *slot = &bench->recent[blob->place % RECENT_SLOTS];

	if (slot->kept != blob) {
		slot->kept = NULL;
		TRY(store_read(&slot->content, choosing->repack->store, blob->id, OBJECT_BLOB,
			       err));
		slot->kept = blob;
	}
	*content = buffer_span(&slot->content);
	return STATUS_OK;
}

static void hold_delta(struct repack *repack, struct kept *blob, struct span delta)
{
	blob->size = (uint32_t)delta.size;
	if (atomic_fetch_add(&repack->delta_bytes, delta.size) < DELTA_MEMORY)
		blob->delta = malloc(delta.size);
	if (blob->delta)
		memcpy(blob->delta, delta.data, delta.size);
}

/* Leaves the blob whole if no candidate is good enough. */
static int try_candidates(struct choosing *choosing, struct workbench *bench, struct kept *blob,
			  struct error *err)
{
	const struct candidates *candidates = &choosing->candidates[blob->place];
	struct recent_blob *slot = &bench->recent[blob->place % RECENT_SLOTS];
	size_t limit;

	if (blob->is_newest || !candidates->count)
		return STATUS_OK;
	TRY(store_read(&bench->target, choosing->repack->store, blob->id, OBJECT_BLOB, err));
	blob->size = (uint32_t)bench->target.size;
	if (blob->size < SMALLEST_TARGET || blob->size > BLOB_SIZE_LIMIT)
		return STATUS_OK;
	limit = blob->size - blob->size / 4;
	for (size_t i = 0; i < candidates->count && limit >= SMALL_ENOUGH; i++) {
		struct kept *base = choosing->repack->blobs.items[candidates->places[i]];
		struct span content;

		TRY(recall(&content, choosing, bench, base, err));
		TRY(delta_make(&bench->delta, content, buffer_span(&bench->target), limit, err));
		if (!bench->delta.size)
			continue;
		buffer_swap(&bench->best, &bench->delta);
		blob->base = base;
		limit = bench->best.size - 1;
	}
	if (blob->base)
		hold_delta(choosing->repack, blob, buffer_span(&bench->best));
	buffer_swap(&slot->content, &bench->target);
	slot->kept = blob;
	return STATUS_OK;
}

/*
 * Moves a base up its full chain: past the last run of equal leaps, as a counter carries, so that
 * each edit is repeated in few deltas; but no further than the blobs below need.
 */
static void move_base(struct kept *blob)
{
	struct kept *base = blob->base;
	unsigned leap = base->leap;

	while (base->base && base->leap <= leap && base->depth + blob->height >= DELTA_DEPTH_TARGET)
		base = base->base;
	blob->base = base;
	blob->leap = (uint8_t)MIN(leap + 1, (unsigned)UINT8_MAX);
}

/* Lists the blobs whose bases moved, each with its new base as the one candidate. */
static int bound_chains(struct kept_list *moved, struct choosing *choosing, struct error *err)
{
	struct kept_list *blobs = &choosing->repack->blobs;

	for (size_t i = blobs->count; i-- > 0;) {
		const struct kept *blob = blobs->items[i];

		if (blob->base)
			blob->base->height = MAX(blob->base->height, blob->height + 1);
	}
	ARRAY_EACH(each, blobs) {
		struct kept *blob = *each;

		if (blob->base && blob->base->depth == DELTA_DEPTH_TARGET) {
			move_base(blob);
			choosing->candidates[blob->place] =
				(struct candidates){ 1, { blob->base->place } };
			TRY(ARRAY_PUSH(moved, blob, err));
		}
		blob->depth = blob->base ? blob->base->depth + 1 : 0;
	}
	ARRAY_EACH(blob, moved) {
		free(TAKE((*blob)->delta));
		(*blob)->base = NULL;
	}
	return STATUS_OK;
}

int repack_choose_bases(struct repack *repack, struct error *err)
{
	SCOPED(choosing, choosing);
	SCOPED(kept_list, moved);

	choosing.repack = repack;
	choosing.likenesses = calloc(repack->blobs.count + 1, sizeof(*choosing.likenesses));
	choosing.candidates = calloc(repack->blobs.count + 1, sizeof(*choosing.candidates));
	choosing.summaries = calloc(repack->count + 1, sizeof(*choosing.summaries));
	choosing.benches = calloc(WORKER_LIMIT, sizeof(*choosing.benches));
	TRY(ALLOCATED(choosing.likenesses && choosing.candidates && choosing.summaries &&
			      choosing.benches,
		      err));
	for (size_t i = 0; i < repack->blobs.count; i++)
		choosing.summaries[repack->blobs.items[i] - repack->items] = (uint32_t)i;
	TRY(do_pass(&choosing, "Measuring history", &repack->others, measure_other, err));
	TRY(do_pass(&choosing, "Reading files", &repack->blobs, summarise_blob, err));
	TRY(place_blobs(repack, err));
	TRY(nominate(&choosing, err));
	TRY(do_pass(&choosing, "Making deltas", &repack->blobs, try_candidates, err));
	TRY(bound_chains(&moved, &choosing, err));
	return do_pass(&choosing, "Shortening chains", &moved, try_candidates, err);
}

int repack_load(struct buffer *payload, struct repack *repack, const struct kept *kept,
		struct error *err)
{
	SCOPED(buffer, base);
	SCOPED(buffer, target);

	if (!kept->base)
		return store_read(payload, repack->store, kept->id, kept->type, err);
	if (kept->delta)
		return buffer_set(payload, (struct span){ kept->delta, kept->size }, err);
	TRY(store_read(&base, repack->store, kept->base->id, OBJECT_BLOB, err));
	TRY(store_read(&target, repack->store, kept->id, OBJECT_BLOB, err));
	return delta_make(payload, buffer_span(&base), buffer_span(&target), SIZE_MAX, err);
}
