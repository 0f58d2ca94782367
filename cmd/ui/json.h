/*
 * Writes JSON, one top-level value a line. Commas and the line's end come by themselves.
 * `key` is NULL at the top level and inside an array.
 *
 * Output is always UTF-8, with no control codes. In a string that is not UTF-8, each bad byte
 * becomes U+FFFD, and a sibling member, KEY_base64, holds the exact bytes.
 */
#pragma once

#include "cmd/ui/output.h"
#include "core/store/id.h"

void json_begin(struct output *out, const char *key);
void json_end(struct output *out);
void json_begin_array(struct output *out, const char *key);
void json_end_array(struct output *out);

void json_span(struct output *out, const char *key, struct span text);
/* A file's bytes: KEY if they are UTF-8 with no NUL, and otherwise only KEY_base64. */
void json_content(struct output *out, const char *key, struct span bytes);
/* A value that is JSON already, on one line. */
void json_verbatim(struct output *out, const char *key, struct span value);
/* NULL is null. */
void json_text(struct output *out, const char *key, const char *text);
/* An array of strings. If any is not UTF-8, KEY_base64 is an array of them all. */
void json_texts(struct output *out, const char *key, const char *const *texts, size_t count);
void json_number(struct output *out, const char *key, uint64_t number);
/* For revision and operation numbers, where 0 is null. */
void json_ordinal(struct output *out, const char *key, uint64_t number);
void json_bool(struct output *out, const char *key, bool value);
void json_null(struct output *out, const char *key);
/* In full. The zero id is null. */
void json_id(struct output *out, const char *key, const struct id *id);
/* RFC 3339, in the zone that is `zone_minutes` east of UTC. */
void json_time(struct output *out, const char *key, int64_t time, int zone_minutes);
