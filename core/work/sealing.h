/*
 * Which working files are stored sealed, and with which key.
 *
 * A file is sealed if `.loam.yaml` says so, if its last version was, or if it changes under a
 * pattern that the rules once had here. So no other desk's rules, and no edit of them, unseal
 * anything: only work_unseal() does.
 */
#pragma once

#include "core/merge/classes.h"
#include "core/work/holding.h"
#include "core/work/workspace.h"

/* A record, in WORK_AREA, of the rules that were ever in force here. */
#define REMEMBERED_CLASSES_NAME "classes"
/* An ENTRY_NUMBER for each path that the user has unsealed. */
#define UNSEALED_AREA WORK_AREA "/unsealed"

struct sealing_rules {
	struct holding holding;
	struct classes current;
	struct classes remembered;
	struct strings unsealed;
	struct arena arena;
};

/* How one file is to be stored. The keys are the store's. */
struct treatment {
	bool is_sealed;
	bool may_stay_plain;	   /* if it is unchanged */
	const char *class_name;	   /* or NULL if only a key that is lacking would tell */
	const struct key *key;	   /* for a new version; NULL if it is lacking */
	const struct key *old_key; /* that opens the last version, or NULL */
};

void sealing_rules_release(struct sealing_rules *rules);
MUST_CHECK int sealing_rules_read(struct sealing_rules *rules, const struct workspace *work,
				  struct error *err);
/* Whether some current rule is not yet remembered. */
bool sealing_rules_are_new(const struct sealing_rules *rules);
MUST_CHECK int sealing_rules_remember(const struct sealing_rules *rules, struct state *state,
				      struct error *err);
/* For a regular file. It may be called from many threads at once. */
MUST_CHECK int sealing_decide(struct treatment *treatment, const struct sealing_rules *rules,
			      const char *path, const struct entry *before, struct error *err);
