/* What makes a revision, and the directories that exist only in the mount meanwhile. */
#include "core/history/revision.h"
#include "proto/fuse/mount_state.h"

/* One write, and the text that its request borrows. */
struct mount_write {
	struct write_request request;
	struct write_result result;
	struct buffer desk;
	struct buffer path;
	struct buffer message;
};

static void mount_write_release(struct mount_write *write)
{
	buffer_release(&write->desk);
	buffer_release(&write->path);
	buffer_release(&write->message);
}

static int spell_path(struct buffer *path, const struct node *parent, const char *name,
		      struct error *err)
{
	node_append_path(path, parent, LEVEL_PATH);
	path_append(path, span_of(name));
	return buffer_check(path, err);
}

/* A directory that a change has left empty stays, and one that holds a file needs no holding. */
static void settle(struct mount *mount, struct node *directory)
{
	struct error ignored;

	if (browse_refresh(mount, directory, &ignored) != STATUS_OK)
		return;
	if (directory->level == LEVEL_PATH && id_is_zero(&directory->children))
		node_set_held(&mount->nodes, directory, true);
	for (; directory->level == LEVEL_PATH; directory = directory->parent)
		if (!id_is_zero(&directory->children))
			node_set_held(&mount->nodes, directory, false);
}

static int submit(struct mount_write *write, struct mount *mount, struct node *parent,
		  struct error *err)
{
	struct write_request *request = &write->request;
	int status;

	browse_append_desk(&write->desk, parent);
	TRY(buffer_check(&write->desk, err));
	TRY(buffer_check(&write->path, err));
	TRY(buffer_check(&write->message, err));
	request->target = write->desk.data;
	request->path = write->path.data;
	request->message = buffer_span(&write->message);
	for (const struct node *above = parent; above; above = above->parent)
		if (entry_has_content(&above->data))
			request->flags |= WRITE_BOTH;
	status = mount->options.write(&write->result, request, mount->options.context, err);
	views_expire(&mount->views);
	return status;
}

/* Whether those who have the file open may go on to `data`, and still keep their bytes. */
static int check_growth(bool *has_grown, struct store *store, const struct node *node,
			const struct entry *data, struct error *err)
{
	const struct content *old = &node->data.content;

	*has_grown = data->content.size >= old->size;
	if (!*has_grown || !old->size || id_equal(&old->id, &data->content.id) ||
	    TAILQ_EMPTY(&node->handles))
		return STATUS_OK;
	return plain_starts_with(has_grown, store, data, &node->data, err);
}

/* Has the node show what the write made of it. */
static int adopt(struct mount *mount, struct node *node, struct mount_write *write,
		 struct error *err)
{
	bool follows = true;
	struct store *store;
	struct entry data;
	struct id tree;

	if (strcmp(node->name, SELF_NAME) == 0)
		buffer_truncate(&write->path, path_parent(buffer_span(&write->path)).size);
	TRY(browse_store(&store, mount, node, err));
	TRY(commit_read_tree(&tree, store, &write->result.receipt.commit, err));
	TRY(tree_find(&data, store, &tree, buffer_text(&write->path), err));
	if (write->request.action == WRITE_APPEND)
		TRY(check_growth(&follows, store, node, &data, err));
	if (!follows)
		return refuse_with(err, ESTALE);
	return file_adopt(mount, node, &data, err);
}

static int store_file(struct mount *mount, struct node *node, struct mount_write *write,
		      struct error *err)
{
	struct error ignored;

	TRY(spell_path(&write->path, node->parent, node->name, err));
	write->request.kind = node->new_kind;
	TRY(submit(write, mount, node->parent, err));
	node->new_kind = ENTRY_NONE;
	/* The write has landed whatever happens here, and the next look-up will find it. */
	if (adopt(mount, node, write, &ignored) != STATUS_OK)
		node->is_superseded = true;
	node_set_held(&mount->nodes, node, false);
	settle(mount, node->parent);
	return STATUS_OK;
}

/* A draft is all of its writers' work, so what becomes of it holds for each. */
static void conclude(struct handle *handle, bool was_draft, int failure)
{
	struct handle *each = TAILQ_FIRST(&handle->node->handles);

	for (; each; each = TAILQ_NEXT(each, link)) {
		if (each != handle && !(was_draft && each->has_changed))
			continue;
		each->has_changed = false;
		each->has_written = false;
		each->failure = failure;
	}
}

void change_set_aside(struct mount *mount, struct handle *handle, int failure)
{
	struct node *node = handle->node;
	bool is_draft = node->draft.file.path;
	struct mount_spool *spool = is_draft ? &node->draft : &handle->tail;
	SCOPED(buffer, path);

	if (!handle->has_changed || node->is_removed)
		return;
	node_append_path(&path, node, LEVEL_DESK);
	if (spool->size && spool->is_in_memory) {
		report_notice(mount->options.reporter,
			      "what was written to '%s' is not kept, since it is sealed",
			      buffer_text(&path));
	} else if (spool->size) {
		report_notice(mount->options.reporter, "what was %s to '%s' is kept in '%s'",
			      is_draft ? "written" : "appended", buffer_text(&path),
			      spool->file.path);
		mount_spool_abandon(spool);
	}
	mount_spool_release(spool);
	conclude(handle, is_draft, failure);
	node->new_kind = ENTRY_NONE;
	/* The kernel has cached bytes that the path does not hold. */
	node->is_superseded = true;
	node_set_held(&mount->nodes, node, false);
}

int change_commit(struct mount *mount, struct handle *handle, struct error *err)
{
	struct node *node = handle->node;
	bool is_draft = node->draft.file.path;
	struct mount_spool *spool = is_draft ? &node->draft : &handle->tail;
	SCOPED(mount_write, write);

	if (handle->failure)
		return refuse_with(err, handle->failure);
	if (!handle->has_changed || node->is_removed)
		return STATUS_OK;
	spool->position = 0;
	write.request = (struct write_request){ is_draft ? WRITE_PUT : WRITE_APPEND,
						.read = content_source_spool, .context = spool };
	if (store_file(mount, node, &write, err) != STATUS_OK) {
		change_set_aside(mount, handle, errno_of(err));
		return error_context(err, "cannot commit '%s'", buffer_text(&write.path));
	}
	mount_spool_release(spool);
	conclude(handle, is_draft, 0);
	return STATUS_OK;
}

/* Refuses now what a commit would refuse only once the bytes were written. */
static int check_name(const struct node *parent, const char *name, bool is_directory,
		      struct error *err)
{
	SCOPED(buffer, path);
	size_t depth = 1;

	if (!node_is_writable(parent))
		return refuse_with(err, EROFS);
	if (parent->data.kind == ENTRY_GITLINK ||
	    (strcmp(name, SELF_NAME) == 0 && (is_directory || parent->level == LEVEL_CASE)))
		return refuse_with(err, EPERM);
	TRY(spell_path(&path, parent, name, err));
	for (; parent->level == LEVEL_PATH; parent = parent->parent)
		depth++;
	if (path.size > PATH_LENGTH_LIMIT || depth > PATH_DEPTH_LIMIT)
		return refuse_with(err, ENAMETOOLONG);
	return path_check(path.data, err);
}

int change_create(struct node **node, struct mount *mount, struct node *parent, const char *name,
		  enum entry_kind kind, struct error *err)
{
	TRY(check_name(parent, name, kind == ENTRY_DIRECTORY, err));
	TRY(node_add(node, &mount->nodes, parent, name, err));
	(*node)->is_directory = kind == ENTRY_DIRECTORY;
	if (!(*node)->is_directory)
		(*node)->new_kind = kind;
	node_touch(*node);
	node_set_held(&mount->nodes, *node, true);
	return STATUS_OK;
}

int change_set_target(struct mount *mount, struct node *node, const char *target, struct error *err)
{
	struct span bytes = span_of(target);
	SCOPED(mount_write, write);

	write.request =
		(struct write_request){ WRITE_PUT, .read = content_source_span, .context = &bytes };
	return store_file(mount, node, &write, err);
}

/* To append nothing changes the kind alone, whatever another writer has done to the bytes. */
int change_set_executable(struct mount *mount, struct node *node, bool is_executable,
			  struct error *err)
{
	enum entry_kind kind = is_executable ? ENTRY_EXECUTABLE : ENTRY_FILE;
	struct span nothing = span_of("");
	SCOPED(buffer, path);
	SCOPED(mount_write, write);
	int status;

	if (node->is_directory || node_kind(node) == ENTRY_SYMLINK || node_kind(node) == kind)
		return STATUS_OK;
	TRY(spell_path(&path, node->parent, node->name, err));
	node->new_kind = kind;
	if (node->draft.file.path || node->is_held || node->is_removed)
		return STATUS_OK;
	write.request = (struct write_request){ WRITE_APPEND, .read = content_source_span,
						.context = &nothing };
	buffer_printf(&write.message, "Make %s %sexecutable\n", path.data,
		      is_executable ? "" : "not ");
	status = store_file(mount, node, &write, err);
	node->new_kind = ENTRY_NONE;
	return status;
}

/* The kernel has just looked the name up, so the node is known and fresh. */
static int find_known(struct node **node, struct mount *mount, struct node *parent,
		      const char *name, struct error *err)
{
	*node = node_find(&mount->nodes, parent, name);
	if (!node_is_writable(parent))
		return refuse_with(err, EROFS);
	if (!*node)
		return refuse_with(err, ESTALE);
	return (*node)->is_directory ? browse_refresh(mount, *node, err) : STATUS_OK;
}

static int require_empty(struct mount *mount, struct node *node, struct error *err)
{
	if (!node->is_directory)
		return STATUS_OK;
	TRY(browse_refresh(mount, node, err));
	if (!id_is_zero(&node->children) || entry_has_content(&node->data) ||
	    node_has_held_below(&mount->nodes, node))
		return refuse_with(err, ENOTEMPTY);
	return STATUS_OK;
}

/* It names the data alone, so that it never takes a directory that has come there meanwhile. */
static int remove_data(struct mount *mount, struct node *node, struct error *err)
{
	SCOPED(mount_write, write);
	const char *source;

	TRY(spell_path(&write.path, node->parent, node->name, err));
	buffer_printf(&write.message, "Remove %s\n", write.path.data);
	if (strcmp(node->name, SELF_NAME) != 0)
		path_append(&write.path, SPAN_LITERAL(SELF_NAME));
	source = buffer_text(&write.path);
	write.request = (struct write_request){ WRITE_REMOVE, .sources = { &source, 1 } };
	return submit(&write, mount, node->parent, err);
}

int change_remove(struct mount *mount, struct node *parent, const char *name, struct error *err)
{
	struct node *node;

	TRY(find_known(&node, mount, parent, name, err));
	TRY(require_empty(mount, node, err));
	if (entry_exists(&node->data))
		TRY(status_allow(remove_data(mount, node, err), ERR_NOT_FOUND));
	nodes_remove(&mount->nodes, parent, name);
	settle(mount, parent);
	return STATUS_OK;
}

static int move_stored(struct mount *mount, struct node *node, struct node *new_parent,
		       const char *new_name, struct error *err)
{
	SCOPED(mount_write, write);
	SCOPED(buffer, from);
	const char *source;

	TRY(spell_path(&from, node->parent, node->name, err));
	TRY(spell_path(&write.path, new_parent, new_name, err));
	source = from.data;
	write.request = (struct write_request){ WRITE_MOVE, .sources = { &source, 1 },
						.flags = node->is_directory ? 0 : WRITE_FORCE };
	return submit(&write, mount, new_parent, err);
}

int change_rename(struct mount *mount, struct node *parent, const char *name,
		  struct node *new_parent, const char *new_name, struct error *err)
{
	struct node *replaced = node_find(&mount->nodes, new_parent, new_name);
	struct node *node;

	if (node_is_writable(new_parent) &&
	    node_ancestor(parent, LEVEL_CASE) != node_ancestor(new_parent, LEVEL_CASE))
		return refuse_with(err, EXDEV);
	TRY(find_known(&node, mount, parent, name, err));
	TRY(check_name(new_parent, new_name, node->is_directory, err));
	if (replaced == node)
		return STATUS_OK;
	if (replaced)
		TRY(require_empty(mount, replaced, err));
	/* What takes a file's place must be whole from that moment. */
	for (struct handle *each = TAILQ_FIRST(&node->handles); each; each = TAILQ_NEXT(each, link))
		TRY(change_commit(mount, each, err));
	if (entry_exists(&node->data) || !id_is_zero(&node->children))
		TRY(move_stored(mount, node, new_parent, new_name, err));
	nodes_remove(&mount->nodes, new_parent, new_name);
	TRY(nodes_move(&mount->nodes, parent, name, new_parent, new_name, err));
	settle(mount, parent);
	settle(mount, new_parent);
	return STATUS_OK;
}
