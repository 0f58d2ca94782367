/*
 * Who may read and write which desks and paths of a served repository. Never undone.
 *
 * The rule with the nearest path decides, and no rule means no. Among rules for one path, one that
 * names the client wins over one for everybody; then the desk's own, then the nearest source's, and
 * last one for all desks.
 * A rule is kept as `rules/WHO:ACTION:DESK:PATH`, an ENTRY_NUMBER: twice its serial, plus 1 if it
 * allows.
 */
#pragma once

#include "core/history/state.h"

#define RULE_AREA "rules"
/* `DESK:SOURCE` is an ENTRY_NUMBER: the serial times 2^16, plus the distance. */
#define LINEAGE_AREA "lineage"
#define WHO_PUBLIC "public" /* a client with no token */
#define ACCESS_ANY "*"	    /* as a client or as a desk */

enum access_action {
	ACCESS_READ,
	ACCESS_WRITE,
	ACCESS_ACTION_LIMIT
};

extern const char *const access_action_names[ACCESS_ACTION_LIMIT];

struct access_rule {
	const char *who;
	enum access_action action;
	const char *desk;
	const char *path;
	bool allows;
	uint64_t serial; /* higher than any before it; access_set() picks it if it is 0 */
};

struct lineage {
	const char *desk;
	const char *source;
	uint64_t distance; /* how many forks lie between the two, from 1 */
	uint64_t serial;   /* of the newest rule at the first of those forks */
};

DEFINE_ARRAY(lineages, struct lineage);

/* The rules, and who is asking. Owns what the rules point to. */
struct access {
	const char *who;   /* borrowed; NULL for the owner, whom no rule binds */
	bool public_reads; /* where no rule decides, everybody may read */
	ARRAY_FIELDS(struct access_rule);
	struct lineages lineages;
	struct arena arena;
};

void access_release(struct access *access);
/* Replaces the rules with the state's. */
MUST_CHECK int access_load(struct access *access, const struct state *state, struct error *err);
/* Adds or replaces. */
MUST_CHECK int access_set(struct state *state, const struct access_rule *rule, struct error *err);
/* ERR_NOT_FOUND if there is no such rule, whether it allows or denies. */
MUST_CHECK int access_unset(struct state *state, const struct access_rule *rule, struct error *err);
/* Removes every rule that names a client. */
MUST_CHECK int access_forget(struct state *state, const char *who, struct error *err);

/*
 * Has a new desk follow the rules of `source`, which may be NULL, and of its sources in turn. Their
 * later bans reach it, and their later leave does not. A ban on writing to a whole desk protects
 * just that one.
 */
MUST_CHECK int access_inherit(struct state *state, const char *desk, const char *source,
			      struct error *err);
/* Gives the new name the rules, sources and forks of the old, which keeps them in case of an undo.
 */
MUST_CHECK int access_rename(struct state *state, const char *from, const char *to,
			     struct error *err);
/* Whether the client may read all that there is and ever was. */
bool access_reads_all(const struct access *access);
/* The same for writing. */
bool access_writes_all(const struct access *access);

struct grant {
	const char *path;
	bool allows;
	uint64_t rank;
};

/* What one client may do on one desk, for one action. It borrows from the access. */
DEFINE_ARRAY(grants, struct grant);

/* Replaces `grants`. */
MUST_CHECK int grants_find(struct grants *grants, const struct access *access,
			   enum access_action action, const char *desk, struct error *err);
bool grants_allow(const struct grants *grants, const char *path);
/* Whether that, or any path below it. */
bool grants_allow_within(const struct grants *grants, const char *path);
/* Whether that, and every path below it. */
bool grants_allow_wholly(const struct grants *grants, const char *path);
/* Whether `wide` allows all that `narrow` does. */
bool grants_cover(const struct grants *wide, const struct grants *narrow);
