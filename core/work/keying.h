/* What a working directory does as the user's keys and classes come and go. See sealing.h. */
#pragma once

#include "core/work/session.h"

/* Whether work_take_up_keys() has anything to do. With `if_sealing`, only where there are classes.
 */
MUST_CHECK int work_keys_have_changed(bool *changed, const struct workspace *work, bool if_sealing,
				      struct error *err);
/* Remembers new rules, and wants the files that new keys open. The files of a lost key stay. */
MUST_CHECK int work_take_up_keys(struct session *session, struct error *err);
/* Lets a file be stored plain again. Refuses while `.loam.yaml` has it in a class. */
MUST_CHECK int work_unseal(struct session *session, const char *path, struct error *err);
/* Fills an empty patch with the removal of each working file that a key of that name seals. */
MUST_CHECK int work_list_sealed(struct patch *removals, struct session *session, const char *name,
				struct error *err);
