#include "core/merge/blame.h"
#include "core/tree/plain.h"

/* A unit that is yet to be credited, and where it is in some version. */
struct claim {
	uint32_t unit;
	uint32_t position;
	size_t version; /* a step, or NO_STEP for the request's file */
};

DEFINE_ARRAY(claims, struct claim);

/* What waits at one step. */
struct suspect {
	struct claims claims;
	struct buffer bytes;
	bool is_loaded;
};

static void suspect_release(struct suspect *suspect)
{
	claims_release(&suspect->claims);
	buffer_release(&suspect->bytes);
	suspect->is_loaded = false;
}

struct inquiry {
	struct lineage *lineage;
	const struct blame_request *request;
	struct {
		ARRAY_FIELDS(struct suspect);
	} suspects;  /* by step */
	size_t next; /* no step before this has claims */
};

static void inquiry_release(struct inquiry *inquiry)
{
	ARRAY_EACH(suspect, &inquiry->suspects)
		suspect_release(suspect);
	free(inquiry->suspects.items);
}

static int cover_steps(struct inquiry *inquiry, struct error *err)
{
	while (inquiry->suspects.count < inquiry->lineage->steps.count)
		TRY(ARRAY_PUSH(&inquiry->suspects, (struct suspect){ 0 }, err));
	return STATUS_OK;
}

static int load_version(struct span *bytes, struct inquiry *inquiry, size_t version,
			struct error *err)
{
	const struct lineage_step *step;
	struct suspect *suspect;

	*bytes = inquiry->request->file;
	if (version == NO_STEP)
		return STATUS_OK;
	step = lineage_at(inquiry->lineage, version);
	suspect = &inquiry->suspects.items[version];
	if (!suspect->is_loaded &&
	    plain_load(&suspect->bytes, inquiry->lineage->store, &step->entry, err) != STATUS_OK)
		return error_context(err, "%s:%s", id_short_hex(&step->commit).text, step->path);
	suspect->is_loaded = true;
	*bytes = buffer_span(&suspect->bytes);
	return STATUS_OK;
}

/* Whether a run holds the position. If so, it becomes the position in the older version. */
static bool trace_back(uint32_t *position, const struct kept_runs *kept)
{
	size_t low = 0;
	size_t high = kept->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const struct kept_run *run = &kept->items[middle];

		if (*position < run->after) {
			high = middle;
		} else if (*position - run->after >= run->size) {
			low = middle + 1;
		} else {
			*position = run->before + (*position - run->after);
			return true;
		}
	}
	return false;
}

/* For a version that does not parse: each unit whose first line it has, at the same position. */
static int trace_by_lines(struct kept_runs *kept, const struct blame_request *request,
			  struct span before, struct span after, struct error *err)
{
	const struct mark *text = request->text_mark;
	SCOPED(kept_runs, lines);
	SCOPED(units, units);

	kept->count = 0;
	TRY(text->trace(&lines, text, NULL, before, after, err));
	TRY(request->mark->list(&units, request->mark, request->key, after, err));
	ARRAY_EACH(unit, &units) {
		struct kept_run run = { unit->position, unit->position, 1 };
		uint32_t line = unit->line - 1;

		if (trace_back(&line, &lines))
			TRY(ARRAY_PUSH(kept, run, err));
	}
	return STATUS_OK;
}

/* Moves to `source` those of the claims that it has too. They are all of one version. */
static int hand_back(struct inquiry *inquiry, struct claims *claims, size_t source,
		     struct error *err)
{
	const struct blame_request *request = inquiry->request;
	struct suspect *suspect = &inquiry->suspects.items[source];
	size_t version = source;
	size_t left = 0;
	struct span before;
	struct span after;
	SCOPED(kept_runs, kept);
	int status;

	if (!claims->count || !entry_has_content(&lineage_at(inquiry->lineage, source)->entry))
		return STATUS_OK;
	TRY(load_version(&before, inquiry, source, err));
	TRY(load_version(&after, inquiry, claims->items[0].version, err));
	if (span_equal(before, after))
		status = ARRAY_PUSH(&kept, ((struct kept_run){ .size = UINT32_MAX }), err);
	else
		status = request->mark->trace(&kept, request->mark, request->key, before, after,
					      err);
	if (status == ERR_MALFORMED) {
		version = claims->items[0].version;
		status = trace_by_lines(&kept, request, before, after, err);
	}
	TRY(status_allow(status, ERR_MALFORMED));
	TRY(ARRAY_RESERVE(&suspect->claims, suspect->claims.count + claims->count, err));
	ARRAY_EACH(claim, claims) {
		if (trace_back(&claim->position, &kept))
			suspect->claims.items[suspect->claims.count++] =
				(struct claim){ claim->unit, claim->position, version };
		else
			claims->items[left++] = *claim;
	}
	claims->count = left;
	if (!suspect->claims.count)
		suspect_release(suspect);
	inquiry->next = MIN(inquiry->next, source);
	return STATUS_OK;
}

/* Takes the claims that are of the same version as the first. */
static int take_batch(struct claims *batch, struct claims *claims, struct error *err)
{
	size_t version = claims->items[0].version;
	size_t left = 0;

	TRY(ARRAY_RESERVE(batch, claims->count, err));
	ARRAY_EACH(claim, claims) {
		if (claim->version == version)
			batch->items[batch->count++] = *claim;
		else
			claims->items[left++] = *claim;
	}
	claims->count = left;
	return STATUS_OK;
}

static int examine(struct step_numbers *credits, struct inquiry *inquiry, size_t number,
		   struct error *err)
{
	const struct lineage_step *step;
	SCOPED(claims, batch);

	TRY(lineage_expand(inquiry->lineage, number, err));
	TRY(cover_steps(inquiry, err));
	TRY(take_batch(&batch, &inquiry->suspects.items[number].claims, err));
	step = lineage_at(inquiry->lineage, number);
	/* As in git, a parent with the very same content comes first. */
	ARRAY_EACH(source, &step->sources)
		if (id_equal(&lineage_at(inquiry->lineage, *source)->entry.content.id,
			     &step->entry.content.id))
			TRY(hand_back(inquiry, &batch, *source, err));
	ARRAY_EACH(source, &step->sources)
		TRY(hand_back(inquiry, &batch, *source, err));
	ARRAY_EACH(claim, &batch)
		credits->items[claim->unit] = number;
	return STATUS_OK;
}

int blame_compute(struct step_numbers *credits, struct lineage *lineage,
		  const struct blame_request *request, struct error *err)
{
	SCOPED(inquiry, inquiry);
	SCOPED(claims, claims);

	inquiry.lineage = lineage;
	inquiry.request = request;
	ARRAY_EACH(unit, request->units) {
		struct claim claim = { (uint32_t)credits->count, unit->position, NO_STEP };

		TRY(ARRAY_PUSH(&claims, claim, err));
		TRY(ARRAY_PUSH(credits, NO_STEP, err));
	}
	TRY(cover_steps(&inquiry, err));
	TRY(hand_back(&inquiry, &claims, request->step, err));
	while (inquiry.next < inquiry.suspects.count) {
		if (inquiry.suspects.items[inquiry.next].claims.count)
			TRY(examine(credits, &inquiry, inquiry.next, err));
		else
			suspect_release(&inquiry.suspects.items[inquiry.next++]);
	}
	return STATUS_OK;
}
