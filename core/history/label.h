/*
 * Labels: names for revisions.
 *
 * A label belongs to the numbering of the desk it was made on, or to none. It is stored under
 * `labels/NAME:OWNER`, OWNER being the numbering id in hex or empty, as an ENTRY_OBJECT whose size
 * is the target's size times TARGET_KIND_LIMIT plus its kind. A desk sees its own labels, and
 * under other names those whose commit it holds. A label outlives its desk.
 */
#pragma once

#include "core/history/commit.h"
#include "core/history/desk.h"

#define LABEL_AREA "labels"
/* Under the same keys, the labels that others have seen, which cannot move. Never undone. */
#define PUBLISHED_LABEL_AREA "published-labels"

struct label {
	const char *name;
	bool has_owner;
	struct numbering_id owner;
	struct target target; /* not peeled */
};

typedef int label_visitor(const struct label *label, void *context, struct error *err);

/* Every label of every owner, in order of key. */
MUST_CHECK int label_walk(const struct state *state, label_visitor *visit, void *context,
			  struct error *err);
/* Adds to `patch` the change that sets the label, for state_apply() on LABEL_AREA. */
MUST_CHECK int label_add_to_patch(struct patch *patch, const struct label *label, bool remove,
				  struct error *err);
/* Checks the name, and refuses one that its owner has already. */
MUST_CHECK int label_create(struct state *state, const struct label *label, struct error *err);
MUST_CHECK int label_remove(struct state *state, const struct label *label, struct error *err);

MUST_CHECK int label_is_published(bool *published, const struct state *state,
				  const struct label *label, struct error *err);
MUST_CHECK int labels_publish(struct state *state, const struct label *labels, size_t count,
			      struct error *err);
bool label_belongs_to(const struct label *label, const struct desk *desk);

enum label_reach {
	LABEL_ON_DESK,	/* `main@v1`: only what the desk sees */
	LABEL_ANYWHERE, /* `v1`: failing that, any label of the name */
};

/*
 * The label that `name` means on `desk`; `label->name` becomes `name`. ERR_NOT_FOUND if there is
 * none, and ERR_REFUSED if several of equal standing disagree.
 */
MUST_CHECK int label_find(struct label *label, const struct state *state, const struct desk *desk,
			  const char *name, enum label_reach reach, struct error *err);
