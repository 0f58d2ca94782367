/*
 * What the state knows of other repositories: their URLs, and their desks as last seen, which
 * lie under REMOTE_DESK_AREA as REMOTE/DESK. Nothing here contacts one.
 */
#pragma once

#include "core/history/heads.h"
#include "core/history/position.h"

/* A record for each remote, whose body is its URL, after the size. The entry's size is its sort. */
#define REMOTE_AREA "remotes"
#define USUAL_REMOTE "origin"
/* What has been seen of each remote that is a store. Never undone. */
#define TRUST_AREA "remote-trust"

/* What answered at a remote's URL. Stored. */
enum remote_sort {
	REMOTE_UNTRIED,
	REMOTE_IS_PEER,
	REMOTE_IS_GIT,
};

/* Appends the names in order, copied into the arena. */
MUST_CHECK int remotes_list(struct strings *names, struct arena *arena, const struct state *state,
			    struct error *err);
/* ERR_NOT_FOUND if there is no such remote. */
MUST_CHECK int remote_read_url(struct buffer *url, const struct state *state, const char *name,
			       struct error *err);
MUST_CHECK int remote_write_url(struct state *state, const char *name, const char *url,
				struct error *err);
MUST_CHECK int remote_read_sort(enum remote_sort *sort, const struct state *state, const char *name,
				struct error *err);
/* Does nothing if there is no such remote. */
MUST_CHECK int remote_write_sort(struct state *state, const char *name, enum remote_sort sort,
				 struct error *err);
/* The remote that is meant when none is named: USUAL_REMOTE, or the only one. Else NULL. */
const char *remotes_choose(const struct strings *names);
/* Replaces `area` with the one that holds a remote's desks. */
MUST_CHECK int remote_desk_area(struct buffer *area, const char *remote, struct error *err);
/* The area whose names are the labels that a remote is known to have had. */
MUST_CHECK int remote_label_area(struct buffer *area, const char *remote, struct error *err);
/* Also removes its desks, and retires their numberings. */
MUST_CHECK int remote_forget(struct state *state, const char *name, struct error *err);

/* A desk with no commit, if the remote has none of the name. */
MUST_CHECK int remote_desk_read(struct desk *desk, const struct state *state, const char *remote,
				const char *name, struct error *err);
/* A local desk or, failing that, the remote one that `name` spells as REMOTE/DESK. */
MUST_CHECK int desk_read_any(struct desk *desk, const struct state *state, const char *name,
			     struct error *err);
/* Keeps a numbering that others may have seen, before its desk is removed or replaced. */
MUST_CHECK int desk_retire(struct state *state, const struct desk *desk, struct error *err);

/*
 * Advances the value to the head of `sender`, which descends from its own. If `sender` numbers its
 * head, each later revision gets a number. Otherwise just the new head does, at `now`.
 */
MUST_CHECK int desk_receive(struct desk *desk, struct store *store, const struct desk *sender,
			    int64_t now, struct error *err);
/*
 * Gives the value the list of `sender`, if the revisions in which the two differ are all drafts:
 * no remote has them, and no export took them. A merge of the two heads must be appended next.
 */
MUST_CHECK int desk_yield_drafts(struct desk *desk, const struct state *state,
				 const struct desk *sender, struct error *err);
