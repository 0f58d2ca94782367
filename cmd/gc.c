#include "core/upkeep/gc.h"

#include <inttypes.h>

#include "cmd/table.h"
#include "core/base/date.h"

enum {
	SIZE_STEP = 1000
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
	output_line(out, "%-7s %.2f %s, %" PRIu64 " object%s in %" PRIu64 " pack%s", title, size,
		    units[unit], totals->objects, plural(totals->objects), totals->packs,
		    plural(totals->packs));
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
		json_end(run->out);
		return;
	}
	if (totals->expired)
		output_line(run->out, "Expired %" PRIu64 " operation%s.", totals->expired,
			    plural(totals->expired));
	show_store(run->out, "Before:", &totals->before);
	show_store(run->out, "After:", &totals->after);
}

static int run_gc(struct invocation *run)
{
	const char *age = option_value(run, "expire");
	struct gc_options options = { .thorough = option_given(run, "max"),
				      .expires = age != NULL };
	struct gc_totals totals;
	int status;

	if (age && !parse_age(&options.cutoff, span_of(age), run->op->time))
		return usage_error(run, "'%s' is not an age such as 30d, 2w, 12h, 15min or now",
				   age);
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
	.needs = NEED_LONG_OPERATION,
	.flags = COMMAND_JSON | COMMAND_LOCAL,
	.run = run_gc,
};
