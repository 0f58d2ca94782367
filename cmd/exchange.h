/* How commands tell what became of git's refs. */
#pragma once

#include "cmd/command.h"
#include "proto/git/exchange.h"

/* The member "refs". */
void exchange_json(struct output *out, const struct exchange *exchange);
/* A line for each, but many of one kind are counted. A refusal makes the verdict ERR_NO. */
void exchange_print(struct invocation *run, const struct exchange *exchange);
/* The whole report. `verb` is "Imported" or "Exported". */
void exchange_report(struct invocation *run, const struct exchange *exchange, const char *verb);
