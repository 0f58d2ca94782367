/*
 * Which paths the working directory holds: all, or in a narrow one only some, and never those whose
 * content was withheld, or is sealed with a key that it has not taken up. Trees stay whole. Scans
 * do not look at other paths, and nothing writes there, so commits and merges keep them as they
 * are.
 */
#pragma once

#include "core/history/position.h"
#include "core/history/state.h"
#include "core/store/seal.h"

/* An ENTRY_NUMBER for each path of a narrow working directory. None lies within another. */
#define ONLY_AREA WORK_AREA "/only"

/* An ENTRY_NUMBER for each key whose files are checked out, by its id in hex. It is 1 once
 * they have been removed for the key to be erased. */
#define KEYS_AREA WORK_AREA "/keys"

DEFINE_ARRAY(key_ids, struct key_id);

struct holding {
	struct store *store;
	struct strings chosen;	/* empty unless it is narrow */
	struct strings only;	/* those, and the files of rules that bear on them */
	struct key_ids keys;	/* those that it has taken up */
	struct key_ids leaving; /* those of them that were being erased */
	struct arena arena;
};

void holding_release(struct holding *holding);
MUST_CHECK int holding_read(struct holding *holding, const struct state *state, struct error *err);
/* With no paths, or with the root among them, it holds everything. */
MUST_CHECK int holding_write(struct state *state, const struct strings *only, struct error *err);
/* Makes the user's keys the ones that it has taken up. */
MUST_CHECK int holding_write_keys(struct state *state, const struct keyring *ring,
				  struct error *err);
/* If the key is there after all, the next command takes it up anew and writes its files. */
MUST_CHECK int holding_note_leaving(struct state *state, const struct key *key, struct error *err);
bool holding_has_key(const struct holding *holding, const struct key *key);
/* The key by which a sealed entry is on disk, or NULL if it is not. */
MUST_CHECK int holding_find_key(const struct key **key, const struct holding *holding,
				const struct entry *entry, struct error *err);
/* Whether the disk can show both sides of the change. */
bool holding_shows(const struct holding *holding, const struct change *change);
/* Whether each side that exists is sealed, and is not on disk. */
bool holding_lacks_keys(const struct holding *holding, const struct change *change);
/* Fills an empty patch with what the changes mean for the disk. */
MUST_CHECK int holding_filter(struct patch *shown, const struct holding *holding,
			      const struct patch *changes, struct error *err);
/* Appends what a selection leaves of the held paths, which may be nothing. It must be narrow. */
MUST_CHECK int holding_narrow_selection(struct strings *narrowed, const struct holding *holding,
					const struct strings *selection, struct error *err);
/* ERR_REFUSED, for a path that a narrow working directory does not hold. */
int holding_refuse(const char *path, struct error *err);
