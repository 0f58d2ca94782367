/* The global namespace: names of the form /~REMOTE/DESK/CASE/PATH, and -R. */
#include <ctype.h>

#include "cmd/dispatch.h"
#include "core/history/revision.h"

#define GLOBAL_PREFIX "/~"

/* With no remote, it names a desk of this repository. */
static int rewrite(const char **word, struct invocation *run)
{
	struct span rest = span_of(*word + strlen(GLOBAL_PREFIX));
	struct span remote = span_cut(&rest, '/');
	struct span desk = span_cut(&rest, '/');
	bool has_path = span_contains(rest, '/');
	struct span moment = span_cut(&rest, '/');
	SCOPED(buffer, name);

	if (!desk.size) {
		error_record(run->err, ERR_USAGE, "'%s' names no desk", *word);
		return error_hint(
			run->err,
			"write /~REMOTE/DESK/CASE/PATH, where CASE is a number, a time, a label or '" HEAD_CASE
			"'");
	}
	buffer_printf(&name, "%.*s%s", SPAN_FORMAT(remote), remote.size ? "/" : "");
	revision_append_decoded(&name, desk);
	buffer_append_byte(&name, '@');
	if (!span_is(moment, HEAD_CASE))
		revision_append_decoded(&name, moment);
	if (has_path)
		buffer_printf(&name, ":%.*s", SPAN_FORMAT(rest));
	TRY(buffer_check(&name, run->err));
	*word = arena_copy(&run->arena, buffer_span(&name));
	return ALLOCATED(*word, run->err);
}

static bool is_global(const char *word)
{
	return span_starts_with(span_of(word), SPAN_LITERAL(GLOBAL_PREFIX));
}

int namespace_rewrite(struct invocation *run)
{
	size_t most = run->command->flags & COMMAND_ONE_NAME ? 1 : ANY_NUMBER;

	for (size_t i = 0; i < MIN(most, arg_count_before_dashes(run)); i++)
		if (is_global(arg(run, i)))
			TRY(rewrite(&run->arguments.words.items[i], run));
	ARRAY_EACH(given, &run->arguments.options)
		if (given->spec->value && strcmp(given->spec->value, "REV") == 0 &&
		    is_global(given->value))
			TRY(rewrite(&given->value, run));
	return STATUS_OK;
}

/* DESK@NUMBER, perhaps with a path. What that names never changes. */
static bool is_numbered(const char *word)
{
	const char *colon = revision_find_colon(word);
	const char *end = colon ? colon : word + strlen(word);
	const char *digits = end;

	while (digits > word && isdigit(digits[-1]))
		digits--;
	return digits < end && digits > word + 1 && digits[-1] == '@' && !revision_is_range(word);
}

int namespace_open_remote(struct invocation *run, const char *url)
{
	bool all_numbered = arg_count_before_dashes(run) > 0;
	const struct remote *peer = NULL;

	for (size_t i = 0; i < arg_count_before_dashes(run); i++)
		all_numbered = all_numbered && is_numbered(arg(run, i));
	TRY(supply_open_cache(&run->repo, url, run->reporter, run->err));
	TRY(invocation_equip(run));
	if (run->storage->shares_peer)
		TRY(invocation_peer(&peer, run));
	return supply_stand_in(run->storage->supply, peer, !all_numbered, run->err);
}

int invocation_peer(const struct remote **peer, struct invocation *run)
{
	struct remote *remote = &run->storage->peer;
	const char *url = option_value(run, "remote");

	*peer = url ? remote : NULL;
	if (!url)
		return STATUS_OK;
	if (!remote->name)
		TRY(remote_describe(remote, &run->storage->peer_names, USUAL_REMOTE, url,
				    run->err));
	return remote_require_peer(remote, run->reporter, run->err);
}
