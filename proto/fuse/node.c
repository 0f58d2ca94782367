#include "proto/fuse/node.h"

#include "core/base/hash.h"

enum {
	FIRST_BUCKET_COUNT = 1024
};

static struct node_list *bucket_of(const struct nodes *nodes, const struct node *parent,
				   const char *name)
{
	return &nodes->buckets[hash_bytes_seeded(span_of(name), parent->serial) %
			       nodes->bucket_count];
}

static void enter(struct nodes *nodes, struct node *node)
{
	struct node_list *bucket = bucket_of(nodes, node->parent, node->name);

	LIST_INSERT_HEAD(bucket, node, in_bucket);
}

static int resize(struct nodes *nodes, size_t count, struct error *err)
{
	struct node_list *buckets = calloc(count, sizeof(*buckets));
	struct node_list *old = nodes->buckets;
	size_t old_count = nodes->bucket_count;

	TRY(ALLOCATED(buckets, err));
	nodes->buckets = buckets;
	nodes->bucket_count = count;
	for (size_t i = 0; i < old_count; i++) {
		for (struct node *node = LIST_FIRST(&old[i]), *next; node; node = next) {
			next = LIST_NEXT(node, in_bucket);
			enter(nodes, node);
		}
	}
	free(old);
	return STATUS_OK;
}

int nodes_open(struct nodes *nodes, struct error *err)
{
	nodes->root = (struct node){ .serial = ++nodes->last_serial, .is_directory = true };
	node_touch(&nodes->root);
	return resize(nodes, FIRST_BUCKET_COUNT, err);
}

static void node_free(struct node *node)
{
	mount_spool_release(&node->draft);
	view_drop(&node->view);
	buffer_release(&node->window);
	free(node->name);
	free(node);
}

void nodes_release(struct nodes *nodes)
{
	for (size_t i = 0; i < nodes->bucket_count; i++) {
		for (struct node *node = LIST_FIRST(&nodes->buckets[i]), *next; node; node = next) {
			next = LIST_NEXT(node, in_bucket);
			node_free(node);
		}
	}
	free(nodes->buckets);
}

static struct node *find(const struct nodes *nodes, const struct node *parent, const char *name,
			 bool even_superseded)
{
	struct node *node = LIST_FIRST(bucket_of(nodes, parent, name));

	for (; node; node = LIST_NEXT(node, in_bucket))
		if (node->parent == parent && !node->is_removed &&
		    (even_superseded || !node->is_superseded) && strcmp(node->name, name) == 0)
			break;
	return node;
}

struct node *node_find(const struct nodes *nodes, const struct node *parent, const char *name)
{
	return find(nodes, parent, name, false);
}

int node_add(struct node **node, struct nodes *nodes, struct node *parent, const char *name,
	     struct error *err)
{
	struct node *old = node_find(nodes, parent, name);
	AUTO_FREE char *copy = strdup(name);

	TRY(ALLOCATED(copy, err));
	if (nodes->count >= nodes->bucket_count)
		TRY(resize(nodes, 2 * nodes->bucket_count, err));
	*node = malloc(sizeof(**node));
	TRY(ALLOCATED(*node, err));
	**node = (struct node){ .parent = parent,
				.name = TAKE(copy),
				.serial = ++nodes->last_serial,
				.references = 1,
				.level = MIN(parent->level + 1, LEVEL_PATH),
				.is_live = parent->is_live,
				.is_remote = parent->is_remote,
				.time = parent->time };
	TAILQ_INIT(&(*node)->handles);
	parent->references++;
	nodes->count++;
	enter(nodes, *node);
	if (old) {
		old->is_superseded = true;
		node_set_held(nodes, old, false);
	}
	return STATUS_OK;
}

void node_drop(struct nodes *nodes, struct node *node, uint64_t references)
{
	while (node->parent) {
		struct node *parent = node->parent;

		node->references -= references;
		if (node->references)
			return;
		LIST_REMOVE(node, in_bucket);
		nodes->count--;
		node_free(node);
		node = parent;
		references = 1;
	}
}

void node_set_held(struct nodes *nodes, struct node *node, bool is_held)
{
	if (node->is_held == is_held)
		return;
	node->is_held = is_held;
	if (is_held) {
		node->references++;
		LIST_INSERT_HEAD(&nodes->held, node, in_held);
	} else {
		LIST_REMOVE(node, in_held);
		node_drop(nodes, node, 1);
	}
}

void nodes_remove(struct nodes *nodes, const struct node *parent, const char *name)
{
	for (struct node *node; (node = find(nodes, parent, name, true));) {
		node->is_removed = true;
		node_set_held(nodes, node, false);
	}
}

int nodes_move(struct nodes *nodes, struct node *parent, const char *name, struct node *new_parent,
	       const char *new_name, struct error *err)
{
	for (struct node *node; (node = find(nodes, parent, name, true));) {
		char *copy = strdup(new_name);

		TRY(ALLOCATED(copy, err));
		LIST_REMOVE(node, in_bucket);
		free(node->name);
		node->name = copy;
		node->parent = new_parent;
		enter(nodes, node);
		new_parent->references++;
		/* Never the last, as the kernel holds a directory that it renames in. */
		parent->references--;
	}
	return STATUS_OK;
}

struct node *node_step_towards(const struct node *directory, struct node *node)
{
	while (node && node->parent != directory)
		node = node->parent;
	return node;
}

bool node_has_held_below(const struct nodes *nodes, const struct node *directory)
{
	for (struct node *held = LIST_FIRST(&nodes->held); held; held = LIST_NEXT(held, in_held))
		if (node_step_towards(directory, held))
			return true;
	return false;
}

struct node *node_ancestor(struct node *node, enum node_level level)
{
	while (node->level > level)
		node = node->parent;
	return node;
}

void node_append_path(struct buffer *path, const struct node *node, enum node_level level)
{
	if (node->level < level)
		return;
	node_append_path(path, node->parent, level);
	path_append(path, span_of(node->name));
}

void node_touch(struct node *node)
{
	clock_gettime(CLOCK_REALTIME, &node->time);
}
