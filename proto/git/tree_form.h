/*
 * Git's trees, and the quirks that say how one differs from what loam would export.
 *
 * The _usual_ entries of a directory are its own in git's order, with canonical modes, where the
 * data of a path that has children is that directory's `.loam-self`. No quirks mean exactly those.
 * Otherwise the quirks are a list of instructions that each give the next entries of git's tree.
 * One starts with a varnat: an index among the usual entries times QUIRK_FORM_LIMIT, plus its form.
 */
#pragma once

#include "core/tree/entry.h"
#include "proto/git/sha1.h"

/* So that a small tree that holds one odd tree many times cannot take all memory. */
#define QUIRKS_SIZE_LIMIT (16 * MIB)

/* Stored. Modes, names and a subdirectory's own quirks are sized strings. */
enum quirk_form {
	QUIRK_RUN,     /* a varnat count of usual entries from the index on */
	QUIRK_VARIANT, /* that entry, with a mode and quirks */
	QUIRK_RENAMED, /* that entry, with a mode, quirks and a name */
	QUIRK_HOLLOW,  /* the same for a tree with no file in it, which has no usual entry */
	QUIRK_FORM_LIMIT
};

/* Borrows from the tree. */
struct foreign_entry {
	struct span mode;
	struct span name;
	struct sha1 id;
	enum entry_kind kind; /* as git reads the mode */
};

DEFINE_ARRAY(foreign_entries, struct foreign_entry);

/* Takes the first entry off `rest`, unless it is malformed. */
bool foreign_entry_take(struct foreign_entry *entry, struct span *rest);
/* Appends all of a tree's entries. */
MUST_CHECK int foreign_tree_parse(struct foreign_entries *entries, struct span raw,
				  struct error *err);
void foreign_entry_append(struct buffer *raw, const struct foreign_entry *entry);
/* Git's order, in which a directory's name ends in a slash. */
int foreign_entry_compare(const struct foreign_entry *a, const struct foreign_entry *b);
/* Whether a loam tree can have the name, leaving aside `.loam-self`. */
bool foreign_name_fits(struct span name);

struct span foreign_usual_mode(enum entry_kind kind);
/* ENTRY_NONE unless the mode is octal. */
enum entry_kind foreign_mode_kind(struct span mode);
