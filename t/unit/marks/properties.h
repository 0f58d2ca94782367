/*
 * Seeded property tests for any mark. A format supplies a generator, or only a writer for the
 * ready-made model below, and every case is held to these laws:
 *
 * - pact(A, diff(A, B)) is B, to the byte.
 * - mash equals join when that succeeds.
 * - Merging with an unchanged side gives the other side's bytes.
 * - Swapping the sides changes at most the order of insertions.
 * - A clean result parses and holds every one-sided edit; a true conflict is never clean.
 *
 * Besides, no version may fall back to lines, and any choice of a conflict's sides must parse.
 */
#pragma once

#include "marks/text/sequence.h"
#include "t/unit/marks/merging.h"

struct trial {
	struct buffer versions[SIDE_COUNT];
	struct buffer expected; /* the right merge, in any layout and order of insertions */
	bool must_conflict;	/* then `expected` is not read */
	bool has_one_form; /* only one side adds or restyles, so sides swap to the same bytes */
};

enum collection {
	SETTINGS, /* values by name */
	RECORDS,  /* two values by id */
	WORDS,	  /* no value: each is there or not */
	COLLECTION_COUNT
};

enum {
	SLOTS = 5
};

/* A file's content and style. The style is the writer's to interpret, as with `style % 4`. */
struct model {
	unsigned values[COLLECTION_COUNT][SLOTS][2]; /* a slot whose first is zero is absent */
	unsigned rotation; /* write the slots in the order (i + rotation) % SLOTS */
	unsigned style;	   /* a side may change this: layout only */
	unsigned dialect;  /* the same in all versions: comments, say, or a delimiter */
};

struct properties {
	const char *path; /* chooses the mark */
	unsigned rounds;
	/* Give one of these two. A writer must show every value of every collection. */
	void (*generate)(struct trial *trial, struct random *random, unsigned round);
	void (*write)(struct buffer *out, const struct model *model);
	/*
	 * Asserts that `text` parses, and hashes its content without regard to order or layout.
	 * Optional for a mark whose `rules` are a `struct syntax_rules`.
	 */
	uint64_t (*digest)(struct span text);
	bool edits_rewrap; /* so two edits may both change the layout, and ours then wins */
};

/* Also asserts that at least a quarter of the rounds were clean, and that not all were. */
void check_properties(const struct properties *properties);
/* The first three laws, which hold for any bytes. Returns whether the changes joined. */
bool check_byte_laws(const struct mark *mark, struct span base, struct span ours,
		     struct span theirs);
