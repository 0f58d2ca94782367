/*
 * The interface of a mark: a file type that knows how to diff, patch and merge its files.
 *
 * Marks are pure functions from bytes to bytes. The core only declares them; the program hands
 * it a `struct mark_set`. Inputs are borrowed, and outputs belong to the caller.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/array.h"
#include "core/base/buffer.h"

enum {
	USUAL_MARKER_SIZE = 7
};

struct data;
struct mark;
struct record_scan;

/* Of the rules that match a path, the last with a mark gives the mark, and so for the key. */
struct mark_rule {
	const char *match;	 /* a pattern as in an ignore file */
	const struct mark *mark; /* may be NULL */
	struct strings key;	 /* may be empty */
	struct strings index;	 /* fields to look records up by; may be empty */
	size_t line;		 /* in `.loam.yaml` */
};

/* A rule's `match`, taken apart. */
struct rule_pattern {
	struct span glob;
	bool anchored;	/* it matches from the root, and not a name at any depth */
	bool directory; /* it matches a directory, and takes in all below */
};

struct rule_pattern mark_rule_pattern(const struct mark_rule *rule);

/* A user's own mark, from `define:` in `.loam.yaml`. Each program is a shell command, or NULL. */
struct mark_definition {
	const char *name;
	const char *grad;
	const char *grab;
	const char *grow;
	const char *merge;
};

struct mark_set {
	const struct mark *const *marks;
	size_t count;
	const struct mark *text;   /* for text that no mark claims, or that its mark cannot parse */
	const struct mark *binary; /* for the rest */
	const struct mark_rule *rules; /* these win over the marks' own patterns */
	size_t rule_count;
	/* Gives a user's own mark its operations, if its programs may run. With NULL, none may. */
	int (*empower)(struct mark *mark, struct error *err);
};

/* Where a file lies among archives. It is zero for a file that is in none. */
struct nesting {
	unsigned depth;
	size_t *expanded; /* the bytes unpacked so far, from the outermost archive and all in it */
};

struct merge_request {
	const char *path; /* chooses the mark, and names the file in notices */
	struct span base; /* empty when both sides added the file */
	struct span ours;
	struct span theirs;
	const char *ours_label; /* for conflict markers */
	const char *theirs_label;
	const struct mark *mark; /* overrides the path's mark; may be NULL */
	/* The fields that identify a list's records, such as "id.code"; NULL infers them. */
	const struct strings *key;
	size_t marker_size; /* 0 for the usual */
	struct nesting nesting;
	const struct mark_set *marks; /* set by mark_merge(), for an archive's members */
};

struct merge_outcome {
	/* Conflicts are annotated in it where the mark can; otherwise it is our version. */
	struct buffer content;
	struct strings places; /* one a conflict, such as "/dependencies/pg"; none when clean */
	const char *notice;    /* why a simpler mark was used, or NULL */
	/* For a conflict that no text can show: the user gets both versions, and any picture of it.
	 */
	bool shows_sides;
	struct buffer overlap;
	struct arena arena; /* holds the places and the notice */
};

void merge_outcome_release(struct merge_outcome *outcome);
/* Records a conflict at a copy of `place`. */
MUST_CHECK int merge_outcome_add_place(struct merge_outcome *outcome, struct span place,
				       struct error *err);

enum edit_kind {
	EDIT_ADDED,   /* PLACE: AFTER */
	EDIT_REMOVED, /* PLACE: BEFORE */
	EDIT_CHANGED, /* PLACE: BEFORE → AFTER */
	EDIT_MOVED,   /* PLACE */
	EDIT_COMMENT, /* PLACE: BEFORE → AFTER, where either may be empty */
};

enum piece_kind {
	PIECE_KEPT,
	PIECE_REMOVED,
	PIECE_ADDED,
};

/* A run of words in a changed sentence. */
struct edit_piece {
	enum piece_kind kind;
	const char *text;
};

/* One line of a typed diff. Each string is users' raw text: escape it to print. */
struct typed_edit {
	enum edit_kind kind;
	const char *place;
	const char *before; /* on one line; "" where the kind has none */
	const char *after;
	/* An EDIT_CHANGED may also come word by word. All but the added pieces spell `before`. */
	const struct edit_piece *pieces;
	size_t piece_count;
};

DEFINE_ARRAY(typed_edits, struct typed_edit);

enum description_kind {
	DESCRIBED_BY_LINES,  /* show the unified diff of `before` and `after` */
	DESCRIBED_BY_EDITS,  /* show `edits` */
	DESCRIBED_AS_FORMAT, /* say that only formatting or encoding changed */
	DESCRIBED_AS_BINARY, /* say that the files differ */
	DESCRIBED_IN_WORDS,  /* show `summary` */
};

/* A rectangle of pixels. */
struct area {
	int left;
	int top;
	int width;
	int height;
};

DEFINE_ARRAY(areas, struct area);

/* Zero unless both versions are pictures. */
struct picture_change {
	struct area before; /* the whole of each */
	struct area after;
	struct area kept;     /* of the one before; empty if the change is not understood */
	struct areas painted; /* on the one after */
};

/* How to show a change to a person. It may borrow from the two versions. */
struct description {
	const struct strings *key;    /* given to the mark, as in a merge request */
	const struct mark_set *marks; /* and so are these three */
	const char *path;
	struct nesting nesting;
	enum description_kind kind;
	struct typed_edits edits;
	struct span before; /* for DESCRIBED_BY_LINES: the versions, with UTF-16 made readable */
	struct span after;
	const char *summary;
	struct picture_change picture;
	const char *notice; /* why a simpler mark was used, or NULL */
	struct arena arena;
};

void description_release(struct description *description);

/* What can be credited to a commit by itself: a key's value, a cell, a sentence or a line. */
struct unit {
	uint32_t position; /* where it is in its version, by the mark's own measure */
	uint32_t line;	   /* from 1 */
	const char *place; /* as in a typed diff; NULL where only the line names it */
	struct span text;
	uint64_t digest; /* of its meaning, if it has a place */
};

/* In order of position. Owns their places and texts. */
struct units {
	ARRAY_FIELDS(struct unit);
	struct arena arena;
};

void units_release(struct units *units);
/* Appends the unit, with a copy of its text. */
MUST_CHECK int units_add(struct units *units, struct unit unit, struct error *err);

/* The units at `size` positions from `after` on are those from `before` on, unchanged. */
struct kept_run {
	uint32_t before;
	uint32_t after;
	uint32_t size;
};

DEFINE_ARRAY(kept_runs, struct kept_run);

/* Each operation gives ERR_MALFORMED for input that is not of its type, or passes a limit. */
struct mark {
	const char *name;
	const char *mime_type;
	const char *const *patterns; /* globs for the file names it claims; ends with NULL */
	const char *form;	     /* the name of the mark that its diffs have */
	bool reads_binary;	     /* it has something to say of files that are not text */
	const struct mark_definition *definition; /* NULL for one that is built in */
	bool describes_whole; /* also a new or removed file, whose other version is empty */
	const void *rules;    /* for operations that several marks share */

	/* These two append. pact(A, diff(A, B)) is B, byte for byte, whatever A and B hold. */
	int (*diff)(struct buffer *change, const struct mark *mark, struct span before,
		    struct span after, struct error *err);
	int (*pact)(struct buffer *after, const struct mark *mark, struct span before,
		    struct span change, struct error *err);
	/* These two fill an empty result. Both labels are set, and the three versions differ. */
	int (*merge)(struct merge_outcome *outcome, const struct mark *mark,
		     const struct merge_request *request, struct error *err);
	int (*describe)(struct description *description, const struct mark *mark,
			struct span before, struct span after, struct error *err);

	/* These two fill an empty result, and are NULL if files have no units. `key` may be NULL.
	 */
	int (*list)(struct units *units, const struct mark *mark, const struct strings *key,
		    struct span file, struct error *err);
	/* What stayed, wherever it went and however it is spelled, in the order of `after`. */
	int (*trace)(struct kept_runs *kept, const struct mark *mark, const struct strings *key,
		     struct span before, struct span after, struct error *err);

	/* Fills empty `data` with the file as plain values. NULL if files hold no such data. */
	int (*read)(struct data *data, const struct mark *mark, struct span file,
		    struct error *err);
	/* Visits each record of decoded text, as records.h says. NULL unless files are records. */
	int (*scan)(struct record_scan *scan, const struct mark *mark, struct span text,
		    struct error *err);

	/* A direct route to another mark, or NULL. These append a file made from, and into, one of
	 * that. */
	const struct mark *grad;
	int (*grab)(struct buffer *own, const struct mark *mark, struct span other,
		    struct error *err);
	int (*grow)(struct buffer *other, const struct mark *mark, struct span own,
		    struct error *err);
};

/* Git's test, a NUL near the start. It holds for UTF-16, which has no unified diff. */
bool content_is_binary(struct span content);
/* Whether the content is not binary, or has the byte order mark of UTF-16. */
bool content_is_text(struct span content);

/* What a path's name settles. Any of these may be NULL. */
struct mark_claim {
	const struct mark *mark;
	const char *pattern;	       /* that gave the mark */
	const struct mark_rule *rule;  /* that holds the pattern, unless the mark itself does */
	const struct mark_rule *keyed; /* that gives the key */
};

struct mark_claim mark_claim(const struct mark_set *marks, const char *path);
/* The mark that claims `path`; failing that, text or binary as `content` suggests. */
const struct mark *mark_choose(const struct mark_set *marks, const char *path, struct span content);
/* The key that the rules declare for the path, or NULL. */
const struct strings *mark_declared_key(const struct mark_set *marks, const char *path);
/* Whether any rule for the path names the field under `index`. */
bool mark_is_indexed(const struct mark_set *marks, const char *path, struct span field);
/* NULL if no mark has that name. */
const struct mark *mark_find(const struct mark_set *marks, const char *name);
const char *mark_name(const struct mark *mark);
/* Safe in a header: a type that is missing, or is not just TYPE/SUBTYPE, gives that of any bytes.
 */
const char *mark_mime_type(const struct mark *mark);

/*
 * Merges by the path's mark, falling back to a simpler one when a version does not parse.
 * A conflict is not a failure: it shows in `outcome->places`.
 */
MUST_CHECK int mark_merge(struct merge_outcome *outcome, const struct mark_set *marks,
			  const struct merge_request *request, struct error *err);
/* Describes by the path's mark, with the same fallback. A new or removed file goes by lines. */
MUST_CHECK int mark_describe(struct description *description, const struct mark_set *marks,
			     const char *path, struct span before, struct span after,
			     struct error *err);
/* The same for a member of an archive. */
MUST_CHECK int mark_describe_member(struct description *description, const struct mark_set *marks,
				    struct nesting nesting, const char *path, struct span before,
				    struct span after, struct error *err);

/* Two changes to one base, both in the form of `mark`. */
struct change_pair {
	const struct mark *mark;
	struct span base;
	struct span ours;
	struct span theirs;
	const char *path;	       /* for the rules' key, and notices; may be NULL */
	struct merge_outcome *outcome; /* receives the places and the notice; may be NULL */
};

/* Appends one change that makes both. ERR_NO if they conflict. */
MUST_CHECK int mark_join(struct buffer *change, const struct mark_set *marks,
			 const struct change_pair *pair, struct error *err);
/* The same, but a conflict is annotated in what the change produces. */
MUST_CHECK int mark_mash(struct buffer *change, const struct mark_set *marks,
			 const struct change_pair *pair, struct error *err);
bool mark_rule_matches(const struct mark_rule *rule, struct span path);
