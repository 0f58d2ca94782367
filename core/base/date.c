#include "core/base/date.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>
#include <time.h>

enum {
	MINUTE = 60,
	MINUTES_IN_HOUR = 60,
	HOURS_IN_DAY = 24,
	HOUR = MINUTES_IN_HOUR * MINUTE,
	DAY = HOURS_IN_DAY * HOUR,
	WEEK = 7 * DAY,
	YEAR = 365 * DAY,

	MONTHS_IN_YEAR = 12,
	LONGEST_MONTH = 31,
	/* The Gregorian calendar repeats after this long. */
	CYCLE_YEARS = 400,
	CYCLE_DAYS = 146097,
	TM_FIRST_YEAR = 1900,
	YEAR_DIGITS = 4,
	AGO_LIMIT = 100000000, /* keeps every product within an int */
};

int64_t date_now(void)
{
	struct timespec now = { 0 };

	(void)clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec;
}

static bool split_local(struct tm *fields, int64_t time)
{
	time_t seconds = time;

	return localtime_r(&seconds, fields) != NULL;
}

int date_local_zone(int64_t time)
{
	struct tm fields;

	return split_local(&fields, time) ? (int)(fields.tm_gmtoff / MINUTE) : 0;
}

/* Whole cycles are counted apart, so that the C library sees only years that it can hold. */
static struct date_text format_clock(int64_t time, int zone_minutes, char separator)
{
	const int64_t cycle = (int64_t)CYCLE_DAYS * DAY;
	time_t rest = time % cycle + (int64_t)zone_minutes * MINUTE;
	struct date_text out;
	struct tm fields = { 0 };

	(void)gmtime_r(&rest, &fields);
	(void)snprintf(out.text, sizeof(out.text),
		       "%04" PRId64 "-%02hhu-%02hhu%c%02hhu:%02hhu:%02hhu",
		       time / cycle * CYCLE_YEARS + fields.tm_year + TM_FIRST_YEAR,
		       (char)(fields.tm_mon + 1), (char)fields.tm_mday, separator,
		       (char)fields.tm_hour, (char)fields.tm_min, (char)fields.tm_sec);
	return out;
}

static void append_zone(struct date_text *out, const char *lead, int zone_minutes,
			const char *separator)
{
	size_t used = strlen(out->text);
	long long size = llabs((long long)zone_minutes);

	(void)snprintf(out->text + used, sizeof(out->text) - used, "%s%c%02lld%s%02lld", lead,
		       zone_minutes < 0 ? '-' : '+', size / MINUTES_IN_HOUR, separator,
		       size % MINUTES_IN_HOUR);
}

struct date_text date_rfc3339(int64_t time, int zone_minutes)
{
	/* Git allows zones of a day or more, which RFC 3339 cannot spell. */
	int zone = llabs((long long)zone_minutes) < DAY / MINUTE ? zone_minutes : 0;
	struct date_text out = format_clock(time, zone, 'T');

	if (zone)
		append_zone(&out, "", zone, ":");
	else
		memcpy(out.text + strlen(out.text), "Z", sizeof("Z"));
	return out;
}

struct date_text date_for_people(int64_t time, int zone_minutes)
{
	struct date_text out = format_clock(time, zone_minutes, ' ');

	append_zone(&out, " ", zone_minutes, "");
	return out;
}

struct date_text date_local(int64_t time)
{
	return format_clock(time, date_local_zone(time), ' ');
}

/* Takes one byte if it is among `choices`. */
static bool take_one_of(struct span *rest, const char *choices)
{
	if (!rest->size || !span_contains(span_of(choices), rest->data[0]))
		return false;
	*rest = span_from(*rest, 1);
	return true;
}

static bool take_digits(int *value, struct span *rest, size_t digits, int highest)
{
	uint64_t number;

	if (rest->size < digits || !span_to_number(&number, span_slice(*rest, 0, digits)) ||
	    number > (uint64_t)highest)
		return false;
	*value = (int)number;
	*rest = span_from(*rest, digits);
	return true;
}

static struct span take_while(struct span *rest, int (*belongs)(int))
{
	struct span taken = { rest->data, 0 };

	while (taken.size < rest->size && belongs(rest->data[taken.size]))
		taken.size++;
	*rest = span_from(*rest, taken.size);
	return taken;
}

static int days_in_month(const struct tm *fields)
{
	struct tm last = { .tm_year = fields->tm_year, .tm_mon = fields->tm_mon + 1 };

	(void)timegm(&last);
	return last.tm_mday;
}

static bool take_day(struct tm *fields, struct span *rest)
{
	if (!take_digits(&fields->tm_year, rest, YEAR_DIGITS, INT_MAX) || !take_one_of(rest, "-") ||
	    !take_digits(&fields->tm_mon, rest, 2, MONTHS_IN_YEAR) || !take_one_of(rest, "-") ||
	    !take_digits(&fields->tm_mday, rest, 2, LONGEST_MONTH))
		return false;
	fields->tm_year -= TM_FIRST_YEAR;
	fields->tm_mon--;
	return fields->tm_mon >= 0 && fields->tm_mday > 0 &&
	       fields->tm_mday <= days_in_month(fields);
}

static bool take_clock(struct tm *fields, struct span *rest, bool needs_seconds)
{
	if (!take_one_of(rest, "Tt ") ||
	    !take_digits(&fields->tm_hour, rest, 2, HOURS_IN_DAY - 1) || !take_one_of(rest, ":") ||
	    !take_digits(&fields->tm_min, rest, 2, MINUTES_IN_HOUR - 1))
		return false;
	if (!take_one_of(rest, ":"))
		return !needs_seconds;
	/* 60 is a leap second. */
	if (!take_digits(&fields->tm_sec, rest, 2, MINUTE))
		return false;
	return !take_one_of(rest, ".") || take_while(rest, isdigit).size;
}

static bool parse_zone(int *zone_minutes, struct span rest, bool needs_colon)
{
	int sign = span_starts_with(rest, SPAN_LITERAL("-")) ? -1 : 1;
	int hours = 0;
	int minutes = 0;

	if (!take_one_of(&rest, "Zz") &&
	    !(take_one_of(&rest, "+-") && take_digits(&hours, &rest, 2, HOURS_IN_DAY - 1) &&
	      (take_one_of(&rest, ":") || !needs_colon) &&
	      take_digits(&minutes, &rest, 2, MINUTES_IN_HOUR - 1)))
		return false;
	*zone_minutes = sign * (hours * MINUTES_IN_HOUR + minutes);
	return !rest.size;
}

static int64_t join_in_zone(struct tm fields, int zone_minutes)
{
	return timegm(&fields) - (int64_t)zone_minutes * MINUTE;
}

static int64_t join_local(struct tm fields)
{
	fields.tm_isdst = -1;
	return mktime(&fields);
}

bool date_parse_rfc3339(int64_t *time, int *zone_minutes, struct span text)
{
	struct tm fields = { 0 };
	int zone;

	if (!take_day(&fields, &text) || !take_clock(&fields, &text, true) ||
	    !parse_zone(&zone, text, true))
		return false;
	*time = join_in_zone(fields, zone);
	*zone_minutes = zone;
	return true;
}

static int64_t end_of_day(const struct tm *day, int64_t now)
{
	struct tm midnight = { .tm_year = day->tm_year,
			       .tm_mon = day->tm_mon,
			       .tm_mday = day->tm_mday };
	int64_t start = join_local(midnight);
	int64_t end;

	midnight.tm_mday++;
	end = join_local(midnight) - 1;
	return start <= now && now <= end ? now : end;
}

static bool parse_calendar(int64_t *time, struct span text, int64_t now)
{
	struct tm fields = { 0 };
	int zone;

	if (!take_day(&fields, &text))
		return false;
	if (!text.size) {
		*time = end_of_day(&fields, now);
		return true;
	}
	if (!take_clock(&fields, &text, false))
		return false;
	if (!text.size) {
		*time = join_local(fields);
		return true;
	}
	take_one_of(&text, " ");
	if (!parse_zone(&zone, text, false))
		return false;
	*time = join_in_zone(fields, zone);
	return true;
}

static bool word_is(struct span word, const char *text)
{
	return word.size == strlen(text) && strncasecmp(word.data, text, word.size) == 0;
}

/* Dots, as git allows, spare the quotes. */
static int is_word_gap(int byte)
{
	return byte == ' ' || byte == '.';
}

static bool go_back_months(int64_t *time, int months)
{
	struct tm fields;

	if (!split_local(&fields, *time))
		return false;
	fields.tm_mon -= months;
	fields.tm_mday = MIN(fields.tm_mday, days_in_month(&fields));
	*time = join_local(fields);
	return true;
}

static bool go_back(int64_t *time, int count, struct span unit)
{
	static const struct {
		const char *name;
		int seconds;
		int months;
	} units[] = {
		{ "second", 1, 0 },   { "sec", 1, 0 },	   { "minute", MINUTE, 0 },
		{ "min", MINUTE, 0 }, { "hour", HOUR, 0 }, { "day", DAY, 0 },
		{ "week", WEEK, 0 },  { "month", 0, 1 },   { "year", 0, MONTHS_IN_YEAR },
	};

	if (unit.size && tolower(unit.data[unit.size - 1]) == 's')
		unit.size--;
	for (size_t i = 0; i < COUNT_OF(units); i++) {
		if (!word_is(unit, units[i].name))
			continue;
		if (units[i].months)
			return go_back_months(time, count * units[i].months);
		return !__builtin_sub_overflow(*time, (int64_t)count * units[i].seconds, time);
	}
	return false;
}

/* One or more of COUNT UNIT, and then `ago`. */
static bool parse_ago(int64_t *time, struct span text, int64_t now)
{
	do {
		uint64_t count;

		if (!span_to_number(&count, take_while(&text, isdigit)) || count > AGO_LIMIT)
			return false;
		take_while(&text, is_word_gap);
		if (!go_back(&now, (int)count, take_while(&text, isalpha)))
			return false;
		take_while(&text, is_word_gap);
	} while (!word_is(text, "ago"));
	*time = now;
	return true;
}

bool date_parse_moment(int64_t *time, struct span text, int64_t now)
{
	struct tm day;

	if (word_is(text, "now") || word_is(text, "today")) {
		*time = now;
		return true;
	}
	if (word_is(text, "yesterday") && split_local(&day, now)) {
		day.tm_mday--;
		*time = end_of_day(&day, now);
		return true;
	}
	return parse_calendar(time, text, now) || parse_ago(time, text, now);
}

bool date_parse_age(int64_t *seconds, struct span text)
{
	/* There is no `m`: minutes taken for months would lose snapshots. */
	static const struct {
		const char *suffix;
		int64_t seconds;
	} units[] = { { "s", 1 },   { "min", MINUTE }, { "h", HOUR },
		      { "d", DAY }, { "w", WEEK },     { "y", YEAR } };
	uint64_t count;

	if (!span_to_number(&count, take_while(&text, isdigit)))
		return false;
	for (size_t i = 0; i < COUNT_OF(units); i++)
		if (span_is(text, units[i].suffix))
			return !__builtin_mul_overflow(count, units[i].seconds, seconds);
	return false;
}

int64_t steady_milliseconds(void)
{
	struct timespec now = { 0 };

	(void)clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * MILLISECONDS_A_SECOND + now.tv_nsec / NANOSECONDS_A_MILLISECOND;
}

int64_t deadline_in(uint64_t milliseconds)
{
	return milliseconds < NO_DEADLINE / 2 ? steady_milliseconds() + (int64_t)milliseconds
					      : NO_DEADLINE;
}

int deadline_left(int64_t deadline)
{
	int64_t left = deadline - steady_milliseconds();

	return left < 0 ? 0 : (int)MIN(left, INT_MAX);
}
