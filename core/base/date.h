/* Reading and writing times. A time is seconds since 1970, UTC; a zone is minutes east of UTC. */
#pragma once

#include "core/base/span.h"

enum {
	DATE_TEXT_SIZE = 64,
	MILLISECONDS_A_SECOND = 1000,
	NANOSECONDS_A_MILLISECOND = 1000000
};

/* Returned by value, so that `date_rfc3339(time, zone).text` can be an argument. */
struct date_text {
	char text[DATE_TEXT_SIZE];
};

int64_t date_now(void);
/* The local zone's offset at that time, or 0 where the system cannot say. */
int date_local_zone(int64_t time);

/* These three take any time and any zone. */

/* 2026-03-01T10:00:00+01:00, or with Z in UTC. */
struct date_text date_rfc3339(int64_t time, int zone_minutes);
/* 2026-03-01 10:00:00 +0100 */
struct date_text date_for_people(int64_t time, int zone_minutes);
/* 2026-03-01 10:00:00, in the local zone. */
struct date_text date_local(int64_t time);

/* Whether `text` is exactly an RFC 3339 date, time and zone. Fractions of a second are dropped. */
bool date_parse_rfc3339(int64_t *time, int *zone_minutes, struct span text);
/*
 * Whether `text` is a time as loam-revisions(7) allows: RFC 3339, where the seconds and the zone
 * are optional; a date, which means its end, or `now` if it is today; `now`, `today`, `yesterday`;
 * or the likes of `2 hours ago`.
 */
bool date_parse_moment(int64_t *time, struct span text, int64_t now);
/* Whether `text` is a span of time such as 30d or 15min. */
bool date_parse_age(int64_t *seconds, struct span text);

/* A clock that never jumps. */
int64_t steady_milliseconds(void);

/* Deadlines are on that clock. */
#define NO_DEADLINE INT64_MAX

int64_t deadline_in(uint64_t milliseconds);
/* In milliseconds: 0 once it has passed, and at most INT_MAX. */
int deadline_left(int64_t deadline);
