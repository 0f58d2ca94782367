#include "core/history/fsck.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "core/base/parallel.h"
#include "core/history/ancestry.h"
#include "core/history/heads.h"
#include "core/history/label.h"
#include "core/history/operation.h"
#include "core/history/position.h"
#include "core/history/publication.h"
#include "core/history/transaction.h"
#include "core/store/id_set.h"

enum {
	OWNER_SIZE = 2 * NAME_SIZE_LIMIT,
	RECENT_COUNT = 8192,
};

struct fsck {
	const struct repository *repo;
	struct store *store;
	struct fsck_totals *totals;
	damage_visitor *visit;
	void *context;
	bool packs_damaged; /* so files are read through, to learn which ones are hit */
	bool stopped;	    /* by the visitor */

	struct id_set checked;	/* commits, tags, directories and sound files */
	struct id_set followed; /* objects known only by their frames */
	struct id_set reported; /* damaged files, each with its path */
	struct id
		*recent; /* some of the sound files, few enough to stay in the processor's cache */
	char owner[OWNER_SIZE]; /* the revision, label or operation being checked */
	struct buffer path;	/* within it */
	unsigned depth;
	struct commit commit;
};

static void fsck_release(struct fsck *fsck)
{
	id_set_release(&fsck->checked);
	id_set_release(&fsck->followed);
	id_set_release(&fsck->reported);
	free(fsck->recent);
	buffer_release(&fsck->path);
	commit_release(&fsck->commit);
}

PRINTF_LIKE(2) static void set_owner(struct fsck *fsck, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(fsck->owner, sizeof(fsck->owner), format, arguments);
	va_end(arguments);
}

static int report(const struct error *damage, void *context, struct error *err)
{
	struct fsck *fsck = context;
	int status = fsck->visit(damage, fsck->context, err);

	fsck->totals->faults++;
	fsck->stopped = status != STATUS_OK;
	return status;
}

/* Reports a failure that is the repository's fault, so that the check can go on. */
static int survive(struct fsck *fsck, int status, struct error *err)
{
	struct error damage;

	if (status == STATUS_OK || status == ERR_MEMORY || fsck->stopped ||
	    (status == ERR_SYSTEM && err->system_code != EIO))
		return status;
	if (status == ERR_ABSENT) {
		fsck->totals->absent++;
		return STATUS_OK;
	}
	damage = *err;
	if (*fsck->owner)
		error_add_context(&damage, "%s%s%s", fsck->owner, fsck->path.size ? ":" : "",
				  buffer_text(&fsck->path));
	return report(&damage, fsck, err);
}

static int first_sight(bool *first, struct id_set *set, const struct id *id, struct error *err)
{
	size_t before = set->ids.count;
	size_t number;

	*first = false;
	if (id_is_zero(id))
		return STATUS_OK;
	TRY(id_set_add(&number, set, id, err));
	*first = number == before;
	return STATUS_OK;
}

static int ignore_piece(UNUSED struct span piece, UNUSED void *context, UNUSED struct error *err)
{
	return STATUS_OK;
}

/* With the size mixed in, so that a sound file does not excuse a wrong size elsewhere. */
static struct id content_key(const struct content *content)
{
	struct id key = content->id;

	for (size_t i = 0; i < sizeof(content->size); i++)
		key.bytes[i] ^= (char)(content->size >> (i * CHAR_BIT));
	return key;
}

static struct id place_key(const struct fsck *fsck, struct id key)
{
	struct id path;

	id_compute(&path, OBJECT_BLOB, buffer_span(&fsck->path));
	for (size_t i = 0; i < ID_SIZE; i++)
		key.bytes[i] ^= path.bytes[i];
	return key;
}

static int check_file(struct fsck *fsck, const struct content *content, struct error *err)
{
	struct id key = content_key(content);
	struct id *recent = &fsck->recent[fixed_load(key.bytes, sizeof(uint16_t)) % RECENT_COUNT];
	struct id place;
	bool first;
	int status;

	if (id_equal(recent, &key) && !id_is_zero(&key))
		return STATUS_OK;
	if (id_set_has(&fsck->checked, &key)) {
		*recent = key;
		return STATUS_OK;
	}
	if (fsck->reported.ids.count) {
		place = place_key(fsck, key);
		if (id_set_has(&fsck->reported, &place))
			return STATUS_OK;
	}
	status = content_check(fsck->store, content, err);
	if (status == STATUS_OK && fsck->packs_damaged)
		status = content_read(fsck->store, content, 0, content->size, ignore_piece, NULL,
				      err);
	if (status == STATUS_OK)
		return first_sight(&first, &fsck->checked, &key, err);
	TRY(survive(fsck, status, err));
	place = place_key(fsck, key);
	return first_sight(&first, &fsck->reported, &place, err);
}

static int check_directory(struct fsck *fsck, const struct id *directory, struct error *err);

static int check_entry(const char *name, const struct entry *entry, void *context,
		       struct error *err)
{
	struct fsck *fsck = context;
	size_t parent_size = fsck->path.size;
	int status = STATUS_OK;

	path_append(&fsck->path, span_of(name));
	TRY(buffer_check(&fsck->path, err));
	if (entry->kind == ENTRY_DIRECTORY)
		status = check_directory(fsck, &entry->content.id, err);
	else if (entry_has_content(entry))
		status = check_file(fsck, &entry->content, err);
	else if (entry->kind != ENTRY_GITLINK)
		status = survive(fsck, error_set(err, ERR_DAMAGED, "this is no kind of file"), err);
	buffer_truncate(&fsck->path, parent_size);
	return status;
}

static int check_directory(struct fsck *fsck, const struct id *directory, struct error *err)
{
	bool first;
	int status;

	TRY(first_sight(&first, &fsck->checked, directory, err));
	if (!first)
		return STATUS_OK;
	if (fsck->depth > PATH_DEPTH_LIMIT)
		return survive(fsck, error_set(err, ERR_DAMAGED, "directories nest too deeply"),
			       err);
	fsck->depth++;
	/* Listing also checks that the pages are in canonical form. */
	status = tree_list(fsck->store, directory, check_entry, fsck, err);
	fsck->depth--;
	return survive(fsck, status, err);
}

/* Checks a commit under the current owner's name, and its ancestors under their ids. */
static int check_history(struct fsck *fsck, const struct id *tip, struct error *err)
{
	SCOPED(ids, pending);

	TRY(ARRAY_PUSH(&pending, *tip, err));
	while (pending.count) {
		struct id id = pending.items[--pending.count];
		bool first;
		int status;

		TRY(first_sight(&first, &fsck->checked, &id, err));
		if (!first)
			continue;
		if (!id_equal(&id, tip))
			set_owner(fsck, "%s", id_short_hex(&id).text);
		fsck->totals->commits++;
		status = commit_read(&fsck->commit, fsck->store, &id, err);
		TRY(survive(fsck, status, err));
		if (status != STATUS_OK)
			continue;
		for (size_t i = 0; i < fsck->commit.parent_count; i++)
			TRY(ARRAY_PUSH(&pending, fsck->commit.parents[i], err));
		TRY(check_directory(fsck, &fsck->commit.tree, err));
	}
	return STATUS_OK;
}

static int check_target(struct fsck *fsck, struct target target, struct error *err)
{
	int status = target_peel(&target, fsck->store, err);

	if (status != STATUS_OK)
		return survive(fsck, status, err);
	if (target.kind == TARGET_COMMIT)
		return check_history(fsck, &target.content.id, err);
	if (target.kind == TARGET_TREE)
		return check_directory(fsck, &target.content.id, err);
	return check_file(fsck, &target.content, err);
}

static int check_label(const struct label *label, void *context, struct error *err)
{
	set_owner(context, "%s", label->name);
	return check_target(context, label->target, err);
}

static int check_succession(struct fsck *fsck, const struct numbered *previous,
			    const struct numbered *revision, struct error *err)
{
	bool holds = false;
	int status;

	if (revision->time < previous->time)
		return error_set(err, ERR_DAMAGED, "its time is before that of revision %" PRIu64,
				 previous->number);
	status = ancestry_holds(&holds, fsck->store, &revision->commit, &previous->commit, err);
	/* A commit that cannot be read has been reported already. */
	if (status != STATUS_OK)
		return status == ERR_DAMAGED || status == ERR_ABSENT ? STATUS_OK : status;
	if (!holds || id_equal(&revision->commit, &previous->commit))
		return error_set(err, ERR_DAMAGED, "it does not descend from revision %" PRIu64,
				 previous->number);
	return STATUS_OK;
}

static int check_head_is_numbered(struct fsck *fsck, const struct desk *desk, struct error *err)
{
	struct numbered last = { 0 };

	if (desk->count)
		TRY(desk_revision(&last, fsck->store, desk, desk->count, err));
	if (!id_equal(&last.commit, &desk->head))
		return error_set(err, ERR_DAMAGED, "the head is not the last numbered revision");
	return STATUS_OK;
}

static int check_desk(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct fsck *fsck = context;
	struct numbered previous = { .time = INT64_MIN };

	for (uint64_t done = 0; done < desk->count; done++) {
		struct numbered revision;
		int status = desk_revision(&revision, fsck->store, desk, done + 1, err);

		report_progress(fsck->repo->reporter, "Checking history", done, desk->count);
		set_owner(fsck, "%s@%" PRIu64, name, done + 1);
		/* The count cannot be trusted past a hole. The head still leads to the rest. */
		if (status != STATUS_OK) {
			TRY(survive(fsck, status, err));
			break;
		}
		TRY(survive(fsck, check_succession(fsck, &previous, &revision, err), err));
		TRY(check_history(fsck, &revision.commit, err));
		previous = revision;
	}
	set_owner(fsck, "%s", name);
	TRY(survive(fsck, check_head_is_numbered(fsck, desk, err), err));
	return check_history(fsck, &desk->head, err);
}

static int check_position(const struct state *state, struct error *err)
{
	struct position position;
	struct desk desk;

	TRY(position_read(&position, state, err));
	return desk_read(&desk, state, position.desk, err);
}

static int check_stored_desk(const char *name, const struct entry *entry, void *context,
			     struct error *err)
{
	struct fsck *fsck = context;
	struct desk desk;
	int status = desk_from_entry(&desk, fsck->store, entry, err);

	set_owner(fsck, "%s", name);
	return status == STATUS_OK ? check_desk(name, &desk, fsck, err)
				   : survive(fsck, status, err);
}

static int check_notes(const char *name, const struct entry *entry, void *context,
		       struct error *err)
{
	set_owner(context, "the notes %s", name);
	return check_history(context, &entry->content.id, err);
}

static int check_transaction(const struct transaction *transaction, void *context,
			     struct error *err)
{
	set_owner(context, "%s", transaction->name);
	return id_is_zero(&transaction->head) ? STATUS_OK
					      : check_history(context, &transaction->head, err);
}

static int check_area(struct fsck *fsck, const char *area, tree_visitor *check, struct error *err)
{
	int status = state_walk(&fsck->repo->state, area, check, fsck, err);

	set_owner(fsck, "the list '%s'", area);
	return survive(fsck, status, err);
}

static int check_state(struct fsck *fsck, struct error *err)
{
	const struct state *state = &fsck->repo->state;
	int status = desk_walk(state, check_desk, fsck, err);

	set_owner(fsck, "the list of desks");
	TRY(survive(fsck, status, err));
	status = label_walk(state, check_label, fsck, err);
	set_owner(fsck, "the list of labels");
	TRY(survive(fsck, status, err));
	TRY(check_area(fsck, REMOTE_DESK_AREA, check_stored_desk, err));
	TRY(check_area(fsck, RETIRED_DESK_AREA, check_stored_desk, err));
	TRY(check_area(fsck, PUBLISHED_AREA, check_stored_desk, err));
	TRY(check_area(fsck, NOTES_AREA, check_notes, err));
	status = transaction_walk(state, check_transaction, fsck, err);
	set_owner(fsck, "the list of transactions");
	TRY(survive(fsck, status, err));
	set_owner(fsck, "the current desk");
	return survive(fsck, check_position(state, err), err);
}

/* Reads one object, and queues what it refers to. Commits go to `commits` instead. */
static int follow_object(struct ids *pending, struct ids *commits, struct fsck *fsck,
			 const struct id *id, struct error *err)
{
	struct object_frame frame;
	enum object_type type;
	SCOPED(buffer, content);

	TRY(store_read_any(&content, &type, fsck->store, id, err));
	if (type == OBJECT_BLOB)
		return STATUS_OK;
	if (type == OBJECT_COMMIT)
		return ARRAY_PUSH(commits, *id, err);
	if (!object_frame_parse(&frame, buffer_span(&content)))
		return object_malformed(type, id, err);
	for (size_t i = 0; i < frame.reference_count; i++)
		TRY(ARRAY_PUSH(pending, frame.references[i], err));
	return STATUS_OK;
}

/* Everything that `root` keeps alive, whatever it means. */
static int follow_references(struct fsck *fsck, const struct id *root, struct error *err)
{
	SCOPED(ids, pending);
	SCOPED(ids, commits);

	TRY(ARRAY_PUSH(&pending, *root, err));
	while (pending.count) {
		struct id id = pending.items[--pending.count];
		bool first = false;

		if (!id_set_has(&fsck->checked, &id))
			TRY(first_sight(&first, &fsck->followed, &id, err));
		if (first)
			TRY(survive(fsck, follow_object(&pending, &commits, fsck, &id, err), err));
	}
	ARRAY_EACH(commit, &commits) {
		set_owner(fsck, "%s", id_short_hex(commit).text);
		TRY(check_history(fsck, commit, err));
	}
	return STATUS_OK;
}

/* Old desks share most of their numbering with today's, so only their heads are checked. */
static int check_old_desk(UNUSED const char *name, const struct desk *desk, void *context,
			  struct error *err)
{
	return check_head_is_numbered(context, desk, err);
}

static int check_operation(const struct operation_record *record, void *context, struct error *err)
{
	struct fsck *fsck = context;
	const struct state state = { fsck->store, record->state };

	report_progress(fsck->repo->reporter, "Checking operations", fsck->totals->operations++, 0);
	set_owner(fsck, "op:%" PRIu64, record->number);
	TRY(check_directory(fsck, &record->snapshot.before, err));
	TRY(check_directory(fsck, &record->snapshot.base, err));
	TRY(check_directory(fsck, &record->snapshot.after, err));
	/* After one fault, every older state would only repeat it. */
	if (!fsck->totals->faults)
		TRY(survive(fsck, desk_walk(&state, check_old_desk, fsck, err), err));
	return follow_references(fsck, &record->state, err);
}

static int check_packs(struct fsck *fsck, struct error *err)
{
	int status = store_verify(&fsck->totals->store, fsck->store, report, fsck,
				  fsck->repo->reporter, err);

	return survive(fsck, status, err);
}

static int check_references(struct fsck *fsck, struct error *err)
{
	int status;

	fsck->recent = calloc(RECENT_COUNT, sizeof(*fsck->recent));
	TRY(ALLOCATED(fsck->recent, err));
	TRY(survive(fsck, repository_check_head(fsck->repo, err), err));
	TRY(check_state(fsck, err));
	status = operation_walk(fsck->repo, check_operation, fsck, err);
	set_owner(fsck, "the list of operations");
	return survive(fsck, status, err);
}

static int check_half(size_t half, unsigned worker UNUSED, void *context, struct error *err)
{
	struct fsck *fsck = context;

	if (half == 0)
		return check_references(fsck, err);
	return store_verify(&fsck->totals->store, fsck->store, damage_stop, NULL, NULL, err);
}

/* The walk keeps only one core busy, so the packs are checked beside it. Neither says what is
 * wrong. */
static bool is_sound(struct fsck_totals *totals, const struct repository *repo)
{
	struct error ignored;
	SCOPED(fsck, fsck);

	*totals = (struct fsck_totals){ 0 };
	fsck = (struct fsck){ repo, repo->store, totals, damage_stop };
	return parallel_for(2, check_half, &fsck, &ignored) == STATUS_OK;
}

static int name_faults(struct fsck *fsck, struct error *err)
{
	*fsck->totals = (struct fsck_totals){ 0 };
	TRY(check_packs(fsck, err));
	fsck->packs_damaged = fsck->totals->faults > 0;
	return check_references(fsck, err);
}

int fsck_repository(struct fsck_totals *totals, const struct repository *repo,
		    damage_visitor *visit, void *context, struct error *err)
{
	struct index_home home = store_index_home(repo->store);
	SCOPED(fsck, fsck);
	int status;

	fsck = (struct fsck){ repo, repo->store, totals, visit, context };
	/* An index would vouch for commits that are no longer there. */
	store_set_index_home(repo->store, (struct index_home){ 0 });
	status = is_sound(totals, repo) ? STATUS_OK : name_faults(&fsck, err);
	store_set_index_home(repo->store, home);
	report_progress_end(repo->reporter);
	return status;
}
