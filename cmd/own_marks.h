/*
 * Users' own marks, which run programs. Leave is for one exact definition, and is kept in the
 * user's own settings, which no repository can bring along.
 */
#pragma once

#include "core/merge/mark.h"

/* For `struct mark_set`. */
MUST_CHECK int own_mark_empower(struct mark *mark, struct error *err);
MUST_CHECK int own_mark_is_allowed(bool *is_allowed, const struct mark_definition *definition,
				   struct error *err);
MUST_CHECK int own_mark_set_allowed(const struct mark_definition *definition, bool is_allowed,
				    struct error *err);

/*
 * Both run a program in an empty directory of its own, where no file of the repository can stand in
 * for what the user allowed. One that fails is ERR_MALFORMED. They may be called from many threads.
 */
MUST_CHECK int program_filter(struct buffer *output, const char *command, struct span input,
			      struct error *err);
MUST_CHECK int program_merge(struct merge_outcome *outcome, const struct mark *mark,
			     const struct merge_request *request, struct error *err);
