#include "marks/toml/scope.h"

#include "marks/toml/token.h"

void scope_release(struct scope *scope)
{
	table_release(&scope->names);
	definitions_release(&scope->definitions);
	arena_release(&scope->arena);
	buffer_release(&scope->name);
}

uint32_t scope_new_table(struct scope *scope)
{
	return ++scope->last_table;
}

static int add_name(uint32_t *table, struct scope *scope, enum definition_kind kind,
		    struct error *err)
{
	struct span name = { arena_copy(&scope->arena, buffer_span(&scope->name)),
			     scope->name.size };
	struct definition definition = { kind, scope_new_table(scope) };
	size_t number;

	TRY(ALLOCATED(name.data, err));
	TRY(table_add(&number, &scope->names, name, err));
	*table = definition.table;
	return ARRAY_PUSH(&scope->definitions, definition, err);
}

static bool redefine(struct scope *scope, struct definition *old, enum definition_kind kind)
{
	if (kind == DEFINED_IN_PASSING)
		return old->kind != DEFINED_AS_VALUE;
	if (old->kind == DEFINED_IN_PASSING &&
	    (kind == DEFINED_AS_TABLE || kind == DEFINED_BY_DOTS)) {
		old->kind = kind;
		return true;
	}
	if (kind == DEFINED_AS_ELEMENT)
		old->table = scope_new_table(scope);
	return old->kind == kind && (kind == DEFINED_BY_DOTS || kind == DEFINED_AS_ELEMENT);
}

int scope_define(uint32_t *table, struct scope *scope, struct span key, enum definition_kind kind,
		 struct error *err)
{
	enum definition_kind outer =
		kind == DEFINED_AS_VALUE ? DEFINED_BY_DOTS : DEFINED_IN_PASSING;

	while (key.size) {
		size_t number;

		buffer_clear(&scope->name);
		buffer_append(&scope->name, table, sizeof(*table));
		toml_take_name(&scope->name, &key);
		TRY(buffer_check(&scope->name, err));
		number = table_find(&scope->names, buffer_span(&scope->name));
		if (number == TABLE_MISSING)
			TRY(add_name(table, scope, key.size ? outer : kind, err));
		else if (redefine(scope, &scope->definitions.items[number],
				  key.size ? outer : kind))
			*table = scope->definitions.items[number].table;
		else
			return error_set(err, ERR_NO, "this key or table is already defined");
	}
	return STATUS_OK;
}
