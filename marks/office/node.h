/*
 * The XML of an office file, as trees that can be changed and written again.
 *
 * A grove owns every node and string. When memory or the allowance of nodes runs out it is marked
 * as failed and ignores changes, so call grove_check() before you rely on a tree.
 * Names keep their prefixes. Those that start with `#` are loam's own: such an attribute is not
 * written, and such an element gives its attributes and children to its parent.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/table.h"

struct attribute {
	const char *name;
	const char *value;
};

struct xml_node {
	const char *name; /* TEXT_NODE for text */
	const char *text; /* NULL for an element */
	struct attribute *attributes;
	struct xml_node **children;
	uint32_t attribute_count;
	uint32_t count;
	uint64_t digest; /* of all that is not incidental; as of the last node_seal() */
	uint64_t words;	 /* of the text alone, however it is divided; zero if there is none */
	bool incidental; /* a cache or a view: left out of digests, and never in conflict */
};

#define TEXT_NODE "#text"

/* Loops with `child` pointing at each of a node's children. The node may be NULL. */
#define EACH_CHILD(child, parent)                                                          \
	for (struct xml_node * child, **child##_at = (parent) ? (parent)->children : NULL; \
	     child##_at && child##_at < (parent)->children + (parent)->count &&            \
	     (child = *child##_at);                                                        \
	     child##_at++)

struct grove {
	struct arena arena;
	size_t size;
	bool failed;
	struct xml_node spare; /* what is handed out after a failure */
};

void grove_release(struct grove *grove);
MUST_CHECK int grove_check(const struct grove *grove, struct error *err);
const char *grove_copy(struct grove *grove, struct span text);
const char *grove_printf(struct grove *grove, const char *format, ...) PRINTF_LIKE(2);

/* Names and values are borrowed. */
struct xml_node *node_new(struct grove *grove, const char *name);
struct xml_node *node_new_text(struct grove *grove, const char *text);
/* A node with the same attributes, and no children. */
struct xml_node *node_shell(struct grove *grove, const struct xml_node *node);
/* The same, sharing the children. */
struct xml_node *node_copy(struct grove *grove, const struct xml_node *node);
/* Does nothing for a NULL child. */
void node_append(struct grove *grove, struct xml_node *parent, struct xml_node *child);
/* Empties the node, and returns a stand-in with the children that it had. */
struct xml_node node_take_children(struct xml_node *node);
/* A NULL value removes the attribute. */
void node_set(struct grove *grove, struct xml_node *node, const char *name, const char *value);
void node_remove_children(struct xml_node *node, const char *name);

/* These take NULL for a node, and give NULL, false or zero for what is missing. */
const char *node_get(const struct xml_node *node, const char *name);
struct xml_node *node_child(const struct xml_node *node, const char *name);
bool node_is(const struct xml_node *node, const char *name);
uint64_t node_digest(const struct xml_node *node);
uint64_t node_number(const struct xml_node *node, const char *name, uint64_t otherwise);
/* The text in it, on one line. */
const char *node_text(struct grove *grove, const struct xml_node *node);

/* Whether the name is among those of a list that has a space before and after each. */
bool name_in(const char *name, const char *list);
bool name_starts(const char *name, const char *prefix);
bool name_ends(const char *name, const char *suffix);
/* Editors' bookkeeping, and declarations of namespaces. */
bool attribute_is_incidental(const char *name);
/* Whether two values, which may be NULL, mean the same. */
bool values_equal(const char *a, const char *b);
uint64_t digest_mix(uint64_t digest, uint64_t more);
/* Works out the digests of a tree. */
void node_seal(struct xml_node *node);

MUST_CHECK int node_parse(struct xml_node **root, struct grove *grove, struct span text,
			  struct error *err);
/* Appends a whole XML document. */
MUST_CHECK int node_write(struct buffer *text, const struct xml_node *root, struct error *err);
