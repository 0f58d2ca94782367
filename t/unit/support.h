/* What the unit tests share: seeded randomness, scratch directories and status assertions. */
#pragma once

#include <criterion/criterion.h>

#include "core/base/buffer.h"

/* Both expect a `struct error err` in scope. */
#define OK(call) cr_assert((call) == STATUS_OK, "%s: %s", #call, err.message)
#define FAILS(status, call) cr_assert((call) == (status), "%s: %s", #call, err.message)

struct random {
	uint64_t state;
};

/* The stream for one round of a property test. LOAM_TEST_SEED shifts every stream. */
struct random random_for_round(unsigned round);
uint64_t random_next(struct random *random);
size_t random_below(struct random *random, size_t limit);
void random_bytes(struct buffer *out, struct random *random, size_t size);
/* Appends lines of words, which compress and delta as text does. */
void random_text(struct buffer *out, struct random *random, size_t size);

/* A new empty directory, removed when the test's process ends. */
const char *scratch_directory(void);
