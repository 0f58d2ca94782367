/* Opening a store, and keeping its list of packs in step with the directory. */
#include "core/base/table.h"
#include "core/store/store_state.h"

enum {
	LISTING_ATTEMPTS = 1000
};

struct listing {
	struct arena arena;
	struct table packs;
	struct strings temporaries;
	bool has_retired;
	bool has_pool;
	struct buffer retired;
};

static void listing_release(struct listing *listing)
{
	arena_release(&listing->arena);
	table_release(&listing->packs);
	strings_release(&listing->temporaries);
	buffer_release(&listing->retired);
}

static int open_empty(struct store **store, const struct file *parent, const char *name,
		      struct error *err)
{
	OWNED(store, opened);

	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	pthread_mutex_init(&opened->mutex, NULL);
	opened->settings.codec = CODEC_ZSTD;
	TRY(io_open(&opened->directory, parent, name, IO_DIRECTORY, err));
	TRY(group_cache_open(&opened->groups, err));
	*store = TAKE(opened);
	return STATUS_OK;
}

int store_open(struct store **store, const struct file *parent, const char *name, struct error *err)
{
	OWNED(store, opened);

	TRY(open_empty(&opened, parent, name, err));
	TRY(store_refresh(opened, err));
	*store = TAKE(opened);
	return STATUS_OK;
}

int store_open_scratch(struct store **store, const char *directory, struct error *err)
{
	TRY(open_empty(store, NULL, directory, err));
	(*store)->settings.is_scratch = true;
	return STATUS_OK;
}

static void close_late_packs(struct store *store)
{
	while (store->late) {
		struct late_pack *late = store->late;

		store->late = late->next;
		pack_close(late->pack);
		free(late);
	}
}

void store_forget_groups(struct store *store)
{
	group_cache_empty(store->groups);
}

void store_close(struct store *store)
{
	close_late_packs(store);
	store_discard(store);
	ARRAY_EACH(pack, &store->packs)
		pack_close(*pack);
	packs_release(&store->packs);
	unopened_packs_release(&store->damaged);
	strings_release(&store->temporaries);
	arena_release(&store->names);
	if (store->groups)
		group_cache_close(store->groups);
	keyring_release(&store->keys);
	blob_cache_release(&store->blobs);
	buffer_release(&store->published);
	if (store->pool)
		pool_close(store->pool);
	file_release(&store->directory);
	pthread_mutex_destroy(&store->mutex);
	free(store);
}

void store_set_index_home(struct store *store, struct index_home home)
{
	store->index_home = home;
}

struct index_home store_index_home(const struct store *store)
{
	return store->index_home;
}

void store_set_codec(struct store *store, enum codec codec)
{
	store->settings.codec = codec;
}

void store_expect_bulk(struct store *store, bool bulk)
{
	store->settings.ordinals = bulk;
	store->settings.effort = bulk ? EFFORT_NORMAL : EFFORT_FAST;
}

static int compare_packs(const void *a, const void *b)
{
	const struct pack *first = *(const struct pack *const *)a;
	const struct pack *second = *(const struct pack *const *)b;

	if (first->retired != second->retired)
		return COMPARE(first->retired, second->retired);
	return COMPARE(second->size, first->size);
}

void store_sort_packs(struct store *store)
{
	ARRAY_SORT(&store->packs, compare_packs);
}

struct pack *store_pack_named(const struct store *store, const char *name)
{
	ARRAY_EACH(pack, &store->packs)
		if (strcmp(pack_name(*pack), name) == 0)
			return *pack;
	return NULL;
}

struct store_totals store_count(const struct store *store)
{
	struct store_totals totals = { 0 };

	ARRAY_EACH(pack, &store->packs) {
		if ((*pack)->retired)
			continue;
		totals.packs++;
		totals.objects += (*pack)->footer.object_count;
		totals.bytes += (*pack)->size;
	}
	return totals;
}

int store_open_pack(struct pack **pack, const struct store *store, const char *name,
		    struct error *err)
{
	return store->pool ? pool_open_pack(pack, store->pool, name, store->groups, err)
			   : pack_open(pack, &store->directory, name, store->groups, err);
}

int store_list_pack(struct store *store, const char *name, struct error *err)
{
	TRY(ARRAY_RESERVE(&store->packs, store->packs.count + 1, err));
	TRY(store_open_pack(&store->packs.items[store->packs.count], store, name, err));
	store->packs.count++;
	store_sort_packs(store);
	return STATUS_OK;
}

int store_add_pack(struct store *store, struct buffer *name, struct error *err)
{
	TRY(store_list_pack(store, buffer_text(name), err));
	return store->pool ? pool_spread(store, name, err) : STATUS_OK;
}

void store_discard_pack(const struct store *store, const char *name)
{
	if (!store->pool) {
		io_discard(&store->directory, name);
		return;
	}
	EACH_PRESENT_DISK(disk, store->pool)
		io_discard(&disk->packs, name);
}

void store_unlist_pack(struct store *store, struct pack *pack)
{
	size_t kept = 0;

	ARRAY_EACH(each, &store->packs)
		if (*each != pack)
			store->packs.items[kept++] = *each;
	store->packs.count = kept;
	pack_close(pack);
}

void store_delete_pack(struct store *store, struct pack *pack)
{
	store_discard_pack(store, pack_name(pack));
	store_unlist_pack(store, pack);
}

static int note_name(const char *name, mode_t type UNUSED, void *context, struct error *err)
{
	struct listing *listing = context;
	const char *copy = arena_copy(&listing->arena, span_of(name));
	size_t number;

	TRY(ALLOCATED(copy, err));
	listing->has_retired |= strcmp(name, RETIRED_LIST_NAME) == 0;
	listing->has_pool |= strcmp(name, POOL_RECORD_NAME) == 0;
	if (span_starts_with(span_of(name), SPAN_LITERAL(PACK_TEMPORARY_PREFIX)))
		return ARRAY_PUSH(&listing->temporaries, copy, err);
	if (span_ends_with(span_of(name), SPAN_LITERAL(PACK_SUFFIX)))
		return table_add(&number, &listing->packs, span_of(copy), err);
	return STATUS_OK;
}

/* The first disk comes first, as new packs move from it to the others. */
static int list_disks(struct listing *listing, struct store *store, struct error *err)
{
	TRY(io_list(&store->directory, note_name, listing, err));
	TRY(store_load_pool(store, listing->has_pool, err));
	for (size_t i = 1; store->pool && i < store->pool->disks.count; i++) {
		const struct disk *disk = &store->pool->disks.items[i];
		bool has_retired = listing->has_retired;

		if (!disk->fault)
			TRY(io_list(&disk->packs, note_name, listing, err));
		listing->has_retired = has_retired;
	}
	return STATUS_OK;
}

static bool is_live(const struct listing *listing, struct span name)
{
	return table_find(&listing->packs, name) != TABLE_MISSING &&
	       !retired_list_has(buffer_span(&listing->retired), name);
}

static bool is_known(const struct store *store, const char *name)
{
	if (store_pack_named(store, name))
		return true;
	ARRAY_EACH(pack, &store->damaged)
		if (strcmp(pack->name, name) == 0)
			return true;
	return false;
}

/* A damaged pack is set aside, so that the rest can still be read. */
static int open_listed(struct store *store, struct span name, struct error *err)
{
	int status = store_list_pack(store, name.data, err);
	struct unopened_pack pack;

	if (status != ERR_DAMAGED)
		return status_allow(status, ERR_NOT_FOUND);
	pack.name = arena_copy(&store->names, name);
	pack.reason = arena_copy(&store->names, span_of(err->message));
	TRY(ALLOCATED(pack.name && pack.reason, err));
	return ARRAY_PUSH(&store->damaged, pack, err);
}

static int adopt_listing(struct store *store, const struct listing *listing, struct error *err)
{
	ARRAY_EACH(pack, &store->packs)
		(*pack)->retired = !is_live(listing, span_of(pack_name(*pack)));
	store_sort_packs(store);
	ARRAY_EACH(name, &listing->temporaries) {
		const char *copy = arena_copy(&store->names, span_of(*name));

		TRY(ALLOCATED(copy, err));
		TRY(ARRAY_PUSH(&store->temporaries, copy, err));
	}
	return STATUS_OK;
}

/* They join the list as they are, since the store may rely on them even if they are gone. */
static int list_late_packs(struct store *store, struct error *err)
{
	while (store->late) {
		struct late_pack *late = store->late;

		TRY(ARRAY_PUSH(&store->packs, late->pack, err));
		store->late = late->next;
		free(late);
	}
	return STATUS_OK;
}

int store_refresh(struct store *store, struct error *err)
{
	TRY(list_late_packs(store, err));
	store->damaged.count = 0;
	store->temporaries.count = 0;
	arena_release(&store->names);
	/* A pack can be merged away between listing and opening, so list until nothing is new. */
	for (int attempt = 0; attempt < LISTING_ATTEMPTS; attempt++) {
		SCOPED(listing, listing);
		bool settled;

		TRY(list_disks(&listing, store, err));
		/* A merge between the listings of two disks can hide both old and new. */
		settled = attempt > 0 || !store->pool;
		if (listing.has_retired &&
		    store_read_retired(&listing.retired, store, err) != STATUS_OK) {
			TRY(status_allow(error_status(err), ERR_NOT_FOUND));
			continue;
		}
		ARRAY_EACH(name, &listing.packs.keys) {
			if (!is_live(&listing, *name) || is_known(store, name->data))
				continue;
			settled = false;
			TRY(open_listed(store, *name, err));
		}
		if (settled)
			return adopt_listing(store, &listing, err);
	}
	return error_set(err, ERR_RETRY, "the packs in '%s' keep changing", store->directory.path);
}

struct operation_stamp store_newest_operation(const struct store *store)
{
	struct operation_stamp newest = { 0 };

	ARRAY_EACH(pack, &store->packs)
		if (!(*pack)->retired && (*pack)->footer.stamp.sequence > newest.sequence)
			newest = (*pack)->footer.stamp;
	return newest;
}

int store_check_packs_open(const struct store *store, struct error *err)
{
	if (store->damaged.count)
		return error_set(err, ERR_DAMAGED, "%s", store->damaged.items[0].reason);
	return STATUS_OK;
}

int store_sync(const struct store *store, struct error *err)
{
	if (!store->pool)
		return io_sync(&store->directory, err);
	EACH_PRESENT_DISK(disk, store->pool)
		TRY(io_sync(&disk->packs, err));
	return STATUS_OK;
}
