/* Gets objects to a git remote, and moves its refs. */
#pragma once

#include "proto/git/link.h"

/*
 * Gives each update its `done` or its `refusal`. Their tips must have been through link_export().
 * A ref moves only if it still has the update's old id. On a path, one that is checked out stays.
 */
MUST_CHECK int link_send(struct link *link, struct ref_updates *updates, struct error *err);
