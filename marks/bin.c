/* The mark of last resort: bytes with no structure, where any two changes conflict. */
#include "marks/bin.h"
#include "core/base/hash.h"
#include "core/base/varnat.h"
#include "marks/marks.h"

/* A change is the old content's checksum, the sizes of the kept ends, and the new middle. */
int bin_diff(struct buffer *change, UNUSED const struct mark *mark, struct span before,
	     struct span after, struct error *err)
{
	size_t prefix = span_common_prefix(before, after);
	size_t suffix = span_common_suffix(span_from(before, prefix), span_from(after, prefix));

	buffer_append_fixed(change, hash_bytes(before), sizeof(uint64_t));
	buffer_append_varnat(change, prefix);
	buffer_append_varnat(change, suffix);
	buffer_append_sized(change, span_slice(after, prefix, after.size - suffix));
	return buffer_check(change, err);
}

int bin_pact(struct buffer *after, UNUSED const struct mark *mark, struct span before,
	     struct span change, struct error *err)
{
	struct reader reader = { change };
	uint64_t checksum = reader_fixed(&reader, sizeof(uint64_t));
	uint64_t prefix = reader_varnat(&reader);
	uint64_t suffix = reader_varnat(&reader);
	struct span middle = reader_sized(&reader);

	if (!reader_finished(&reader))
		return error_set(err, ERR_MALFORMED, "the change is not a bin diff");
	if (checksum != hash_bytes(before) || prefix > before.size || suffix > before.size - prefix)
		return error_set(err, ERR_MALFORMED, "the change was made from another file");
	buffer_append_span(after, span_slice(before, 0, prefix));
	buffer_append_span(after, middle);
	buffer_append_span(after, span_from(before, before.size - suffix));
	return buffer_check(after, err);
}

static int bin_merge(struct merge_outcome *outcome, UNUSED const struct mark *mark,
		     const struct merge_request *request, struct error *err)
{
	TRY(buffer_set(&outcome->content, request->ours, err));
	return merge_outcome_add_place(outcome, SPAN_LITERAL("the whole file"), err);
}

static int bin_describe(struct description *description, UNUSED const struct mark *mark,
			UNUSED struct span before, UNUSED struct span after,
			UNUSED struct error *err)
{
	description->kind = DESCRIBED_AS_BINARY;
	return STATUS_OK;
}

const struct mark mark_bin = {
	.name = "bin",
	.mime_type = "application/octet-stream",
	.form = "bin",
	.diff = bin_diff,
	.pact = bin_pact,
	.merge = bin_merge,
	.describe = bin_describe,
};
