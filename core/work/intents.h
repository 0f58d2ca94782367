/*
 * Keeps the record of what `add` and `rm --keep` said. An intent lasts only while it makes a
 * difference, so that the ignore rules decide again once it does not.
 */
#pragma once

#include "core/work/scan.h"

/* Gives every path of `files` the intent. INTENT_NONE takes it away. */
MUST_CHECK int intents_set(struct state *state, const struct patch *files, enum intent intent,
			   struct error *err);
/* Fills an empty patch with the paths within `selection` that have the intent. */
MUST_CHECK int intents_list(struct patch *files, const struct state *state, enum intent intent,
			    const struct strings *selection, struct error *err);
/* A file that is written counts again, and one that is removed need not be taken. */
MUST_CHECK int intents_drop_overtaken(struct state *state, const struct patch *writes,
				      struct error *err);
/* Drops those that make no difference once `tree` is committed. */
MUST_CHECK int intents_drop_spent(struct workspace *work, const struct id *tree, struct error *err);
/* Takes in those of `files` that `base` lacks and that are ignored. */
MUST_CHECK int intents_take_ignored(struct workspace *work, const struct id *base,
				    const struct patch *files, struct error *err);
