/* Holding a lazy clone to its size limit, after a command whose fetching took it over. */
#pragma once

#include "cmd/command.h"
#include "core/upkeep/evict.h"

struct trim {
	const char *path; /* of the repository, in the invocation's arena; NULL if none is due */
	struct evict_limits limits;
};

MUST_CHECK int trim_read_limits(struct evict_limits *limits, struct invocation *run);
/* Call it while the repository is still open. */
struct trim trim_plan(struct invocation *run);
/* Call it last: it closes the standard output. A failure is only a notice. */
void trim_perform(const struct trim *trim, const struct reporter *reporter);
