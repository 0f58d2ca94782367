/* Finding the newest manifest, and making the next. See depot_state.h. */
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "proto/depot/depot_state.h"

#define LATEST_NAME "latest"
#define MANIFEST_SIZE_LIMIT (64 * MIB)
#define SEQUENCE_LIMIT ((uint64_t)1 << 56)

enum {
	HINT_SIZE_LIMIT = 64,
	UNSURE_ATTEMPTS = 3,
	LONGEST_PAUSE_MICROSECONDS = 20000
};

void manifest_release(struct manifest *manifest)
{
	listed_packs_release(&manifest->packs);
	buffer_release(&manifest->recent);
	*manifest = (struct manifest){ 0 };
}

void depot_release(struct depot *depot)
{
	kept_groups_release(depot);
	packs_close(depot);
	codec_context_release(&depot->codec);
	buffer_release(&depot->manifest_file);
	manifest_release(&depot->manifest);
	keyring_release(&depot->keys);
	bucket_cleanup(&depot->bucket);
}

int manifest_copy(struct manifest *copy, const struct manifest *manifest, struct error *err)
{
	*copy = *manifest;
	copy->packs = (struct listed_packs){ 0 };
	copy->recent = (struct buffer){ 0 };
	ARRAY_EACH(pack, &manifest->packs)
		TRY(ARRAY_PUSH(&copy->packs, *pack, err));
	return buffer_set(&copy->recent, buffer_span(&manifest->recent), err);
}

struct file_name manifest_name(uint64_t sequence)
{
	struct file_name name;

	(void)snprintf(name.text, sizeof(name.text), MANIFEST_DIRECTORY "/%012" PRIu64, sequence);
	return name;
}

/* Leaves `file` alone if there is none. */
static int fetch_manifest(bool *exists, struct buffer *file, struct depot *depot, uint64_t sequence,
			  struct error *err)
{
	SCOPED(buffer, bytes);
	int status = depot->bucket->get(&bytes, depot->bucket, manifest_name(sequence).text,
					MANIFEST_SIZE_LIMIT, err);

	*exists = status == STATUS_OK;
	if (*exists)
		buffer_swap(file, &bytes);
	return status_allow(status, ERR_NOT_FOUND);
}

/* One that is wrong costs only time. */
static int read_hint(uint64_t *hint, struct depot *depot, struct error *err)
{
	SCOPED(buffer, text);
	int status = depot->bucket->get(&text, depot->bucket, LATEST_NAME, HINT_SIZE_LIMIT, err);

	if (status != STATUS_OK || !span_to_number(hint, span_trim(buffer_span(&text))) ||
	    *hint > SEQUENCE_LIMIT)
		*hint = 0;
	return status_allow(status_allow(status, ERR_NOT_FOUND), ERR_DAMAGED);
}

/* No number is ever freed, so those in use run from 1 with no gap. `*newest` is one, or 0. */
static int search_forward(uint64_t *newest, struct buffer *file, struct depot *depot,
			  struct error *err)
{
	uint64_t absent = 0;

	for (uint64_t stride = 1; absent != *newest + 1; stride *= 2) {
		uint64_t next = absent ? *newest + (absent - *newest) / 2 : *newest + stride;
		bool exists;

		if (next > SEQUENCE_LIMIT)
			return depot_damaged(depot, MANIFEST_DIRECTORY, "has no end", err);
		TRY(fetch_manifest(&exists, file, depot, next, err));
		*(exists ? newest : &absent) = next;
	}
	return STATUS_OK;
}

static int find_newest(uint64_t *newest, struct buffer *file, struct depot *depot,
		       struct error *err)
{
	bool exists = false;
	uint64_t hint;

	*newest = depot->manifest.sequence;
	if (!*newest) {
		TRY(read_hint(&hint, depot, err));
		hint = MAX(hint, depot->trust.sequence);
		if (hint)
			TRY(fetch_manifest(&exists, file, depot, hint, err));
		*newest = exists ? hint : 0;
	}
	return search_forward(newest, file, depot, err);
}

static int refuse_rollback(const struct depot *depot, uint64_t sequence, struct error *err)
{
	error_record(err, ERR_DAMAGED,
		     "%s has been rolled back: it is at manifest %" PRIu64 ", and was at %" PRIu64,
		     depot->bucket->url, sequence, depot->trust.sequence);
	return error_hint(
		err,
		"if you put back a copy yourself, remove the remote and add it again, then push what it lacks");
}

static int check_trust(const struct depot *depot, const struct trust *found, struct error *err)
{
	const struct trust *trust = &depot->trust;
	bool differs = trust->protection != found->protection ||
		       strcmp(trust->key_name, found->key_name) != 0;

	if (trust->sequence &&
	    (differs || memcmp(trust->store_id, found->store_id, RANDOM_ID_SIZE) != 0)) {
		error_record(err, ERR_DAMAGED, "%s is not the store that it was",
			     depot->bucket->url);
		return error_hint(
			err, "if you replaced it yourself, remove the remote and add it again");
	}
	if (trust->sequence > found->sequence)
		return refuse_rollback(depot, found->sequence, err);
	if (trust->protection == PROTECTION_UNKNOWN || !differs)
		return STATUS_OK;
	if (found->protection == PROTECTION_PLAIN)
		error_record(err, ERR_REFUSED, "%s is a store already, and is not encrypted",
			     depot->bucket->url);
	else if (trust->protection == PROTECTION_PLAIN)
		error_record(err, ERR_REFUSED, "%s is a store already, and is encrypted",
			     depot->bucket->url);
	else
		error_record(err, ERR_REFUSED, "'%s' is the wrong key for %s, whose key is '%s'",
			     trust->key_name, depot->bucket->url, found->key_name);
	return error_hint(err,
			  "add the remote with neither --key nor --plain, or choose a new place");
}

static void adopt(struct depot *depot, struct manifest *manifest, struct buffer *file)
{
	struct manifest old = depot->manifest;

	depot->manifest = *manifest;
	*manifest = old;
	buffer_swap(&depot->manifest_file, file);
	depot->trust.sequence = depot->manifest.sequence;
	memcpy(depot->trust.store_id, depot->manifest.store_id, RANDOM_ID_SIZE);
}

int depot_refresh(struct depot *depot, struct error *err)
{
	struct trust found = { 0 };
	SCOPED(manifest, manifest);
	SCOPED(buffer, file);
	uint64_t searched;

	TRY(find_newest(&manifest.sequence, &file, depot, err));
	/* Gc empties a manifest only after making a later one. */
	do {
		searched = manifest.sequence;
		if (searched != depot->manifest.sequence && !file.size)
			TRY(search_forward(&manifest.sequence, &file, depot, err));
	} while (searched != manifest.sequence);
	if (!manifest.sequence && depot->trust.sequence)
		return refuse_rollback(depot, 0, err);
	if (manifest.sequence == depot->manifest.sequence)
		return STATUS_OK;
	TRY(manifest_decode(&manifest, &found, depot, buffer_span(&file), err));
	TRY(check_trust(depot, &found, err));
	depot->trust = found;
	adopt(depot, &manifest, &file);
	return STATUS_OK;
}

int depot_require(struct depot *depot, struct error *err)
{
	TRY(depot_refresh(depot, err));
	if (depot->manifest.sequence)
		return STATUS_OK;
	error_record(err, ERR_NOT_FOUND, "there is no store at %s", depot->bucket->url);
	return error_hint(
		err,
		"to make one, run 'loam remote add NAME URL' with --key KEY or --plain, and push");
}

/* A write that was not acknowledged may have landed, and even be what refuses its own repeat. */
static int create(bool *won, struct depot *depot, uint64_t sequence, struct span file,
		  struct error *err)
{
	struct bucket *bucket = depot->bucket;
	int status = ERR_UNSURE;
	bool was_unsure = false;
	SCOPED(buffer, there);
	bool exists;

	for (int attempt = 0; status == ERR_UNSURE && attempt < UNSURE_ATTEMPTS; attempt++) {
		status = bucket->put(bucket, manifest_name(sequence).text, file, true, err);
		was_unsure = was_unsure || status == ERR_UNSURE;
	}
	*won = status == STATUS_OK;
	if (status == ERR_NO &&
	    fetch_manifest(&exists, &there, depot, sequence, err) == STATUS_OK) {
		*won = span_equal(buffer_span(&there), file);
		if (there.size || !exists || !was_unsure)
			return STATUS_OK;
		error_record(err, ERR_UNSURE, "gc has emptied the manifest that would tell");
	}
	if (!*won && (was_unsure || status == ERR_NO))
		err->status = ERR_UNSURE;
	return *won ? STATUS_OK : error_status(err);
}

static void write_hint(struct depot *depot)
{
	char text[HINT_SIZE_LIMIT];
	struct error ignored;

	(void)snprintf(text, sizeof(text), "%" PRIu64 "\n", depot->manifest.sequence);
	depot->bucket->put(depot->bucket, LATEST_NAME, span_of(text), false, &ignored);
}

int depot_commit(bool *won, struct depot *depot, struct manifest *next, struct error *err)
{
	SCOPED(buffer, file);
	uint16_t pause;

	next->sequence = depot->manifest.sequence + 1;
	TRY(manifest_encode(&file, depot, next, err));
	TRY(create(won, depot, next->sequence, buffer_span(&file), err));
	if (*won) {
		adopt(depot, next, &file);
		write_hint(depot);
		return STATUS_OK;
	}
	/* So that the losers do not all meet again. */
	TRY(io_random(&pause, sizeof(pause), err));
	usleep(pause % LONGEST_PAUSE_MICROSECONDS);
	return depot_refresh(depot, err);
}

/* Writing the same bytes again does no harm if the keeper lets it through. */
static int probe(struct depot *depot, struct error *err)
{
	struct bucket *bucket = depot->bucket;
	int status = bucket->put(bucket, manifest_name(depot->manifest.sequence).text,
				 buffer_span(&depot->manifest_file), true, err);

	depot->is_probed = status == ERR_NO;
	if (status == ERR_UNSURE)
		err->status = ERR_RETRY;
	if (status != STATUS_OK)
		return status_allow(error_status(err), ERR_NO);
	error_record(err, ERR_REFUSED,
		     "%s ignores If-None-Match, so pushes that race would be lost", bucket->url);
	return error_hint(err, "use a service that has conditional writes");
}

int depot_prepare_to_write(struct depot *depot, struct error *err)
{
	SCOPED(manifest, first);
	bool won;

	if (!depot->bucket->put) {
		error_record(err, ERR_REFUSED, "%s can only be read", depot->bucket->url);
		return error_hint(err, "write to the same files by store+file:// or s3://");
	}
	if (!depot->manifest.sequence && depot->trust.protection != PROTECTION_UNKNOWN) {
		TRY(io_random(first.store_id, RANDOM_ID_SIZE, err));
		TRY(depot_commit(&won, depot, &first, err));
	}
	if (!depot->manifest.sequence)
		TRY(depot_require(depot, err));
	return depot->bucket->may_ignore_conditions && !depot->is_probed ? probe(depot, err)
									 : STATUS_OK;
}

int depot_inspect(struct trust *trust, const struct url *url, struct error *err)
{
	SCOPED(depot, depot);

	depot.trust = *trust;
	TRY(bucket_open(&depot.bucket, url, err));
	TRY(depot_require(&depot, err));
	*trust = depot.trust;
	return STATUS_OK;
}
