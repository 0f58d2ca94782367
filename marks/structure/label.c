/* Gives each child the label that it is matched by, inferring a key for a list of records. */
#include <strings.h>

#include "marks/structure/match.h"

enum {
	FIELD_DEPTH = 3,
	CANDIDATE_LIMIT = 16,
	COMPOUND_CANDIDATES = 4, /* the best fields, which are also tried in pairs */
	SAMPLE_SIZE = 64,
	PREVIEW_SHARE = 16, /* a key is first tried on one child in this many */
};

/* In order of preference. */
static const char *const usual_key_fields[] = { "id", "_id", "uuid", "guid", "key", "name", NULL };

struct candidate {
	uint64_t field;
	unsigned preference; /* zero unless named as keys are */
	unsigned score;
	size_t position;
	bool renumbered; /* a record kept all else, and took another record's value of it */
};

struct candidates {
	struct candidate items[CANDIDATE_LIMIT];
	size_t count;
};

/* A hash for each child in each version, zero for none, and the distinct ones numbered. */
struct roll {
	struct hashes hashes[SIDE_COUNT];
	struct numbers tokens[SIDE_COUNT];
	struct numbers seen; /* by token: a bit for each side, and REPEATED */
};

enum {
	REPEATED = 1 << SIDE_COUNT
};

static void roll_release(struct roll *roll)
{
	for (int side = BASE; side < SIDE_COUNT; side++) {
		hashes_release(&roll->hashes[side]);
		numbers_release(&roll->tokens[side]);
	}
	numbers_release(&roll->seen);
}

static int roll_number(struct roll *roll, struct error *err)
{
	SCOPED(table, table);

	roll->seen.count = 0;
	for (int side = BASE; side < SIDE_COUNT; side++) {
		size_t token = 0;

		roll->tokens[side].count = 0;
		ARRAY_EACH(hash, &roll->hashes[side]) {
			TRY(token_after(&token, &table,
					(struct span){ (const char *)hash, sizeof(*hash) }, err));
			if (token == roll->seen.count)
				TRY(ARRAY_PUSH(&roll->seen, 0, err));
			if (*hash && roll->seen.items[token] & 1U << side)
				roll->seen.items[token] |= REPEATED;
			roll->seen.items[token] |= 1U << side;
			TRY(ARRAY_PUSH(&roll->tokens[side], (uint32_t)token, err));
		}
	}
	return STATUS_OK;
}

static uint32_t roll_seen(const struct roll *roll, int side, size_t index)
{
	return roll->seen.items[roll->tokens[side].items[index]];
}

static bool is_field(struct item item)
{
	return item_has_key(item) || item.node->flags & NODE_GROUP;
}

static struct item find_field(struct item item, uint64_t path, uint64_t field, int depth)
{
	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		struct item child = item_child(item, i);

		if (!is_field(child) && item.node->kind == NODE_LIST)
			break;
		if (!item_is_leaf(child) && depth > 1)
			child = find_field(child, path_extend(path, child), field, depth - 1);
		else if (!item_is_leaf(child) || path_extend(path, child) != field)
			continue;
		if (child.node)
			return child;
	}
	return (struct item){ 0 };
}

struct item record_field(struct item record, uint64_t field)
{
	return find_field(record, 0, field, FIELD_DEPTH);
}

/* Zero if the record has none of the key's fields. */
static uint64_t record_name(struct item record, const struct record_key *key)
{
	uint64_t name = 0;

	for (size_t i = 0; i < key->count; i++) {
		struct item field = record_field(record, key->fields[i]);

		if (field.node)
			name += hash_combine(key->fields[i], item_digest(field));
	}
	return name ? hash_combine(item_key_hash(record), name) : 0;
}

static uint64_t content_label(struct item child)
{
	return hash_combine(item_key_hash(child), item_digest(child));
}

static uint64_t name_of(const struct matching *matching, struct item child)
{
	if (child.node->flags & NODE_GROUP)
		return child.node->kind == NODE_MAP ? NODE_MAP : NODE_LIST;
	if (!matching_is_record(matching, child))
		return item_key_hash(child);
	return record_name(child, &matching->key);
}

/* Takes the first of `share` equal parts of each version. */
static int roll_take(struct roll *roll, const struct matching *matching, bool by_name,
		     uint32_t share, struct error *err)
{
	for (int side = BASE; side < SIDE_COUNT; side++) {
		uint32_t count = item_count(matching->parents[side]) / share;

		TRY(ARRAY_RESERVE(&roll->hashes[side], count, err));
		roll->hashes[side].count = count;
		for (uint32_t i = 0; i < count; i++) {
			struct item child = matching_child(matching, side, i);

			roll->hashes[side].items[i] =
				by_name ? name_of(matching, child) : content_label(child);
		}
	}
	return roll_number(roll, err);
}

struct coverage {
	size_t named;
	size_t repeated;
};

static struct coverage coverage_of(const struct roll *names)
{
	struct coverage coverage = { 0 };

	for (int side = BASE; side < SIDE_COUNT; side++) {
		for (size_t i = 0; i < names->hashes[side].count; i++) {
			coverage.named += names->hashes[side].items[i] != 0;
			coverage.repeated += (roll_seen(names, side, i) & REPEATED) != 0;
		}
	}
	return coverage;
}

/* Whether the key's names cover most children, and hardly any is used twice. */
static int judge_key(bool *suits, struct roll *names, const struct matching *matching,
		     struct error *err)
{
	struct coverage coverage;
	size_t total = 0;

	for (int side = BASE; side < SIDE_COUNT; side++)
		total += item_count(matching->parents[side]);
	/* Most fields repeat so much that the start of a long list rules them out. */
	TRY(roll_take(names, matching, true, PREVIEW_SHARE, err));
	*suits = coverage_of(names).repeated <= total / SAMPLE_SIZE;
	if (!*suits)
		return STATUS_OK;
	TRY(roll_take(names, matching, true, 1, err));
	coverage = coverage_of(names);
	*suits = 2 * coverage.named > total && coverage.repeated <= coverage.named / SAMPLE_SIZE;
	return STATUS_OK;
}

static unsigned preference_in(const char *const *names, struct span name)
{
	for (unsigned i = 0; names && names[i]; i++)
		if (strlen(names[i]) == name.size && !strncasecmp(names[i], name.data, name.size))
			return UINT_MAX - i;
	return 0;
}

static unsigned preference_of(struct item field)
{
	struct span name = item_meaning(field, PART_KEY, 0);
	unsigned own = preference_in(field.document->forest->rules->key_fields, name);

	return own ? own : preference_in(usual_key_fields, name) / 2;
}

/* A field inside one that is named "id" is as good as that; other nested fields are guesses. */
static void add_candidates(struct candidates *candidates, struct item item, uint64_t path,
			   unsigned inherited, int depth)
{
	for (uint32_t i = 0; i < item_count(item) && is_field(item_child(item, i)); i++) {
		struct item child = item_child(item, i);
		unsigned preference = path ? inherited : preference_of(child);
		struct candidate found = { path_extend(path, child), preference, 0,
					   candidates->count };

		if (!item_is_leaf(child) && depth > 1)
			add_candidates(candidates, child, found.field, preference, depth - 1);
		else if (item_is_leaf(child) && candidates->count < CANDIDATE_LIMIT)
			candidates->items[candidates->count++] = found;
		else if (item_is_leaf(child) &&
			 preference > candidates->items[CANDIDATE_LIMIT - 1].preference)
			candidates->items[CANDIDATE_LIMIT - 1] = found;
	}
}

/* A changed record of the base, as one field would name it. */
struct sample {
	struct item record;
	uint64_t name;
	uint64_t rest; /* a hash of its other fields */
};

static struct sample sample_of(struct item record, const struct candidate *candidate)
{
	struct record_key key = { { candidate->field }, 1 };

	return (struct sample){ record, record_name(record, &key) };
}

/* A sum over the nodes, from which a leaf's share can be taken away. */
static uint64_t sum_nodes(struct item item, uint64_t path)
{
	uint64_t sum =
		item_is_leaf(item) ? item_census(item, path) : container_census(item, path, 0);

	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		struct item child = item_child(item, i);

		sum += sum_nodes(child, path_extend(path, child));
	}
	return sum;
}

static uint64_t rest_of(struct item record, const struct candidate *candidate)
{
	return sum_nodes(record, 0) -
	       item_census(record_field(record, candidate->field), candidate->field);
}

static void score_record(struct candidate *candidate, struct sample *samples, size_t count,
			 struct sample new)
{
	struct sample *old = samples;

	while (old < samples + count && old->name != new.name)
		old++;
	if (!new.name || old == samples + count)
		return;
	old->name = 0;
	candidate->score += item_likeness(old->record, new.record);
	new.rest = rest_of(new.record, candidate);
	for (size_t i = 0; i < count; i++)
		candidate->renumbered |= samples[i].rest == new.rest && old->rest != new.rest;
}

/* Adds how alike the changed records are that the field pairs. */
static void score_side(struct candidate *candidate, const struct matching *matching,
		       const struct roll *contents, enum side side)
{
	struct sample samples[SAMPLE_SIZE];
	size_t count = 0;

	for (uint32_t i = 0; i < contents->tokens[BASE].count && count < SAMPLE_SIZE; i++) {
		if (roll_seen(contents, BASE, i) & 1U << side)
			continue;
		samples[count] = sample_of(matching_child(matching, BASE, i), candidate);
		if (samples[count].name)
			samples[count].rest = rest_of(samples[count].record, candidate);
		count++;
	}
	for (uint32_t i = 0; count && i < contents->tokens[side].count; i++)
		if (!(roll_seen(contents, side, i) & 1U << BASE))
			score_record(candidate, samples, count,
				     sample_of(matching_child(matching, side, i), candidate));
}

static int best_first(const void *left, const void *right)
{
	const struct candidate *a = left;
	const struct candidate *b = right;

	if (a->score != b->score)
		return COMPARE(b->score, a->score);
	if (a->preference != b->preference)
		return COMPARE(b->preference, a->preference);
	return COMPARE(a->position, b->position);
}

static void rank_candidates(struct candidates *candidates, const struct matching *matching,
			    const struct roll *contents)
{
	for (int side = BASE; side < SIDE_COUNT; side++)
		for (uint32_t i = 0; i < item_count(matching->parents[side]) && !candidates->count;
		     i++)
			if (matching_is_record(matching, matching_child(matching, side, i)))
				add_candidates(candidates, matching_child(matching, side, i), 0, 0,
					       FIELD_DEPTH);
	for (size_t i = 0; i < candidates->count; i++) {
		struct candidate *candidate = &candidates->items[i];

		score_side(candidate, matching, contents, OURS);
		score_side(candidate, matching, contents, THEIRS);
		/* A field that is named as keys are wins, unless it acts like a row number. */
		if (candidate->preference && !candidate->renumbered)
			candidate->score = UINT_MAX;
	}
	ARRAY_SORT(candidates, best_first);
}

/* Keeps `key` if it suits the list, unless one was found already. */
static int try_key(struct matching *matching, struct roll *names, struct record_key key,
		   struct error *err)
{
	bool suits;

	if (matching->key.count || !key.count)
		return STATUS_OK;
	matching->key = key;
	TRY(judge_key(&suits, names, matching, err));
	if (!suits)
		matching->key = (struct record_key){ 0 };
	return STATUS_OK;
}

static struct record_key declared_key(const struct strings *fields)
{
	struct record_key key = { .trusted = true };

	for (; fields && key.count < MIN(fields->count, KEY_FIELD_LIMIT); key.count++)
		for (struct span rest = span_of(fields->items[key.count]); rest.size;)
			key.fields[key.count] =
				path_extend_by_name(key.fields[key.count], span_cut(&rest, '.'));
	return key;
}

static int choose_key(struct matching *matching, struct roll *names, struct error *err)
{
	const struct forest *forest = matching->parents[BASE].document->forest;
	struct candidates candidates = { 0 };
	const struct candidate *ranked = candidates.items;
	SCOPED(roll, contents);

	TRY(try_key(matching, names, declared_key(forest->declared_key), err));
	if (matching->key.count)
		return STATUS_OK;
	TRY(roll_take(&contents, matching, false, 1, err));
	rank_candidates(&candidates, matching, &contents);
	roll_release(&contents);
	for (size_t i = 0; i < candidates.count; i++)
		TRY(try_key(matching, names,
			    (struct record_key){ { ranked[i].field }, 1, ranked[i].preference > 0 },
			    err));
	for (size_t i = 1; i < MIN(candidates.count, COMPOUND_CANDIDATES); i++)
		for (size_t j = 0; j < i; j++)
			TRY(try_key(matching, names,
				    (struct record_key){ { ranked[j].field, ranked[i].field }, 2 },
				    err));
	return STATUS_OK;
}

/* Replaces each missing or repeated name by the content, and lists the children that keep theirs.
 */
static int fall_back_on_content(struct roll *names, struct numbers named[SIDE_COUNT],
				const struct matching *matching, struct error *err)
{
	bool replaced = false;

	for (int side = BASE; side < SIDE_COUNT; side++) {
		for (uint32_t i = 0; i < names->hashes[side].count; i++) {
			uint64_t *name = &names->hashes[side].items[i];

			if (*name && !(roll_seen(names, side, i) & REPEATED)) {
				TRY(ARRAY_PUSH(&named[side], i, err));
				continue;
			}
			*name = content_label(matching_child(matching, side, i));
			replaced = true;
		}
	}
	return replaced ? roll_number(names, err) : STATUS_OK;
}

/* A key that no version repeats names a list's element better than its fields do. */
static int prefer_own_keys(struct roll *names, const struct matching *matching, struct error *err)
{
	SCOPED(roll, keys);

	for (int side = BASE; side < SIDE_COUNT; side++)
		for (uint32_t i = 0; i < names->hashes[side].count; i++)
			TRY(ARRAY_PUSH(&keys.hashes[side],
				       item_key_hash(matching_child(matching, side, i)), err));
	TRY(roll_number(&keys, err));
	for (int side = BASE; side < SIDE_COUNT; side++)
		for (uint32_t i = 0; i < names->hashes[side].count; i++)
			if (keys.hashes[side].items[i] && !(roll_seen(&keys, side, i) & REPEATED))
				names->hashes[side].items[i] = keys.hashes[side].items[i];
	return roll_number(names, err);
}

static bool is_list_with_keys(const struct matching *matching)
{
	for (int side = BASE; side < SIDE_COUNT; side++)
		if (matching->parents[side].node->kind == NODE_LIST &&
		    item_count(matching->parents[side]))
			return item_has_key(matching_child(matching, side, 0));
	return false;
}

static bool has_records(const struct matching *matching)
{
	for (int side = BASE; side < SIDE_COUNT; side++)
		for (uint32_t i = 0; i < item_count(matching->parents[side]); i++)
			if (matching_is_record(matching, matching_child(matching, side, i)))
				return true;
	return false;
}

static enum naming naming_of(const struct matching *matching, struct item child)
{
	bool is_guess = matching_is_record(matching, child) && !matching->key.trusted &&
			!(child.node->flags & NODE_GROUP);

	return is_guess ? NAMED_BY_GUESS : NAMED_BY_KEY;
}

int matching_label(struct matching *matching, struct error *err)
{
	SCOPED(roll, names);

	if (has_records(matching))
		TRY(choose_key(matching, &names, err));
	if (!matching->key.count)
		TRY(roll_take(&names, matching, true, 1, err));
	if (is_list_with_keys(matching) && !matching->key.trusted)
		TRY(prefer_own_keys(&names, matching, err));
	/* The labels' arrays first hold the indexes of the named children. */
	TRY(fall_back_on_content(&names, matching->labels, matching, err));
	matching->label_count = (uint32_t)names.seen.count;
	TRY(numbers_fill(&matching->naming, names.seen.count, NAMED_BY_CONTENT, err));
	for (int side = BASE; side < SIDE_COUNT; side++) {
		ARRAY_EACH(index, &matching->labels[side])
			matching->naming.items[names.tokens[side].items[*index]] =
				naming_of(matching, matching_child(matching, side, *index));
		numbers_release(&matching->labels[side]);
		matching->labels[side] = names.tokens[side];
		names.tokens[side] = (struct numbers){ 0 };
	}
	ARRAY_EACH(seen, &names.seen)
		matching->has_repeats |= (*seen & REPEATED) != 0;
	return STATUS_OK;
}
