/*
 * A file's data as plain values, the same whatever its format.
 *
 * A `struct data` owns its values and their text. A value may be in several containers, as a YAML
 * alias is, but never in itself. Readers bound how far that expands, and how deep values nest.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/table.h"

enum value_kind {
	VALUE_NULL,	 /* its text is "null" */
	VALUE_BOOLEAN,	 /* "true" or "false" */
	VALUE_NUMBER,	 /* in JSON's grammar, with every digit */
	VALUE_NONFINITE, /* "Infinity", "-Infinity" or "NaN" */
	VALUE_DATE,	 /* a date, a time or both, as in RFC 3339 */
	VALUE_STRING,	 /* UTF-8, which may hold NULs and lone surrogates */
	VALUE_LIST,
	VALUE_MAP, /* in the file's order; no key repeats */
};

/* What a reader or a writer could not carry. */
enum loss {
	LOSS_COMMENTS = 1 << 0,
	LOSS_MARKUP = 1 << 1,
	LOSS_KEY_TYPE = 1 << 2,
	LOSS_DATE = 1 << 3,
	LOSS_TAG = 1 << 4,
	LOSS_ORDER = 1 << 5,
	LOSS_NONFINITE = 1 << 6,
	LOSS_REPEATED_KEY = 1 << 7,
	LOSS_ENTITY = 1 << 8,
	LOSS_ENCODING = 1 << 9,
	LOSS_LIMIT = 1 << 10,
};

/* A clause for a notice, such as "comments are left out". */
const char *loss_describe(enum loss loss);

struct member {
	struct span key; /* empty in a list */
	struct value *value;
	struct member *next;
	bool yields; /* a default, which a later member replaces with no loss */
};

struct value {
	enum value_kind kind;
	unsigned losses; /* in reading this value, and not those inside it */
	struct span text;
	struct member *first;
	struct member *last;
	size_t count;
};

DEFINE_ARRAY(member_pointers, struct member *);

struct data {
	struct value *root;
	unsigned losses; /* those that belong to no one value */
	struct arena arena;
	struct table keys; /* of large maps, each after its map's address */
	struct member_pointers keyed;
	struct buffer scratch;
};

void data_release(struct data *data);
/* The text, or if it is not UTF-8 a copy read as Windows-1252, which adds to `losses`. */
MUST_CHECK int data_recode(struct span *text, unsigned *losses, struct data *data,
			   struct error *err);

/* These copy the text or key, through data_recode(). A container's text is empty. */
MUST_CHECK int value_new(struct value **value, struct data *data, enum value_kind kind,
			 struct span text, struct error *err);
MUST_CHECK int value_append(struct value *list, struct data *data, struct value *element,
			    struct error *err);
/* Finds the key's member, or adds one whose `value` is NULL, for the caller to set. */
MUST_CHECK int value_member(struct member **member, struct value *map, struct data *data,
			    struct span key, struct error *err);
/* Of two values for one key, the last stays. */
MUST_CHECK int value_put(struct value *map, struct data *data, struct span key, struct value *value,
			 struct error *err);
/* The same, but values for one key gather in a list. `value` is no list itself. */
MUST_CHECK int value_gather(struct value *map, struct data *data, struct span key,
			    struct value *value, struct error *err);
/* Puts new text under the key. */
MUST_CHECK int value_put_string(struct value *map, struct data *data, struct span key,
				struct span text, struct error *err);

static inline bool value_is_container(const struct value *value)
{
	return value->kind == VALUE_LIST || value->kind == VALUE_MAP;
}

/* Whether a step is a list's index, as a JSON Pointer spells one. */
bool step_to_index(uint64_t *index, struct span step);
/* A map's member by key, or a list's by index. NULL if there is none. */
const struct value *value_child(const struct value *value, struct span step);
/* The same for a field such as "id.code". A key that itself holds the dots comes first. */
const struct value *value_field(const struct value *value, struct span field);

/* Appends JSON on one line, with no control codes. Returns all that was lost of this value. */
unsigned value_append_json(struct buffer *out, const struct value *value);
