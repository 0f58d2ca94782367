#include "core/history/label.h"

#include "core/history/ancestry.h"

#define OWNER_SEPARATOR ':'

enum {
	OWNER_HEX_SIZE = 2 * RANDOM_ID_SIZE
};

DEFINE_ARRAY(labels, struct label);

static int key_make(struct buffer *key, const struct label *label, struct error *err)
{
	buffer_printf(key, "%s%c", label->name, OWNER_SEPARATOR);
	for (size_t i = 0; label->has_owner && i < RANDOM_ID_SIZE; i++)
		buffer_printf(key, "%02x", label->owner.bytes[i]);
	return buffer_check(key, err);
}

static struct entry entry_make(const struct target *target)
{
	return (struct entry){ .kind = ENTRY_OBJECT,
			       .content = { target->content.id,
					    target->content.size * TARGET_KIND_LIMIT +
						    target->kind } };
}

static struct target target_of(const struct entry *entry)
{
	return (struct target){ (enum target_kind)(entry->content.size % TARGET_KIND_LIMIT),
				{ entry->content.id, entry->content.size / TARGET_KIND_LIMIT } };
}

/* Fills all but the name, which it gives as part of the key. */
static int label_parse(struct label *label, struct span *name, const char *key,
		       const struct entry *entry, struct error *err)
{
	const char *separator = strrchr(key, OWNER_SEPARATOR);
	struct span owner = span_of(separator ? separator + 1 : NULL);
	struct id_prefix digits = { 0 };

	if (!separator || entry->kind != ENTRY_OBJECT ||
	    (owner.size && (owner.size != OWNER_HEX_SIZE || !id_prefix_parse(&digits, owner))))
		return error_set(err, ERR_DAMAGED, "the record of label '%s' is malformed", key);
	*label = (struct label){ .has_owner = owner.size > 0, .target = target_of(entry) };
	memcpy(label->owner.bytes, digits.id.bytes, RANDOM_ID_SIZE);
	*name = (struct span){ key, (size_t)(separator - key) };
	return STATUS_OK;
}

struct label_walker {
	label_visitor *visit;
	void *context;
	struct buffer name;
};

static void label_walker_release(struct label_walker *walker)
{
	buffer_release(&walker->name);
}

static int visit_entry(const char *key, const struct entry *entry, void *context, struct error *err)
{
	struct label_walker *walker = context;
	struct label label;
	struct span name;

	TRY(label_parse(&label, &name, key, entry, err));
	TRY(buffer_set(&walker->name, name, err));
	label.name = buffer_text(&walker->name);
	return walker->visit(&label, walker->context, err);
}

int label_walk(const struct state *state, label_visitor *visit, void *context, struct error *err)
{
	SCOPED(label_walker, walker);

	walker.visit = visit;
	walker.context = context;
	return state_walk(state, LABEL_AREA, visit_entry, &walker, err);
}

int label_add_to_patch(struct patch *patch, const struct label *label, bool remove,
		       struct error *err)
{
	struct entry entry = entry_make(&label->target);
	SCOPED(buffer, key);

	TRY(key_make(&key, label, err));
	return patch_add(patch, key.data, remove ? &entry : NULL, remove ? NULL : &entry, err);
}

/* What is stored under the label's name and owner. */
static int find_entry(struct entry *entry, const struct state *state, const char *area,
		      const struct label *label, struct error *err)
{
	SCOPED(buffer, key);

	TRY(key_make(&key, label, err));
	return state_find(entry, state, area, key.data, err);
}

static int set_entry(struct state *state, const struct label *label, const struct entry *entry,
		     struct error *err)
{
	SCOPED(buffer, key);

	TRY(key_make(&key, label, err));
	return state_set(state, LABEL_AREA, key.data, entry, err);
}

int label_create(struct state *state, const struct label *label, struct error *err)
{
	struct entry entry;

	TRY(name_check(label->name, "label", err));
	TRY(find_entry(&entry, state, PUBLISHED_LABEL_AREA, label, err));
	if (entry_exists(&entry) && !id_equal(&entry.content.id, &label->target.content.id)) {
		error_record(err, ERR_REFUSED, "label '%s' is published, so it cannot move",
			     label->name);
		return error_hint(err, "choose another name");
	}
	TRY(find_entry(&entry, state, LABEL_AREA, label, err));
	if (entry_exists(&entry)) {
		error_record(err, ERR_REFUSED, "label '%s' exists already", label->name);
		return error_hint(err, "to move it, first delete it with 'loam label -d'");
	}
	entry = entry_make(&label->target);
	return set_entry(state, label, &entry, err);
}

int label_remove(struct state *state, const struct label *label, struct error *err)
{
	return set_entry(state, label, NULL, err);
}

int label_is_published(bool *published, const struct state *state, const struct label *label,
		       struct error *err)
{
	struct entry entry;

	TRY(find_entry(&entry, state, PUBLISHED_LABEL_AREA, label, err));
	*published = entry_exists(&entry);
	return STATUS_OK;
}

int labels_publish(struct state *state, const struct label *labels, size_t count, struct error *err)
{
	SCOPED(patch, changes);

	for (size_t i = 0; i < count; i++)
		TRY(label_add_to_patch(&changes, &labels[i], false, err));
	patch_sort(&changes);
	return state_apply(state, PUBLISHED_LABEL_AREA, &changes, err);
}

bool label_belongs_to(const struct label *label, const struct desk *desk)
{
	return label->has_owner &&
	       memcmp(&label->owner, &desk->numbering, sizeof(label->owner)) == 0;
}

static int collect_namesake(const char *key, const struct entry *entry, void *context,
			    struct error *err)
{
	struct label label;
	struct span name;

	TRY(label_parse(&label, &name, key, entry, err));
	return ARRAY_PUSH((struct labels *)context, label, err);
}

/* Every owner's label of that name. */
static int find_namesakes(struct labels *found, const struct state *state, const char *name,
			  struct error *err)
{
	struct id area;
	SCOPED(buffer, prefix);

	TRY(key_make(&prefix, &(struct label){ .name = name }, err));
	TRY(tree_find_directory(&area, state->store, &state->root, LABEL_AREA, err));
	return tree_walk_prefix(state->store, &area, prefix.data, collect_namesake, found, err);
}

static int keep_seen(struct labels *seen, const struct labels *labels, struct store *store,
		     const struct desk *desk, struct error *err)
{
	ARRAY_EACH(label, labels) {
		struct target target = label->target;
		bool holds = false;

		TRY(target_peel(&target, store, err));
		if (target.kind == TARGET_COMMIT)
			TRY(ancestry_holds(&holds, store, &desk->head, &target.content.id, err));
		if (holds)
			TRY(ARRAY_PUSH(seen, *label, err));
	}
	return STATUS_OK;
}

static int choose_among(struct label *chosen, const struct labels *labels, const char *name,
			struct error *err)
{
	if (!labels->count) {
		error_record(err, ERR_NOT_FOUND, "there is no label '%s'", name);
		return error_hint(err, "'loam label' lists the labels");
	}
	ARRAY_EACH(label, labels) {
		if (id_equal(&label->target.content.id, &labels->items[0].target.content.id))
			continue;
		error_record(err, ERR_REFUSED,
			     "label '%s' means different things on different desks", name);
		return error_hint(err, "name the desk, as in DESK@%s; 'loam label' lists them",
				  name);
	}
	*chosen = labels->items[0];
	chosen->name = name;
	return STATUS_OK;
}

int label_find(struct label *label, const struct state *state, const struct desk *desk,
	       const char *name, enum label_reach reach, struct error *err)
{
	SCOPED(labels, all);
	SCOPED(labels, seen);

	TRY(find_namesakes(&all, state, name, err));
	ARRAY_EACH(candidate, &all)
		if (label_belongs_to(candidate, desk))
			TRY(ARRAY_PUSH(&seen, *candidate, err));
	/* A lone label wins anywhere, whoever holds its commit. */
	if (!seen.count && (reach == LABEL_ON_DESK || all.count > 1))
		TRY(keep_seen(&seen, &all, state->store, desk, err));
	return choose_among(label, seen.count || reach == LABEL_ON_DESK ? &seen : &all, name, err);
}
