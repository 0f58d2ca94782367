/*
 * A git remote while it is fetched from or pushed to: its refs, and a local repository of git
 * objects for the bridge to work on.
 *
 * For a path, that repository is the remote itself. Otherwise it is the mirror, in the cache, which
 * all remotes share and one process uses at a time. The mirror has no refs. What it lacks is
 * exported to it again, so deleting it costs no traffic.
 */
#pragma once

#include "proto/git/wire.h"
#include "proto/remote.h"

struct link {
	const struct remote *remote;
	struct operation *op;
	struct exchange *report;
	struct advertisement far;
	struct channel *channel; /* NULL for a path, unless git must serve it */
	struct foreign git;	 /* open for a path; else once link_open_objects() was called */
	struct file cache;
	struct file lock;
	bool mirror_is_new;
	bool mirror_is_suspect;
};

typedef int link_job(struct link *link, const void *request, struct error *err);

/* Connects, and does the job. If the mirror may have made it fail, it does so again on a new one.
 */
MUST_CHECK int link_run(struct exchange *report, const struct remote *remote, struct operation *op,
			const char *service, link_job *job, const void *request, struct error *err);
/* Opens a new channel in place of the old one, and reads the refs anew. */
MUST_CHECK int link_connect(struct link *link, const char *service, struct error *err);
MUST_CHECK int link_open_objects(struct link *link, struct error *err);
/* Passes on the status of a step that used the objects, and notes whether they are to blame. */
MUST_CHECK int link_used_objects(struct link *link, int status);
/* Sets each crossing's git id, and makes sure that the objects are in `git`. */
MUST_CHECK int link_export(struct link *link, struct crossings *tips, struct error *err);

static inline const struct foreign_store *link_objects(const struct link *link)
{
	return link->git.driver->objects(link->git.repository);
}

static inline bool link_has(const struct link *link, const struct sha1 *id)
{
	return link_objects(link)->has(id, link_objects(link)->context);
}

static inline bool link_is_local(const struct link *link)
{
	return link->remote->url.scheme == URL_PATH;
}

/* The request of the first is a desk's name or NULL, and of the second a `struct push_request`. */
link_job link_fetch;
link_job link_push;
