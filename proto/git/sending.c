#include "proto/git/sending.h"

#include <unistd.h>

#include "core/history/walk.h"
#include "core/store/id_set.h"
#include "proto/git/checked_out.h"
#include "proto/git/commit_form.h"
#include "proto/git/purged_ids.h"
#include "proto/git/tree_form.h"

static int add_commit_of(struct ids *commits, struct target target, struct store *store,
			 struct error *err)
{
	TRY(target_peel(&target, store, err));
	return target.kind == TARGET_COMMIT ? ARRAY_PUSH(commits, target.content.id, err)
					    : STATUS_OK;
}

static int add_unsent(const struct id *id, const struct commit *commit UNUSED, void *context,
		      struct error *err)
{
	return ARRAY_PUSH((struct crossings *)context,
			  ((struct crossing){ .loam = { TARGET_COMMIT, { *id } } }), err);
}

/* The commits that the remote lacks, going by its refs. */
static int list_unsent(struct crossings *commits, struct link *link,
		       const struct ref_updates *updates, struct error *err)
{
	struct store *store = link->op->repo->store;
	SCOPED(commit_range, range);
	OWNED(id_map, map);
	struct target known;

	TRY(id_map_open(&map, link->op->repo, err));
	ARRAY_EACH(ref, &link->far.refs)
		if (id_map_find_loam(&known, map, &ref->id))
			TRY(add_commit_of(&range.hidden, known, store, err));
	ARRAY_EACH(update, updates)
		TRY(add_commit_of(&range.tips, update->tip.loam, store, err));
	return history_walk(store, &range, NULL, add_unsent, commits, err);
}

/* Finds the objects to send. It reads them raw, as libgit2 cannot parse all that git allows. */
struct parcel {
	const struct foreign_store *git;
	struct id_set met;
	struct foreign_refs objects; /* a name only helps to choose deltas */
	bool sending;		     /* false while it meets what the remote has */
};

static void parcel_release(struct parcel *parcel)
{
	id_set_release(&parcel->met);
	foreign_refs_release(&parcel->objects);
}

static int meet(bool *is_new, struct parcel *parcel, const struct sha1 *id, struct span name,
		struct error *err)
{
	struct id padded = sha1_padded(id);
	struct foreign_ref object = { .id = *id };
	size_t number;

	*is_new = id_set_find(&parcel->met, &padded) == ID_SET_MISSING;
	TRY(id_set_add(&number, &parcel->met, &padded, err));
	if (!*is_new || !parcel->sending)
		return STATUS_OK;
	object.name = arena_copy(&parcel->objects.names, name);
	TRY(ALLOCATED(object.name, err));
	return ARRAY_PUSH(&parcel->objects, object, err);
}

static int read_raw(struct buffer *raw, enum foreign_type *type, const struct parcel *parcel,
		    const struct sha1 *id, struct error *err)
{
	if (parcel->git->read(raw, type, id, parcel->git->context, err) != STATUS_OK)
		return error_context(err, "the git object %s", sha1_hex(id).text);
	return STATUS_OK;
}

static int read_links(struct foreign_links *links, const struct parcel *parcel,
		      const struct sha1 *commit, struct error *err)
{
	enum foreign_type type;
	SCOPED(buffer, raw);
	int64_t time;

	TRY(read_raw(&raw, &type, parcel, commit, err));
	if (foreign_commit_links(links, &time, buffer_span(&raw), err) != STATUS_OK)
		return error_context(err, "the git commit %s", sha1_hex(commit).text);
	return STATUS_OK;
}

static int meet_entries(struct sha1s *trees, struct parcel *parcel, struct span rest,
			struct error *err)
{
	while (rest.size) {
		struct foreign_entry entry;
		bool is_new = false;

		if (!foreign_entry_take(&entry, &rest))
			return error_set(err, ERR_DAMAGED, "a git tree is malformed");
		if (entry.kind != ENTRY_GITLINK)
			TRY(meet(&is_new, parcel, &entry.id, entry.name, err));
		if (is_new && entry.kind == ENTRY_DIRECTORY)
			TRY(ARRAY_PUSH(trees, entry.id, err));
	}
	return STATUS_OK;
}

/* Meets a commit's tree, and all below it. */
static int meet_files(struct parcel *parcel, const struct sha1 *commit, struct error *err)
{
	SCOPED(foreign_links, links);
	enum foreign_type type;
	SCOPED(sha1s, trees);
	SCOPED(buffer, raw);
	bool is_new;

	TRY(read_links(&links, parcel, commit, err));
	TRY(meet(&is_new, parcel, &links.first, span_of(""), err));
	if (is_new)
		TRY(ARRAY_PUSH(&trees, links.first, err));
	while (trees.count) {
		struct sha1 tree = trees.items[--trees.count];

		TRY(read_raw(&raw, &type, parcel, &tree, err));
		TRY(meet_entries(&trees, parcel, buffer_span(&raw), err));
	}
	return STATUS_OK;
}

/* A parent that is not being sent is one that the remote has, with all its files. */
static int meet_parents(struct parcel *parcel, const struct sha1 *commit, struct error *err)
{
	SCOPED(foreign_links, links);
	bool is_new;

	TRY(read_links(&links, parcel, commit, err));
	ARRAY_EACH(parent, &links.parents) {
		if (!parcel->git->has(parent, parcel->git->context)) {
			error_record(err, ERR_REFUSED,
				     "the history here is shallow, and the remote lacks its start");
			return error_hint(err, "push from a clone that has the whole history");
		}
		TRY(meet(&is_new, parcel, parent, span_of(""), err));
		if (is_new)
			TRY(meet_files(parcel, parent, err));
	}
	return STATUS_OK;
}

static int meet_tags(struct parcel *parcel, struct sha1 id, struct error *err)
{
	enum foreign_type type;
	SCOPED(buffer, raw);
	bool is_new = true;

	while (is_new) {
		SCOPED(foreign_links, links);

		TRY(read_raw(&raw, &type, parcel, &id, err));
		if (type != FOREIGN_TAG)
			break;
		TRY(meet(&is_new, parcel, &id, span_of(""), err));
		if (foreign_tag_links(&links, buffer_span(&raw), err) != STATUS_OK)
			return error_context(err, "the git tag %s", sha1_hex(&id).text);
		id = links.first;
	}
	return STATUS_OK;
}

/* The mirror does without them, so only now does it show that the remote would need one. */
static int refuse_purged(const struct link *link, const struct foreign_refs *objects,
			 struct error *err)
{
	SCOPED(purged_ids, purged);
	struct content content;

	TRY(purged_ids_load(&purged, &link->op->repo->state, err));
	ARRAY_EACH(object, objects) {
		if (!purged_ids_find_loam(&content, &purged, &object->id) ||
		    link_has(link, &object->id))
			continue;
		error_record(err, ERR_ABSENT, "cannot push '%s', which was purged", object->name);
		return error_hint(
			err,
			"git needs every file: only a remote that has those commits already can take later ones");
	}
	return STATUS_OK;
}

static int write_pack(const struct file *file, const struct link *link,
		      const struct crossings *commits, const struct ref_updates *updates,
		      struct error *err)
{
	SCOPED(parcel, parcel);
	bool is_new;

	parcel = (struct parcel){ link_objects(link), .sending = true };
	ARRAY_EACH(commit, commits)
		TRY(meet(&is_new, &parcel, &commit->git, span_of(""), err));
	parcel.sending = false;
	ARRAY_EACH(commit, commits)
		TRY(meet_parents(&parcel, &commit->git, err));
	parcel.sending = true;
	ARRAY_EACH(commit, commits)
		TRY(meet_files(&parcel, &commit->git, err));
	ARRAY_EACH(update, updates)
		TRY(meet_tags(&parcel, update->tip.git, err));
	TRY(refuse_purged(link, &parcel.objects, err));
	return link->git.driver->write_pack(file, link->git.repository, &parcel.objects, err);
}

/* The request is gathered in a file with no name, as it may be larger than memory. */
static int send_by_wire(struct link *link, struct ref_updates *updates, struct crossings *commits,
			struct error *err)
{
	SCOPED(mapping, request);
	SCOPED(buffer, commands);
	SCOPED(file, cache);
	SCOPED(file, file);
	SCOPED(file, written);
	struct stat status;
	int opened;

	TRY(link_export(link, commits, err));
	TRY(wire_begin_push(&commands, &link->far, updates, err));
	TRY(repository_open_cache(&cache, link->op->repo, err));
	TRY(io_create_temporary(&file, &cache, "push-", IO_CREATE, err));
	opened = io_open(&written, &cache, path_basename(file.path), IO_READ, err);
	io_discard(&cache, path_basename(file.path));
	TRY(opened);
	TRY(io_write(&file, buffer_span(&commands), err));
	TRY(link_used_objects(link, write_pack(&file, link, commits, updates, err)));
	TRY(io_stat_file(&status, &written, err));
	TRY(io_map(&request, &written, 0, (size_t)status.st_size, err));
	if (wire_push(updates, link->channel, &link->far, request.bytes, link->op->repo->reporter,
		      err) == STATUS_OK)
		return STATUS_OK;
	if (err->status != ERR_RETRY)
		return error_status(err);
	return error_hint(err, "the push may have landed; it is safe to repeat");
}

/* Only git can run a repository's hooks. */
static bool has_hooks(const struct file *directory)
{
	static const char *const hooks[] = { "hooks/pre-receive", "hooks/update",
					     "hooks/post-receive", "hooks/post-update" };

	for (size_t i = 0; i < COUNT_OF(hooks); i++)
		if (faccessat(directory->descriptor, hooks[i], X_OK, 0) == 0)
			return true;
	return false;
}

static int move_refs(const struct link *link, struct ref_updates *updates,
		     const struct file *directory, struct error *err)
{
	ARRAY_EACH(update, updates) {
		bool exists = !sha1_equal(&update->old, &(struct sha1){ { 0 } });
		struct error refusal;

		update->done = link->git.driver->move_ref(link->git.repository, update->ref,
							  exists ? &update->old : NULL,
							  &update->tip.git, &refusal) == STATUS_OK;
		if (update->done) {
			TRY(exchange_sync_ref(directory, update->ref, err));
			continue;
		}
		update->refusal = arena_copy(&updates->arena, span_of(refusal.message));
		TRY(ALLOCATED(update->refusal, err));
	}
	return STATUS_OK;
}

static int refuse_checked_out(bool *refused, struct ref_updates *updates,
			      const struct foreign_layout *layout, struct error *err)
{
	SCOPED(strings, refs);

	TRY(checked_out_list(&refs, &updates->arena, layout, err));
	ARRAY_EACH(ref, &refs)
		ARRAY_EACH(update, updates)
			*refused |= strcmp(*ref, update->ref) == 0;
	ARRAY_EACH(update, updates)
		if (*refused)
			update->refusal = "it is checked out there; push a desk of another name, "
					  "and merge that in git";
	return STATUS_OK;
}

int link_send(struct link *link, struct ref_updates *updates, struct error *err)
{
	const struct foreign_layout *layout = link->git.driver->layout(link->git.repository);
	SCOPED(crossings, commits);
	SCOPED(file, directory);
	bool refused = false;

	TRY(list_unsent(&commits, link, updates, err));
	if (link_is_local(link)) {
		TRY(refuse_checked_out(&refused, updates, layout, err));
		if (refused)
			return STATUS_OK;
		TRY(io_open(&directory, NULL, layout->directory.data, IO_DIRECTORY, err));
	}
	if (link_is_local(link) && !has_hooks(&directory)) {
		TRY(move_refs(link, updates, &directory, err));
	} else {
		if (!link->channel)
			TRY(link_connect(link, PUSH_SERVICE, err));
		TRY(send_by_wire(link, updates, &commits, err));
		channel_cleanup(&link->channel);
		link->channel = NULL;
	}
	if (updates->items[0].done && ref_short_name(updates->items[0].ref, BRANCH_PREFIX))
		link->report->totals.commits = commits.count;
	return STATUS_OK;
}
