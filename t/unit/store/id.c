#include "core/store/id.h"

#include "t/unit/support.h"

enum {
	ROUNDS = 2000,
	COUNT_LIMIT = 7,
	SIZE_BITS = 13,
};

Test(id, many_at_once_are_what_each_is_alone)
{
	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		size_t count = random_below(&random, COUNT_LIMIT + 1);
		struct span contents[COUNT_LIMIT];
		struct id ids[COUNT_LIMIT];
		SCOPED(buffer, bytes);
		struct id alone;

		random_bytes(&bytes, &random, 1 << SIZE_BITS);
		for (size_t i = 0; i < count; i++) {
			size_t size = random_below(&random, 2 << random_below(&random, SIZE_BITS));

			contents[i] = span_from(buffer_span(&bytes), bytes.size - size);
		}
		id_compute_many(ids, OBJECT_PAGE, contents, count);
		for (size_t i = 0; i < count; i++) {
			id_compute(&alone, OBJECT_PAGE, contents[i]);
			cr_assert(id_equal(&ids[i], &alone), "round %u, %zu bytes", round,
				  contents[i].size);
		}
	}
}
