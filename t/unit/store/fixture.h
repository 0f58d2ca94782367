/* A store in a scratch directory, which each test has to itself. */
#pragma once

#include "core/store/content.h"
#include "core/store/store_state.h"
#include "t/unit/support.h"

extern struct error err;
extern struct store *store;

void fixture_open(void);
void fixture_close(void);
/* The same directory, as another process would see it. */
struct store *open_again(void);
void reopen(void);

struct sink sink_in(enum zone zone);
struct id put_blob(struct store *into, enum zone zone, struct span bytes,
		   const struct id *replaces);
/* A record that refers to `reference`. */
struct id put_record(enum zone zone, const struct id *reference);
/* Publishes the next operation, and returns its number. */
uint64_t publish(struct store *from);

void expect_blob(const struct id *id, struct span bytes);
size_t count_faults(struct store_totals *totals);
/* Expects a sound store. */
struct store_totals verified_totals(void);
/* How many deltas lie between the blob and a whole one. */
size_t delta_depth(const struct id *id);
/* Replaces a few bytes somewhere with a few others, giving content never seen before. */
void edit_randomly(struct buffer *bytes, struct random *random);
