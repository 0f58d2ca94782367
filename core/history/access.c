#include "core/history/access.h"

#include "core/base/path.h"
#include "core/history/desk.h"

#define FIELD_SEPARATOR ':'

enum {
	DISTANCE_LIMIT = 1 << 16
};

enum {
	RANK_DEFAULT,
	RANK_ANY_DESK,
	RANK_OWN_DESK = 1 << 20, /* a source's is less by its distance */
	RANK_NAMES_CLIENT = 1 << 21,
};

const char *const access_action_names[ACCESS_ACTION_LIMIT] = { "read", "write" };

void access_release(struct access *access)
{
	free(access->items);
	lineages_release(&access->lineages);
	arena_release(&access->arena);
	*access = (struct access){ 0 };
}

static int load_rule(const char *key, const struct entry *entry, void *context, struct error *err)
{
	struct access *access = context;
	struct access_rule rule = { .allows = entry->content.size % 2,
				    .serial = entry->content.size / 2 };
	struct span rest = span_of(key);
	struct span action;

	rule.who = arena_copy(&access->arena, span_cut(&rest, FIELD_SEPARATOR));
	action = span_cut(&rest, FIELD_SEPARATOR);
	rule.desk = arena_copy(&access->arena, span_cut(&rest, FIELD_SEPARATOR));
	rule.path = arena_copy(&access->arena, rest);
	TRY(ALLOCATED(rule.who && rule.desk && rule.path, err));
	while (rule.action < ACCESS_ACTION_LIMIT &&
	       !span_is(action, access_action_names[rule.action]))
		rule.action++;
	if (rule.action == ACCESS_ACTION_LIMIT)
		return error_set(err, ERR_DAMAGED, "the rule '%s' is malformed", key);
	return ARRAY_PUSH(access, rule, err);
}

static int load_lineage(const char *key, const struct entry *entry, void *context,
			struct error *err)
{
	struct access *access = context;
	struct lineage lineage = { .distance = entry->content.size % DISTANCE_LIMIT,
				   .serial = entry->content.size / DISTANCE_LIMIT };
	struct span rest = span_of(key);

	lineage.desk = arena_copy(&access->arena, span_cut(&rest, FIELD_SEPARATOR));
	lineage.source = arena_copy(&access->arena, rest);
	TRY(ALLOCATED(lineage.desk && lineage.source, err));
	return ARRAY_PUSH(&access->lineages, lineage, err);
}

int access_load(struct access *access, const struct state *state, struct error *err)
{
	access->count = 0;
	access->lineages.count = 0;
	TRY(state_walk(state, LINEAGE_AREA, load_lineage, access, err));
	return state_walk(state, RULE_AREA, load_rule, access, err);
}

static int spell_key(struct buffer *key, const struct access_rule *rule, struct error *err)
{
	buffer_printf(key, "%s:%s:%s:%s", rule->who, access_action_names[rule->action], rule->desk,
		      rule->path);
	return buffer_check(key, err);
}

static uint64_t last_serial(const struct access *access)
{
	uint64_t last = 0;

	ARRAY_EACH(rule, access)
		last = MAX(last, rule->serial);
	ARRAY_EACH(lineage, &access->lineages)
		last = MAX(last, lineage->serial);
	return last;
}

int access_set(struct state *state, const struct access_rule *rule, struct error *err)
{
	struct entry entry = { .kind = ENTRY_NUMBER };
	SCOPED(access, access);
	SCOPED(buffer, key);

	if (!rule->serial)
		TRY(access_load(&access, state, err));
	entry.content.size =
		2 * (rule->serial ? rule->serial : last_serial(&access) + 1) + rule->allows;
	TRY(spell_key(&key, rule, err));
	return state_set(state, RULE_AREA, key.data, &entry, err);
}

int access_unset(struct state *state, const struct access_rule *rule, struct error *err)
{
	SCOPED(buffer, key);
	struct entry old;

	TRY(spell_key(&key, rule, err));
	TRY(state_find(&old, state, RULE_AREA, key.data, err));
	if (entry_exists(&old))
		return state_set(state, RULE_AREA, key.data, NULL, err);
	error_record(err, ERR_NOT_FOUND, "there is no such rule");
	return error_hint(err, "'loam perm' lists the rules");
}

int access_forget(struct state *state, const char *who, struct error *err)
{
	SCOPED(access, access);

	TRY(access_load(&access, state, err));
	ARRAY_EACH(rule, &access)
		if (strcmp(rule->who, who) == 0)
			TRY(access_unset(state, rule, err));
	return STATUS_OK;
}

/* A distance of 0 removes it. */
static int put_lineage(struct state *state, struct lineage lineage, struct error *err)
{
	const struct entry entry = { .kind = ENTRY_NUMBER,
				     .content.size =
					     lineage.serial * DISTANCE_LIMIT +
					     MIN(lineage.distance, (uint64_t)DISTANCE_LIMIT - 1) };
	SCOPED(buffer, key);

	buffer_printf(&key, "%s%c%s", lineage.desk, FIELD_SEPARATOR, lineage.source);
	TRY(buffer_check(&key, err));
	return state_set(state, LINEAGE_AREA, key.data, lineage.distance ? &entry : NULL, err);
}

/* A source that is gone and left no rule is dropped, so that lineages stay short. */
static int add_source(struct state *state, const struct access *access, struct lineage lineage,
		      struct error *err)
{
	struct entry desk;
	bool matters;

	TRY(state_find(&desk, state, DESK_AREA, lineage.source, err));
	matters = entry_exists(&desk);
	ARRAY_EACH(rule, access)
		matters = matters || strcmp(rule->desk, lineage.source) == 0;
	return matters && strcmp(lineage.desk, lineage.source) != 0
		       ? put_lineage(state, lineage, err)
		       : STATUS_OK;
}

/* Replaces the desk's sources with those of `other`, each `step` further away. */
static int take_sources(struct state *state, const struct access *access, const char *desk,
			const char *other, uint64_t step, struct error *err)
{
	ARRAY_EACH(old, &access->lineages)
		if (strcmp(old->desk, desk) == 0)
			TRY(put_lineage(state, (struct lineage){ desk, old->source }, err));
	ARRAY_EACH(old, &access->lineages)
		if (other && strcmp(old->desk, other) == 0)
			TRY(add_source(state, access,
				       (struct lineage){ desk, old->source, old->distance + step,
							 old->serial },
				       err));
	return STATUS_OK;
}

int access_inherit(struct state *state, const char *desk, const char *source, struct error *err)
{
	SCOPED(access, access);

	TRY(access_load(&access, state, err));
	TRY(take_sources(state, &access, desk, source, 1, err));
	return source ? add_source(state, &access,
				   (struct lineage){ desk, source, 1, last_serial(&access) }, err)
		      : STATUS_OK;
}

int access_rename(struct state *state, const char *from, const char *to, struct error *err)
{
	SCOPED(access, access);

	TRY(access_load(&access, state, err));
	TRY(take_sources(state, &access, to, from, 0, err));
	ARRAY_EACH(fork, &access.lineages)
		if (strcmp(fork->source, from) == 0)
			TRY(add_source(
				state, &access,
				(struct lineage){ fork->desk, to, fork->distance, fork->serial },
				err));
	ARRAY_EACH(rule, &access)
		if (strcmp(rule->desk, from) == 0)
			TRY(access_set(state,
				       &(struct access_rule){ rule->who, rule->action, to,
							      rule->path, rule->allows,
							      rule->serial },
				       err));
	return STATUS_OK;
}

static bool is_any(const char *name)
{
	return strcmp(name, ACCESS_ANY) == 0;
}

static bool binds(const struct access_rule *rule, const struct access *access,
		  enum access_action action)
{
	return rule->action == action && (is_any(rule->who) || strcmp(rule->who, access->who) == 0);
}

static bool allows_all(const struct access *access, enum access_action action, bool by_default)
{
	bool allows = by_default;

	if (!access->who)
		return true;
	ARRAY_EACH(rule, access) {
		if (!binds(rule, access, action))
			continue;
		if (!rule->allows)
			return false;
		allows |= is_any(rule->desk) && !*rule->path;
	}
	return allows;
}

bool access_reads_all(const struct access *access)
{
	return allows_all(access, ACCESS_READ, access->public_reads);
}

bool access_writes_all(const struct access *access)
{
	return allows_all(access, ACCESS_WRITE, false);
}

static int add_grant(struct grants *grants, struct grant grant, struct error *err)
{
	ARRAY_EACH(other, grants) {
		if (strcmp(other->path, grant.path) != 0)
			continue;
		if (grant.rank > other->rank || (grant.rank == other->rank && !grant.allows))
			*other = grant;
		return STATUS_OK;
	}
	return ARRAY_PUSH(grants, grant, err);
}

/* RANK_DEFAULT if the rule has no bearing on the desk. */
static uint64_t rank_on_desk(const struct access_rule *rule, const struct access *access,
			     const char *desk)
{
	if (is_any(rule->desk))
		return RANK_ANY_DESK;
	if (strcmp(rule->desk, desk) == 0)
		return RANK_OWN_DESK;
	if (rule->action == ACCESS_WRITE && !rule->allows && !*rule->path)
		return RANK_DEFAULT;
	ARRAY_EACH(lineage, &access->lineages)
		if (strcmp(lineage->desk, desk) == 0 && strcmp(lineage->source, rule->desk) == 0)
			return rule->allows && rule->serial > lineage->serial
				       ? RANK_DEFAULT
				       : RANK_OWN_DESK - lineage->distance;
	return RANK_DEFAULT;
}

int grants_find(struct grants *grants, const struct access *access, enum access_action action,
		const char *desk, struct error *err)
{
	bool by_default = !access->who || (access->public_reads && action == ACCESS_READ);

	grants->count = 0;
	TRY(add_grant(grants, (struct grant){ "", by_default, RANK_DEFAULT }, err));
	/* Whatever the rules say of everybody, writing takes a token. */
	if (!access->who || (action == ACCESS_WRITE && strcmp(access->who, WHO_PUBLIC) == 0))
		return STATUS_OK;
	ARRAY_EACH(rule, access) {
		uint64_t rank = binds(rule, access, action) ? rank_on_desk(rule, access, desk)
							    : RANK_DEFAULT;

		if (rank == RANK_DEFAULT)
			continue;
		rank += is_any(rule->who) ? 0 : RANK_NAMES_CLIENT;
		TRY(add_grant(grants, (struct grant){ rule->path, rule->allows, rank }, err));
	}
	return STATUS_OK;
}

bool grants_allow(const struct grants *grants, const char *path)
{
	const struct grant *nearest = NULL;

	ARRAY_EACH(grant, grants)
		if (path_is_within(path, grant->path) &&
		    (!nearest || strlen(grant->path) > strlen(nearest->path)))
			nearest = grant;
	return nearest && nearest->allows;
}

static bool has_below(const struct grants *grants, const char *path, bool allows)
{
	ARRAY_EACH(grant, grants)
		if (grant->allows == allows && path_is_within(grant->path, path))
			return true;
	return false;
}

bool grants_allow_within(const struct grants *grants, const char *path)
{
	return grants_allow(grants, path) || has_below(grants, path, true);
}

bool grants_allow_wholly(const struct grants *grants, const char *path)
{
	return grants_allow(grants, path) && !has_below(grants, path, false);
}

bool grants_cover(const struct grants *wide, const struct grants *narrow)
{
	ARRAY_EACH(grant, narrow)
		if (grant->allows && !grants_allow(wide, grant->path))
			return false;
	ARRAY_EACH(grant, wide)
		if (!grant->allows && grants_allow(narrow, grant->path))
			return false;
	return true;
}
