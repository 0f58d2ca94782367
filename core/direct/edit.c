/* The changes that a write makes to a tree. Those of directories cost only their depth. */
#include "core/direct/write_state.h"
#include "core/merge/classes.h"

/* What is at a place. */
struct item {
	struct entry data;
	struct id children;
};

static bool item_exists(const struct item *item)
{
	return entry_exists(&item->data) || !id_is_zero(&item->children);
}

static int place_parse(struct place *place, struct write *write, struct span typed,
		       struct error *err)
{
	const char *copy = arena_copy(&write->arena, typed);
	SCOPED(buffer, path);

	TRY(ALLOCATED(copy, err));
	TRY(path_resolve(&path, "", copy + strspn(copy, "/"), err));
	place->only_data = strcmp(path_basename(buffer_text(&path)), SELF_NAME) == 0;
	if (place->only_data)
		buffer_truncate(&path, path_parent(buffer_span(&path)).size);
	place->only_children = !path.size || span_ends_with(typed, SPAN_LITERAL("/"));
	place->path = arena_copy(&write->arena, buffer_span(&path));
	return ALLOCATED(place->path, err);
}

static int item_read(struct item *item, struct store *store, const struct id *tree,
		     const struct place *place, struct error *err)
{
	*item = (struct item){ 0 };
	if (!place->only_data)
		TRY(tree_find_directory(&item->children, store, tree, place->path, err));
	if (!place->only_children)
		TRY(tree_find(&item->data, store, tree, place->path, err));
	return STATUS_OK;
}

static int item_require(struct item *item, struct store *store, const struct id *tree,
			const struct place *place, const char *owner, struct error *err)
{
	TRY(item_read(item, store, tree, place, err));
	if (item_exists(item))
		return STATUS_OK;
	error_record(err, ERR_NOT_FOUND, "'%s' is not in %s", place->path, owner);
	return error_hint(err, "paths here start at the root; 'loam ls -r %s' lists them", owner);
}

static int item_write(struct id *tree, struct sink sink, const struct place *place,
		      const struct item *item, struct error *err)
{
	if (!place->only_data)
		TRY(tree_set_directory(tree, sink, place->path, &item->children, err));
	if (place->only_children)
		return STATUS_OK;
	return tree_set(tree, sink, place->path, entry_exists(&item->data) ? &item->data : NULL,
			err);
}

static const char *target_name(const struct write *write)
{
	return write->is_open ? write->transaction.name : write->desk_name;
}

/* After this, a transaction has done more at the place than append. */
static int replace(struct write *write, const struct place *place, const struct item *item,
		   struct error *err)
{
	if (write->is_open)
		TRY(item_write(&write->transaction.appended, state_sink(&write->repo->state), place,
			       &(struct item){ 0 }, err));
	return item_write(&write->tree, write->sink, place, item, err);
}

static int refuse_both(const char *path, const char *is, struct error *err)
{
	error_record(err, ERR_REFUSED, "'%s' is a %s", path, is);
	return error_hint(err,
			  "remove it first; or 'loam put --both' lets it hold data and children");
}

/* Refuses an unsafe path, and one that would newly give a file children. */
static int check_way(const struct write *write, const char *path, struct error *err)
{
	SCOPED(buffer, parent);
	struct item item;

	TRY(path_check(path, err));
	for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
		TRY(buffer_set(&parent, (struct span){ path, (size_t)(slash - path) }, err));
		if (strcmp(path_basename(parent.data), SELF_NAME) == 0)
			return error_set(err, ERR_REFUSED, "'%s' cannot be a directory",
					 parent.data);
		TRY(item_read(&item, write->sink.store, &write->tree,
			      &(struct place){ parent.data }, err));
		if (entry_exists(&item.data) && id_is_zero(&item.children) &&
		    !(write->request->flags & WRITE_BOTH))
			return refuse_both(parent.data, "file", err);
	}
	return STATUS_OK;
}

static int choose_key(struct former *old, const struct write *write, const char *path,
		      struct error *err)
{
	struct store *store = write->sink.store;
	SCOPED(classes, classes);
	const char *name;

	old->key = NULL;
	if (strcmp(path, RULES_NAME) == 0 || write->request->kind == ENTRY_SYMLINK)
		return STATUS_OK;
	TRY(classes_from_tree(&classes, store, &write->tree, err));
	name = classes_find(&classes, path);
	if (!name && !old->entry.sealed)
		return STATUS_OK;
	if (!write->setting->seals) {
		error_record(err, ERR_REFUSED,
			     "'%s' is sealed, and a server must not see its plain text", path);
		return error_hint(err, "write it in a clone that has the key, and push");
	}
	TRY(classes_choose_key(&old->key, store, name, &old->entry, err));
	if (old->key)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' is sealed with a key that you lack", path);
	return error_hint(err, "give the key of its class to 'loam key import', or in LOAM_KEY");
}

/* Gives what the place holds, if a file may be written there. */
static int find_file(struct former *old, const struct write *write, const struct place *place,
		     bool appends, struct error *err)
{
	struct item item;

	TRY(check_way(write, place->path, err));
	TRY(item_read(&item, write->sink.store, &write->tree, &(struct place){ place->path }, err));
	old->entry = item.data;
	TRY(choose_key(old, write, place->path, err));
	if (item_exists(&item) && !entry_exists(&item.data) && !place->only_data &&
	    !(write->request->flags & WRITE_BOTH))
		return refuse_both(place->path, "directory", err);
	if (appends && entry_exists(&item.data) && !entry_is_regular(&item.data))
		return error_set(err, ERR_REFUSED, "'%s' is a link, which cannot be appended to",
				 place->path);
	return STATUS_OK;
}

static int find_put(struct former *old, struct place *place, struct write *write, struct error *err)
{
	TRY(place_parse(place, write, span_of(write->request->path), err));
	if (place->only_children) {
		error_record(err, ERR_USAGE, "'%s:%s' names no file", target_name(write),
			     write->request->path);
		return error_hint(err, "give the file's whole path, as in %s:results/today.csv",
				  target_name(write));
	}
	TRY(leave_to_write(write, place->path, false, err));
	return find_file(old, write, place, write->request->action == WRITE_APPEND, err);
}

int edit_prepare(struct write *write, struct error *err)
{
	struct place place;
	struct former old;

	TRY(find_put(&old, &place, write, err));
	return write->request->flags & WRITE_TRIAL ? STATUS_OK : intake_read(write, &old, err);
}

static enum entry_kind choose_kind(enum entry_kind wanted, const struct entry *old)
{
	if (wanted != ENTRY_NONE)
		return wanted;
	return entry_is_regular(old) ? old->kind : ENTRY_FILE;
}

/* A first append counts only if the path is still as the transaction found it. */
static int note_append(struct write *write, const char *path, const struct entry *old,
		       struct error *err)
{
	struct entry original;
	struct id base;

	TRY(commit_read_tree(&base, write->sink.store, &write->transaction.base, err));
	TRY(tree_find(&original, write->sink.store, &base, path, err));
	if (!entry_equal(&original, old))
		return STATUS_OK;
	return tree_set(&write->transaction.appended, state_sink(&write->repo->state), path,
			&(struct entry){ ENTRY_NUMBER }, err);
}

static int put(struct write *write, struct error *err)
{
	bool appends = write->request->action == WRITE_APPEND;
	struct item item = { 0 };
	struct place place;
	struct former old;

	TRY(find_put(&old, &place, write, err));
	item.data.kind = choose_kind(write->request->kind, &old.entry);
	TRY(intake_finish(&item.data, write, &old, err));
	buffer_printf(&write->summary, "%s %s", appends ? "Append to" : "Put", place.path);
	place.only_data = true;
	if (!appends)
		return replace(write, &place, &item, err);
	if (write->is_open)
		TRY(note_append(write, place.path, &old.entry, err));
	return item_write(&write->tree, write->sink, &place, &item, err);
}

int edit_append(struct write *write, const char *path, enum entry_kind kind,
		const struct entry *grown, const struct entry *base, struct error *err)
{
	struct entry entry = { 0 };
	struct former old;

	TRY(find_file(&old, write, &(struct place){ path }, true, err));

	entry.kind = choose_kind(kind, &old.entry);
	TRY(intake_append(&entry, write, &old, grown, base, err));
	return tree_set(&write->tree, write->sink, path, &entry, err);
}

/* Takes what is at a path out of the tree. */
static int take(struct item *item, struct place *place, struct write *write, const char *typed,
		struct error *err)
{
	/* An unset shell variable must not mean every file. */
	if (!*typed) {
		error_record(err, ERR_USAGE, "an empty string is not a path");
		return error_hint(err, "'%s:.' is everything", target_name(write));
	}
	TRY(place_parse(place, write, span_of(typed), err));
	TRY(leave_to_write(write, place->path, !place->only_data, err));
	if (write->request->action == WRITE_MOVE)
		TRY(leave_to_read(write, write->desk_name, place->path, err));
	TRY(item_require(item, write->sink.store, &write->tree, place, target_name(write), err));
	return replace(write, place, &(struct item){ 0 }, err);
}

static int find_original(struct item *item, struct place *place, struct write *write,
			 const char *name, struct error *err)
{
	const char *colon = revision_find_colon(name);
	struct revision revision;
	const char *owner;

	if (!colon)
		return error_set(err, ERR_USAGE, "'%s' is not of the form REV:PATH", name);
	owner = colon == name
			? "@"
			: arena_copy(&write->arena, (struct span){ name, (size_t)(colon - name) });
	TRY(ALLOCATED(owner, err));
	TRY(place_parse(place, write, span_of(colon + 1), err));
	TRY(leave_to_name(&revision, write, owner, err));
	TRY(leave_to_read(write, revision.desk, place->path, err));
	return item_require(item, write->sink.store, &revision.tree, place, owner, err);
}

/* A file goes into a directory that is there. Nothing else does, unless the name ends in a slash.
 */
static int choose_destination(struct place *to, struct write *write, const struct place *from,
			      const struct item *item, struct error *err)
{
	const struct write_request *request = write->request;
	struct item there;

	TRY(place_parse(to, write, span_of(request->path), err));
	TRY(item_read(&there, write->sink.store, &write->tree, to, err));
	if (!*from->path || !(to->only_children || request->sources.count > 1 ||
			      (id_is_zero(&item->children) && !id_is_zero(&there.children) &&
			       !entry_exists(&there.data) && !(request->flags & WRITE_FORCE))))
		return STATUS_OK;
	*to = (struct place){ arena_printf(&write->arena, "%s%s%s", to->path, *to->path ? "/" : "",
					   path_basename(from->path)) };
	return ALLOCATED(to->path, err);
}

static int set_down(struct write *write, const struct place *to, const struct item *item,
		    struct error *err)
{
	struct item there;

	TRY(leave_to_write(write, to->path, !to->only_data, err));
	if (*to->path)
		TRY(check_way(write, to->path, err));
	if (to->only_data && !id_is_zero(&item->children))
		return error_set(err, ERR_REFUSED, "'" SELF_NAME "' cannot be a directory");
	TRY(item_read(&there, write->sink.store, &write->tree, to, err));
	if (item_exists(&there) && !(write->request->flags & WRITE_FORCE) &&
	    !(id_is_zero(&there.children) && id_is_zero(&item->children))) {
		error_record(err, ERR_REFUSED, "'%s:%s' is there already", target_name(write),
			     to->path);
		return error_hint(
			err,
			"--force replaces it; with a slash at its end, the source goes inside");
	}
	return replace(write, to, item, err);
}

static int transfer(struct write *write, const char *source, struct error *err)
{
	enum write_action action = write->request->action;
	struct place from;
	struct place to;
	struct item item;

	TRY((action == WRITE_COPY ? find_original : take)(&item, &from, write, source, err));
	if (action == WRITE_REMOVE)
		return STATUS_OK;
	TRY(choose_destination(&to, write, &from, &item, err));
	if (action == WRITE_MOVE && path_is_within(to.path, from.path))
		return error_set(err, ERR_REFUSED, "cannot move '%s' to itself, or into itself",
				 source);
	return set_down(write, &to, &item, err);
}

int edit_apply(struct write *write, struct error *err)
{
	static const char *const verbs[WRITE_ACTION_LIMIT] = {
		[WRITE_REMOVE] = "Remove", [WRITE_MOVE] = "Move", [WRITE_COPY] = "Copy"
	};
	const struct write_request *request = write->request;

	if (write_has_content(request))
		return put(write, err);
	if (!request->sources.count)
		return error_set(err, ERR_USAGE, "no path was given");
	ARRAY_EACH(source, &request->sources)
		TRY(transfer(write, *source, err));
	buffer_printf(&write->summary, "%s %s", verbs[request->action], request->sources.items[0]);
	if (request->sources.count > 1)
		buffer_printf(&write->summary, " and %zu more", request->sources.count - 1);
	if (request->action != WRITE_REMOVE)
		buffer_printf(&write->summary, " to %s",
			      *request->path ? request->path : "the root");
	return STATUS_OK;
}
