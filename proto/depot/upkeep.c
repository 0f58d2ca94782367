/* Merging a depot's packs, and deleting what nothing lists. See depot.h. */
#include "proto/depot/depot_state.h"

/* A push never pauses to copy a larger one. Gc does, up to its own limit. */
#define PUSH_MERGE_LIMIT (16 * MIB)
#define GC_MERGE_LIMIT (256 * MIB)

enum {
	/* A pack is left alone while it outweighs all the newer ones this many times. */
	OUTWEIGHING = 4,
	/* An upload under way is never swept, however short the grace. */
	UPLOAD_GRACE = 24 * 60 * 60
};

static int copy_group(struct open_pack *pack, size_t number, const struct parcel_group *group,
		      void *context, struct error *err)
{
	struct pack_upload *joined = context;

	joined->push = pack->listed.first_push + pack->groups.items[number].key -
		       joined->listed.first_push;
	return pack_upload_add(group->part, joined, err);
}

int packs_join(struct pack_upload *joined, struct depot *depot, const struct listed_pack *packs,
	       size_t count, struct error *err)
{
	TRY(pack_upload_begin(joined, depot, err));
	joined->listed.first_push = packs->first_push;
	for (size_t i = 0; i < count; i++) {
		SCOPED(group_numbers, groups);
		struct open_pack *pack;

		TRY(pack_open_listed(&pack, depot, packs[i], true, err));
		for (size_t number = 0; number < pack->groups.count; number++)
			TRY(ARRAY_PUSH(&groups, number, err));
		TRY(pack_visit(depot, pack, &groups, copy_group, joined, err));
	}
	return pack_upload_finish(joined, err);
}

/* Puts the joined pack in place of those from `first` on, unless they have changed meanwhile. */
static int replace_packs(struct depot *depot, const struct listed_packs *old, size_t first,
			 size_t count, struct error *err)
{
	SCOPED(pack_upload, joined);
	bool won = false;

	TRY(packs_join(&joined, depot, &old->items[first], count, err));
	for (int attempt = 0; !won && attempt < DEPOT_ATTEMPT_LIMIT; attempt++) {
		SCOPED(manifest, next);
		struct listed_packs *packs = &next.packs;

		TRY(manifest_copy(&next, &depot->manifest, err));
		if (next.sweeps != joined.sweeps || packs->count < first + count ||
		    memcmp(&packs->items[first], &old->items[first], count * sizeof(*old->items)) !=
			    0)
			return pack_upload_withdraw(&joined, err);
		packs->items[first] = joined.listed;
		memmove(&packs->items[first + 1], &packs->items[first + count],
			(packs->count - first - count) * sizeof(*packs->items));
		packs->count -= count - 1;
		TRY(depot_commit(&won, depot, &next, err));
	}
	return STATUS_OK;
}

int depot_merge_packs(struct depot *depot, size_t fewest, struct error *err)
{
	SCOPED(manifest, now);
	uint64_t total = 0;
	size_t first;

	TRY(manifest_copy(&now, &depot->manifest, err));
	first = now.packs.count;
	for (size_t i = now.packs.count;
	     i-- > 0 && now.packs.items[i].file.size <= PUSH_MERGE_LIMIT;) {
		if (now.packs.items[i].file.size <= OUTWEIGHING * total)
			first = i;
		total += now.packs.items[i].file.size;
	}
	if (now.packs.count - first < fewest)
		return STATUS_OK;
	return replace_packs(depot, &now.packs, first, now.packs.count - first, err);
}

/* From the newest back, so that a run that has been joined moves none that is yet to be. */
static int merge_runs(struct depot *depot, struct error *err)
{
	SCOPED(manifest, now);

	TRY(manifest_copy(&now, &depot->manifest, err));
	for (size_t end = now.packs.count; end > 1;) {
		uint64_t total = now.packs.items[end - 1].file.size;
		size_t first = end - 1;

		while (first && total + now.packs.items[first - 1].file.size <= GC_MERGE_LIMIT)
			total += now.packs.items[--first].file.size;
		if (end - first > 1)
			TRY(status_allow(replace_packs(depot, &now.packs, first, end - first, err),
					 ERR_RETRY));
		end = first;
	}
	return STATUS_OK;
}

struct survey {
	const char *directory;
	int64_t grace;
	struct store_totals *totals;
	struct strings old; /* those past the grace that hold anything */
	struct arena arena;
};

static void survey_release(struct survey *survey)
{
	strings_release(&survey->old);
	arena_release(&survey->arena);
}

/* Only names such as loam gives, since a directory may hold other things. */
static int note_file(const char *name, uint64_t size, int64_t age, void *context, struct error *err)
{
	struct survey *survey = context;
	bool is_pack = strcmp(survey->directory, PACK_DIRECTORY) == 0;
	const char *whole = arena_printf(&survey->arena, "%s/%s", survey->directory, name);

	TRY(ALLOCATED(whole, err));
	if (strlen(whole) != strlen(is_pack ? depot_file_name(&(struct depot_file){ 0 }).text
					    : manifest_name(0).text) ||
	    name[strspn(name, is_pack ? "0123456789abcdef" : "0123456789")])
		return STATUS_OK;
	survey->totals->packs += is_pack;
	survey->totals->bytes += size;
	return size && MAX(age, 0) >= survey->grace ? ARRAY_PUSH(&survey->old, whole, err)
						    : STATUS_OK;
}

static int take_survey(struct survey *survey, struct store_totals *totals, struct bucket *bucket,
		       int64_t grace, struct error *err)
{
	*totals = (struct store_totals){ 0 };
	*survey = (struct survey){ PACK_DIRECTORY, grace, totals };
	TRY(bucket->list(bucket, survey->directory, note_file, survey, err));
	survey->directory = MANIFEST_DIRECTORY;
	return bucket->list(bucket, survey->directory, note_file, survey, err);
}

static bool lists(const struct manifest *manifest, const char *name)
{
	ARRAY_EACH(pack, &manifest->packs)
		if (strcmp(depot_file_name(&pack->file).text, name) == 0)
			return true;
	return strcmp(depot_file_name(&manifest->ledger).text, name) == 0;
}

/* Whoever uploaded a pack before this, and has yet to list it, now knows not to rely on it. */
static int announce_sweep(struct depot *depot, struct error *err)
{
	bool won = false;

	for (int attempt = 0; !won && attempt < DEPOT_ATTEMPT_LIMIT; attempt++) {
		SCOPED(manifest, next);

		TRY(manifest_copy(&next, &depot->manifest, err));
		next.sweeps++;
		TRY(depot_commit(&won, depot, &next, err));
	}
	return won ? STATUS_OK : error_set(err, ERR_RETRY, "%s is too busy", depot->bucket->url);
}

static int sweep(struct depot *depot, const struct strings *old, struct error *err)
{
	struct bucket *bucket = depot->bucket;

	if (old->count)
		TRY(announce_sweep(depot, err));
	ARRAY_EACH(name, old) {
		if (strncmp(*name, PACK_DIRECTORY, strlen(PACK_DIRECTORY)) != 0) {
			if (strcmp(*name, manifest_name(depot->manifest.sequence).text) < 0)
				TRY(bucket->put(bucket, *name, SPAN_LITERAL(""), false, err));
		} else if (!lists(&depot->manifest, *name)) {
			TRY(bucket->remove(bucket, *name, err));
		}
	}
	return STATUS_OK;
}

int depot_sweep_now(struct depot *depot, struct error *err)
{
	struct store_totals totals;
	SCOPED(survey, survey);

	TRY(take_survey(&survey, &totals, depot->bucket, 0, err));
	TRY(sweep(depot, &survey.old, err));
	return depot->bucket->sweep_uploads(depot->bucket, UPLOAD_GRACE, err);
}

int depot_collect(struct depot_totals *totals, const struct url *url, int64_t grace,
		  struct error *err)
{
	SCOPED(depot, depot);
	SCOPED(survey, before);
	SCOPED(survey, merged);
	SCOPED(survey, after);

	TRY(bucket_open(&depot.bucket, url, err));
	TRY(depot_require(&depot, err));
	TRY(depot_prepare_to_write(&depot, err));
	TRY(take_survey(&before, &totals->before, depot.bucket, INT64_MAX, err));
	TRY(merge_runs(&depot, err));
	TRY(take_survey(&merged, &totals->after, depot.bucket, grace, err));
	TRY(sweep(&depot, &merged.old, err));
	TRY(depot.bucket->sweep_uploads(depot.bucket, MAX(grace, UPLOAD_GRACE), err));
	return take_survey(&after, &totals->after, depot.bucket, INT64_MAX, err);
}
