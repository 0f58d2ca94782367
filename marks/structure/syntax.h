/*
 * The syntax tree that every structured format parses into, and the rules that it supplies.
 * A format includes this header and engine.h, and needs nothing else of the engine.
 *
 * A parser gets decoded text (see marks/text/encoding.h) whose last line is whole. Lines may end
 * in CRLF. It never copies or converts: it says where things are, and merges are spliced from
 * those bytes.
 *
 * A node is one whole entry of its parent, cut into four parts:
 *
 *	start         head      value          value_end       end
 *	| # a comment\n | "port": | 8080         | ,  # another\n |
 *	  lead            head      value          trail
 *
 * Each part merges by itself, so one side may change a value and the other its comment. Outside
 * a leaf's value, a change of white space alone is formatting. A container's value is cut further:
 *
 *	value     body                         value_end
 *	| {\n     | child | child | child | }  |
 *	  opening                           closing
 *
 * Children follow each other with no byte between them, and the root covers the whole text.
 * Give an entry its whole lines where it has them: indentation and the comments above it in the
 * lead, and everything through its line end in the trail (or, for a block of lines, in the last
 * child). Then entries can be moved about freely. A comment that runs to the end of its line must
 * have that line end in the same part. What belongs to no entry goes in the opening or closing.
 *
 * How formats fit:
 *
 * - Something with both fields and children is a map of two groups. An XML element has the key
 *   and head `<a`, a map group of attributes, and a list group that opens with `>` and closes
 *   with `</a>`. A leaf group may stand in for the list, as for an element's text. A TOML or INI
 *   file groups its loose keys, which keeps a new key from landing under a section. Give each
 *   group always, even when empty.
 * - A run of TOML's `[[name]]` tables is a list with no head. Its key lies in its first child.
 * - A list's elements may have keys, such as XML's tag names. Only equal keys are matched, and a
 *   key that no version repeats is enough for a match.
 * - A map may repeat a key. Such entries are matched as a list's are, and a merge that repeats
 *   one anew is never clean.
 * - A compound key, such as a PO file's context and id, is one span that `meaning` normalises.
 * - A stream of documents or rows is a list. Whatever must not merge within itself is a leaf.
 *
 * Containers of one shape share their children's nodes, across all versions, so memory follows the
 * variety of a file and not its size.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/table.h"
#include "marks/text/sequence.h"

enum {
	NESTING_LIMIT = 200,
	STRUCTURE_SIZE_LIMIT = 256 << 20,
};

enum node_kind {
	NODE_LEAF,
	NODE_MAP,  /* children are matched by key */
	NODE_LIST, /* by a key field, then by equality, then by likeness */
};

enum node_flag {
	NODE_SEPARATED = 1 << 0,     /* a container with `rules->separator` between its children */
	NODE_HAS_SEPARATOR = 1 << 1, /* this entry's trail has one, at `separator` */
	NODE_GROUP = 1 << 2,	     /* has no key and adds no step to a place; matched by kind */
	NODE_NUMBER = 1 << 3,	     /* a list of these that keeps its length merges by position */
	/* One of a stream. Only children always match, and add no step to a place. */
	NODE_DOCUMENT = 1 << 4,
	/* A container whose children stand at one column, though the first may not start a line. */
	NODE_BLOCK = 1 << 5,
	/* A map's entry whose key may repeat. It is matched as a list's record is, at /KEY/INDEX.
	 */
	NODE_RECORD = 1 << 6,
	/* A list's element that its key alone names, as if it were in a map. */
	NODE_NAMED = 1 << 7,
};

/* A parser gives offsets into the text. Those that do not apply stay zero. */
struct node {
	uint32_t start;
	uint32_t head;
	uint32_t key; /* the key as spelled, if any; mostly within the head */
	uint32_t key_end;
	uint32_t value;
	uint32_t body; /* containers only: where the first child starts, or would */
	uint32_t value_end;
	uint32_t separator;
	uint32_t end;
	uint32_t children; /* set by the builder */
	uint16_t kind;
	uint16_t flags;
};

struct syntax_builder;

/* Begins a container. ERR_MALFORMED past NESTING_LIMIT, which also bounds a parser's recursion. */
MUST_CHECK int syntax_open(struct syntax_builder *builder, struct error *err);
/*
 * Adds a finished node. A container takes the nodes added since its syntax_open(). The last node
 * added is the root. Offsets that break the layout above are ERR_MALFORMED.
 */
MUST_CHECK int syntax_add(struct syntax_builder *builder, struct node node, struct error *err);
/* Fills the error with "line N: PROBLEM", and returns ERR_MALFORMED. */
int syntax_error(struct span text, size_t offset, const char *problem, struct error *err);
/* ERR_MALFORMED for a carriage return alone, which ends no line for a merge. */
MUST_CHECK int syntax_check_line_ends(struct span text, struct error *err);

/* What may be done to lines that go from one side to where the other side changed the indent. */
enum indenting {
	INDENT_KEEP,  /* nothing: indentation may be data */
	INDENT_SHIFT, /* all lines of an entry move by the same amount, as YAML needs */
	INDENT_SCALE, /* deeper levels also take the new step, as JSON allows */
};

struct data;
struct item;
struct value;

struct syntax_rules {
	/* ERR_MALFORMED sends the file to the line merge, with the message as a notice. */
	int (*parse)(struct syntax_builder *builder, struct span text, struct error *err);
	/*
	 * Optional. The normal form of a key or a leaf's value: the same for spellings that mean
	 * the same, at any indentation. Returns part of `spelled`, or what it appends to the empty
	 * `scratch`. Places show a key in this form.
	 */
	struct span (*meaning)(struct buffer *scratch, struct span spelled, bool is_key);
	/* Optional. The text that stands for a value in a typed diff, if not PART_VALUE. */
	struct span (*shown)(struct item item);
	/* Optional. Whether a value only awaits filling, and so yields if both sides added it. */
	bool (*is_unfilled)(struct item item);
	/* Optional. ERR_MALFORMED for a merge that parses but is broken, as by a dangling alias. */
	int (*validate)(struct item root, struct error *err);
	/* Optional. The same, for what is wrong only if neither side had it. */
	int (*validate_against)(struct item root, struct item ours, struct item theirs,
				struct error *err);
	/* The root as plain values. Not needed by a mark with a `read` of its own. */
	int (*to_value)(struct value **value, struct data *data, struct item root,
			struct error *err);
	const char *comment_marks; /* any of these bytes between entries shows a comment */
	/* Optional, ending with NULL. Fields that name a record, besides "id", "name" and the like.
	 */
	const char *const *key_fields;
	/* Entries share so many lines that a clean merge by line cannot overrule a conflict. */
	bool misleads_lines;
	char separator;
	enum indenting indenting;
};

/* The rest is for reading trees. */

/* Owns the nodes of all documents parsed into it. Set `rules` first. */
struct forest {
	const struct syntax_rules *rules;
	const struct strings *declared_key; /* may be NULL */
	struct table families;		    /* arrays of sibling nodes, as bytes */
	struct arena arena;
	struct buffer scratch[2]; /* so that two meanings can be compared */
};

void forest_release(struct forest *forest);
/* Fails if memory ran out while a meaning was worked out. Ask before trusting a result. */
MUST_CHECK int forest_check(const struct forest *forest, struct error *err);

struct document {
	struct forest *forest;
	struct span text; /* borrowed */
	struct node root;
};

/* ERR_MALFORMED for a user's file that is too large to be worth parsing. */
MUST_CHECK int document_check_size(struct span text, struct error *err);
MUST_CHECK int document_parse(struct document *document, struct forest *forest, struct span text,
			      struct error *err);

struct decoded;

/* Checks, decodes and parses a user's file. The document borrows from `decoded`. */
MUST_CHECK int document_read(struct document *document, struct decoded *decoded,
			     struct forest *forest, struct span file, struct error *err);

/* A node at its place in a document. `node` is NULL for something that a version lacks. */
struct item {
	const struct document *document;
	const struct node *node;
	uint32_t origin; /* the node's offsets count from here */
};

enum part {
	PART_WHOLE,
	PART_LEAD,
	PART_HEAD,
	PART_KEY,
	PART_VALUE,
	PART_OPENING,
	PART_CLOSING,
	PART_GAP,   /* the trail ahead of a separator */
	PART_TRAIL, /* the rest of it, without the separator */
};

struct span item_part(struct item item, enum part part);
/* The normal form of PART_KEY or PART_VALUE. It lasts until `slot`, 0 or 1, is used again. */
struct span item_meaning(struct item item, enum part part, int slot);

static inline struct item document_root(const struct document *document)
{
	return (struct item){ document, &document->root, 0 };
}

static inline uint32_t item_count(struct item item)
{
	const struct span *families = item.document->forest->families.keys.items;

	if (item.node->children == NO_INDEX)
		return 0;
	return (uint32_t)(families[item.node->children].size / sizeof(struct node));
}

static inline struct item item_child(struct item item, uint32_t index)
{
	const struct node *nodes;

	nodes = (const void *)item.document->forest->families.keys.items[item.node->children].data;
	return (struct item){ item.document, &nodes[index], item.origin + item.node->body };
}

static inline bool item_is_leaf(struct item item)
{
	return item.node->kind == NODE_LEAF;
}

static inline bool item_has_key(struct item item)
{
	return item.node->key_end > item.node->key;
}

static inline bool item_is_one_document(struct item stream)
{
	return item_count(stream) == 1 && item_child(stream, 0).node->flags & NODE_DOCUMENT;
}
