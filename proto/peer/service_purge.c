/* Purges for a client, and says which tombstones it may know of. See service.h. */
#include "core/base/date.h"
#include "core/history/reach.h"
#include "proto/git/purged_ids.h"
#include "proto/peer/purging.h"
#include "proto/peer/tombstones.h"

struct readable {
	const struct service *service;
	struct targets heads;
};

static void readable_release(struct readable *readable)
{
	targets_release(&readable->heads);
}

static int note_readable(const char *name, const struct desk *desk, void *context,
			 struct error *err)
{
	struct readable *readable = context;
	bool may;

	TRY(service_may(&may, readable->service, ACCESS_READ, name, err));
	if (!may || !desk->count)
		return STATUS_OK;
	return ARRAY_PUSH(&readable->heads, ((struct target){ TARGET_COMMIT, { desk->head } }),
			  err);
}

/* A restricted client's are those that a clone would bring it. */
int service_list_purged(struct tombstones *purged, struct service *service, struct error *err)
{
	struct repository *repo = service->repo;
	SCOPED(readable, readable);
	SCOPED(cargo, cargo);
	SCOPED(ids, hidden);

	if (!repo->absences.purged_count)
		return STATUS_OK;
	if (access_reads_all(&service->access)) {
		TRY(absences_list_purged(purged, &repo->absences, repo->store, err));
		return purged_ids_describe(purged, &repo->state, err);
	}
	readable.service = service;
	TRY(desk_walk(&repo->state, note_readable, &readable, err));
	TRY(reach_mark(&cargo, repo->store,
		       &(struct reach_request){ &readable.heads, &(struct ids){ 0 } }, err));
	TRY(service_open_sight(service, err));
	if (!sight_is_plain(service->sight))
		TRY(sight_filter(&cargo, &hidden, service->sight, err));
	return tombstones_explain(purged, &cargo, repo, err);
}

/* Content goes by its id, from every desk and path, so no narrower leave would do. */
static int require_leave(const struct service *service, struct error *err)
{
	const struct access *access = &service->access;

	if (!access->who || (strcmp(access->who, WHO_PUBLIC) != 0 && access_reads_all(access) &&
			     access_writes_all(access)))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "%s may not purge here", access->who);
	return error_hint(
		err,
		"that takes a token that may read and write all of every desk, with no rule that denies it anything");
}

int service_purge(struct service *service, struct error *err)
{
	bool is_trial = service->flags & PURGE_IS_TRIAL;
	SCOPED(purge, purge);
	SCOPED(operation, op);
	const char *command;

	purge.repo = service->repo;
	purge.is_guest = service->access.who != NULL;
	TRY(purge_read_request(&purge.path, &purge.arena, service, err));
	TRY(require_leave(service, err));
	command = arena_printf(&purge.arena, "(%s purged %s)", service_client(service), purge.path);
	TRY(ALLOCATED(command, err));
	operation_begin(&op, service->repo, command, date_now());
	if (!is_trial)
		TRY(operation_lock(&op, err));
	TRY(purge_plan(&purge, err));
	if (!is_trial) {
		TRY(purged_ids_record(&service->repo->state, &purge.versions, err));
		TRY(purge_erase(&purge, &op, err));
	}
	return purge_send_outcome(service->frames, &purge, err);
}
