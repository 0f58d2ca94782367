/* The copies of packs on a pool's disks: where they belong, and making and deleting them. */
#include <inttypes.h>

#include "core/base/path.h"
#include "core/store/pool_ranking.h"
#include "core/store/store_state.h"

struct pool *store_pool(const struct store *store)
{
	return store->pool;
}

int store_load_pool(struct store *store, bool has_record, struct error *err)
{
	SCOPED(buffer, home);
	struct pool *pool = NULL;

	if (has_record) {
		TRY(buffer_set(&home, path_parent(span_of(store->directory.path)), err));
		TRY(status_allow(pool_open(&pool, buffer_text(&home), err), ERR_NOT_FOUND));
	}
	if (store->pool)
		pool_close(store->pool);
	store->pool = pool;
	return STATUS_OK;
}

/* A wrong index would hide objects, with no error to send the reader to another copy. */
static int open_copy(struct pack **pack, const struct disk *disk, const char *name,
		     struct group_cache *cache, struct error *err)
{
	OWNED(pack, opened);

	TRY(pack_open(&opened, &disk->packs, name, cache, err));
	TRY(pack_check_index(opened, err));
	*pack = TAKE(opened);
	return STATUS_OK;
}

int pool_open_pack(struct pack **pack, const struct pool *pool, const char *name,
		   struct group_cache *cache, struct error *err)
{
	struct pack **end = pack;
	struct error why;

	error_record(err, ERR_NOT_FOUND, "no disk of the pool has '%s'", name);
	EACH_PRESENT_DISK(disk, pool) {
		int status = open_copy(end, disk, name, cache, &why);

		if (status == STATUS_OK)
			end = &(*end)->spare;
		else if (status != ERR_NOT_FOUND)
			*err = why;
	}
	return end == pack ? error_status(err) : STATUS_OK;
}

/* Group by group, so that damage is never copied, and two damaged copies can make a sound one. */
static int write_pack(const struct file *file, const struct pack *pack, struct error *err)
{
	char footer[PACK_FOOTER_SIZE];
	SCOPED(buffer, stored);
	struct group_row row;

	TRY(io_write_at(file, SPAN_LITERAL(PACK_MAGIC), 0, err));
	for (uint32_t group = 0; group < pack->footer.group_count; group++) {
		if (!pack_row(&row, pack, group))
			return pack_index_damaged(pack, err);
		TRY(pack_read_stored(&stored, pack, &row, err));
		TRY(io_write_at(file, buffer_span(&stored), row.offset, err));
	}
	TRY(io_write_at(file, pack->index, pack->footer.index_offset, err));
	TRY(io_read_at(&pack->file, footer, sizeof(footer), pack->size - sizeof(footer), err));
	TRY(io_write_at(file, (struct span){ footer, sizeof(footer) }, pack->size - sizeof(footer),
			err));
	return io_sync(file, err);
}

static int copy_to(const struct disk *disk, const struct pack *pack, struct error *err)
{
	SCOPED(file, file);
	int status;

	TRY(io_create_temporary(&file, &disk->packs, PACK_TEMPORARY_PREFIX, IO_CREATE, err));
	status = io_lock(&file, err);
	if (status == STATUS_OK)
		status = write_pack(&file, pack, err);
	if (status == STATUS_OK)
		status = io_rename(&disk->packs, path_basename(file.path), &disk->packs,
				   pack_name(pack), err);
	if (status != STATUS_OK) {
		io_discard(&disk->packs, path_basename(file.path));
		return status;
	}
	TRY(io_close(&file, err));
	return io_sync(&disk->packs, err);
}

/* Moves a listed pack that only the first disk has, and opens its copies in its place. */
static int distribute(struct store *store, const char *name, const struct pack_classes *classes,
		      struct error *err)
{
	const struct disk *home = &store->pool->disks.items[0];
	struct pack *pack = store_pack_named(store, name);
	struct ranking ranking;
	bool stays = false;

	pool_rank(&ranking, store->pool, name, classes, NULL);
	for (size_t i = 0; i < ranking.wanted; i++) {
		if (ranking.items[i].disk == home)
			stays = true;
		else
			TRY(copy_to(ranking.items[i].disk, pack, err));
	}
	if (!stays)
		io_discard(&home->packs, name);
	store_unlist_pack(store, pack);
	return store_list_pack(store, name, err);
}

static int split_off(struct buffer *name, struct store *store, const struct pack *pack,
		     const struct pack_classes *classes, uint32_t part, struct error *err)
{
	SCOPED(pack_classes, held);
	size_t number;
	int status;

	if (part)
		TRY(table_add(&number, &held.names, classes->names.keys.items[part - 1], err));
	TRY(pack_extract(name, store, pack, classes->of, part, err));
	if (!name->size)
		return STATUS_OK;
	status = store_list_pack(store, buffer_text(name), err);
	if (status == STATUS_OK)
		status = distribute(store, buffer_text(name), &held, err);
	if (status != STATUS_OK)
		store_discard_pack(store, buffer_text(name));
	return status;
}

/* The part that refers to the others, and has the stamp, comes last. `rest` gets its name. */
static int split(struct buffer *rest, struct store *store, struct pack *pack,
		 const struct pack_classes *classes, struct error *err)
{
	SCOPED(buffer, name);

	for (size_t part = classes->names.keys.count + 1; part-- > 0;)
		TRY(split_off(&name, store, pack, classes, (uint32_t)part, err));
	buffer_swap(rest, &name);
	store_delete_pack(store, pack);
	return store_sync(store, err);
}

int pool_spread(struct store *store, struct buffer *name, struct error *err)
{
	struct pack *pack = store_pack_named(store, buffer_text(name));
	SCOPED(pack_classes, classes);
	struct ranking ranking;

	TRY(pool_require_writable(store->pool, err));
	TRY(pack_classes_find(&classes, store, pack, err));
	TRY(pool_require_room(store->pool, &classes, NULL, err));
	pool_rank(&ranking, store->pool, buffer_text(name), &classes, NULL);
	/* A small pack that fits is left whole, as it will soon be merged with others. */
	if (classes.is_mixed &&
	    (pack->footer.form != PACK_FULL_IDS || ranking.wanted < store->pool->record.copies))
		return split(name, store, pack, &classes, err);
	return distribute(store, buffer_text(name), &classes, err);
}

static int has_file(bool *has, const struct disk *disk, const struct pack *pack, struct error *err)
{
	struct stat found;
	int status = io_stat(&found, &disk->packs, pack_name(pack), err);

	*has = status == STATUS_OK;
	return status_allow(status, ERR_NOT_FOUND);
}

static int top_up_pack(struct store *store, const struct pack *pack, struct error *err)
{
	const struct pool *pool = store->pool;
	SCOPED(pack_classes, classes);
	struct ranking ranking;
	size_t count = 0;
	bool has;

	EACH_PRESENT_DISK(disk, pool) {
		TRY(has_file(&has, disk, pack, err));
		count += has;
	}
	/* With none left, it has just been merged away. */
	if (!count || count >= pool->record.copies)
		return STATUS_OK;
	TRY(pack_classes_find(&classes, store, pack, err));
	pool_rank(&ranking, pool, pack_name(pack), &classes, NULL);
	for (size_t i = 0; i < ranking.count && count < ranking.wanted; i++) {
		TRY(has_file(&has, ranking.items[i].disk, pack, err));
		if (has)
			continue;
		TRY(copy_to(ranking.items[i].disk, pack, err));
		count++;
	}
	return STATUS_OK;
}

int pool_top_up(struct store *store, struct error *err)
{
	ARRAY_EACH(pack, &store->packs)
		if (!(*pack)->retired)
			TRY(status_allow(top_up_pack(store, *pack, err), ERR_DAMAGED));
	return STATUS_OK;
}

static int check_copy(const struct store *store, const struct disk *disk, const char *name,
		      struct error *err)
{
	OWNED(pack, copy);

	TRY(pack_open(&copy, &disk->packs, name, store->groups, err));
	return pack_check_stored(copy, err);
}

static bool is_wanted_on(const struct ranking *ranking, const struct disk *disk)
{
	for (size_t i = 0; i < ranking->wanted; i++)
		if (ranking->items[i].disk == disk)
			return true;
	return false;
}

static int balance_pack(uint64_t *made, struct store *store, struct pack *pack,
			const struct disk *leaving, struct error *err)
{
	const char *name = pack_name(pack);
	SCOPED(pack_classes, classes);
	struct ranking ranking;

	TRY(pack_classes_find(&classes, store, pack, err));
	pool_rank(&ranking, store->pool, name, &classes, leaving);
	for (size_t i = 0; i < ranking.wanted; i++) {
		const struct disk *disk = ranking.items[i].disk;

		/* Whoever made a copy may have died before its name was durable. */
		if (check_copy(store, disk, name, err) == STATUS_OK) {
			TRY(io_sync(&disk->packs, err));
			continue;
		}
		TRY(copy_to(disk, pack, err));
		++*made;
	}
	EACH_PRESENT_DISK(disk, store->pool)
		if (disk != leaving && !is_wanted_on(&ranking, disk))
			TRY(status_allow(io_remove(&disk->packs, name, err), ERR_NOT_FOUND));
	return STATUS_OK;
}

static int split_if_mixed(struct store *store, struct pack *pack, struct error *err)
{
	SCOPED(pack_classes, classes);
	SCOPED(buffer, rest);

	TRY(pack_classes_find(&classes, store, pack, err));
	return classes.is_mixed ? split(&rest, store, pack, &classes, err) : STATUS_OK;
}

/* A disk that is missing would keep the whole pack, and bring it back. */
static int split_mixed_packs(struct store *store, struct error *err)
{
	SCOPED(packs, live);

	if (pool_require_writable(store->pool, err) != STATUS_OK)
		return STATUS_OK;
	ARRAY_EACH(pack, &store->packs)
		if (!(*pack)->retired)
			TRY(ARRAY_PUSH(&live, *pack, err));
	ARRAY_EACH(pack, &live)
		TRY(status_allow(split_if_mixed(store, *pack, err), ERR_DAMAGED));
	return STATUS_OK;
}

int pool_check_clearance(struct store *store, const struct disk *leaving, struct error *err)
{
	ARRAY_EACH(pack, &store->packs) {
		SCOPED(pack_classes, classes);

		if (!(*pack)->retired)
			TRY(status_allow(pack_classes_find(&classes, store, *pack, err),
					 ERR_DAMAGED));
		TRY(pool_require_room(store->pool, &classes, leaving, err));
	}
	return STATUS_OK;
}

static int sweep_temporary(const char *name, mode_t type UNUSED, void *context, struct error *err)
{
	const struct file *packs = context;
	SCOPED(file, file);

	if (!span_starts_with(span_of(name), SPAN_LITERAL(PACK_TEMPORARY_PREFIX)))
		return STATUS_OK;
	if (io_open(&file, packs, name, IO_READ_NO_FOLLOW, err) == STATUS_OK &&
	    io_try_lock(&file, err) == STATUS_OK)
		return status_allow(io_remove(packs, name, err), ERR_NOT_FOUND);
	return STATUS_OK;
}

int pool_balance(uint64_t *made, struct store *store, const struct disk *leaving, struct error *err)
{
	struct error damage = { 0 };

	TRY(split_mixed_packs(store, err));
	ARRAY_EACH(pack, &store->packs) {
		int status = (*pack)->retired ? STATUS_OK
					      : balance_pack(made, store, *pack, leaving, err);

		if (status == ERR_DAMAGED)
			damage = *err;
		else
			TRY(status);
	}
	if (damage.status == STATUS_OK)
		return store_check_packs_open(store, err);
	*err = damage;
	return ERR_DAMAGED;
}

static int verify_pack(const struct store *store, const char *name, damage_visitor *visit,
		       void *context, struct error *err)
{
	uint64_t wanted = store->pool->record.copies;
	uint64_t sound = 0;
	bool is_there = false;
	struct error fault;

	EACH_PRESENT_DISK(disk, store->pool) {
		int status = check_copy(store, disk, name, &fault);

		sound += status == STATUS_OK;
		is_there |= status != ERR_NOT_FOUND;
		if (status != STATUS_OK && status != ERR_NOT_FOUND)
			TRY(visit(&fault, context, err));
	}
	if (sound >= wanted || !is_there)
		return STATUS_OK;
	error_record(&fault, ERR_DAMAGED, "the pack %s has %" PRIu64 " of its %" PRIu64 " copies",
		     name, sound, wanted);
	return visit(&fault, context, err);
}

static int verify_clearance(struct store *store, const struct pack *pack, damage_visitor *visit,
			    void *context, struct error *err)
{
	SCOPED(pack_classes, classes);
	struct error fault;
	bool has;

	TRY(status_allow(pack_classes_find(&classes, store, pack, err), ERR_DAMAGED));
	EACH_PRESENT_DISK(disk, store->pool) {
		TRY(has_file(&has, disk, pack, err));
		if (!has || pool_may_hold(store->pool, disk, &classes))
			continue;
		error_record(&fault, ERR_DAMAGED, "'%s' is not cleared for a class in its pack %s",
			     disk->path, pack_name(pack));
		TRY(visit(&fault, context, err));
	}
	return STATUS_OK;
}

int pool_verify(struct store *store, damage_visitor *visit, void *context, struct error *err)
{
	ARRAY_EACH(pack, &store->packs) {
		if ((*pack)->retired)
			continue;
		TRY(verify_pack(store, pack_name(*pack), visit, context, err));
		TRY(verify_clearance(store, *pack, visit, context, err));
	}
	return STATUS_OK;
}

struct store_totals pool_measure(const struct store *store, const struct disk *disk)
{
	struct store_totals totals = { 0 };
	struct error ignored;
	struct stat found;

	ARRAY_EACH(pack, &store->packs) {
		if (disk->fault || (*pack)->retired ||
		    io_stat(&found, &disk->packs, pack_name(*pack), &ignored) != STATUS_OK)
			continue;
		totals.packs++;
		totals.bytes += found.st_size;
	}
	return totals;
}

/* Every disk has the list before any loses a pack, so that it outlasts the first disk. */
int pool_delete_retired(const struct pool *pool, struct span names, struct error *err)
{
	struct disks others = { .items = pool->disks.items + 1, .count = pool->disks.count - 1 };

	TRY(pool_require_writable(pool, err));
	ARRAY_EACH(disk, &others)
		TRY(io_replace_file(&disk->packs, RETIRED_LIST_NAME, names, IO_DURABLE, err));
	ARRAY_EACH(disk, &pool->disks) {
		TRY(retired_list_delete(&disk->packs, names, err));
		TRY(io_sync(&disk->packs, err));
	}
	ARRAY_EACH(disk, &others) {
		TRY(io_remove(&disk->packs, RETIRED_LIST_NAME, err));
		TRY(io_list(&disk->packs, sweep_temporary, &disk->packs, err));
	}
	return STATUS_OK;
}
