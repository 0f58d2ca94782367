/* Desks as the state holds them. */
#include "core/history/position.h"

enum {
	REFERENCE_HEAD,
	REFERENCE_REVISIONS,
	REFERENCE_COUNT
};

struct desk_visit {
	struct store *store;
	desk_visitor *visit;
	void *context;
};

static const char *fault_in_component(struct span component)
{
	if (component.size == 0)
		return "start or end with '/', or hold two in a row";
	if (component.data[0] == '.' || span_ends_with(component, SPAN_LITERAL(".lock")))
		return "have a part that starts with '.' or ends with '.lock'";
	for (size_t i = 0; i < component.size; i++) {
		char byte = component.data[i];

		if (byte <= ' ' || byte == '\x7f' || strchr("~^:?*[\\", byte))
			return "hold a space, a control code, or any of ~ ^ : ? * [ \\";
	}
	return NULL;
}

static const char *fault_in_name(const char *name)
{
	struct span rest = span_of(name);
	const char *fault = NULL;

	if (rest.size == 0 || rest.size > NAME_SIZE_LIMIT)
		return "be empty, or longer than 255 bytes";
	if (name[0] == '-' || name[0] == '@')
		return "start with '-' or '@'";
	if (strstr(name, "..") || strstr(name, "@{") || name[rest.size - 1] == '.')
		return "hold '..' or '@{', or end with '.'";
	if (span_is(rest, "op") || span_is(rest, "HEAD"))
		return "be 'op' or 'HEAD'";
	if (name[rest.size - 1] == '/')
		return fault_in_component((struct span){ 0 });
	while (rest.size && !fault)
		fault = fault_in_component(span_cut(&rest, '/'));
	return fault;
}

bool name_is_storable(const char *name)
{
	struct span rest = span_of(name);

	if (!rest.size || rest.size > NAME_SIZE_LIMIT || name[rest.size - 1] == '/')
		return false;
	while (rest.size)
		if (fault_in_component(span_cut(&rest, '/')))
			return false;
	return true;
}

struct id numbering_key(const struct numbering_id *numbering)
{
	struct id padded = { { 0 } };

	memcpy(padded.bytes, numbering, sizeof(*numbering));
	return padded;
}

struct id_hex numbering_hex(const struct numbering_id *numbering)
{
	struct id padded = numbering_key(numbering);
	struct id_hex hex = id_hex(&padded);

	hex.text[2 * sizeof(*numbering)] = '\0';
	return hex;
}

int name_check(const char *name, const char *what, struct error *err)
{
	const char *fault = fault_in_name(name);

	if (!fault)
		return STATUS_OK;
	error_record(err, ERR_USAGE, "'%s' cannot name a %s", name, what);
	return error_hint(err, "a name may not %s", fault);
}

int desk_from_entry(struct desk *desk, struct store *store, const struct entry *entry,
		    struct error *err)
{
	SCOPED(record, record);
	struct span numbering;

	TRY(record_read(&record, store, entry, REFERENCE_COUNT, err));
	numbering = reader_bytes(&record.body, sizeof(desk->numbering));
	desk->count = reader_varnat(&record.body);
	if (record.body.failed || !numbering.data)
		return object_malformed(OBJECT_RECORD, &record.id, err);
	memcpy(desk->numbering.bytes, numbering.data, numbering.size);
	desk->head = record.references[REFERENCE_HEAD];
	desk->revisions = record.references[REFERENCE_REVISIONS];
	return STATUS_OK;
}

int desk_to_entry(struct entry *entry, const struct state *state, const struct desk *desk,
		  struct error *err)
{
	const struct id references[REFERENCE_COUNT] = {
		[REFERENCE_HEAD] = desk->head,
		[REFERENCE_REVISIONS] = desk->revisions,
	};
	SCOPED(buffer, record);

	object_frame_begin(&record, references, REFERENCE_COUNT);
	buffer_append(&record, desk->numbering.bytes, sizeof(desk->numbering));
	buffer_append_varnat(&record, desk->count);
	return state_put_record(entry, state, &record, err);
}

int desk_read(struct desk *desk, const struct state *state, const char *name, struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, state, DESK_AREA, name, err));
	if (entry_exists(&entry))
		return desk_from_entry(desk, state->store, &entry, err);
	error_record(err, ERR_NOT_FOUND, "there is no desk named '%s'", name);
	return error_hint(err, "list the desks with 'loam desk'");
}

static int visit_desk(const char *name, const struct entry *entry, void *context, struct error *err)
{
	const struct desk_visit *visit = context;
	struct desk desk;

	TRY(desk_from_entry(&desk, visit->store, entry, err));
	return visit->visit(name, &desk, visit->context, err);
}

int desk_walk_area(const struct state *state, const char *area, desk_visitor *visit, void *context,
		   struct error *err)
{
	struct desk_visit each = { state->store, visit, context };

	return state_walk(state, area, visit_desk, &each, err);
}

int desk_walk(const struct state *state, desk_visitor *visit, void *context, struct error *err)
{
	return desk_walk_area(state, DESK_AREA, visit, context, err);
}

int desk_write(struct state *state, const char *name, const struct desk *desk, struct error *err)
{
	struct entry entry;

	TRY(desk_to_entry(&entry, state, desk, err));
	return state_set(state, DESK_AREA, name, &entry, err);
}

int desk_create(struct state *state, const char *name, const struct desk *desk, struct error *err)
{
	struct entry entry;

	TRY(name_check(name, "desk", err));
	TRY(state_find(&entry, state, DESK_AREA, name, err));
	if (!entry_exists(&entry))
		return desk_write(state, name, desk, err);
	error_record(err, ERR_REFUSED, "there is a desk named '%s' already", name);
	return error_hint(err, "go to it with 'loam switch %s', or choose another name", name);
}

int desk_remove(struct state *state, const char *name, struct error *err)
{
	struct desk desk;

	TRY(desk_read(&desk, state, name, err));
	return state_set(state, DESK_AREA, name, NULL, err);
}
