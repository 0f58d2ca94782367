#include "core/upkeep/gc.h"

#include <inttypes.h>

#include "cmd/table.h"
#include "cmd/trim.h"
#include "core/base/date.h"
#include "proto/depot/depot.h"

enum {
	SIZE_STEP = 1000,

	USUAL_GRACE = 24 * 60 * 60 /* for what a store no longer lists */
};

static bool parse_age(int64_t *cutoff, struct span age, int64_t now)
{
	int64_t seconds;

	*cutoff = INT64_MAX;
	return span_is(age, "now") ||
	       (date_parse_age(&seconds, age) && !__builtin_sub_overflow(now, seconds, cutoff));
}

static void show_store(struct output *out, const char *title, const struct store_totals *totals)
{
	static const char *const units[] = { "kB", "MB", "GB", "TB" };
	double size = (double)totals->bytes / SIZE_STEP;
	size_t unit = 0;

	for (; size >= SIZE_STEP && unit + 1 < COUNT_OF(units); unit++)
		size /= SIZE_STEP;
	output_text(out, "%-7s %.2f %s", title, size, units[unit]);
	if (totals->objects)
		output_text(out, ", %" PRIu64 " object%s", totals->objects,
			    plural(totals->objects));
	output_line(out, " in %" PRIu64 " pack%s", totals->packs, plural(totals->packs));
}

static void show_store_json(struct output *out, const char *key, const struct store_totals *totals)
{
	json_begin(out, key);
	json_number(out, "bytes", totals->bytes);
	json_number(out, "objects", totals->objects);
	json_number(out, "packs", totals->packs);
	json_end(out);
}

static void show_totals(struct invocation *run, const struct gc_totals *totals)
{
	if (run->json) {
		json_begin(run->out, NULL);
		show_store_json(run->out, "before", &totals->before);
		show_store_json(run->out, "after", &totals->after);
		json_number(run->out, "expired", totals->expired);
		json_number(run->out, "dropped", totals->dropped);
		json_end(run->out);
		return;
	}
	if (totals->expired)
		output_line(run->out, "Expired %" PRIu64 " operation%s.", totals->expired,
			    plural(totals->expired));
	if (totals->dropped)
		output_line(run->out, "Dropped %" PRIu64 " object%s that can be fetched again.",
			    totals->dropped, plural(totals->dropped));
	show_store(run->out, "Before:", &totals->before);
	show_store(run->out, "After:", &totals->after);
}

static int refuse_age(struct invocation *run, const char *age)
{
	return usage_error(run, "'%s' is not an age such as 30d, 2w, 12h, 15min or now", age);
}

static int collect_store(struct invocation *run, const char *typed)
{
	const char *age = option_value(run, "expire");
	int64_t grace = USUAL_GRACE;
	struct depot_totals totals;
	struct url url;

	if (age && strcmp(age, "now") == 0)
		grace = 0;
	else if (age && !date_parse_age(&grace, span_of(age)))
		return refuse_age(run, age);
	TRY(url_parse(&url, &run->arena, typed, run->err));
	if (url.scheme != URL_STORE)
		return usage_error(run,
				   "'gc' takes -R only for a store; run it where a repository is");
	TRY(depot_collect(&totals, &url, grace, run->err));
	show_totals(run, &(struct gc_totals){ totals.before, totals.after });
	return STATUS_OK;
}

static int run_gc(struct invocation *run)
{
	const char *age = option_value(run, "expire");
	struct gc_options options = { .thorough = option_given(run, "max"),
				      .expires = age != NULL };
	struct gc_totals totals;
	int status;

	if (option_given(run, "remote"))
		return collect_store(run, option_value(run, "remote"));
	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	if (age && !parse_age(&options.cutoff, span_of(age), run->op->time))
		return refuse_age(run, age);
	TRY(trim_read_limits(&options.lazy, run));
	status = gc_run(&totals, run->op, options, run->err);
	if (status == ERR_DAMAGED)
		return error_hint(run->err, "nothing was deleted; 'loam fsck' lists the damage");
	TRY(status);
	show_totals(run, &totals);
	return STATUS_OK;
}

static const struct option_spec gc_options[] = {
	{ "max", 0, NULL, "take longer, to make it as small as possible" },
	{ "expire", 0, "AGE", "drop older operations and snapshots, as in 30d" },
	{ 0 },
};

const struct command command_gc = {
	.name = "gc",
	.summary = "repack the repository, and drop what nothing needs",
	.usage = "[--max] [--expire AGE]",
	.group = GROUP_TOOLS,
	.options = gc_options,
	.flags = COMMAND_JSON | COMMAND_LOCAL | COMMAND_REMOTE,
	.run = run_gc,
};
