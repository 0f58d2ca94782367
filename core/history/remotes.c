#include "core/history/remotes.h"

#include "core/history/ancestry.h"
#include "core/history/following.h"
#include "core/history/publication.h"

struct name_listing {
	struct strings *names;
	struct arena *arena;
};

static int add_name(const char *name, const struct entry *entry UNUSED, void *context,
		    struct error *err)
{
	struct name_listing *listing = context;
	const char *copy = arena_copy(listing->arena, span_of(name));

	TRY(ALLOCATED(copy, err));
	return ARRAY_PUSH(listing->names, copy, err);
}

int remotes_list(struct strings *names, struct arena *arena, const struct state *state,
		 struct error *err)
{
	return state_walk(state, REMOTE_AREA, add_name, &(struct name_listing){ names, arena },
			  err);
}

int remote_read_url(struct buffer *url, const struct state *state, const char *name,
		    struct error *err)
{
	SCOPED(record, record);
	struct entry entry;
	struct span text;

	TRY(state_find(&entry, state, REMOTE_AREA, name, err));
	if (!entry_exists(&entry)) {
		/* A URL typed in a name's place may hold a password. */
		if (strchr(name, ':'))
			error_record(err, ERR_NOT_FOUND, "that is a URL, not a remote's name");
		else
			error_record(err, ERR_NOT_FOUND, "there is no remote named '%s'", name);
		return error_hint(err, "'loam remote' lists the remotes, and 'loam remote add NAME "
				       "URL' adds one");
	}
	TRY(record_read(&record, state->store, &entry, 0, err));
	text = reader_sized(&record.body);
	TRY(record_check(&record, err));
	return buffer_set(url, text, err);
}

int remote_write_url(struct state *state, const char *name, const char *url, struct error *err)
{
	SCOPED(buffer, record);

	object_frame_begin(&record, NULL, 0);
	buffer_append_sized(&record, span_of(url));
	return state_write_record(state, REMOTE_AREA, name, &record, err);
}

int remote_read_sort(enum remote_sort *sort, const struct state *state, const char *name,
		     struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, state, REMOTE_AREA, name, err));
	*sort = entry.content.size <= REMOTE_IS_GIT ? (enum remote_sort)entry.content.size
						    : REMOTE_UNTRIED;
	return STATUS_OK;
}

int remote_write_sort(struct state *state, const char *name, enum remote_sort sort,
		      struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, state, REMOTE_AREA, name, err));
	entry.content.size = sort;
	return entry_exists(&entry) ? state_set(state, REMOTE_AREA, name, &entry, err) : STATUS_OK;
}

const char *remotes_choose(const struct strings *names)
{
	ARRAY_EACH(name, names)
		if (names->count == 1 || strcmp(*name, USUAL_REMOTE) == 0)
			return *name;
	return NULL;
}

int remote_desk_area(struct buffer *area, const char *remote, struct error *err)
{
	buffer_clear(area);
	buffer_printf(area, REMOTE_DESK_AREA "/%s", remote);
	return buffer_check(area, err);
}

int remote_desk_read(struct desk *desk, const struct state *state, const char *remote,
		     const char *name, struct error *err)
{
	SCOPED(buffer, area);
	struct entry entry;

	TRY(remote_desk_area(&area, remote, err));
	TRY(state_find(&entry, state, area.data, name, err));
	return entry_exists(&entry) ? desk_from_entry(desk, state->store, &entry, err)
				    : desk_fork(desk, state->store, NULL, 0, err);
}

int desk_read_any(struct desk *desk, const struct state *state, const char *name, struct error *err)
{
	int status = desk_read(desk, state, name, err);
	struct entry entry;

	if (status != ERR_NOT_FOUND || !strchr(name, '/'))
		return status;
	TRY(state_find(&entry, state, REMOTE_DESK_AREA, name, err));
	return entry_exists(&entry) ? desk_from_entry(desk, state->store, &entry, err) : status;
}

int desk_retire(struct state *state, const struct desk *desk, struct error *err)
{
	struct desk emptied = *desk;

	return desk_renumber(&emptied, state, &(struct id){ { 0 } }, 0, err);
}

DEFINE_ARRAY(revisions, struct numbered);

int desk_receive(struct desk *desk, struct store *store, const struct desk *sender, int64_t now,
		 struct error *err)
{
	OWNED(desk_index, index);
	SCOPED(revisions, later);
	struct numbered revision;
	uint64_t number;

	if (!desk->count) {
		*desk = (struct desk){ desk->numbering, sender->count, sender->head,
				       sender->revisions };
		return STATUS_OK;
	}
	TRY(desk_index_open(&index, store, sender, err));
	TRY(desk_index_find(&number, index, &desk->head, err));
	if (!number)
		return desk_append(desk, store, &(struct numbered){ 0, sender->head, now }, 1, err);
	while (number < sender->count) {
		TRY(desk_revision(&revision, store, sender, ++number, err));
		TRY(ARRAY_PUSH(&later, revision, err));
	}
	return desk_append(desk, store, later.items, later.count, err);
}

/* The zero id if every revision of `desk` has the same number in `other`. */
static int find_first_extra(struct id *extra, struct store *store, const struct desk *desk,
			    const struct desk *other, struct error *err)
{
	*extra = (struct id){ { 0 } };
	for (uint64_t number = desk->count; number; number--) {
		struct numbered theirs = { 0 };
		struct numbered ours;

		TRY(desk_revision(&ours, store, desk, number, err));
		if (number <= other->count)
			TRY(desk_revision(&theirs, store, other, number, err));
		if (id_equal(&ours.commit, &theirs.commit))
			break;
		*extra = ours.commit;
	}
	return STATUS_OK;
}

struct publicity {
	struct store *store;
	struct id commit;
	bool published;
};

static int ask_head(struct publicity *publicity, const struct id *head, struct error *err)
{
	if (publicity->published)
		return STATUS_OK;
	return ancestry_holds(&publicity->published, publicity->store, head, &publicity->commit,
			      err);
}

static int ask_desk(const char *name UNUSED, const struct desk *desk, void *context,
		    struct error *err)
{
	return ask_head(context, &desk->head, err);
}

static int ask_exported(const char *name UNUSED, const struct entry *entry, void *context,
			struct error *err)
{
	return entry->kind == ENTRY_OBJECT ? ask_head(context, &entry->content.id, err) : STATUS_OK;
}

int desk_yield_drafts(struct desk *desk, const struct state *state, const struct desk *sender,
		      struct error *err)
{
	const struct desk yielded = { desk->numbering, sender->count, sender->head,
				      sender->revisions };
	struct publicity publicity = { state->store };
	int status = publication_guard_desk(state, "", &yielded, err);

	if (status != STATUS_OK)
		return status_allow(status, ERR_REFUSED);
	/* Whoever has a later revision has this one too. */
	TRY(find_first_extra(&publicity.commit, state->store, desk, sender, err));
	TRY(desk_walk_area(state, REMOTE_DESK_AREA, ask_desk, &publicity, err));
	TRY(desk_walk_area(state, RETIRED_DESK_AREA, ask_desk, &publicity, err));
	TRY(state_walk(state, GIT_AREA "/seen", ask_exported, &publicity, err));
	if (!publicity.published || id_is_zero(&publicity.commit))
		*desk = yielded;
	return STATUS_OK;
}

static int retire(const char *name UNUSED, const struct desk *desk, void *context,
		  struct error *err)
{
	return desk_retire(context, desk, err);
}

int remote_label_area(struct buffer *area, const char *remote, struct error *err)
{
	buffer_clear(area);
	buffer_printf(area, "remote-labels/%s", remote);
	return buffer_check(area, err);
}

int remote_forget(struct state *state, const char *name, struct error *err)
{
	struct state before = *state;
	SCOPED(buffer, text);

	TRY(remote_desk_area(&text, name, err));
	TRY(desk_walk_area(&before, text.data, retire, state, err));
	TRY(state_clear(state, text.data, err));
	TRY(remote_label_area(&text, name, err));
	TRY(state_clear(state, text.data, err));
	return state_set(state, REMOTE_AREA, name, NULL, err);
}
