/* Everything in the state that names history. */
#pragma once

#include "core/history/commit.h"
#include "core/history/desk.h"

/* Desks that were replaced after others had seen them, under their numbering id in hex. */
#define RETIRED_DESK_AREA "retired"
/* Desks, under REMOTE/DESK. */
#define REMOTE_DESK_AREA "remote-desks"
/* Git's notes: the commit of each `refs/notes/NAME`, as an ENTRY_OBJECT under NAME. */
#define NOTES_AREA "notes"
/* What has passed between this repository and git ones. Never undone. */
#define GIT_AREA "git"

DEFINE_ARRAY(targets, struct target);

/* Appends what each desk of any area, label and set of notes names. There may be repeats. */
MUST_CHECK int heads_list(struct targets *heads, const struct state *state, struct error *err);
