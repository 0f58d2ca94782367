#include "marks/structure/compare.h"

#include <ctype.h>

#include "core/base/hash.h"

uint64_t hash_combine(uint64_t first, uint64_t second)
{
	uint64_t state = splitmix_next(&first) ^ second;

	return splitmix_next(&state);
}

uint64_t item_key_hash(struct item item)
{
	return item_has_key(item) ? hash_bytes(item_meaning(item, PART_KEY, 0)) : 0;
}

uint64_t path_extend_by_name(uint64_t path, struct span name)
{
	return hash_combine(path, hash_bytes(name));
}

uint64_t path_extend(uint64_t path, struct item child)
{
	return child.node->flags & NODE_GROUP ? path : hash_combine(path, item_key_hash(child));
}

uint64_t item_digest(struct item item)
{
	uint64_t digest = item.node->kind;

	if (item_is_leaf(item))
		return hash_bytes(item_meaning(item, PART_VALUE, 0));
	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		struct item child = item_child(item, i);
		uint64_t entry = hash_combine(item_key_hash(child), item_digest(child));

		digest = item.node->kind == NODE_MAP ? digest + entry : hash_combine(digest, entry);
	}
	return digest;
}

uint64_t container_census(struct item item, uint64_t path, uint64_t children)
{
	return hash_combine(path, item.node->kind + children);
}

uint64_t item_census(struct item item, uint64_t path)
{
	uint64_t sum = 0;

	if (item_is_leaf(item))
		return hash_combine(path, item_digest(item));
	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		struct item child = item_child(item, i);

		sum += item_census(child, path_extend(path, child));
	}
	return container_census(item, path, sum);
}

static inline bool equal_but_for(bool (*is_ignored)(char), struct span a, struct span b)
{
	for (size_t i = 0, j = 0;; i++, j++) {
		while (i < a.size && is_ignored(a.data[i]))
			i++;
		while (j < b.size && is_ignored(b.data[j]))
			j++;
		if (i == a.size || j == b.size)
			return i == a.size && j == b.size;
		if (a.data[i] != b.data[j])
			return false;
	}
}

static bool is_space(char byte)
{
	return isspace(byte);
}

/* What differs between two ways to write one container or key. */
static bool is_notation(char byte)
{
	return isspace(byte) || (byte && strchr("[]{}-:'\"", byte));
}

bool equal_but_for_space(struct span a, struct span b)
{
	return equal_but_for(is_space, a, b);
}

static bool parts_are_equal(struct item a, struct item b, enum part part)
{
	return equal_but_for_space(item_part(a, part), item_part(b, part));
}

static bool meanings_are_equal(struct item a, struct item b, enum part part)
{
	return span_equal(item_meaning(a, part, 0), item_meaning(b, part, 1));
}

bool values_are_equal(struct item a, struct item b)
{
	if (a.node->kind != b.node->kind || item_count(a) != item_count(b))
		return false;
	if (span_equal(item_part(a, PART_VALUE), item_part(b, PART_VALUE)))
		return true;
	if (item_is_leaf(a))
		return meanings_are_equal(a, b, PART_VALUE);
	for (uint32_t i = 0; i < item_count(a); i++)
		if (!entries_are_equal(item_child(a, i), item_child(b, i)))
			return false;
	return parts_are_equal(a, b, PART_OPENING) && parts_are_equal(a, b, PART_CLOSING);
}

bool entries_are_equal(struct item a, struct item b)
{
	return parts_are_equal(a, b, PART_LEAD) && parts_are_equal(a, b, PART_HEAD) &&
	       parts_are_equal(a, b, PART_GAP) && parts_are_equal(a, b, PART_TRAIL) &&
	       meanings_are_equal(a, b, PART_KEY) && values_are_equal(a, b);
}

static bool part_is_restyled(struct item old, struct item new, enum part part)
{
	return equal_but_for(is_notation, item_part(old, part), item_part(new, part));
}

bool value_is_restyled(struct item old, struct item new)
{
	if (old.node->kind != new.node->kind || item_count(old) != item_count(new))
		return false;
	if (item_is_leaf(old))
		return values_are_equal(old, new);
	for (uint32_t i = 0; i < item_count(old); i++)
		if (!entry_is_restyled(item_child(old, i), item_child(new, i)))
			return false;
	return part_is_restyled(old, new, PART_OPENING) && part_is_restyled(old, new, PART_CLOSING);
}

bool entry_is_restyled(struct item old, struct item new)
{
	if (span_equal(item_part(old, PART_WHOLE), item_part(new, PART_WHOLE)))
		return true;
	return part_is_restyled(old, new, PART_LEAD) && part_is_restyled(old, new, PART_HEAD) &&
	       part_is_restyled(old, new, PART_GAP) && part_is_restyled(old, new, PART_TRAIL) &&
	       meanings_are_equal(old, new, PART_KEY) && value_is_restyled(old, new);
}

int hash_order(const void *a, const void *b)
{
	return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static void add_features(struct features *features, struct item item, uint64_t path)
{
	if (item_is_leaf(item) || (!item_count(item) && !(item.node->flags & NODE_GROUP)))
		features->hashes[features->count++] = item_census(item, path);
	for (uint32_t i = 0; i < item_count(item) && features->count < FEATURE_LIMIT; i++) {
		struct item child = item_child(item, i);

		add_features(features, child, path_extend(path, child));
	}
}

void features_collect(struct features *features, struct item item)
{
	features->count = 0;
	add_features(features, item, 0);
	qsort(features->hashes, features->count, sizeof(uint64_t), hash_order);
}

unsigned features_likeness(const struct features *a, const struct features *b)
{
	size_t shared = 0;

	for (size_t i = 0, j = 0; i < a->count && j < b->count;) {
		int order = COMPARE(a->hashes[i], b->hashes[j]);

		shared += order == 0;
		i += order <= 0;
		j += order >= 0;
	}
	return shared ? (unsigned)(2 * shared * LIKENESS_FULL / (a->count + b->count)) : 0;
}

unsigned item_likeness(struct item a, struct item b)
{
	struct features of_a;
	struct features of_b;

	features_collect(&of_a, a);
	features_collect(&of_b, b);
	return features_likeness(&of_a, &of_b);
}

static bool has_unique_key(struct item parent, struct item child)
{
	if (parent.node->kind == NODE_LIST)
		return child.node->flags & NODE_NAMED;
	return item_has_key(child) && !(child.node->flags & NODE_RECORD);
}

/* Adds a hash for each second, third or later use of a key. `keys` is scratch. */
static int collect_repeats(struct hashes *repeats, struct hashes *keys, struct item item,
			   uint64_t path, struct error *err)
{
	uint32_t count = item_count(item);

	keys->count = 0;
	for (uint32_t i = 0; i < count; i++)
		if (has_unique_key(item, item_child(item, i)))
			TRY(ARRAY_PUSH(keys, item_key_hash(item_child(item, i)), err));
	ARRAY_SORT(keys, hash_order);
	for (size_t i = 1, uses = 0; i < keys->count; i++) {
		uses = keys->items[i] == keys->items[i - 1] ? uses + 1 : 0;
		if (uses)
			TRY(ARRAY_PUSH(repeats, hash_combine(path + uses, keys->items[i]), err));
	}
	for (uint32_t i = 0; i < count; i++) {
		struct item child = item_child(item, i);

		if (!item_is_leaf(child))
			TRY(collect_repeats(repeats, keys, child, path_extend(path, child), err));
	}
	return STATUS_OK;
}

int check_repeats(struct item merged, struct item ours, struct item theirs, struct error *err)
{
	SCOPED(hashes, found);
	SCOPED(hashes, known);
	SCOPED(hashes, keys);

	TRY(collect_repeats(&found, &keys, merged, 0, err));
	if (!found.count)
		return STATUS_OK;
	TRY(collect_repeats(&known, &keys, ours, 0, err));
	TRY(collect_repeats(&known, &keys, theirs, 0, err));
	ARRAY_SORT(&known, hash_order);
	ARRAY_EACH(repeat, &found)
		if (!known.count ||
		    !bsearch(repeat, known.items, known.count, sizeof(uint64_t), hash_order))
			return error_set(err, ERR_MALFORMED, "the merge repeats a key");
	return STATUS_OK;
}

/* How many earlier siblings have the same key. */
static uint32_t ordinal_of(const struct trail *trail)
{
	/* The parent may be another version's, so the siblings are found from the item itself. */
	struct item sibling = trail->item;
	struct span key = item_meaning(trail->item, PART_KEY, 0);
	uint32_t ordinal = 0;

	for (uint32_t i = 0; i < trail->index; i++) {
		sibling.node--;
		ordinal += span_equal(key, item_meaning(sibling, PART_KEY, 1));
	}
	return ordinal;
}

static void append_pointer(struct buffer *out, const struct trail *trail)
{
	struct span key;

	if (!trail->parent)
		return;
	append_pointer(out, trail->parent);
	if (trail->item.node->flags & NODE_GROUP ||
	    (trail->item.node->flags & NODE_DOCUMENT && !trail->index &&
	     item_count(trail->parent->item) == 1))
		return;
	buffer_append_byte(out, '/');
	if (!item_has_key(trail->item))
		buffer_printf(out, "%u", trail->index);
	key = item_meaning(trail->item, PART_KEY, 0);
	for (size_t i = 0; i < key.size; i++) {
		if (key.data[i] == '~' || key.data[i] == '/')
			buffer_append_text(out, key.data[i] == '~' ? "~0" : "~1");
		else if (!key.data[i])
			buffer_append_text(out, "\\u0000");
		else
			buffer_append_byte(out, key.data[i]);
	}
	if (trail->item.node->flags & NODE_RECORD)
		buffer_printf(out, "/%u", ordinal_of(trail));
}

const char *trail_place(struct arena *arena, const struct trail *trail)
{
	SCOPED(buffer, pointer);

	append_pointer(&pointer, trail);
	if (pointer.failed)
		return NULL;
	return pointer.size ? arena_copy(arena, buffer_span(&pointer)) : "the top level";
}
