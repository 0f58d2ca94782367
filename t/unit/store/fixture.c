#include "t/unit/store/fixture.h"

enum {
	EDIT_SIZE_LIMIT = 32
};

struct error err;
struct store *store;
static const char *directory;
static uint64_t sequence;

struct store *open_again(void)
{
	struct store *opened;

	OK(store_open(&opened, NULL, directory, &err));
	return opened;
}

void fixture_open(void)
{
	directory = scratch_directory();
	store = open_again();
}

void fixture_close(void)
{
	store_close(store);
}

void reopen(void)
{
	store_close(store);
	store = open_again();
}

struct sink sink_in(enum zone zone)
{
	return (struct sink){ .store = store, .zone = zone };
}

struct id put_blob(struct store *into, enum zone zone, struct span bytes, const struct id *replaces)
{
	struct sink sink = { .store = into, .zone = zone };
	struct id id;

	OK(store_put(&id, sink, OBJECT_BLOB, bytes, replaces, &err));
	return id;
}

struct id put_record(enum zone zone, const struct id *reference)
{
	SCOPED(buffer, bytes);
	struct id id;

	object_frame_begin(&bytes, reference, 1);
	OK(store_put(&id, sink_in(zone), OBJECT_RECORD, buffer_span(&bytes), NULL, &err));
	return id;
}

uint64_t publish(struct store *from)
{
	struct operation_stamp stamp = { .sequence = ++sequence };

	OK(store_refresh(from, &err));
	OK(store_publish(from, &stamp, &err));
	return sequence;
}

void expect_blob(const struct id *id, struct span bytes)
{
	SCOPED(buffer, found);

	OK(store_read(&found, store, id, OBJECT_BLOB, &err));
	cr_assert(span_equal(buffer_span(&found), bytes));
}

static int count_fault(const struct error *damage UNUSED, void *context, struct error *out UNUSED)
{
	++*(size_t *)context;
	return STATUS_OK;
}

size_t count_faults(struct store_totals *totals)
{
	size_t faults = 0;

	OK(store_verify(totals, store, count_fault, &faults, NULL, &err));
	return faults;
}

struct store_totals verified_totals(void)
{
	struct store_totals totals;

	cr_assert_eq(count_faults(&totals), 0);
	return totals;
}

size_t delta_depth(const struct id *id)
{
	struct packed_object object = { .is_delta = true, .base = *id };
	SCOPED(buffer, payload);
	size_t links = 0;

	for (; object.is_delta; links++) {
		struct id link = object.base;
		struct copy copy;

		cr_assert(store_locate(&copy, store, &link, NULL) && links <= DELTA_DEPTH_LIMIT);
		OK(copy_fetch(&payload, &object, store, &copy, &link, &err));
	}
	return links - 1;
}

void edit_randomly(struct buffer *bytes, struct random *random)
{
	size_t start = random_below(random, bytes->size + 1);
	size_t removed = random_below(random, EDIT_SIZE_LIMIT);
	SCOPED(buffer, edited);

	buffer_append(&edited, buffer_text(bytes), start);
	random_bytes(&edited, random, sizeof(uint64_t));
	random_text(&edited, random, random_below(random, EDIT_SIZE_LIMIT));
	buffer_append_span(&edited,
			   span_from(buffer_span(bytes), MIN(start + removed, bytes->size)));
	buffer_swap(bytes, &edited);
}
