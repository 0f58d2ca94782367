#include "proto/git/wire.h"

#include "core/history/desk.h"
#include "proto/git/packet.h"

#define SIDE_BANDS "side-band-64k"

enum {
	ADVERTISED_SIZE_LIMIT = 1024 * MIB
};

enum band {
	BAND_DATA = 1,
	BAND_NOTICE,
	BAND_FAILURE
};

void advertisement_release(struct advertisement *advertisement)
{
	foreign_refs_release(&advertisement->refs);
	buffer_release(&advertisement->branch);
	sha1s_release(&advertisement->shallow);
	buffer_release(&advertisement->abilities);
}

void wish_release(struct wish *wish)
{
	sha1s_release(&wish->wanted);
	sha1s_release(&wish->had);
	sha1s_release(&wish->shallow);
}

void ref_updates_release(struct ref_updates *updates)
{
	free(updates->items);
	arena_release(&updates->arena);
}

const struct sha1 *advertisement_find(const struct advertisement *advertisement, const char *ref)
{
	const struct foreign_refs *refs = &advertisement->refs;
	const struct foreign_ref key = { ref };
	const struct foreign_ref *found = NULL;

	if (refs->count)
		found = bsearch(&key, refs->items, refs->count, sizeof(key), foreign_ref_compare);
	return found ? &found->id : NULL;
}

static bool is_able(const struct advertisement *advertisement, const char *ability)
{
	for (struct span rest = buffer_span(&advertisement->abilities); rest.size;)
		if (span_is(span_cut(&rest, ' '), ability))
			return true;
	return false;
}

/* Appends each of the abilities, which spaces part, that the server has. */
static void agree(struct buffer *agreed, const struct advertisement *advertisement,
		  const char *wished)
{
	for (struct span ours = span_of(wished); ours.size;) {
		struct span ability = span_cut(&ours, ' ');

		for (struct span theirs = buffer_span(&advertisement->abilities); theirs.size;)
			if (span_equal(span_cut(&theirs, ' '), ability)) {
				buffer_printf(agreed, " %.*s", SPAN_FORMAT(ability));
				break;
			}
	}
}

static int unexpected(struct span line, struct error *err)
{
	return error_set(err, ERR_MALFORMED, "the server sent a line that makes no sense: '%.*s'",
			 SPAN_FORMAT(span_trim(line)));
}

struct greeting {
	struct advertisement *advertisement;
	bool in_preamble; /* HTTP puts the service's name first, with a flush of its own */
	size_t size;
};

static int take_abilities(struct advertisement *advertisement, struct span abilities,
			  struct error *err)
{
	const struct span symbolic = SPAN_LITERAL("symref=HEAD:" BRANCH_PREFIX);

	TRY(buffer_set(&advertisement->abilities, abilities, err));
	if (is_able(advertisement, "object-format=sha256")) {
		error_record(err, ERR_REFUSED,
			     "the remote names its objects by SHA-256, and loam reads only git's "
			     "SHA-1 format");
		return error_hint(err,
				  "convert a copy: 'git init NEW', then 'git fast-export --all "
				  "| git -C NEW fast-import'");
	}
	while (abilities.size) {
		struct span ability = span_cut(&abilities, ' ');

		if (span_starts_with(ability, symbolic))
			TRY(buffer_set(&advertisement->branch, span_from(ability, symbolic.size),
				       err));
	}
	return STATUS_OK;
}

static int take_ref(struct foreign_refs *refs, struct span name, const struct sha1 *id,
		    struct error *err)
{
	struct foreign_ref ref = { .id = *id };
	struct error ignored;

	if (!span_starts_with(name, SPAN_LITERAL(BRANCH_PREFIX)) &&
	    !span_starts_with(name, SPAN_LITERAL(TAG_PREFIX)) &&
	    !span_starts_with(name, SPAN_LITERAL(NOTES_PREFIX)))
		return STATUS_OK;
	ref.name = arena_copy(&refs->names, name);
	TRY(ALLOCATED(ref.name, err));
	/* This also passes over the `^{}` lines that peel tags. */
	if (name_check(ref.name, "ref", &ignored) != STATUS_OK)
		return STATUS_OK;
	return ARRAY_PUSH(refs, ref, err);
}

static int take_advertised(struct span packet, void *context, struct error *err)
{
	struct greeting *greeting = context;
	struct advertisement *advertisement = greeting->advertisement;
	bool was_preamble = greeting->in_preamble;
	struct span abilities = span_trim(packet);
	struct span line = span_cut(&abilities, '\0');
	struct span first = span_cut(&line, ' ');
	struct sha1 id;

	greeting->in_preamble = !greeting->size && span_is(first, "#");
	greeting->size += packet.size + 1;
	if (!packet.data)
		return was_preamble ? STATUS_OK : ERR_STOP;
	if (greeting->size > ADVERTISED_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "the server's list of refs has no end");
	if (greeting->in_preamble || span_is(first, "version"))
		return STATUS_OK;
	if (abilities.size)
		TRY(take_abilities(advertisement, abilities, err));
	if (span_is(first, "shallow") && sha1_parse(&id, line))
		return ARRAY_PUSH(&advertisement->shallow, id, err);
	if (!sha1_parse(&id, first))
		return unexpected(packet, err);
	if (span_is(line, "HEAD"))
		advertisement->head = id;
	return take_ref(&advertisement->refs, line, &id, err);
}

int wire_greet(struct advertisement *advertisement, struct channel *channel, struct error *err)
{
	struct greeting greeting = { advertisement };
	struct foreign_refs *refs = &advertisement->refs;
	SCOPED(packet_reader, reader);

	reader = (struct packet_reader){ take_advertised, &greeting };
	TRY(channel->ask(channel, (struct span){ 0 },
			 &(struct listener){ packet_reader_hear, &reader }, err));
	ARRAY_SORT(refs, foreign_ref_compare);
	for (size_t i = 1; i < refs->count; i++)
		if (foreign_ref_compare(&refs->items[i - 1], &refs->items[i]) == 0)
			return error_set(err, ERR_MALFORMED, "the server lists '%s' twice",
					 refs->items[i].name);
	return STATUS_OK;
}

/* An answer whose packets each begin with the number of a band. */
struct bands {
	const struct listener *data;
	const struct reporter *reporter;
	struct buffer notice;
	struct packet_reader reader;
};

static void bands_release(struct bands *bands)
{
	buffer_release(&bands->notice);
	packet_reader_release(&bands->reader);
}

static int take_banded(struct span packet, void *context, struct error *err)
{
	struct bands *bands = context;
	struct span rest;

	if (!packet.data)
		return ERR_STOP;
	if (!packet.size || span_starts_with(packet, SPAN_LITERAL("ACK ")) ||
	    span_starts_with(packet, SPAN_LITERAL("NAK")))
		return STATUS_OK;
	rest = span_from(packet, 1);
	switch (packet.data[0]) {
	case BAND_DATA:
		return status_allow(bands->data->hear(rest, bands->data->context, err), ERR_STOP);
	case BAND_NOTICE:
		relay_lines(&bands->notice, rest, "remote: ", bands->reporter);
		return STATUS_OK;
	case BAND_FAILURE:
		error_record(err, ERR_REFUSED, "the server says: %.*s",
			     SPAN_FORMAT(span_trim(rest)));
		return error_hint(err, "the repository there may be damaged, or a partial clone; "
				       "if it is one, use the URL that it came from");
	default:
		return unexpected(packet, err);
	}
}

static int ask_in_bands(struct channel *channel, struct span request, const struct listener *data,
			const struct reporter *reporter, struct error *err)
{
	SCOPED(bands, bands);

	bands = (struct bands){ data, reporter, .reader = { take_banded, &bands } };
	return channel->ask(channel, request,
			    &(struct listener){ packet_reader_hear, &bands.reader }, err);
}

int wire_fetch(const struct listener *pack, struct channel *channel,
	       const struct advertisement *advertisement, const struct wish *wish,
	       const struct reporter *reporter, struct error *err)
{
	SCOPED(buffer, abilities);
	SCOPED(buffer, request);

	if (!is_able(advertisement, SIDE_BANDS))
		return error_set(err, ERR_REFUSED, "the server is too old: it lacks " SIDE_BANDS);
	agree(&abilities, advertisement,
	      wish->lacks_files ? SIDE_BANDS " ofs-delta no-progress"
				: SIDE_BANDS " thin-pack ofs-delta no-progress");
	TRY(buffer_check(&abilities, err));
	ARRAY_EACH(id, &wish->wanted)
		TRY(packet_printf(&request, err, "want %s%s\n", sha1_hex(id).text,
				  request.size ? "" : buffer_text(&abilities)));
	ARRAY_EACH(id, &wish->shallow)
		TRY(packet_printf(&request, err, "shallow %s\n", sha1_hex(id).text));
	buffer_append_text(&request, FLUSH_PACKET);
	ARRAY_EACH(id, &wish->had)
		TRY(packet_printf(&request, err, "have %s\n", sha1_hex(id).text));
	TRY(packet_printf(&request, err, "done\n"));
	return ask_in_bands(channel, buffer_span(&request), pack, reporter, err);
}

int wire_begin_push(struct buffer *request, const struct advertisement *advertisement,
		    const struct ref_updates *updates, struct error *err)
{
	SCOPED(buffer, abilities);

	if (!is_able(advertisement, "report-status"))
		return error_set(err, ERR_REFUSED, "the server is too old: it lacks report-status");
	agree(&abilities, advertisement, "report-status quiet " SIDE_BANDS);
	TRY(buffer_check(&abilities, err));
	ARRAY_EACH(update, updates) {
		bool first = update == updates->items;

		TRY(packet_printf(request, err, "%s %s %s%c%s", sha1_hex(&update->old).text,
				  sha1_hex(&update->tip.git).text, update->ref, first ? '\0' : '\n',
				  first ? buffer_text(&abilities) : ""));
	}
	buffer_append_text(request, FLUSH_PACKET);
	return buffer_check(request, err);
}

static int take_verdict(struct span packet, void *context, struct error *err)
{
	struct ref_updates *updates = context;
	struct span rest = span_trim(packet);
	struct span word = span_cut(&rest, ' ');
	struct span ref;

	if (!packet.data)
		return ERR_STOP;
	if (span_is(word, "unpack") && !span_is(rest, "ok"))
		return error_set(err, ERR_REFUSED, "the server did not take the objects: %.*s",
				 SPAN_FORMAT(rest));
	ref = span_cut(&rest, ' ');
	ARRAY_EACH(update, updates) {
		if (!span_is(ref, update->ref) || update->done || update->refusal)
			continue;
		update->done = span_is(word, "ok");
		if (update->done)
			break;
		update->refusal = arena_copy(&updates->arena, rest);
		return ALLOCATED(update->refusal, err);
	}
	return STATUS_OK;
}

int wire_push(struct ref_updates *updates, struct channel *channel,
	      const struct advertisement *advertisement, struct span request,
	      const struct reporter *reporter, struct error *err)
{
	SCOPED(packet_reader, reader);
	const struct listener verdicts = { packet_reader_hear, &reader };

	reader = (struct packet_reader){ take_verdict, updates };
	TRY(is_able(advertisement, SIDE_BANDS)
		    ? ask_in_bands(channel, request, &verdicts, reporter, err)
		    : channel->ask(channel, request, &verdicts, err));
	ARRAY_EACH(update, updates)
		if (!update->done && !update->refusal)
			return error_set(err, ERR_RETRY,
					 "the server did not say what became of '%s'", update->ref);
	return STATUS_OK;
}
