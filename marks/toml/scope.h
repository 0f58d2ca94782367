/*
 * What a TOML file has defined so far. A table can be defined by a header, by dotted keys or
 * inline, so two entries that look unrelated may define one thing twice.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/table.h"

enum {
	TOP_TABLE = 0
};

enum definition_kind {
	DEFINED_IN_PASSING, /* `a`, by `[a.b]` */
	DEFINED_BY_DOTS,    /* `a`, by `a.b = 1` */
	DEFINED_AS_VALUE,
	DEFINED_AS_TABLE,
	DEFINED_AS_ELEMENT, /* by `[[a]]` */
};

struct definition {
	enum definition_kind kind;
	uint32_t table; /* the number that its own keys are defined under */
};

DEFINE_ARRAY(definitions, struct definition);

struct scope {
	struct table names; /* a table's number, and then a name in it */
	struct definitions definitions;
	struct arena arena;
	struct buffer name;
	uint32_t last_table;
};

void scope_release(struct scope *scope);
/* A number for an inline table, which nothing outside it can add to. */
uint32_t scope_new_table(struct scope *scope);
/*
 * Defines a well-formed key within `*table`, and sets that to the table that it names.
 * ERR_NO if TOML forbids it.
 */
MUST_CHECK int scope_define(uint32_t *table, struct scope *scope, struct span key,
			    enum definition_kind kind, struct error *err);
