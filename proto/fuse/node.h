/*
 * The files and directories that the kernel knows of.
 *
 * A file's node is one version of it. When someone else changes the path, the node is superseded
 * and the next look-up makes another, so whoever has the first open keeps its bytes. A superseded
 * node still follows renames, and what is written to it still goes to its path.
 */
#pragma once

#include <sys/queue.h>
#include <time.h>

#include "proto/fuse/spool.h"
#include "proto/fuse/view.h"

enum node_level {
	LEVEL_ROOT,
	LEVEL_DESK,
	LEVEL_CASE,
	LEVEL_PATH
};

/* A file that is open. */
struct handle {
	TAILQ_ENTRY(handle) link;
	struct node *node;
	bool may_write;
	bool has_changed; /* since the last commit; to create or empty the file counts */
	bool has_written;
	int failure; /* the errno of a commit that failed, after which nothing more is written */
	pid_t opener;
	pid_t writer;		 /* the last */
	struct mount_spool tail; /* what it has appended, while the node has no draft */
};

struct node {
	struct node *parent; /* counts this node among its references */
	char *name;
	uint64_t serial; /* the inode number */
	uint64_t references;
	enum node_level level;
	bool is_directory;
	bool is_live;	/* in a `head` */
	bool is_remote; /* on a remote's desk */
	bool is_superseded;
	bool is_removed; /* through the mount, so what is written to it goes nowhere */
	bool is_held;	 /* it exists only here: an empty directory, or a new file */
	struct timespec time;

	struct entry data;   /* a directory's is shown as SELF_NAME */
	uint64_t data_size;  /* of a file's plain text; 0 without its key */
	bool is_secret;	     /* what is written to it will be sealed, so it waits in memory */
	struct id children;  /* of a directory */
	uint64_t generation; /* of the view that those two were read from */

	/* An open file is its draft, or else its data and then each handle's tail. */
	TAILQ_HEAD(, handle) handles;
	struct mount_spool draft;
	enum entry_kind new_kind; /* or ENTRY_NONE */
	struct view *view;	  /* keeps the data readable, whatever gc does */
	struct buffer window;	  /* the data last read */
	uint64_t window_start;

	LIST_ENTRY(node) in_bucket;
	LIST_ENTRY(node) in_held;
};

LIST_HEAD(node_list, node);

/* Owns every node. */
struct nodes {
	struct node root;
	struct node_list *buckets;
	size_t bucket_count;
	size_t count;
	uint64_t last_serial;
	struct node_list held; /* each has one reference for being here */
};

MUST_CHECK int nodes_open(struct nodes *nodes, struct error *err);
void nodes_release(struct nodes *nodes);
/* The one of that name that is not superseded, or NULL. */
struct node *node_find(const struct nodes *nodes, const struct node *parent, const char *name);
/* Supersedes any other of the name. The caller owns the one reference. */
MUST_CHECK int node_add(struct node **node, struct nodes *nodes, struct node *parent,
			const char *name, struct error *err);
void node_drop(struct nodes *nodes, struct node *node, uint64_t references);
void node_set_held(struct nodes *nodes, struct node *node, bool is_held);
/* Marks every node of that name as removed. */
void nodes_remove(struct nodes *nodes, const struct node *parent, const char *name);
/* Gives every node of that name the other. */
MUST_CHECK int nodes_move(struct nodes *nodes, struct node *parent, const char *name,
			  struct node *new_parent, const char *new_name, struct error *err);

/* The child of `directory` that is `node` or leads to it, or NULL. */
struct node *node_step_towards(const struct node *directory, struct node *node);
bool node_has_held_below(const struct nodes *nodes, const struct node *directory);
/* The node itself, if it is no deeper than that. */
struct node *node_ancestor(struct node *node, enum node_level level);
/* Appends the names of the node and its ancestors, from `level` down. */
void node_append_path(struct buffer *path, const struct node *node, enum node_level level);
void node_touch(struct node *node);

static inline bool node_is_writable(const struct node *node)
{
	return node->is_live && !node->is_remote;
}

static inline enum entry_kind node_kind(const struct node *node)
{
	return node->new_kind != ENTRY_NONE ? node->new_kind : node->data.kind;
}
