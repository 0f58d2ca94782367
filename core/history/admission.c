#include "core/history/admission.h"

#include "core/base/path.h"
#include "core/history/ancestry.h"
#include "core/history/walk.h"

struct inquiry {
	const struct admission *admission;
	struct store *store;
	struct grants reads;
	struct grants writes;
	struct id base; /* the head whose history the desk has already */
	struct id_set
		cleared;  /* objects that, with all below them, were supplied or are readable */
	bool is_supplied; /* the commit at hand */
	struct buffer path;
};

static void inquiry_release(struct inquiry *inquiry)
{
	grants_release(&inquiry->reads);
	grants_release(&inquiry->writes);
	id_set_release(&inquiry->cleared);
	buffer_release(&inquiry->path);
}

static int refuse_unsupplied(const struct inquiry *inquiry, const struct id *id, struct error *err)
{
	error_record(
		err, ERR_REFUSED,
		"the push names the object %s%s%s, which it does not supply and %s may not read",
		id_short_hex(id).text, inquiry->path.size ? " at " : "",
		buffer_text(&inquiry->path), inquiry->admission->access->who);
	return error_hint(err,
			  "a commit cannot move or bring back what was withheld from its author");
}

/* What was supplied counts as visible in itself. */
static int require_visible(enum visibility *visibility, const struct inquiry *inquiry,
			   const struct id *id, struct error *err)
{
	*visibility = SIGHT_ITSELF;
	if (!id_set_has(inquiry->admission->supplied, id))
		TRY(sight_find(visibility, inquiry->admission->sight, id, err));
	return *visibility == SIGHT_NONE ? refuse_unsupplied(inquiry, id, err) : STATUS_OK;
}

/* Checks the commits at which the supplied ones end, before any walk passes through them. */
static int check_commits_visible(const struct inquiry *inquiry, struct error *err)
{
	SCOPED(commit, commit);
	SCOPED(id_set, met);
	size_t number;

	TRY(id_set_add(&number, &met, &inquiry->admission->head, err));
	for (size_t next = 0; next < met.ids.count; next++) {
		const struct id id = met.ids.items[next];
		enum visibility visibility;
		enum object_type type;
		bool held = false;

		if (id_set_has(inquiry->admission->supplied, &id)) {
			TRY(commit_read(&commit, inquiry->store, &id, err));
			for (size_t i = 0; i < commit.parent_count; i++)
				TRY(id_set_add(&number, &met, &commit.parents[i], err));
			continue;
		}
		if (store_peek_type(&type, inquiry->store, &id) && type == OBJECT_COMMIT)
			TRY(ancestry_holds(&held, inquiry->store, &inquiry->base, &id, err));
		if (!held)
			TRY(require_visible(&visibility, inquiry, &id, err));
	}
	return STATUS_OK;
}

/* Its size is not trusted to say what it is. */
static int check_content(struct inquiry *inquiry, const struct id *root, struct error *err)
{
	SCOPED(buffer, content);
	SCOPED(ids, pending);

	TRY(ARRAY_PUSH(&pending, *root, err));
	while (pending.count) {
		const struct id id = pending.items[--pending.count];
		enum object_type type = OBJECT_BLOB;
		enum visibility visibility;
		struct object_frame frame;
		size_t number;

		if (id_set_has(&inquiry->cleared, &id))
			continue;
		TRY(require_visible(&visibility, inquiry, &id, err));
		TRY(id_set_add(&number, &inquiry->cleared, &id, err));
		store_peek_type(&type, inquiry->store, &id);
		if (visibility == SIGHT_WHOLE || type == OBJECT_BLOB)
			continue;
		TRY(store_read_framed(&frame, &content, inquiry->store, &id, type, err));
		for (size_t i = 0; i < frame.reference_count; i++)
			TRY(ARRAY_PUSH(&pending, frame.references[i], err));
	}
	return STATUS_OK;
}

/* A directory of a new commit, beside the same directory of each parent that has it. */
struct level {
	struct inquiry *inquiry;
	const struct ids *parents;
};

static int check_entry(const char *name, const struct entry *entry, void *context,
		       struct error *err);

/* A sub-page that the client may not read would show it names. */
static int check_sub_pages(const struct inquiry *inquiry, const struct id *directory,
			   const struct ids *parents, struct error *err)
{
	enum visibility visibility;
	SCOPED(ids, inherited);
	SCOPED(ids, pages);

	TRY(tree_list_pages(&pages, inquiry->store, directory, err));
	if (pages.count == 1)
		return STATUS_OK;
	ARRAY_EACH(parent, parents)
		TRY(tree_list_pages(&inherited, inquiry->store, parent, err));
	ARRAY_SORT(&inherited, id_compare);
	ARRAY_EACH(page, &pages)
		if (!inherited.count ||
		    !bsearch(page, inherited.items, inherited.count, ID_SIZE, id_compare))
			TRY(require_visible(&visibility, inquiry, page, err));
	return STATUS_OK;
}

static int check_directory(struct inquiry *inquiry, const struct id *directory,
			   const struct ids *parents, struct error *err)
{
	enum visibility visibility;

	ARRAY_EACH(parent, parents)
		if (id_equal(parent, directory))
			return STATUS_OK;
	if (id_is_zero(directory))
		return STATUS_OK;
	if (!parents->count && inquiry->is_supplied)
		return check_content(inquiry, directory, err);
	TRY(require_visible(&visibility, inquiry, directory, err));
	if (visibility == SIGHT_WHOLE)
		return STATUS_OK;
	TRY(check_sub_pages(inquiry, directory, parents, err));
	return tree_list(inquiry->store, directory, check_entry,
			 &(struct level){ inquiry, parents }, err);
}

static int check_named(const struct level *level, const char *name, const struct entry *entry,
		       struct error *err)
{
	struct inquiry *inquiry = level->inquiry;
	SCOPED(ids, below);

	/* Another desk's commit may hold what the client cannot see there, if it cannot here
	 * either. */
	if (!inquiry->is_supplied &&
	    !grants_allow_within(&inquiry->reads, buffer_text(&inquiry->path)))
		return STATUS_OK;
	ARRAY_EACH(parent, level->parents) {
		struct entry theirs = { 0 };

		TRY(entry->kind == ENTRY_DIRECTORY
			    ? tree_find_directory(&theirs.content.id, inquiry->store, parent, name,
						  err)
			    : tree_find(&theirs, inquiry->store, parent, name, err));
		if (id_equal(&theirs.content.id, &entry->content.id) &&
		    theirs.kind != ENTRY_GITLINK)
			return STATUS_OK;
		if (!id_is_zero(&theirs.content.id))
			TRY(ARRAY_PUSH(&below, theirs.content.id, err));
	}
	if (entry->kind == ENTRY_DIRECTORY)
		return check_directory(inquiry, &entry->content.id, &below, err);
	return check_content(inquiry, &entry->content.id, err);
}

static int check_entry(const char *name, const struct entry *entry, void *context,
		       struct error *err)
{
	struct buffer *path = &((struct level *)context)->inquiry->path;
	size_t parent_size = path->size;
	int status = STATUS_OK;

	path_append(path, span_of(name));
	TRY(buffer_check(path, err));
	if (path->size > PATH_LENGTH_LIMIT)
		return error_set(err, ERR_DAMAGED, "a pushed path is longer than any can be");
	if (entry->kind != ENTRY_GITLINK)
		status = check_named(context, name, entry, err);
	buffer_truncate(path, parent_size);
	return status;
}

static int refuse_write(const struct inquiry *inquiry, const char *path, struct error *err)
{
	const struct admission *admission = inquiry->admission;

	if (grants_allow(&inquiry->reads, path))
		error_record(err, ERR_REFUSED, "%s may not write to %s:%s", admission->access->who,
			     admission->desk, path);
	else
		error_record(err, ERR_REFUSED,
			     "the push changes files of %s that %s may neither read nor write",
			     admission->desk, admission->access->who);
	return error_hint(
		err,
		"every commit of a push counts: take that one back with 'loam undo', or ask the repository's owner");
}

/* A path counts as changed unless one of `others` has it so. */
static int check_writes(const struct inquiry *inquiry, const struct id *tree,
			const struct ids *others, struct error *err)
{
	const struct id first = others->count ? others->items[0] : (struct id){ { 0 } };
	SCOPED(patch, changes);

	if (grants_allow_wholly(&inquiry->writes, ""))
		return STATUS_OK;
	TRY(tree_diff(&changes, inquiry->store, &first, tree, NULL, err));
	ARRAY_EACH(change, &changes) {
		bool allowed = grants_allow(&inquiry->writes, change->path);
		struct entry theirs;

		for (size_t i = 1; !allowed && i < others->count; i++) {
			TRY(tree_find(&theirs, inquiry->store, &others->items[i], change->path,
				      err));
			allowed = entry_equal(&theirs, &change->after);
		}
		if (!allowed)
			return refuse_write(inquiry, change->path, err);
	}
	return STATUS_OK;
}

static int list_commit(const struct id *id, const struct commit *commit UNUSED, void *context,
		       struct error *err)
{
	return ARRAY_PUSH((struct ids *)context, *id, err);
}

static int check_commit(struct inquiry *inquiry, const struct id *id, bool for_writes,
			struct error *err)
{
	SCOPED(commit, commit);
	SCOPED(ids, trees);
	struct id tree;

	TRY(commit_read(&commit, inquiry->store, id, err));
	for (size_t i = 0; i < commit.parent_count; i++) {
		TRY(commit_read_tree(&tree, inquiry->store, &commit.parents[i], err));
		TRY(ARRAY_PUSH(&trees, tree, err));
	}
	inquiry->is_supplied = id_set_has(inquiry->admission->supplied, id);
	return for_writes ? check_writes(inquiry, &commit.tree, &trees, err)
			  : check_directory(inquiry, &commit.tree, &trees, err);
}

/* A merge could take a path back to an old parent's version, and so change it in no one commit. */
static int check_net_change(const struct inquiry *inquiry, struct error *err)
{
	const struct id *head = &inquiry->admission->head;
	struct id before = { { 0 } };
	SCOPED(ids, bases);
	struct id after;

	if (!id_is_zero(&inquiry->base))
		TRY(ancestry_merge_bases(&bases, inquiry->store, head, &inquiry->base, 1, err));
	if (bases.count)
		TRY(commit_read_tree(&before, inquiry->store, &bases.items[bases.count - 1], err));
	TRY(commit_read_tree(&after, inquiry->store, head, err));
	return check_writes(inquiry, &after, &(struct ids){ &before, 1 }, err);
}

static int check_label(const struct inquiry *inquiry, const struct label *label, struct error *err)
{
	struct target target = label->target;
	enum visibility visibility;
	SCOPED(tag, tag);
	bool holds = false;

	if (!grants_allow(&inquiry->writes, "")) {
		error_record(err, ERR_REFUSED, "%s may write only parts of %s, and so no label",
			     inquiry->admission->access->who, inquiry->admission->desk);
		return error_hint(err, "delete it with 'loam label -d %s'", label->name);
	}
	for (int depth = 0; target.kind == TARGET_TAG && depth < TAG_NESTING_LIMIT; depth++) {
		TRY(require_visible(&visibility, inquiry, &target.content.id, err));
		TRY(tag_read(&tag, inquiry->store, &target.content.id, err));
		target = tag.target;
	}
	if (target.kind == TARGET_COMMIT &&
	    store_has(inquiry->store, &target.content.id, ZONE_SHARED))
		TRY(status_allow(ancestry_holds(&holds, inquiry->store, &inquiry->admission->head,
						&target.content.id, err),
				 ERR_DAMAGED));
	if (!holds)
		return error_set(err, ERR_REFUSED,
				 "the label '%s' names no commit of the pushed desk", label->name);
	return STATUS_OK;
}

/* A new desk may start with its source's history only if it shows the client no more of it. */
static int find_base(struct inquiry *inquiry, struct error *err)
{
	const struct admission *admission = inquiry->admission;
	SCOPED(grants, source_reads);
	struct desk desk = { 0 };

	TRY(status_allow(desk_read(&desk, admission->state, admission->desk, err), ERR_NOT_FOUND));
	if (!desk.count && admission->source) {
		TRY(grants_find(&source_reads, admission->access, ACCESS_READ, admission->source,
				err));
		if (grants_cover(&source_reads, &inquiry->reads))
			TRY(desk_read(&desk, admission->state, admission->source, err));
	}
	inquiry->base = desk.head;
	return STATUS_OK;
}

int admission_check(const struct admission *admission, struct error *err)
{
	struct id head = admission->head;
	SCOPED(inquiry, inquiry);
	SCOPED(ids, commits);
	const struct commit_range range = { { &head, 1 }, { &inquiry.base, 1 } };

	inquiry = (struct inquiry){ admission, admission->state->store };
	TRY(grants_find(&inquiry.reads, admission->access, ACCESS_READ, admission->desk, err));
	TRY(grants_find(&inquiry.writes, admission->access, ACCESS_WRITE, admission->desk, err));
	if (!grants_allow_within(&inquiry.writes, "")) {
		error_record(err, ERR_REFUSED, "%s may not write to %s", admission->access->who,
			     admission->desk);
		return error_hint(err, "the repository's owner can allow it with 'loam perm'");
	}
	TRY(find_base(&inquiry, err));
	TRY(check_commits_visible(&inquiry, err));
	TRY(history_walk(inquiry.store, &range, NULL, list_commit, &commits, err));
	for (size_t i = commits.count; i-- > 0;)
		TRY(check_commit(&inquiry, &commits.items[i], false, err));
	for (size_t i = commits.count; i-- > 0;)
		TRY(check_commit(&inquiry, &commits.items[i], true, err));
	TRY(check_net_change(&inquiry, err));
	for (size_t i = 0; i < admission->label_count; i++)
		TRY(check_label(&inquiry, &admission->labels[i], err));
	return STATUS_OK;
}
