/*
 * Reversing operations. Each of these is a new operation that applies the inverse of an earlier
 * one to the state and to the working files, so it can be reversed in turn. They refuse if
 * something that is not being reversed has since changed the same desk or label.
 *
 * `session` is NULL in a bare repository; otherwise `op` is the session's.
 * ERR_NO if there is nothing to reverse.
 */
#pragma once

#include "core/work/session.h"

/* The last user operation that is still in effect. */
MUST_CHECK int undo_last(struct operation_record *reversed, struct operation *op,
			 struct session *session, struct error *err);
/* The last undo, if nothing was done since. `restored` is the operation that it had reversed. */
MUST_CHECK int redo_last(struct operation_record *restored, struct operation *op,
			 struct session *session, struct error *err);
/* Everything after operation `number`. */
MUST_CHECK int undo_to(uint64_t number, struct operation *op, struct session *session,
		       struct error *err);
