#include "proto/peer/client.h"

#include <ctype.h>
#include <inttypes.h>

#define TOKEN_VARIABLE "LOAM_TOKEN"

enum {
	WAITING_SILENCE_SECONDS = 60 /* a server that waits sends few pulses */
};

const struct remote_kind remote_kind_peer = { "loam", peer_fetch, peer_push };

/* The URL's password, or LOAM_TOKEN_ORIGIN for origin, or else LOAM_TOKEN. */
static const char *find_token(const struct remote *remote)
{
	char variable[sizeof(TOKEN_VARIABLE "_") + NAME_SIZE_LIMIT] = TOKEN_VARIABLE "_";
	size_t size = strlen(variable);

	if (*remote->url.password)
		return remote->url.password;
	for (const char *at = remote->name; *at && size + 1 < sizeof(variable); at++)
		variable[size++] = isalnum(*at) ? (char)toupper(*at) : '_';
	return getenv(variable) ? getenv(variable) : getenv(TOKEN_VARIABLE);
}

int peer_connect(struct remote *remote, const struct reporter *reporter, struct error *err)
{
	connection_opener *open =
		remote->url.scheme == URL_HTTP ? connection_open_http : connection_open_stream;
	struct connection *connection;

	if (remote->connection)
		return STATUS_OK;
	TRY(open(&remote->connection, &remote->url, reporter, err));
	connection = remote->connection;
	connection->token = find_token(remote);
	connection->is_to_store = remote->url.scheme == URL_STORE;
	connection->trust = remote->trust;
	connection->frames.is_own = connection->is_to_store;
	buffer_printf(&connection->name, "'%s'", remote->url.text);
	connection->frames.other = buffer_text(&connection->name);
	connection->frames.silence_seconds = frames_usual_silence();
	return buffer_check(&connection->name, err);
}

int peer_greet(bool *is_peer, struct remote *remote, const struct reporter *reporter,
	       struct error *err)
{
	int status;

	TRY(peer_connect(remote, reporter, err));
	remote->connection->is_trial = true;
	status = connection_converse(remote->connection, &(struct conversation){ { VERB_GREET } },
				     err);
	remote->connection->is_trial = false;
	/* A server that wants a token has shown what it is by saying so. */
	*is_peer = status != ERR_NOT_FOUND && remote->connection->frames.greeted;
	return *is_peer && remote->connection->frames.heard_failure
		       ? STATUS_OK
		       : status_allow(status, ERR_NOT_FOUND);
}

struct waiting {
	const char *name;
	const struct desk *seen;
};

static int ask_to_wait(struct frames *frames, void *context, struct error *err)
{
	const struct waiting *waiting = context;

	TRY(offer_send_name(frames, FRAME_WANT, waiting->name, err));
	return mirror_send(waiting->seen, frames, err);
}

static int converse_patiently(const struct remote *remote, const struct conversation *conversation,
			      struct error *err)
{
	struct frames *frames = &remote->connection->frames;
	int usual_silence = frames->silence_seconds;
	int status;

	frames->silence_seconds = MAX(usual_silence, WAITING_SILENCE_SECONDS);
	status = connection_converse(remote->connection, conversation, err);
	frames->silence_seconds = usual_silence;
	return status;
}

int peer_wait(const struct remote *remote, const char *desk, const struct desk *seen,
	      struct error *err)
{
	const struct conversation conversation = {
		{ VERB_WAIT }, ask_to_wait, NULL, &(struct waiting){ desk, seen }
	};

	return converse_patiently(remote, &conversation, err);
}

struct watching {
	uint64_t *digest;
	int milliseconds;
};

static int send_seen(struct frames *frames, void *context, struct error *err)
{
	const struct watching *watching = context;
	SCOPED(buffer, body);

	buffer_append_varnat(&body, *watching->digest);
	buffer_append_varnat(&body, (uint64_t)watching->milliseconds);
	return frames_send_buffer(frames, FRAME_SEEN, &body, err);
}

static int hear_seen(struct frame *frame, struct frames *frames, void *context, struct error *err)
{
	*((struct watching *)context)->digest = reader_varnat(&frame->body);
	if (frame->type != FRAME_SEEN || frame->body.failed)
		return frames_unexpected(frames, frame, err);
	return STATUS_OK;
}

int peer_await_news(uint64_t *digest, const struct remote *remote, int milliseconds,
		    struct error *err)
{
	struct watching watching = { .milliseconds = milliseconds };
	const struct conversation conversation = { { VERB_WAIT }, send_seen, hear_seen, &watching };

	watching.digest = digest;
	return converse_patiently(remote, &conversation, err);
}

int peer_note(struct exchange *report, const char *prefix, const char *name,
	      enum ref_outcome outcome, const char *reason, struct error *err)
{
	SCOPED(buffer, ref);

	buffer_printf(&ref, "%s%s", prefix, name);
	TRY(buffer_check(&ref, err));
	return reason ? exchange_refuse(report, err, ref.data, "%s", reason)
		      : exchange_note(report, ref.data, outcome, err);
}

void mirrors_release(struct mirrors *mirrors)
{
	buffer_release(&mirrors->area);
	desks_release(&mirrors->desks);
	strings_release(&mirrors->names);
	arena_release(&mirrors->arena);
}

static int add_mirror(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct mirrors *mirrors = context;
	const char *copy = arena_copy(&mirrors->arena, span_of(name));

	TRY(ALLOCATED(copy, err));
	TRY(ARRAY_PUSH(&mirrors->desks, *desk, err));
	return ARRAY_PUSH(&mirrors->names, copy, err);
}

int mirrors_read(struct mirrors *mirrors, const struct state *state, const char *remote,
		 struct error *err)
{
	TRY(remote_desk_area(&mirrors->area, remote, err));
	return desk_walk_area(state, mirrors->area.data, add_mirror, mirrors, err);
}

/* Borrowed, or NULL. */
static const struct desk *mirrors_find(const struct mirrors *mirrors, const char *name)
{
	const struct strings *names = &mirrors->names;
	const char **found = NULL;

	if (names->count)
		found = (const char **)bsearch((const void *)&name, (const void *)names->items,
					       names->count, sizeof(name), strings_compare);
	return found ? &mirrors->desks.items[found - names->items] : NULL;
}

int mirrors_send(const struct mirrors *mirrors, struct frames *frames, struct error *err)
{
	ARRAY_EACH(desk, &mirrors->desks)
		TRY(mirror_send(desk, frames, err));
	return STATUS_OK;
}

/* A numbering is permanent under whatever name its desk now has. */
static int check_permanence(const struct mirrors *mirrors, struct store *store,
			    const struct offered_desk *offered, const struct frames *frames,
			    struct error *err)
{
	ARRAY_EACH(seen, &mirrors->desks) {
		uint64_t shared;

		if (!numbering_equal(&seen->numbering, &offered->desk.numbering))
			continue;
		TRY(desk_count_shared(&shared, store, seen, &offered->desk, err));
		if (shared == seen->count)
			continue;
		error_record(err, ERR_DAMAGED,
			     "%s has lost or changed %s@%" PRIu64 ", which it had published",
			     frames->other, offered->name, shared + 1);
		return error_hint(err,
				  "if it was restored from a backup, remove the remote and add "
				  "it again, then push what it lacks");
	}
	return STATUS_OK;
}

int mirrors_take(struct patch *changes, struct exchange *report, const struct mirrors *mirrors,
		 struct state *state, const struct offered_desk *offered,
		 const struct frames *frames, struct error *err)
{
	const struct desk *seen = mirrors_find(mirrors, offered->name);
	bool replaced = seen && !numbering_equal(&seen->numbering, &offered->desk.numbering);
	enum ref_outcome outcome = seen && seen->count ? REF_ADVANCED : REF_CREATED;
	struct entry entry;

	if (!seen || replaced || !id_equal(&seen->revisions, &offered->desk.revisions))
		TRY(check_permanence(mirrors, state->store, offered, frames, err));
	if (seen && !replaced && seen->count == offered->desk.count)
		return STATUS_OK;
	if (replaced && seen->count) {
		TRY(desk_retire(state, seen, err));
		outcome = REF_REWRITTEN;
	}
	TRY(desk_to_entry(&entry, state, &offered->desk, err));
	TRY(patch_add(changes, offered->name, NULL, &entry, err));
	if (!report || !offered->desk.count)
		return STATUS_OK;
	return peer_note(report, BRANCH_PREFIX, offered->name, outcome, NULL, err);
}
