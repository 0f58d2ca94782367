#include "cmd/exchange.h"

#include <inttypes.h>

enum {
	LISTED_LIMIT = 10 /* of one kind and outcome */
};

static const struct ref_kind {
	const char *prefix;
	const char *one;
	const char *many;
} ref_kinds[] = {
	{ BRANCH_PREFIX, "branch", "branches" },
	{ TAG_PREFIX, "tag", "tags" },
	{ NOTES_PREFIX, "notes", "sets of notes" },
};

static const struct ref_kind peer_ref_kinds[COUNT_OF(ref_kinds)] = {
	{ BRANCH_PREFIX, "desk", "desks" },
	{ TAG_PREFIX, "label", "labels" },
	{ NOTES_PREFIX, "notes", "sets of notes" },
};

void exchange_json(struct output *out, const struct exchange *exchange)
{
	json_begin_array(out, "refs");
	ARRAY_EACH(change, exchange) {
		json_begin(out, NULL);
		json_text(out, "ref", change->ref);
		json_text(out, "result", ref_outcome_name(change->outcome));
		json_text(out, "reason", change->reason);
		json_end(out);
	}
	json_end_array(out);
}

static void print_group(struct output *out, const struct exchange *exchange,
			const struct ref_kind *kind, enum ref_outcome outcome)
{
	size_t count = 0;

	ARRAY_EACH(change, exchange)
		count += change->outcome == outcome && ref_short_name(change->ref, kind->prefix);
	if (count > LISTED_LIMIT && outcome != REF_REFUSED) {
		output_line(out, "  %-10s %zu %s", ref_outcome_name(outcome), count, kind->many);
		return;
	}
	ARRAY_EACH(change, exchange) {
		const char *name = ref_short_name(change->ref, kind->prefix);

		if (change->outcome != outcome || !name)
			continue;
		output_text(out, "  %-10s %s ", ref_outcome_name(outcome), kind->one);
		output_styled(out, STYLE_NAME, "%s", name);
		if (change->reason)
			output_text(out, ": %s", change->reason);
		if (outcome == REF_REWRITTEN)
			output_text(out, ": its revisions are numbered anew");
		output_newline(out);
	}
}

void exchange_print(struct invocation *run, const struct exchange *exchange)
{
	ARRAY_EACH(change, exchange)
		if (change->outcome == REF_REFUSED)
			run->verdict = ERR_NO;
	for (int outcome = 0; !run->json && outcome < REF_OUTCOME_LIMIT; outcome++)
		for (size_t i = 0; i < COUNT_OF(ref_kinds); i++)
			print_group(run->out, exchange,
				    exchange->is_of_peer ? &peer_ref_kinds[i] : &ref_kinds[i],
				    (enum ref_outcome)outcome);
}

void exchange_report(struct invocation *run, const struct exchange *exchange, const char *verb)
{
	uint64_t commits = exchange->totals.commits;
	struct output *out = run->out;

	if (run->json) {
		json_begin(out, NULL);
		json_number(out, "commits", commits);
		exchange_json(out, exchange);
		json_end(out);
	} else if (commits || exchange->count) {
		output_line(out, "%s %" PRIu64 " new commit%s.", verb, commits, plural(commits));
	} else {
		output_line(out, "%s nothing: there is nothing new.", verb);
	}
	exchange_print(run, exchange);
}
