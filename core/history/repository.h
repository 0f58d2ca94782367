/*
 * An open repository: its directory, its store, and its state as of the newest operation seen.
 * Readers never wait. Opening writes nothing, except to adopt what a crashed writer left whole.
 */
#pragma once

#include "core/history/absence.h"

#define FIRST_DESK "main"
#define FORMAT_NAME "format"
#define LOCK_NAME "lock" /* the writers' lock */

enum {
	FORMAT_VERSION = 1,
	RANDOM_ID_SIZE = 16,
	/* A plain walk through this many commits costs about as much as starting a process. */
	INDEX_PATIENCE = 1000
};

struct repository;

/* Appends the commits that another tool knows by an id with the prefix. */
typedef int foreign_id_finder(struct ids *commits, const struct repository *repo,
			      const struct id_prefix *prefix, struct error *err);

enum inquiry_effort {
	INQUIRE_CACHE,
	INQUIRE_REMOTE,
	INQUIRE_HISTORY, /* fetches every commit, for a name that may be an id */
	INQUIRY_EFFORT_LIMIT
};

/* Finds out more about the remote that a revision's name is on, and puts that in the state. */
struct remote_reader {
	/* ERR_NO if the name is on no such remote, or that effort has nothing to add. */
	int (*inquire)(const char *name, enum inquiry_effort effort, void *context,
		       struct error *err);
	void *context;
};

/* Owns everything in it. Read the fields freely; only operations change them. */
struct repository {
	struct file directory; /* `.loam`, or a bare repository's own; the path is absolute */
	char *work_root;       /* absolute, or NULL when bare */
	char id[RANDOM_ID_SIZE];
	struct store *store;
	struct operation_stamp head;
	bool is_head_torn;  /* so that came from the packs */
	struct state state; /* includes the changes of an operation in progress */
	struct absences absences;
	const struct reporter *reporter;    /* borrowed; may be NULL */
	foreign_id_finder *find_foreign_id; /* may be NULL */
	struct remote_reader remote_reader; /* may be zero */
	/* Borrowed. Unless NULL, git gets sealed files in the clear, and new git ids are kept only
	 * here. */
	struct buffer *unsealed_ids;
};

/* Makes `path` if need be, and an empty repository in it. Refuses if it has one. */
MUST_CHECK int repository_create(const char *path, bool bare, struct error *err);
/* Opens the repository at exactly `path`: a working directory, or a bare repository. */
MUST_CHECK int repository_open(struct repository **repo, const char *path, struct error *err);
/* The same for a real, absolute path. ERR_NOT_FOUND only if nothing there looks like one. */
MUST_CHECK int repository_open_real(struct repository **repo, const char *path, struct error *err);
void repository_close(struct repository *repo);
DEFINE_OWNED(repository, repository_close)
/* Catches up with other processes. Not during an operation. */
MUST_CHECK int repository_refresh(struct repository *repo, struct error *err);
/*
 * The same under the writers' lock, where it must adopt an operation that a crash left whole
 * but unannounced. The caller's changes to `state` are lost.
 */
MUST_CHECK int repository_refresh_locked(struct repository *repo, struct error *err);
/* ERR_DAMAGED if the head file is torn or lost, and could not be mended on opening. */
MUST_CHECK int repository_check_head(const struct repository *repo, struct error *err);
/* Opens `.loam/cache`, making it if need be. Everything in it may be deleted at any time. */
MUST_CHECK int repository_open_cache(struct file *cache, const struct repository *repo,
				     struct error *err);
/*
 * Lets a question that reads more than `patience` commits use and write the history's indexes.
 * It does nothing where objects are fetched on demand or withheld.
 */
void repository_use_indexes(struct repository *repo, size_t patience);
/* Gives `.loam` an ignore file of its own, so that git passes over it. */
MUST_CHECK int repository_hide_from_git(const struct repository *repo, struct error *err);

static inline struct sink repository_sink(const struct repository *repo, enum zone zone)
{
	return (struct sink){ .store = repo->store, .zone = zone };
}
