#include "core/query/query.h"

#include "core/base/hash.h"
#include "core/merge/number.h"
#include "core/merge/records.h"
#include "core/query/row_index.h"

#define FILE_SIZE_LIMIT (1024 * MIB)
/* Records this close are read together, up to a total, since each read unpacks whole chunks. */
#define NEAR_DISTANCE (64 * KIB)
#define READ_SIZE_LIMIT (4 * MIB)

struct search {
	const struct query *query;
	const struct repository *repo;
	struct record_scan scan;
	uint64_t wanted_row; /* these three when the pointer leads into one record */
	uint64_t rows_seen;
	struct span inner_pointer;
	const struct condition *indexed; /* or NULL */
	bool builds_index;
	struct row_places places;
	struct buffer file;
	struct buffer scratch[2];
};

static void search_release(struct search *search)
{
	record_scan_release(&search->scan);
	row_places_release(&search->places);
	buffer_release(&search->file);
	buffer_release(&search->scratch[0]);
	buffer_release(&search->scratch[1]);
}

bool pointer_is_valid(struct span pointer)
{
	for (size_t i = 0; i < pointer.size; i++)
		if (pointer.data[i] == '~' &&
		    (i + 1 == pointer.size ||
		     !span_contains(SPAN_LITERAL("01"), pointer.data[i + 1])))
			return false;
	return !pointer.size || pointer.data[0] == '/';
}

bool query_gives_elements(const struct query *query)
{
	return query->mark->scan && !query->pointer.size && !query->conditions.count;
}

/* Takes the first step off a pointer that has one. */
static struct span take_step(struct buffer *step, struct span *pointer)
{
	size_t at = 1;

	buffer_clear(step);
	for (; at < pointer->size && pointer->data[at] != '/'; at++)
		if (pointer->data[at] == '~')
			buffer_append_byte(step, pointer->data[++at] == '0' ? '~' : '/');
		else
			buffer_append_byte(step, pointer->data[at]);
	*pointer = span_from(*pointer, at);
	return buffer_span(step);
}

static struct span normal_form(struct buffer *scratch, struct span text)
{
	buffer_clear(scratch);
	return number_append_normal(scratch, text) ? buffer_span(scratch) : text;
}

/* The same for all text that one condition could accept. */
static uint32_t hash_of(struct search *search, struct span text)
{
	return (uint32_t)hash_bytes(normal_form(&search->scratch[0], text));
}

static int check_scratch(const struct search *search, struct error *err)
{
	TRY(buffer_check(&search->scratch[0], err));
	return buffer_check(&search->scratch[1], err);
}

static bool meets(struct search *search, const struct value *record,
		  const struct condition *condition)
{
	const struct value *field = value_field(record, condition->field);

	if (!field || value_is_container(field))
		return false;
	if (field->kind != VALUE_NUMBER)
		return span_equal(field->text, condition->wanted);
	return span_equal(normal_form(&search->scratch[0], field->text),
			  normal_form(&search->scratch[1], condition->wanted));
}

static int offer(struct search *search, const struct value *record, struct error *err)
{
	const struct query *query = search->query;

	ARRAY_EACH(condition, &query->conditions)
		if (!meets(search, record, condition))
			return check_scratch(search, err);
	TRY(check_scratch(search, err));
	return query->answer(record, query->context, err);
}

/* A map is one record if it has a field that is asked about, and otherwise holds records. */
static bool holds_records(const struct query *query, const struct value *value)
{
	ARRAY_EACH(condition, &query->conditions) {
		const struct value *field = value_field(value, condition->field);

		if (value->kind == VALUE_MAP && field && !value_is_container(field))
			return false;
	}
	return query->conditions.count;
}

static int search_value(struct search *search, const struct value *value, struct span pointer,
			struct error *err)
{
	unsigned doubts = 0;

	while (value && pointer.size) {
		doubts |= value->losses & LOSS_REPEATED_KEY;
		value = value_child(value, take_step(&search->scratch[0], &pointer));
	}
	search->scan.losses |= doubts;
	TRY(check_scratch(search, err));
	if (!value)
		return STATUS_OK;
	if (!holds_records(search->query, value))
		return offer(search, value, err);
	for (const struct member *member = value->first; member; member = member->next)
		TRY(offer(search, member->value, err));
	return STATUS_OK;
}

static int note_place(struct search *search, struct scanned_record record, struct error *err)
{
	const struct value *field = value_field(record.value, search->indexed->field);
	struct row_place place = { 0, (uint32_t)(search->scan.origin + record.offset),
				   (uint32_t)record.size };

	if (!field || value_is_container(field))
		return STATUS_OK;
	place.hash = hash_of(search, field->text);
	return ARRAY_PUSH(&search->places, place, err);
}

static int visit_record(struct record_scan *scan, struct scanned_record record, struct error *err)
{
	struct search *search = scan->context;

	if (search->builds_index)
		TRY(note_place(search, record, err));
	if (!search->query->pointer.size) {
		TRY(offer(search, record.value, err));
	} else if (search->rows_seen++ == search->wanted_row) {
		TRY(search_value(search, record.value, search->inner_pointer, err));
		return ERR_STOP;
	}
	data_release(&scan->data);
	return STATUS_OK;
}

static int load_file(struct search *search, struct error *err)
{
	if (search->query->file.content.size > FILE_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than 1 GiB");
	return plain_load(&search->file, search->repo->store, &search->query->file, err);
}

static int scan_file(struct search *search, struct error *err)
{
	TRY(load_file(search, err));
	return status_allow(
		records_scan(&search->scan, search->query->mark, buffer_span(&search->file), err),
		ERR_STOP);
}

static uint64_t end_of(const struct row_place *place)
{
	return (uint64_t)place->offset + place->size;
}

/* Scans the places from `*next` on that lie close together, and passes them. */
static int scan_neighbours(struct search *search, size_t *next, struct error *err)
{
	const struct query *query = search->query;
	const struct row_place *first = &search->places.items[*next];
	const struct row_place *last = first;
	SCOPED(buffer, records);

	while (++*next < search->places.count && last[1].offset - end_of(last) < NEAR_DISTANCE &&
	       last[1].offset - first->offset < READ_SIZE_LIMIT)
		last++;
	TRY(content_load_range(&search->file, search->repo->store, &query->file.content,
			       first->offset, end_of(last) - first->offset, err));
	if (search->file.size != end_of(last) - first->offset)
		return error_set(err, ERR_DAMAGED,
				 "its index lies outside it; delete .loam/cache/query");
	for (const struct row_place *place = first; place <= last; place++)
		buffer_append(&records, search->file.data + (place->offset - first->offset),
			      place->size);
	TRY(buffer_check(&records, err));
	return query->mark->scan(&search->scan, query->mark, buffer_span(&records), err);
}

static int scan_with_index(struct search *search, struct error *err)
{
	const struct query *query = search->query;
	uint32_t hash = hash_of(search, search->indexed->wanted);
	struct error ignored;
	struct id name;

	TRY(check_scratch(search, err));
	TRY(row_index_name(&name, &query->file.content.id, query->mark->name,
			   search->indexed->field, err));
	if (row_index_find(&search->places, &search->scan.frame, search->repo, &name, hash,
			   &ignored) == STATUS_OK) {
		for (size_t next = 0; next < search->places.count;)
			TRY(scan_neighbours(search, &next, err));
		return STATUS_OK;
	}
	search->places.count = 0;
	search->builds_index = true;
	TRY(scan_file(search, err));
	buffer_release(&search->file);
	if (search->scan.in_place &&
	    row_index_save(search->repo, &name, &search->places, buffer_span(&search->scan.frame),
			   &ignored) == ERR_MEMORY)
		return error_memory(err);
	return STATUS_OK;
}

static int search_records(struct search *search, struct error *err)
{
	const struct query *query = search->query;

	search->scan.visit = visit_record;
	search->scan.context = search;
	if (query->pointer.size) {
		search->inner_pointer = query->pointer;
		if (!step_to_index(&search->wanted_row,
				   take_step(&search->scratch[0], &search->inner_pointer)))
			return check_scratch(search, err);
		return scan_file(search, err);
	}
	/* An index would let a guess at a sealed value be confirmed. */
	ARRAY_EACH(condition, &query->conditions)
		if (condition->is_indexed && !search->indexed && !query->file.sealed)
			search->indexed = condition;
	return search->indexed ? scan_with_index(search, err) : scan_file(search, err);
}

int query_run(unsigned *losses, const struct query *query, const struct repository *repo,
	      struct error *err)
{
	SCOPED(search, search);
	SCOPED(data, data);

	search.query = query;
	search.repo = repo;
	if (query->mark->scan) {
		TRY(search_records(&search, err));
	} else {
		TRY(load_file(&search, err));
		TRY(query->mark->read(&data, query->mark, buffer_span(&search.file), err));
		TRY(search_value(&search, data.root, query->pointer, err));
	}
	*losses |= data.losses | search.scan.losses;
	return STATUS_OK;
}
