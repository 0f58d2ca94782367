/* Finding an object, rebuilding it from deltas, and checking it. */
#include "core/store/content.h"
#include "core/store/delta.h"
#include "core/store/store_state.h"

/* The deltas from an object down to a whole one, end to end. */
struct chain {
	struct buffer deltas;
	size_t starts[DELTA_DEPTH_LIMIT + 1];
	size_t depth;
};

bool copy_in_pack(struct copy *copy, const struct pack *pack, const struct id *id)
{
	copy->pack = pack;
	return pack_find(&copy->position, pack, id) &&
	       pack_row_holding(&copy->row, pack, copy->position);
}

static bool copy_in_writer(struct copy *copy, struct store *store, const struct id *id)
{
	struct pack_writer *writer = store->writer;
	struct packed_object object;

	if (!writer || !pack_writer_find(&object, writer, id))
		return false;
	*copy = (struct copy){ .row = { .type = object.type, .zone = object.zone } };
	return true;
}

/* A shared copy in a pack that is still there is as good as any. */
static bool guess_copy(struct copy *copy, const struct store *store, const struct id *id)
{
	ARRAY_EACH(pack, &store->packs) {
		copy->pack = *pack;
		if (!copy->pack->retired && pack_guess(&copy->position, *pack, id))
			return pack_row_holding(&copy->row, *pack, copy->position) &&
			       copy->row.zone == ZONE_SHARED && copy->row.type != OBJECT_BLOB;
	}
	return false;
}

bool store_locate(struct copy *copy, struct store *store, const struct id *id,
		  const struct pack *near)
{
	struct copy other;
	bool found;

	if (near && !near->retired && copy_in_pack(copy, near, id) && copy->row.zone == ZONE_SHARED)
		return true;
	found = copy_in_writer(copy, store, id);
	ARRAY_EACH(pack, &store->packs) {
		if (found && (copy->row.zone == ZONE_SHARED ||
			      ((*pack)->retired && !(copy->pack && copy->pack->retired))))
			break;
		if (copy_in_pack(&other, *pack, id) &&
		    (!found || other.row.zone == ZONE_SHARED || *pack == near)) {
			*copy = other;
			found = true;
		}
	}
	for (const struct late_pack *late = store->late; late && !found; late = late->next)
		found = copy_in_pack(copy, late->pack, id);
	return found;
}

bool store_has(struct store *store, const struct id *id, enum zone zone)
{
	struct copy copy;

	return store_locate(&copy, store, id, NULL) && !(copy.pack && copy.pack->retired) &&
	       copy.row.zone <= zone && !(store->doubted && id_set_has(store->doubted, id));
}

bool store_has_published(struct store *store, const struct id *id)
{
	struct copy copy;

	return store_locate(&copy, store, id, NULL) && copy.pack;
}

int copy_fetch(struct buffer *payload, struct packed_object *object, struct store *store,
	       const struct copy *copy, const struct id *id, struct error *err)
{
	if (copy->pack)
		return pack_fetch(payload, object, copy->pack, &copy->row, copy->position, err);
	return pack_writer_fetch(payload, object, store->writer, id, err);
}

/* Starts with a delta in `content`, and ends with the whole blob at the chain's end. */
static int descend(struct chain *chain, struct buffer *content, struct store *store,
		   struct copy copy, struct packed_object object, struct error *err)
{
	while (object.is_delta) {
		struct id base = object.base;

		if (chain->depth == DELTA_DEPTH_LIMIT)
			return error_set(err, ERR_DAMAGED, "a chain of deltas has no end");
		buffer_append_span(&chain->deltas, buffer_span(content));
		chain->starts[++chain->depth] = chain->deltas.size;
		if (blob_cache_get(content, &store->blobs, &base))
			break;
		if (!store_locate(&copy, store, &base, copy.pack))
			return error_set(err, ERR_DAMAGED, "the delta base %s is missing",
					 id_short_hex(&base).text);
		TRY(copy_fetch(content, &object, store, &copy, &base, err));
	}
	return buffer_check(&chain->deltas, err);
}

static int ascend(struct buffer *content, const struct chain *chain, struct error *err)
{
	SCOPED(buffer, next);

	for (size_t link = chain->depth; link-- > 0;) {
		struct span delta = span_slice(buffer_span(&chain->deltas), chain->starts[link],
					       chain->starts[link + 1]);

		TRY(delta_apply(&next, buffer_span(content), delta, BLOB_SIZE_LIMIT, err));
		buffer_swap(content, &next);
	}
	return STATUS_OK;
}

static int rebuild(struct buffer *content, struct store *store, const struct copy *copy,
		   const struct packed_object *object, struct error *err)
{
	struct chain chain;
	int status;

	chain.deltas = (struct buffer){ 0 };
	chain.starts[0] = 0;
	chain.depth = 0;
	status = descend(&chain, content, store, *copy, *object, err);
	if (status == STATUS_OK)
		status = ascend(content, &chain, err);
	buffer_release(&chain.deltas);
	return status;
}

int copy_complete(struct buffer *content, struct store *store, const struct copy *copy,
		  const struct packed_object *fetched, const struct id *id, struct error *err)
{
	struct packed_object object = *fetched;
	struct id found;

	if (object.is_delta)
		TRY(rebuild(content, store, copy, &object, err));
	id_compute(&found, object.type, buffer_span(content));
	if (!id_equal(&found, id))
		return error_set(err, ERR_DAMAGED,
				 "'%s' is damaged: the %s %s does not match its id",
				 copy->pack ? copy->pack->file.path : store->directory.path,
				 object_type_name(object.type), id_short_hex(id).text);
	if (object.is_delta)
		blob_cache_put(&store->blobs, id, buffer_span(content));
	return STATUS_OK;
}

int copy_read(struct buffer *content, struct store *store, const struct copy *copy,
	      const struct id *id, struct error *err)
{
	struct packed_object object;

	if (copy->pack)
		TRY(pack_fetch_to_check(content, &object, copy->pack, &copy->row, copy->position,
					err));
	else
		TRY(copy_fetch(content, &object, store, copy, id, err));
	if (copy->pack && object.is_checked && id_equal(id, &copy->pack->ids[copy->position]))
		return STATUS_OK;
	return copy_complete(content, store, copy, &object, id, err);
}

/* Whether some other pack has a copy that is sound. `copy` becomes that one. */
static bool read_other_copy(struct buffer *content, struct copy *copy, struct store *store,
			    const struct id *id)
{
	const struct pack *tried = copy->pack;
	struct error ignored;

	ARRAY_EACH(pack, &store->packs)
		if (*pack != tried && copy_in_pack(copy, *pack, id) &&
		    copy_read(content, store, copy, id, &ignored) == STATUS_OK)
			return true;
	return false;
}

bool store_peek_type(enum object_type *type, struct store *store, const struct id *id)
{
	struct copy copy;
	bool found = store_locate(&copy, store, id, NULL);

	if (found)
		*type = copy.row.type;
	return found;
}

int store_read_type(enum object_type *type, struct store *store, const struct id *id,
		    struct error *err)
{
	struct copy copy;

	TRY(store_require(&copy, store, id, err));
	*type = copy.row.type;
	return STATUS_OK;
}

int store_read_any(struct buffer *content, enum object_type *type, struct store *store,
		   const struct id *id, struct error *err)
{
	struct copy copy;
	int status;

	if (!guess_copy(&copy, store, id))
		TRY(store_require(&copy, store, id, err));
	status = copy_read(content, store, &copy, id, err);
	if (status == ERR_DAMAGED && read_other_copy(content, &copy, store, id))
		status = STATUS_OK;
	if (status != STATUS_OK) {
		buffer_clear(content);
		return status;
	}
	*type = copy.row.type;
	if (store_can_fetch(store) && (*type == OBJECT_PAGE || *type == OBJECT_ROPE))
		store_note_in_trail(store, id);
	return STATUS_OK;
}

int store_read(struct buffer *content, struct store *store, const struct id *id,
	       enum object_type type, struct error *err)
{
	enum object_type found;

	TRY(store_read_any(content, &found, store, id, err));
	if (found != type)
		return error_set(err, ERR_DAMAGED, "the %s %s stands where a %s should",
				 object_type_name(found), id_short_hex(id).text,
				 object_type_name(type));
	return STATUS_OK;
}

int store_read_framed(struct object_frame *frame, struct buffer *content, struct store *store,
		      const struct id *id, enum object_type type, struct error *err)
{
	TRY(store_read(content, store, id, type, err));
	if (!object_frame_parse(frame, buffer_span(content)))
		return object_malformed(type, id, err);
	return STATUS_OK;
}

static int add_distinct(struct ids *found, const struct id *id, struct error *err)
{
	ARRAY_EACH(known, found)
		if (id_equal(known, id))
			return STATUS_OK;
	return ARRAY_PUSH(found, *id, err);
}

int store_find_prefix(struct ids *found, struct store *store, const struct id_prefix *prefix,
		      enum object_type type, struct error *err)
{
	ARRAY_EACH(each, &store->packs) {
		const struct pack *pack = *each;
		uint32_t rank = pack_rank(pack, &prefix->id);
		struct group_row row;
		uint32_t position;

		while (pack_position_of_rank(&position, pack, rank++) &&
		       id_has_prefix(&pack->ids[position], prefix)) {
			if (!pack_row_holding(&row, pack, position))
				return pack_index_damaged(pack, err);
			if (row.type == type)
				TRY(add_distinct(found, &pack->ids[position], err));
		}
	}
	return STATUS_OK;
}
