#include "core/work/sealing.h"

#include "core/base/path.h"

void sealing_rules_release(struct sealing_rules *rules)
{
	holding_release(&rules->holding);
	classes_release(&rules->current);
	classes_release(&rules->remembered);
	strings_release(&rules->unsealed);
	arena_release(&rules->arena);
}

static int read_remembered(struct sealing_rules *rules, const struct state *state,
			   struct error *err)
{
	SCOPED(record, record);
	struct entry entry;

	TRY(state_find(&entry, state, WORK_AREA, REMEMBERED_CLASSES_NAME, err));
	if (!entry_exists(&entry))
		return STATUS_OK;
	TRY(record_read(&record, state->store, &entry, 0, err));
	for (uint64_t left = reader_varnat(&record.body); left && !record.body.failed; left--) {
		const char *match = arena_copy(&rules->arena, reader_sized(&record.body));
		const char *name = arena_copy(&rules->arena, reader_sized(&record.body));

		TRY(ALLOCATED(match && name, err));
		TRY(classes_add(&rules->remembered, match, name, err));
	}
	return record_check(&record, err);
}

static int add_unsealed(const char *path, const struct entry *entry UNUSED, void *context,
			struct error *err)
{
	struct sealing_rules *rules = context;
	const char *copy = arena_copy(&rules->arena, span_of(path));

	TRY(ALLOCATED(copy, err));
	return ARRAY_PUSH(&rules->unsealed, copy, err);
}

int sealing_rules_read(struct sealing_rules *rules, const struct workspace *work, struct error *err)
{
	const struct state *state = &work->repo->state;

	TRY(holding_read(&rules->holding, state, err));
	TRY(read_remembered(rules, state, err));
	TRY(state_walk(state, UNSEALED_AREA, add_unsealed, rules, err));
	return classes_from_directory(&rules->current, &work->root, err);
}

static bool has_rule(const struct classes *classes, const struct class_rule *rule)
{
	ARRAY_EACH(other, classes)
		if (strcmp(other->match, rule->match) == 0 && strcmp(other->name, rule->name) == 0)
			return true;
	return false;
}

bool sealing_rules_are_new(const struct sealing_rules *rules)
{
	ARRAY_EACH(rule, &rules->current)
		if (!has_rule(&rules->remembered, rule))
			return true;
	return false;
}

int sealing_rules_remember(const struct sealing_rules *rules, struct state *state,
			   struct error *err)
{
	SCOPED(classes, all);
	SCOPED(buffer, record);

	if (!sealing_rules_are_new(rules))
		return STATUS_OK;
	ARRAY_EACH(rule, &rules->remembered)
		if (!has_rule(&rules->current, rule))
			TRY(ARRAY_PUSH(&all, *rule, err));
	ARRAY_EACH(rule, &rules->current)
		TRY(ARRAY_PUSH(&all, *rule, err));
	object_frame_begin(&record, NULL, 0);
	buffer_append_varnat(&record, all.count);
	ARRAY_EACH(rule, &all) {
		buffer_append_sized(&record, span_of(rule->match));
		buffer_append_sized(&record, span_of(rule->name));
	}
	return state_write_record(state, WORK_AREA, REMEMBERED_CLASSES_NAME, &record, err);
}

static bool is_unsealed(const struct sealing_rules *rules, const char *path)
{
	ARRAY_EACH(unsealed, &rules->unsealed)
		if (strcmp(*unsealed, path) == 0)
			return true;
	return false;
}

int sealing_decide(struct treatment *treatment, const struct sealing_rules *rules, const char *path,
		   const struct entry *before, struct error *err)
{
	const char *name = classes_find(&rules->current, path);
	const struct keyring *ring;

	*treatment = (struct treatment){ .is_sealed = true, .may_stay_plain = !name };
	TRY(holding_find_key(&treatment->old_key, &rules->holding, before, err));
	if (before->sealed && !treatment->old_key)
		return STATUS_OK;
	if (!name && is_unsealed(rules, path)) {
		treatment->is_sealed = false;
		return STATUS_OK;
	}
	/* Someone who can only edit the rules must not move a file to a key that they have. */
	if (treatment->old_key)
		name = treatment->old_key->name;
	treatment->class_name = name ? name : classes_find(&rules->remembered, path);
	treatment->is_sealed = treatment->class_name;
	if (!treatment->is_sealed || !rules->holding.keys.count)
		return STATUS_OK;
	TRY(store_keyring(&ring, rules->holding.store, err));
	treatment->key = keyring_newest(ring, treatment->class_name);
	if (!holding_has_key(&rules->holding, treatment->key))
		treatment->key = NULL;
	return STATUS_OK;
}
