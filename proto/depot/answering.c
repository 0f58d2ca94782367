#include "proto/depot/answering.h"

#include <poll.h>

#include "core/base/date.h"

enum {
	FIRST_POLL_MILLISECONDS = 250,
	LONGEST_POLL_MILLISECONDS = 5000
};

static void answering_release(struct answering *answering)
{
	ledger_release(&answering->ledger);
	depot_release(&answering->depot);
}

int answering_refresh(struct answering *answering, struct error *err)
{
	struct depot *depot = &answering->depot;
	uint64_t sequence = depot->manifest.sequence;

	TRY((depot->trust.protection == PROTECTION_UNKNOWN ? depot_require : depot_refresh)(depot,
											    err));
	if (sequence != depot->manifest.sequence) {
		kept_groups_release(depot);
		packs_close(depot);
	}
	return ledger_read(&answering->ledger, depot, err);
}

/* A store cannot say when it changes, so it is asked, less often the longer that nothing has. */
static int answer_wait(struct answering *answering, struct error *err)
{
	struct service *service = answering->service;
	struct pollfd client = { service->frames->output };
	SCOPED(vigil, vigil);

	TRY(vigil_read(&vigil, service, err));
	for (int pause = FIRST_POLL_MILLISECONDS;;
	     pause = MIN(pause + pause / 4, LONGEST_POLL_MILLISECONDS)) {
		bool is_over;

		TRY(answering_refresh(answering, err));
		service->repo = &answering->ledger.repo;
		TRY(vigil_check(&is_over, &vigil, err));
		if (is_over)
			return vigil_answer(&vigil, err);
		if (poll(&client, 1, MIN(pause, deadline_left(vigil.deadline))) > 0)
			return error_set(err, ERR_RETRY, "the client has gone");
	}
}

static int take_trust(struct answering *answering, struct error *err)
{
	struct service *service = answering->service;
	struct trust trust;
	struct frame frame;

	TRY(service_read(&frame, service, err));
	trust_take(&trust, &frame.body);
	if (frame.type != FRAME_TRUST || frame.body.failed)
		return frames_unexpected(service->frames, &frame, err);
	if (!answering->depot.manifest.sequence)
		answering->depot.trust = trust;
	return STATUS_OK;
}

static int run_verb(struct answering *answering, uint64_t verb, struct error *err)
{
	static int (*const verbs[VERB_LIMIT])(struct answering *, struct error *) = {
		[VERB_FETCH] = answer_fetch, [VERB_PUSH] = answer_push,
		[VERB_GET] = answer_get,     [VERB_WAIT] = answer_wait,
		[VERB_WRITE] = answer_write, [VERB_PURGE] = answer_purge,
	};

	if (verb < VERB_LIMIT && verbs[verb])
		return verbs[verb](answering, err);
	if (verb == VERB_GREET || verb == VERB_TRANSACTIONS)
		return service_read_end(answering->service, err);
	return error_set(err, ERR_REFUSED, "a store cannot do that");
}

static int answer(struct service *service, uint64_t verb, void *context, struct error *err)
{
	struct answering *answering = context;
	SCOPED(buffer, body);

	answering->service = service;
	if (!answering->depot.bucket)
		TRY(bucket_open(&answering->depot.bucket, &answering->url, err));
	TRY(take_trust(answering, err));
	TRY(run_verb(answering, verb, err));
	trust_append(&body, &answering->depot.trust);
	return frames_send_buffer(service->frames, FRAME_TRUST, &body, err);
}

int depot_serve(int input, int output, const char *url, const struct mark_set *marks,
		struct error *err)
{
	SCOPED(arena, arena);

	SCOPED(answering, answering);
	const struct service_options options = { .marks = marks,
						 .answer = answer,
						 .context = &answering };

	TRY(url_parse(&answering.url, &arena, url, err));
	return service_run(input, output, &options, err);
}
