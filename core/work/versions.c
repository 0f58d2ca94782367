#include "core/work/versions.h"

#include "core/history/commit.h"
#include "core/work/watch.h"

/* A version, and the revision of the current desk that it is or that it follows. */
struct placed_version {
	struct version version;
	uint64_t place;
};

struct gathering {
	const struct repository *repo;
	const char *path;
	struct desk desk;
	struct desk_index *numbers;
	ARRAY_FIELDS(struct placed_version);
};

static void gathering_release(struct gathering *gathering)
{
	desk_index_cleanup(&gathering->numbers);
	free(gathering->items);
}

bool version_exists(const struct version *version)
{
	return entry_exists(&version->data) || !id_is_zero(&version->children);
}

static bool versions_match(const struct version *a, const struct version *b)
{
	return entry_equal(&a->data, &b->data) && id_equal(&a->children, &b->children);
}

static int version_in(struct version *version, struct store *store, const struct id *tree,
		      const char *path, struct error *err)
{
	*version = (struct version){ 0 };
	if (*path)
		TRY(tree_find(&version->data, store, tree, path, err));
	return tree_find_directory(&version->children, store, tree, path, err);
}

static const char *cursor_name(const char *path)
{
	return *path ? path : ".";
}

static struct entry cursor_at(const struct version *version, size_t index)
{
	struct entry cursor = { .kind = ENTRY_OBJECT, .content = { version->children, index } };

	if (entry_has_content(&version->data))
		cursor.content.id = version->data.content.id;
	if (id_is_zero(&cursor.content.id))
		cursor.kind = ENTRY_NUMBER;
	return cursor;
}

static bool cursor_holds(const struct entry *cursor, const struct version *version)
{
	struct entry expected = cursor_at(version, cursor->content.size);

	return entry_equal(cursor, &expected);
}

static int gather_revisions(struct gathering *gathering, struct error *err)
{
	struct store *store = gathering->repo->store;
	struct version last = { 0 };

	for (uint64_t number = 1; number <= gathering->desk.count; number++) {
		struct placed_version next = { .place = number };
		struct numbered revision;
		struct id tree;

		TRY(desk_revision(&revision, store, &gathering->desk, number, err));
		TRY(commit_read_tree(&tree, store, &revision.commit, err));
		TRY(version_in(&next.version, store, &tree, gathering->path, err));
		if (versions_match(&next.version, &last))
			continue;
		next.version.revision = number;
		next.version.time = revision.time;
		last = next.version;
		TRY(ARRAY_PUSH(gathering, next, err));
	}
	return STATUS_OK;
}

/* By time, and within one second by the commit that the files stood on. */
static int place_snapshot(uint64_t *place, struct gathering *gathering, int64_t time,
			  const struct state *state, struct error *err)
{
	struct numbered earliest;
	struct numbered latest;
	struct position position;
	uint64_t number = 0;

	TRY(desk_revision_at(&earliest, state->store, &gathering->desk, time - 1, err));
	TRY(desk_revision_at(&latest, state->store, &gathering->desk, time, err));
	*place = latest.number;
	if (earliest.number == latest.number)
		return STATUS_OK;
	TRY(position_read(&position, state, err));
	if (!id_is_zero(&position.commit))
		TRY(desk_index_find(&number, gathering->numbers, &position.commit, err));
	if (number || id_is_zero(&position.commit))
		*place = MAX(earliest.number, MIN(number, latest.number));
	return STATUS_OK;
}

/* Whether a watcher found the path changed since the operation before, on the same commit. */
static int was_saved(bool *saved, const struct gathering *gathering,
		     const struct operation_record *record, const struct version *found,
		     struct error *err)
{
	struct store *store = gathering->repo->store;
	SCOPED(operation_record, previous);
	struct version left;

	*saved = false;
	if (!watch_saw(record, gathering->path))
		return STATUS_OK;
	if (operation_read(&previous, store, &record->previous, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_ABSENT);
	if (!id_equal(&previous.snapshot.base, &record->snapshot.base))
		return STATUS_OK;
	TRY(version_in(&left, store, &previous.snapshot.after, gathering->path, err));
	*saved = !versions_match(&left, found);
	return STATUS_OK;
}

static int gather_snapshot(const struct operation_record *record, void *context, struct error *err)
{
	struct gathering *gathering = context;
	const struct snapshot *snapshot = &record->snapshot;
	const char *name = cursor_name(gathering->path);
	struct state state = { gathering->repo->store, record->state };
	SCOPED(operation_record, previous);
	struct placed_version found;
	struct version committed;
	struct version written;
	struct entry cursor;
	bool is_saved = false;
	bool is_step;

	TRY(version_in(&found.version, state.store, &snapshot->before, gathering->path, err));
	TRY(version_in(&committed, state.store, &snapshot->base, gathering->path, err));
	TRY(version_in(&written, state.store, &snapshot->after, gathering->path, err));
	if (versions_match(&found.version, &committed) &&
	    versions_match(&found.version, &written)) {
		TRY(was_saved(&is_saved, gathering, record, &found.version, err));
		if (!is_saved)
			return STATUS_OK;
	}
	/* A step records where it left from, committed or not, so that it can come back. */
	TRY(state_find(&cursor, &state, STEP_AREA, name, err));
	is_step = cursor_holds(&cursor, &written);
	if (versions_match(&found.version, &committed) && !is_step && !is_saved)
		return STATUS_OK;
	if (operation_read(&previous, state.store, &record->previous, err) == STATUS_OK) {
		state.root = previous.state;
		TRY(state_find(&cursor, &state, STEP_AREA, name, err));
		if (cursor_holds(&cursor, &found.version))
			return STATUS_OK;
	} else if (err->status != ERR_ABSENT) {
		return error_status(err);
	}
	found.version.operation = record->number;
	found.version.time = record->time;
	TRY(place_snapshot(&found.place, gathering, record->time, &state, err));
	return ARRAY_PUSH(gathering, found, err);
}

static int compare_newest_first(const void *a, const void *b)
{
	const struct placed_version *left = a;
	const struct placed_version *right = b;

	if (left->place != right->place)
		return COMPARE(right->place, left->place);
	return COMPARE(right->version.operation, left->version.operation);
}

int versions_list(struct versions *versions, const struct repository *repo, const char *path,
		  struct error *err)
{
	SCOPED(gathering, gathering);
	struct position position;

	gathering.repo = repo;
	gathering.path = path;
	TRY(position_read(&position, &repo->state, err));
	TRY(desk_read(&gathering.desk, &repo->state, position.desk, err));
	TRY(desk_index_open(&gathering.numbers, repo->store, &gathering.desk, err));
	TRY(gather_revisions(&gathering, err));
	TRY(operation_walk(repo, gather_snapshot, &gathering, err));
	ARRAY_SORT(&gathering, compare_newest_first);
	/* Of equal neighbours a revision stands for all, or else the oldest. */
	ARRAY_EACH(placed, &gathering) {
		struct version *last =
			versions->count ? &versions->items[versions->count - 1] : NULL;

		if (!last || !versions_match(last, &placed->version))
			TRY(ARRAY_PUSH(versions, placed->version, err));
		else if (!last->revision)
			*last = placed->version;
	}
	if (versions->count && !version_exists(&versions->items[versions->count - 1]))
		versions->count--;
	return STATUS_OK;
}

/* An ignored file has versions too, where a command saved it before overwriting it. */
static int look_at_path(struct version *current, struct session *session, const char *path,
			struct error *err)
{
	const struct strings paths = { &path, 1 };
	struct scan_request request = { .selection = &paths };
	SCOPED(patch, news);

	TRY(session_look(&news, session, request, err));
	TRY(version_in(current, session_store(session), &session->found, path, err));
	if (version_exists(current) || news.count || !*path)
		return STATUS_OK;
	request.with_ignored = true;
	TRY(session_look(&news, session, request, err));
	return version_in(current, session_store(session), &session->found, path, err);
}

/* By its place counted from the oldest. */
static const struct version *version_at(const struct versions *versions, size_t index)
{
	return &versions->items[versions->count - 1 - index];
}

/* The working files' place: one past the newest, if they are new. */
static int find_place(size_t *index, struct session *session, const struct versions *versions,
		      const char *path, struct error *err)
{
	struct version current;
	struct entry cursor;

	TRY(look_at_path(&current, session, path, err));
	TRY(state_find(&cursor, session_state(session), STEP_AREA, cursor_name(path), err));
	*index = versions->count;
	if (entry_exists(&cursor) && cursor.content.size < versions->count &&
	    versions_match(&current, version_at(versions, cursor.content.size)))
		*index = cursor.content.size;
	else if (versions->count && versions_match(&current, &versions->items[0]))
		*index = versions->count - 1;
	return STATUS_OK;
}

/* Deletions are passed over, but for the newest, where the stepping may have begun. */
static bool take_steps(size_t *index, const struct versions *versions, int64_t steps)
{
	while (steps) {
		if (steps < 0 ? *index == 0 : *index + 1 >= versions->count)
			return false;
		*index = steps < 0 ? *index - 1 : *index + 1;
		if (version_exists(version_at(versions, *index)) ||
		    (steps > 0 && *index + 1 == versions->count))
			steps += steps < 0 ? 1 : -1;
	}
	return true;
}

int work_step_version(struct version *reached, struct session *session, const char *path,
		      int64_t steps, struct error *err)
{
	struct state *state = session_state(session);
	SCOPED(versions, versions);
	struct entry cursor;
	struct id tree;
	size_t index;

	TRY(versions_list(&versions, session->work->repo, path, err));
	TRY(find_place(&index, session, &versions, path, err));
	if (!versions.count || !take_steps(&index, &versions, steps)) {
		error_record(err, ERR_NO, "'%s' has no version that far %s", cursor_name(path),
			     steps < 0 ? "back" : "forward");
		return error_hint(err, "'loam track PATH' lists its versions");
	}
	*reached = *version_at(&versions, index);
	tree = reached->children;
	if (*path) {
		tree = session->found;
		TRY(tree_set(&tree, state_sink(state), path, &reached->data, err));
		TRY(tree_set_directory(&tree, state_sink(state), path, &reached->children, err));
	}
	TRY(work_take_version(session, path, &tree, err));
	cursor = cursor_at(reached, index);
	return state_set(state, STEP_AREA, cursor_name(path), &cursor, err);
}
