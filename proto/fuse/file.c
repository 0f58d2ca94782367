/* The bytes of open files. See `struct node`. */
#include <fcntl.h>

#include "core/merge/classes.h"
#include "proto/fuse/mount_state.h"

#define WINDOW_SIZE_LIMIT (4 * MIB)

#define EACH_HANDLE(each, node)                                         \
	for (struct handle *each = TAILQ_FIRST(&(node)->handles); each; \
	     each = TAILQ_NEXT(each, link))

uint64_t file_size(const struct node *node)
{
	uint64_t size = node->data_size;

	if (node->draft.file.path)
		return node->draft.size;
	EACH_HANDLE(handle, node)
		size += handle->tail.size;
	return size;
}

static const char *spool_directory(const struct mount *mount, const struct node *node)
{
	return node->is_secret ? NULL : mount->options.spool;
}

int file_measure(uint64_t *size, struct mount *mount, struct node *place, const struct entry *data,
		 struct error *err)
{
	struct store *store;

	*size = data->content.size;
	if (!data->sealed)
		return STATUS_OK;
	TRY(browse_store(&store, mount, place, err));
	return status_allow(plain_size(size, store, data, err), ERR_REFUSED);
}

/* A view that fetches gathers a pack for each fetch, so none is kept; it can fetch again. */
static int keep_readable(struct mount *mount, struct node *node, struct error *err)
{
	struct store *store;

	if (node->view || !node->data_size || TAILQ_EMPTY(&node->handles))
		return STATUS_OK;
	TRY(browse_store(&store, mount, node, err));
	if (!store_can_fetch(store))
		node->view = view_hold(mount->views.current);
	return STATUS_OK;
}

int file_adopt(struct mount *mount, struct node *node, const struct entry *data, struct error *err)
{
	TRY(file_measure(&node->data_size, mount, node, data, err));
	node->data = *data;
	buffer_release(&node->window);
	view_drop(&node->view);
	return keep_readable(mount, node, err);
}

/* It reads further ahead the longer that reading has gone straight on. */
static int move_window(struct mount *mount, struct node *node, uint64_t offset, size_t size,
		       struct error *err)
{
	struct store *store = node->view ? node->view->repo->store : NULL;
	int status;

	if (offset == node->window_start + node->window.size)
		size = MAX(size, MIN(2 * node->window.size, WINDOW_SIZE_LIMIT));
	if (!store) {
		TRY(browse_store(&store, mount, node, err));
		mount->views.current->loads += store_can_fetch(store);
	}
	node->window_start = node->data.sealed ? 0 : offset;
	status = node->data.sealed ? plain_load(&node->window, store, &node->data, err)
				   : content_load_range(&node->window, store, &node->data.content,
							offset, size, err);
	if (status != STATUS_OK)
		buffer_release(&node->window);
	else if (!node->window.size)
		return error_set(err, ERR_DAMAGED, "'%s' is shorter than its entry says",
				 node->name);
	return status;
}

static int append_data(struct buffer *bytes, struct mount *mount, struct node *node,
		       uint64_t offset, uint64_t end, struct error *err)
{
	while (offset < end) {
		struct span piece;

		if (offset < node->window_start || offset - node->window_start >= node->window.size)
			TRY(move_window(mount, node, offset, end - offset, err));
		piece = span_from(buffer_span(&node->window), offset - node->window_start);
		piece.size = MIN(piece.size, end - offset);
		buffer_append_span(bytes, piece);
		offset += piece.size;
	}
	return buffer_check(bytes, err);
}

/* The spool's bytes lie in the file from `start` on. */
static int append_spooled(struct buffer *bytes, const struct mount_spool *spool, uint64_t start,
			  uint64_t offset, uint64_t end, struct error *err)
{
	char *place;

	offset = MAX(offset, start);
	end = MIN(end, start + spool->size);
	if (offset >= end)
		return STATUS_OK;
	place = buffer_extend(bytes, end - offset);
	TRY(ALLOCATED(place, err));
	return io_read_at(&spool->file, place, end - offset, offset - start, err);
}

int file_read(struct buffer *bytes, struct mount *mount, struct node *node, uint64_t offset,
	      size_t size, struct error *err)
{
	uint64_t start = node->data_size;
	uint64_t end = offset + size;

	buffer_clear(bytes);
	if (node->draft.file.path)
		return append_spooled(bytes, &node->draft, 0, offset, end, err);
	TRY(append_data(bytes, mount, node, offset, MIN(end, start), err));
	EACH_HANDLE(handle, node) {
		TRY(append_spooled(bytes, &handle->tail, start, offset, end, err));
		start += handle->tail.size;
	}
	return STATUS_OK;
}

/* Gives the node a draft, if it has none, from as much as `size` of what it shows now. */
static int require_draft(struct mount *mount, struct node *node, uint64_t size, struct error *err)
{
	SCOPED(mount_spool, draft);
	SCOPED(buffer, piece);

	if (node->draft.file.path)
		return STATUS_OK;
	size = MIN(size, file_size(node));
	TRY(mount_spool_require(&draft, spool_directory(mount, node), node->name, err));
	while (draft.size < size) {
		TRY(file_read(&piece, mount, node, draft.size,
			      MIN(size - draft.size, WINDOW_SIZE_LIMIT), err));
		TRY(mount_spool_write(&draft, buffer_span(&piece), draft.size, err));
	}
	EACH_HANDLE(handle, node)
		mount_spool_release(&handle->tail);
	node->draft = draft;
	draft = (struct mount_spool){ 0 };
	return STATUS_OK;
}

static void note_change(struct handle *handle)
{
	handle->has_changed = true;
	node_touch(handle->node);
}

int file_write(struct mount *mount, struct handle *handle, struct span bytes, uint64_t offset,
	       struct error *err)
{
	struct node *node = handle->node;
	struct mount_spool *spool = &node->draft;

	if (handle->failure)
		return refuse_with(err, handle->failure);
	if (offset == FILE_END && !node->draft.file.path) {
		spool = &handle->tail;
		TRY(mount_spool_require(spool, spool_directory(mount, node), node->name, err));
	} else {
		TRY(require_draft(mount, node, FILE_END, err));
	}
	note_change(handle);
	handle->has_written = true;
	return mount_spool_write(spool, bytes, offset == FILE_END ? spool->size : offset, err);
}

int file_resize(struct mount *mount, struct handle *handle, uint64_t size, struct error *err)
{
	if (handle->failure)
		return refuse_with(err, handle->failure);
	TRY(require_draft(mount, handle->node, size, err));
	note_change(handle);
	return mount_spool_resize(&handle->node->draft, size, err);
}

static bool is_being_read(const struct node *node)
{
	EACH_HANDLE(handle, node)
		if (handle->may_write)
			return false;
	return !TAILQ_EMPTY(&node->handles);
}

/*
 * Readers keep their bytes when the file is written anew. ESTALE has the kernel look the name up
 * again and open the node that follows this one, but it does that only once.
 */
static int spare_readers(struct mount *mount, struct node *node, pid_t opener, struct error *err)
{
	bool is_second_try = mount->redirected == opener;

	mount->redirected = 0;
	if (is_second_try || !is_being_read(node))
		return STATUS_OK;
	mount->redirected = opener;
	node->is_superseded = true;
	return refuse_with(err, ESTALE);
}

/* Refuses before anything is written, since the plain text could not be set aside. */
static int check_sealing(struct mount *mount, struct node *node, bool may_write, struct error *err)
{
	struct node *root = node_ancestor(node, LEVEL_CASE);
	SCOPED(classes, classes);
	SCOPED(buffer, path);
	const struct key *key;
	struct store *store;
	const char *name;

	if (!may_write && !node->data.sealed)
		return STATUS_OK;
	node_append_path(&path, node, LEVEL_PATH);
	TRY(buffer_check(&path, err));
	TRY(browse_refresh(mount, root, err));
	TRY(browse_store(&store, mount, node, err));
	if (may_write && strcmp(path.data, RULES_NAME) != 0)
		TRY(classes_from_tree(&classes, store, &root->children, err));
	name = classes_find(&classes, path.data);
	if (!name && !node->data.sealed)
		return STATUS_OK;
	node->is_secret = true;
	if (may_write && mount->options.url)
		return error_set(err, ERR_REFUSED,
				 "'%s' is sealed, so it cannot be written with -R", path.data);
	TRY(classes_choose_key(&key, store, name, &node->data, err));
	if (!key)
		return error_set(err, ERR_REFUSED, "'%s' is sealed with a key that you lack",
				 path.data);
	/* It may have been looked up before the key came. */
	return node->data_size ? STATUS_OK
			       : file_measure(&node->data_size, mount, node, &node->data, err);
}

int file_open(struct handle **handle, struct mount *mount, struct node *node, int flags,
	      pid_t opener, struct error *err)
{
	bool may_write = (flags & O_ACCMODE) != O_RDONLY || flags & O_TRUNC;
	int status;

	if (may_write && !node_is_writable(node))
		return refuse_with(err, EROFS);
	if (flags & O_TRUNC)
		TRY(spare_readers(mount, node, opener, err));
	*handle = malloc(sizeof(**handle));
	TRY(ALLOCATED(*handle, err));
	**handle = (struct handle){ .node = node,
				    .may_write = may_write,
				    .has_changed = node->is_held && TAILQ_EMPTY(&node->handles),
				    .opener = opener,
				    .writer = opener };
	TAILQ_INSERT_TAIL(&node->handles, *handle, link);
	node->references++;
	status = check_sealing(mount, node, may_write, err);
	if (status == STATUS_OK)
		status = flags & O_TRUNC ? file_resize(mount, *handle, 0, err)
					 : keep_readable(mount, node, err);
	if (status != STATUS_OK)
		file_close(mount, TAKE(*handle));
	return status;
}

void file_close(struct mount *mount, struct handle *handle)
{
	struct node *node = handle->node;

	TAILQ_REMOVE(&node->handles, handle, link);
	mount_spool_release(&handle->tail);
	free(handle);
	if (TAILQ_EMPTY(&node->handles)) {
		mount_spool_release(&node->draft);
		buffer_release(&node->window);
		view_drop(&node->view);
		node_set_held(&mount->nodes, node, false);
	}
	node_drop(&mount->nodes, node, 1);
}
