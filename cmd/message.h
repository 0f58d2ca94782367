/* Asking for a message in the user's editor. */
#pragma once

#include "cmd/command.h"

/*
 * Lets the user edit `message`, with `notes` as comments below it. The result is kept in a file
 * until message_forget(), and offered again next time, so that a failure loses no typing.
 * ERR_USAGE if there is no editor to run, and ERR_NO if the user leaves the message empty.
 */
MUST_CHECK int message_edit(struct buffer *message, struct invocation *run, struct span notes);
void message_forget(struct invocation *run);
/* Tells the user that the message is safe. */
void message_report_kept(struct invocation *run);
