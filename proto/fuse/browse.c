/* Names: the desks, their cases, and the paths in those. */
#include <inttypes.h>

#include "core/base/date.h"
#include "core/history/label.h"
#include "core/history/remotes.h"
#include "core/history/revision.h"
#include "proto/fuse/mount_state.h"

enum {
	/* How long the head of a remote's desk is believed. */
	REMOTE_HEAD_MILLISECONDS = MILLISECONDS_A_SECOND
};

static struct repository *repository_of(const struct mount *mount)
{
	return mount->views.current->repo;
}

void browse_append_desk(struct buffer *name, struct node *node)
{
	revision_append_decoded(name, span_of(node_ancestor(node, LEVEL_DESK)->name));
}

int browse_store(struct store **store, struct mount *mount, struct node *node, struct error *err)
{
	const struct remote_reader *reader;
	SCOPED(buffer, desk);

	TRY(views_require(&mount->views, err));
	*store = repository_of(mount)->store;
	if (!node->is_remote)
		return STATUS_OK;
	browse_append_desk(&desk, node);
	TRY(buffer_check(&desk, err));
	reader = &repository_of(mount)->remote_reader;
	/* If the remote cannot be used, what was fetched from it still can. */
	(void)reader->inquire(desk.data, INQUIRE_CACHE, reader->context, err);
	return STATUS_OK;
}

/* Makes the current view as new as a look into the directory must be. */
static int catch_up(struct mount *mount, const struct node *directory, struct error *err)
{
	const struct view *view = mount->views.current;

	if (directory->is_remote && view &&
	    steady_milliseconds() - view->opened > REMOTE_HEAD_MILLISECONDS)
		views_expire(&mount->views);
	return views_ask_peer(&mount->views, err);
}

static bool means_no_such_name(int status)
{
	return status == ERR_NOT_FOUND || status == ERR_RETRY || status == ERR_USAGE ||
	       status == ERR_REFUSED;
}

static int resolve_case(struct revision *revision, struct mount *mount, struct node *desk,
			const char *moment, struct error *err)
{
	bool is_head = strcmp(moment, HEAD_CASE) == 0;
	SCOPED(buffer, name);
	struct store *store;
	size_t desk_size;
	int status;

	TRY(browse_store(&store, mount, desk, err));
	browse_append_desk(&name, desk);
	desk_size = name.size;
	buffer_append_byte(&name, '@');
	revision_append_decoded(&name, span_of(is_head ? "" : moment));
	TRY(buffer_check(&name, err));
	status = revision_resolve(revision, repository_of(mount), name.data, err);
	buffer_truncate(&name, desk_size);
	if (status != STATUS_OK && is_head && desk->is_remote) {
		/* It is out of reach, so it stands as it was last seen. */
		mount->views.current->opened = steady_milliseconds();
		status = revision_resolve(revision, repository_of(mount), name.data, err);
	}
	if (means_no_such_name(status) ||
	    (status == STATUS_OK && strcmp(revision->desk, name.data) != 0))
		return refuse_with(err, ENOENT);
	return status;
}

static int show_revision(struct node *node, struct mount *mount, const struct revision *revision,
			 struct error *err)
{
	SCOPED(commit, commit);

	if (!id_is_zero(&revision->commit) && !id_equal(&node->children, &revision->tree)) {
		TRY(commit_read(&commit, repository_of(mount)->store, &revision->commit, err));
		node->time = (struct timespec){ commit.committer.time };
	}
	node->children = revision->tree;
	node->generation = mount->views.generation;
	return STATUS_OK;
}

static int find_child(struct entry *data, struct id *children, struct mount *mount,
		      struct node *parent, const char *name, struct error *err)
{
	struct store *store;

	*data = (struct entry){ 0 };
	*children = (struct id){ { 0 } };
	if (strcmp(name, SELF_NAME) == 0 && entry_has_content(&parent->data)) {
		*data = parent->data;
		return STATUS_OK;
	}
	TRY(browse_store(&store, mount, parent, err));
	return view_find(data, children, mount->views.current, &parent->children, name, err);
}

int browse_refresh(struct mount *mount, struct node *directory, struct error *err)
{
	struct revision revision;
	struct id children;
	struct entry data;

	TRY(views_require(&mount->views, err));
	if (!directory->is_live || directory->generation == mount->views.generation)
		return STATUS_OK;
	if (directory->level == LEVEL_CASE) {
		TRY(resolve_case(&revision, mount, directory->parent, HEAD_CASE, err));
		return show_revision(directory, mount, &revision, err);
	}
	TRY(browse_refresh(mount, directory->parent, err));
	TRY(find_child(&data, &children, mount, directory->parent, directory->name, err));
	if (!id_equal(&children, &directory->children))
		node_touch(directory);
	directory->data = data;
	directory->children = children;
	directory->generation = mount->views.generation;
	return STATUS_OK;
}

static int reuse(struct node **node, struct node *known)
{
	known->references++;
	*node = known;
	return STATUS_OK;
}

static int find_desk(bool *is_remote, struct mount *mount, const char *name, struct error *err)
{
	struct revision revision;
	SCOPED(buffer, head);
	struct desk desk;
	int status;

	TRY(views_require(&mount->views, err));
	status = desk_read(&desk, &repository_of(mount)->state, name, err);
	*is_remote = status == ERR_NOT_FOUND;
	if (*is_remote)
		status = desk_read_any(&desk, &repository_of(mount)->state, name, err);
	if (status != ERR_NOT_FOUND || !strchr(name, '/'))
		return status;
	/* A remote may have a desk that was never fetched. */
	buffer_printf(&head, "%s@", name);
	TRY(buffer_check(&head, err));
	TRY(revision_resolve(&revision, repository_of(mount), head.data, err));
	return desk_read_any(&desk, &repository_of(mount)->state, name, err);
}

static int look_up_desk(struct node **node, struct mount *mount, const char *name,
			struct error *err)
{
	struct node *known = node_find(&mount->nodes, &mount->nodes.root, name);
	SCOPED(buffer, desk);
	bool is_remote = false;
	int status;

	revision_append_decoded(&desk, span_of(name));
	TRY(buffer_check(&desk, err));
	if (!known)
		TRY(catch_up(mount, &mount->nodes.root, err));
	status = find_desk(&is_remote, mount, buffer_text(&desk), err);
	TRY(means_no_such_name(status) ? refuse_with(err, ENOENT) : status);
	if (known && known->is_remote == is_remote)
		return reuse(node, known);
	TRY(node_add(node, &mount->nodes, &mount->nodes.root, name, err));
	(*node)->is_directory = true;
	(*node)->is_remote = is_remote;
	return STATUS_OK;
}

static int look_up_case(struct node **node, struct mount *mount, struct node *desk,
			const char *name, struct error *err)
{
	struct node *known = node_find(&mount->nodes, desk, name);
	bool is_head = strcmp(name, HEAD_CASE) == 0;
	struct revision revision;
	uint64_t number;
	bool is_number = span_to_number(&number, span_of(name));
	int status;

	if (!known || !is_number)
		TRY(catch_up(mount, desk, err));
	TRY(views_require(&mount->views, err));
	if (known && known->generation == mount->views.generation && (is_head || is_number))
		return reuse(node, known);
	TRY(resolve_case(&revision, mount, desk, name, err));
	if (known && (is_head || id_equal(&known->children, &revision.tree)))
		reuse(node, known);
	else
		TRY(node_add(node, &mount->nodes, desk, name, err));
	(*node)->is_directory = true;
	(*node)->is_live = is_head;
	status = show_revision(*node, mount, &revision, err);
	if (status != STATUS_OK)
		node_drop(&mount->nodes, *node, 1);
	return status;
}

/* Whether the node shows something that no revision has. */
static bool is_ahead(const struct mount *mount, const struct node *node, bool has_children)
{
	if (!node->is_directory)
		return node->draft.file.path || node->is_held;
	return !has_children && (node->is_held || node_has_held_below(&mount->nodes, node));
}

/* A tree from elsewhere may hold names that must not reach a disk, as `cp -r` would make them. */
static bool is_shown(const char *name)
{
	struct error ignored;

	return strlen(name) <= NAME_MAX && path_check(name, &ignored) == STATUS_OK;
}

static int look_up_path(struct node **node, struct mount *mount, struct node *parent,
			const char *name, struct error *err)
{
	struct node *known = node_find(&mount->nodes, parent, name);
	bool replaces = known && parent->is_live;
	struct id children;
	struct entry data;
	bool is_directory;
	uint64_t size;

	if (parent->is_live)
		TRY(catch_up(mount, parent, err));
	TRY(browse_refresh(mount, parent, err));
	TRY(find_child(&data, &children, mount, parent, name, err));
	if (known && is_ahead(mount, known, !id_is_zero(&children)))
		return reuse(node, known);
	if ((!entry_exists(&data) && id_is_zero(&children)) || !is_shown(name))
		return refuse_with(err, ENOENT);
	is_directory = !id_is_zero(&children) || !entry_has_content(&data);
	if (known && known->is_directory == is_directory &&
	    (is_directory || entry_equal(&known->data, &data)))
		return reuse(node, known);
	TRY(file_measure(&size, mount, parent, &data, err));
	TRY(node_add(node, &mount->nodes, parent, name, err));
	(*node)->is_directory = is_directory;
	(*node)->data_size = size;
	(*node)->data = data;
	(*node)->children = children;
	(*node)->generation = mount->views.generation;
	(*node)->time = node_ancestor(parent, LEVEL_CASE)->time;
	if (replaces)
		node_touch(*node);
	return STATUS_OK;
}

int browse_look_up(struct node **node, struct mount *mount, struct node *parent, const char *name,
		   struct error *err)
{
	if (strlen(name) > NAME_MAX)
		return refuse_with(err, ENAMETOOLONG);
	if (parent->level == LEVEL_ROOT)
		return look_up_desk(node, mount, name, err);
	if (parent->level == LEVEL_DESK)
		return look_up_case(node, mount, parent, name, err);
	return look_up_path(node, mount, parent, name, err);
}

static int add_item(struct directory *directory, const char *name, mode_t type, struct error *err)
{
	struct listed item = { arena_copy(&directory->arena, span_of(name)), type };

	TRY(ALLOCATED(item.name, err));
	return ARRAY_PUSH(directory, item, err);
}

static int add_encoded(struct directory *directory, const char *prefix, const char *name,
		       struct error *err)
{
	SCOPED(buffer, encoded);

	buffer_append_text(&encoded, prefix);
	revision_append_encoded(&encoded, span_of(name));
	TRY(buffer_check(&encoded, err));
	return encoded.size <= NAME_MAX ? add_item(directory, buffer_text(&encoded), S_IFDIR, err)
					: STATUS_OK;
}

static int add_desk(const char *name, const struct desk *desk UNUSED, void *context,
		    struct error *err)
{
	return add_encoded(context, "", name, err);
}

static int add_entry(const char *name, const struct entry *entry, void *context, struct error *err)
{
	mode_t type = entry->kind == ENTRY_SYMLINK ? S_IFLNK : S_IFREG;

	if (!is_shown(name))
		return STATUS_OK;
	return add_item(context, name, entry_has_content(entry) ? type : S_IFDIR, err);
}

struct label_lister {
	struct directory *directory;
	const struct state *state;
	struct desk desk;
};

static int add_label(const struct label *label, void *context, struct error *err)
{
	const struct label_lister *lister = context;
	struct span name = span_of(label->name);
	struct label seen;
	uint64_t number;
	int64_t time;
	int status =
		label_find(&seen, lister->state, &lister->desk, label->name, LABEL_ON_DESK, err);
	bool is_shadowed = span_is(name, HEAD_CASE) || span_to_number(&number, name) ||
			   date_parse_moment(&time, name, date_now());

	if (means_no_such_name(status))
		return STATUS_OK;
	TRY(status);
	TRY(target_peel(&seen.target, lister->state->store, err));
	if (seen.target.kind == TARGET_FILE)
		return STATUS_OK;
	return add_encoded(lister->directory, is_shadowed ? "label=" : "", label->name, err);
}

static int list_cases(struct directory *directory, struct mount *mount, struct node *node,
		      struct error *err)
{
	struct label_lister lister = { directory };
	struct revision head;
	SCOPED(buffer, number);

	TRY(resolve_case(&head, mount, node, HEAD_CASE, err));
	lister.state = &repository_of(mount)->state;
	TRY(desk_read_any(&lister.desk, lister.state, head.desk, err));
	TRY(add_item(directory, HEAD_CASE, S_IFDIR, err));
	for (uint64_t i = 1; i <= lister.desk.count; i++) {
		buffer_clear(&number);
		buffer_printf(&number, "%" PRIu64, i);
		TRY(buffer_check(&number, err));
		TRY(add_item(directory, number.data, S_IFDIR, err));
	}
	return label_walk(lister.state, add_label, &lister, err);
}

static int list_paths(struct directory *directory, struct mount *mount, struct node *node,
		      struct error *err)
{
	struct store *store;

	TRY(browse_store(&store, mount, node, err));
	TRY(tree_list(store, &node->children, add_entry, directory, err));
	if (entry_has_content(&node->data))
		TRY(add_entry(SELF_NAME, &node->data, directory, err));
	for (struct node *held = LIST_FIRST(&mount->nodes.held); held;
	     held = LIST_NEXT(held, in_held)) {
		const struct node *child = node_step_towards(node, held);

		if (child)
			TRY(add_item(directory, child->name,
				     child->is_directory ? S_IFDIR : S_IFREG, err));
	}
	return STATUS_OK;
}

/* Of two with one name, a directory comes first. */
static int compare_listed(const void *a, const void *b)
{
	const struct listed *first = a;
	const struct listed *second = b;
	int order = strcmp(first->name, second->name);

	return order ? order : COMPARE(!S_ISDIR(first->type), !S_ISDIR(second->type));
}

static void drop_repeats(struct directory *directory)
{
	size_t kept = 0;

	ARRAY_SORT(directory, compare_listed);
	ARRAY_EACH(item, directory)
		if (!kept || strcmp(directory->items[kept - 1].name, item->name) != 0)
			directory->items[kept++] = *item;
	directory->count = kept;
}

int browse_list(struct directory *directory, struct mount *mount, struct node *node,
		struct error *err)
{
	directory->count = 0;
	arena_release(&directory->arena);
	if (node->is_live || node->level < LEVEL_CASE)
		TRY(catch_up(mount, node, err));
	TRY(browse_refresh(mount, node, err));
	TRY(add_item(directory, ".", S_IFDIR, err));
	TRY(add_item(directory, "..", S_IFDIR, err));
	if (node->level == LEVEL_ROOT) {
		const struct state *state = &repository_of(mount)->state;

		TRY(desk_walk(state, add_desk, directory, err));
		TRY(desk_walk_area(state, REMOTE_DESK_AREA, add_desk, directory, err));
	} else {
		TRY((node->level == LEVEL_DESK ? list_cases : list_paths)(directory, mount, node,
									  err));
	}
	drop_repeats(directory);
	return STATUS_OK;
}
