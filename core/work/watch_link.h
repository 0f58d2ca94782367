/*
 * How a command talks to the watcher: one request and one reply, on a socket in `.loam`.
 *
 * The watcher never says what changed, only where something may have. The command scans those
 * paths itself. The kernel queues an event before the write returns, and the watcher empties the
 * queue before it replies, so a reply is never stale.
 *
 * A reply is the id of a tree, and then strings that end in NUL: the watched subtree, each path at
 * or below which the disk may differ from that tree, and an empty one. No reply means "scan".
 */
#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include "core/base/date.h"
#include "core/work/scan.h"

#define WATCH_SOCKET_NAME "watch-socket"

enum {
	WATCH_TIMEOUT_MS = 200,
	/* With more paths than this, a whole scan is as quick. */
	WATCH_REPLY_PATH_LIMIT = 10000
};

enum watch_verb {
	WATCH_ASK = 1,
	WATCH_STOP
};

struct watch_request {
	uint64_t verb;
	uint64_t conditions;
};

/* What is left of a scan's selection. */
struct suspects {
	bool known; /* if not, all of it must be scanned */
	struct strings paths;
	struct buffer reply;
	struct patch moved;
};

void suspects_release(struct suspects *suspects);
/* Any trouble leaves them unknown, and the workspace then asks no more. */
void watch_ask(struct suspects *suspects, struct workspace *work,
	       const struct scan_request *request);

/* A hash of all that decides which files count, but for what is in the working files. */
MUST_CHECK int watch_conditions(uint64_t *conditions, const struct workspace *work,
				struct error *err);
/* Makes a `struct file` of what a system call returned, or an error of errno. */
MUST_CHECK int watch_adopt(struct file *file, int descriptor, const char *name, struct error *err);
struct sockaddr_un watch_address(const struct repository *repo);
MUST_CHECK int watch_connect(struct file *link, const struct repository *repo, struct error *err);
MUST_CHECK int watch_send(const struct file *link, struct watch_request request, struct error *err);
/* In milliseconds, from no particular start. */
int64_t watch_clock(void);
