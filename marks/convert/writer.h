/* What the writers of plain values share: where they are, and what they could not carry. */
#pragma once

#include "core/merge/value.h"
#include "marks/convert/convert.h"

enum {
	INDENT_WIDTH = 2
};

/* The way down to a value. It lives on the stack, and the root's is NULL. */
struct trail {
	const struct trail *above;
	const struct value *container;
	const struct member *member;
};

struct tally {
	const char *clause;
	const char *first_place;
	size_t count;
};

DEFINE_ARRAY(tallies, struct tally);

/* Running out of memory marks `out` as failed. */
struct writer {
	struct buffer *out;
	struct tallies tallies;
	struct arena arena;
	struct error *err;
};

/* For each member of a container, with `step` as the trail to it. */
#define EACH_STEP(step, above, value)                                             \
	for (struct trail step = { above, value, (value)->first }; (step).member; \
	     (step).member = (step).member->next)

void writer_release(struct writer *writer);
/* Counts a loss. `clause` is static, and its address tells it from the others. */
void writer_lose(struct writer *writer, const struct trail *trail, const char *clause);
/* The same for each bit of `enum loss`. */
void writer_lose_each(struct writer *writer, const struct trail *trail, unsigned losses);
/* ERR_REFUSED, with the place. */
int writer_refuse(struct writer *writer, const struct trail *trail, const char *problem);
/* Adds the losses to the result. */
MUST_CHECK int writer_finish(struct converted *result, struct writer *writer);
void writer_indent(struct writer *writer, size_t depth);
/* Whether the code point would be unseen, or taken for a line end, if it were not escaped. */
bool code_point_needs_escape(uint32_t code_point);
/* Appends a string in double quotes, with the escapes that JSON, YAML and TOML share. */
void writer_quote(struct writer *writer, struct span text);
/* Whether the text has several lines, and nothing else that needs an escape or would be unseen. */
bool text_suits_block(struct span text);

/* Each appends a whole file. Only JSON's are given lone surrogates. */
typedef int value_writer(struct writer *writer, const struct value *root);
value_writer write_csv;
value_writer write_json;
value_writer write_json_lines;
value_writer write_toml;
value_writer write_yaml;
