#include "core/base/date.h"

#include <time.h>

#include "t/unit/support.h"

enum {
	ROUNDS = 2000,
	ZONE_LIMIT = 23 * 60 + 59
};

#define YEAR_9000 INT64_C(221845392000)

static int64_t exact(const char *text)
{
	int64_t time;
	int zone;

	cr_assert(date_parse_rfc3339(&time, &zone, span_of(text)), "%s", text);
	return time;
}

Test(date, rfc3339_round_trips)
{
	struct random random = random_for_round(0);

	for (int i = 0; i < ROUNDS; i++) {
		int64_t time = (int64_t)random_below(&random, YEAR_9000) - YEAR_9000 / 4;
		int zone = (int)random_below(&random, 2 * ZONE_LIMIT + 1) - ZONE_LIMIT;
		struct date_text text = date_rfc3339(time, zone);
		int64_t read_time;
		int read_zone;

		cr_assert(date_parse_rfc3339(&read_time, &read_zone, span_of(text.text)), "%s",
			  text.text);
		cr_assert(read_time == time && read_zone == zone, "%s", text.text);
	}
}

Test(date, any_time_can_be_written)
{
	cr_assert_str_eq(date_rfc3339(INT64_MAX, 0).text, "292277026596-12-04T15:30:07Z");
	cr_assert_str_eq(date_rfc3339(INT64_MIN, 0).text, "-292277022657-01-27T08:29:52Z");
	cr_assert_str_eq(date_for_people(-1, -210).text, "1969-12-31 20:29:59 -0330");
	cr_assert_str_eq(date_rfc3339(0, 5999).text, "1970-01-01T00:00:00Z");
	cr_assert_eq(date_local_zone(INT64_MAX), 0);
}

Test(date, rfc3339_is_strict)
{
	const char *const wrong[] = { "",
				      "2026-03-01",
				      "2026-03-01T10:00:00",
				      "2026-03-01T10:00Z",
				      "2026-02-29T00:00:00Z",
				      "2026-00-10T00:00:00Z",
				      "2026-03-01T24:00:00Z",
				      "2026-03-01T10:00:00+0100",
				      "2026-03-01T10:00:00.Z",
				      "2026-03-01T10:00:00Z ",
				      "26-03-01T10:00:00Z" };
	int64_t time;
	int zone;

	for (size_t i = 0; i < COUNT_OF(wrong); i++)
		cr_assert(!date_parse_rfc3339(&time, &zone, span_of(wrong[i])), "%s", wrong[i]);
	cr_assert_eq(exact("2024-02-29t01:00:00.999+01:00"), 1709164800);
}

/* "Now" is the day after the clocks went forward. */
Test(date, moments_use_the_local_zone)
{
	const char *const cases[][2] = {
		{ "now", "2026-03-30T12:00:00+02:00" },
		{ "2026-03-30", "2026-03-30T12:00:00+02:00" },
		{ "2026-03-31", "2026-03-31T23:59:59+02:00" },
		{ "yesterday", "2026-03-29T23:59:59+02:00" },
		{ "2026-03-28", "2026-03-28T23:59:59+01:00" },
		{ "2026-01-05 08:30", "2026-01-05T08:30:00+01:00" },
		{ "2026-01-05 08:30:00 -0500", "2026-01-05T08:30:00-05:00" },
		{ "2 hours ago", "2026-03-30T10:00:00+02:00" },
		{ "1.day.1.Minute.ago", "2026-03-29T11:59:00+02:00" },
		{ "1 month ago", "2026-02-28T12:00:00+01:00" },
		{ "2 years ago", "2024-03-30T12:00:00+01:00" },
	};
	const char *const wrong[] = { "",	    "ago",  "2 hours",
				      "2 cats ago", "v1.0", "99999999999 years ago" };
	const int64_t now = exact("2026-03-30T10:00:00Z");
	int64_t time;

	setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
	tzset();
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		cr_assert(date_parse_moment(&time, span_of(cases[i][0]), now), "%s", cases[i][0]);
		cr_assert_eq(time, exact(cases[i][1]), "%s", cases[i][0]);
	}
	for (size_t i = 0; i < COUNT_OF(wrong); i++)
		cr_assert(!date_parse_moment(&time, span_of(wrong[i]), now), "%s", wrong[i]);
}
