#include "cmd/view/commit_filter.h"

#include "core/base/date.h"

enum {
	DAY_SIZE = 10 /* of 2026-03-01 */
};

void commit_filter_release(struct commit_filter *filter)
{
	patterns_release(&filter->authors);
	patterns_release(&filter->messages);
	buffer_release(&filter->person);
}

static int read_time(int64_t *time, struct invocation *run, const char *name, const char *text)
{
	if (!text || date_parse_moment(time, span_of(text), date_now()))
		return STATUS_OK;
	error_record(run->err, ERR_USAGE, "--%s takes a time, not '%s'", name, text);
	return error_hint(run->err, "write 2026-03-01, 2026-03-01T10:00 or '2 weeks ago'");
}

/* A day usually stands for its end, but here all of it is wanted. */
static int read_since(int64_t *time, struct invocation *run)
{
	const char *text = option_value(run, "since");
	struct span day = span_of(text);

	TRY(read_time(time, run, "since", text));
	if (!span_is(day, "today") && !span_is(day, "yesterday") &&
	    !(day.size == DAY_SIZE && span_contains(day, '-')))
		return STATUS_OK;
	text = arena_printf(&run->arena, "%.*sT00:00", DAY_SIZE, date_local(*time).text);
	TRY(ALLOCATED(text, run->err));
	return read_time(time, run, "since", text);
}

int commit_filter_read(struct commit_filter *filter, struct invocation *run)
{
	filter->authors = patterns_of_options(run);
	filter->messages = patterns_of_options(run);
	filter->since = INT64_MIN;
	filter->until = INT64_MAX;
	filter->only_merges = option_given(run, "merges");
	filter->no_merges = option_given(run, "no-merges");
	TRY(patterns_add_option(&filter->authors, run, "author"));
	TRY(patterns_add_option(&filter->messages, run, "grep"));
	TRY(read_since(&filter->since, run));
	TRY(read_time(&filter->until, run, "until", option_value(run, "until")));
	filter->is_active = filter->authors.count || filter->messages.count ||
			    filter->only_merges || filter->no_merges ||
			    filter->since != INT64_MIN || filter->until != INT64_MAX;
	return STATUS_OK;
}

int commit_filter_test(bool *passes, struct commit_filter *filter, const struct commit *commit,
		       struct error *err)
{
	*passes = commit->committer.time >= filter->since &&
		  commit->committer.time <= filter->until &&
		  !(commit->parent_count > 1 ? filter->no_merges : filter->only_merges);
	if (*passes && filter->authors.count) {
		buffer_clear(&filter->person);
		buffer_printf(&filter->person, "%.*s <%.*s>", SPAN_FORMAT(commit->author.name),
			      SPAN_FORMAT(commit->author.email));
		*passes = patterns_find(&filter->authors, buffer_span(&filter->person), 0).data;
	}
	if (*passes && filter->messages.count)
		*passes = patterns_find(&filter->messages, commit->message, 0).data;
	return buffer_check(&filter->person, err);
}
