#include "core/work/watch_link.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "core/base/hash.h"
#include "core/work/holding.h"
#include "core/work/ignore.h"

enum {
	/* Whoever names more paths than this knows where to look. */
	SELECTION_LIMIT = 64,
	RECEIVE_SIZE = 16384
};

void suspects_release(struct suspects *suspects)
{
	strings_release(&suspects->paths);
	buffer_release(&suspects->reply);
	patch_release(&suspects->moved);
}

int watch_conditions(uint64_t *conditions, const struct workspace *work, struct error *err)
{
	const struct state *state = &work->repo->state;
	SCOPED(ignore_rules, excludes);
	struct id areas[2];
	struct stat root;

	TRY(ignore_rules_load_excludes(&excludes, work, err));
	TRY(tree_find_directory(&areas[0], state->store, &state->root, INTENT_AREA, err));
	TRY(tree_find_directory(&areas[1], state->store, &state->root, ONLY_AREA, err));
	/* A copy made of hard links shares the socket. */
	TRY(io_stat_file(&root, &work->root, err));
	*conditions = hash_bytes_seeded((struct span){ (const char *)areas, sizeof(areas) },
					ignore_rules_hash(&excludes, root.st_ino) +
						work->repo->absences.withheld_count);
	return STATUS_OK;
}

int watch_adopt(struct file *file, int descriptor, const char *name, struct error *err)
{
	if (descriptor < 0)
		return error_system(err, errno, "cannot open %s", name);
	*file = (struct file){ strdup(name), descriptor };
	if (file->path)
		return STATUS_OK;
	close(descriptor);
	return error_memory(err);
}

struct sockaddr_un watch_address(const struct repository *repo)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	/* The directory's own path may be too long for an address. */
	snprintf(address.sun_path, sizeof(address.sun_path), "/proc/self/fd/%d/" WATCH_SOCKET_NAME,
		 repo->directory.descriptor);
	return address;
}

int watch_connect(struct file *link, const struct repository *repo, struct error *err)
{
	struct sockaddr_un address = watch_address(repo);
	struct stat status;

	TRY(io_stat(&status, &repo->directory, WATCH_SOCKET_NAME, err));
	if (!S_ISSOCK(status.st_mode))
		return error_set(err, ERR_NOT_FOUND, "'" WATCH_SOCKET_NAME "' is not a socket");
	TRY(watch_adopt(link, socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
			"a socket", err));
	if (connect(link->descriptor, (const struct sockaddr *)&address, sizeof(address)) != 0)
		return error_system(err, errno, "cannot reach the watcher");
	return STATUS_OK;
}

int watch_send(const struct file *link, struct watch_request request, struct error *err)
{
	if (send(link->descriptor, &request, sizeof(request), MSG_NOSIGNAL) != sizeof(request))
		return error_system(err, errno, "cannot write to the watcher");
	return STATUS_OK;
}

static int receive(struct buffer *reply, const struct file *link, struct error *err)
{
	int64_t deadline = steady_milliseconds() + WATCH_TIMEOUT_MS;
	struct pollfd readable = { link->descriptor, POLLIN };
	char part[RECEIVE_SIZE];

	for (;;) {
		int64_t left = deadline - steady_milliseconds();
		ssize_t got;

		if (left <= 0 || poll(&readable, 1, (int)left) <= 0)
			return error_set(err, ERR_RETRY, "the watcher does not answer");
		got = recv(link->descriptor, part, sizeof(part), 0);
		if (got < 0)
			return error_system(err, errno, "cannot read from the watcher");
		if (got == 0)
			return buffer_check(reply, err);
		buffer_append(reply, part, (size_t)got);
	}
}

static bool covers(const char *scope, const struct strings *selection)
{
	if (path_is_selected("", selection))
		return !*scope;
	ARRAY_EACH(path, selection)
		if (!path_is_within(*path, scope))
			return false;
	return true;
}

static int read_reply(struct suspects *suspects, struct store *store,
		      const struct scan_request *request, struct error *err)
{
	struct span rest = buffer_span(&suspects->reply);
	SCOPED(holding, places);
	struct id base;

	if (rest.size < sizeof(base) + 2 || !span_ends_with(rest, SPAN_LITERAL("\0\0")))
		return STATUS_OK;
	memcpy(&base, rest.data, sizeof(base));
	rest = span_slice(rest, sizeof(base), rest.size - 1);
	if (!covers(span_cut(&rest, '\0').data, request->selection))
		return STATUS_OK;
	while (rest.size)
		TRY(ARRAY_PUSH(&places.only, span_cut(&rest, '\0').data, err));
	TRY(tree_diff(&suspects->moved, store, &base, &request->base, NULL, err));
	if (suspects->moved.count > WATCH_REPLY_PATH_LIMIT)
		return STATUS_OK;
	TRY(patch_list_paths(&places.only, &suspects->moved, err));
	if (places.only.count)
		TRY(holding_narrow_selection(&suspects->paths, &places, request->selection, err));
	suspects->known = true;
	return STATUS_OK;
}

static int ask(struct suspects *suspects, const struct workspace *work,
	       const struct scan_request *request, struct error *err)
{
	struct watch_request question = { WATCH_ASK };
	SCOPED(file, link);

	TRY(watch_connect(&link, work->repo, err));
	TRY(watch_conditions(&question.conditions, work, err));
	TRY(watch_send(&link, question, err));
	TRY(receive(&suspects->reply, &link, err));
	return read_reply(suspects, work->repo->store, request, err);
}

void watch_ask(struct suspects *suspects, struct workspace *work,
	       const struct scan_request *request)
{
	struct error ignored;

	if (work->shuns_watcher || request->with_ignored || work->repo->absences.withheld_count ||
	    (request->selection && request->selection->count > SELECTION_LIMIT))
		return;
	work->shuns_watcher = ask(suspects, work, request, &ignored) != STATUS_OK;
}
