/*
 * The diff as a document. Both files are cut into the same run of stretches, each belonging to a
 * place, and every pair that differs is a splice. So it is exact however entries were matched.
 */
#include "marks/structure/engine.h"
#include "marks/structure/match.h"
#include "marks/text/encoding.h"

struct version {
	struct span file;
	struct decoded decoded;
	struct document document;
	size_t preamble; /* the size of a byte order mark */
	size_t passed;	 /* how much of the file the stretches so far cover */
};

struct differ {
	struct version old;
	struct version new;
	struct forest forest;
	struct buffer *change;
	size_t count;
};

static int diff_entry(struct differ *differ, struct item old, const struct trail *new,
		      struct error *err);

static void differ_release(struct differ *differ)
{
	decoded_release(&differ->old.decoded);
	decoded_release(&differ->new.decoded);
	forest_release(&differ->forest);
}

/* The file's next bytes. The text may end in a line end that the file lacks. */
static struct span take(struct version *version, size_t size)
{
	size_t start = version->passed;

	version->passed = MIN(start + size, version->file.size);
	return span_slice(version->file, start, version->passed);
}

/* Passes the next stretch of each file. */
static int pass(struct differ *differ, const struct trail *trail, const char *edit, size_t old_size,
		size_t new_size, struct error *err)
{
	struct byte_splice splice = { .edit = edit, .offset = differ->old.passed };
	SCOPED(arena, arena);

	splice.remove = take(&differ->old, old_size);
	splice.insert = take(&differ->new, new_size);
	if (span_equal(splice.remove, splice.insert))
		return STATUS_OK;
	splice.place = trail_place(&arena, trail);
	TRY(ALLOCATED(splice.place, err));
	splices_add(differ->change, differ->count++, &splice);
	return STATUS_OK;
}

/* For a part around the value. `edit` names a change that is not of white space alone. */
static int pass_part(struct differ *differ, struct item old, const struct trail *new,
		     enum part part, const char *edit, struct error *err)
{
	struct span before = item_part(old, part);
	struct span after = item_part(new->item, part);

	return pass(differ, new, equal_but_for_space(before, after) ? "format" : edit, before.size,
		    after.size, err);
}

/* Passes the old children in `range`, none of which stays where it is. */
static int pass_departed(struct differ *differ, const struct matching *matching,
			 const struct trail *parent, struct range range, struct error *err)
{
	for (uint32_t i = range.start; i < range.end; i++) {
		struct trail child = { parent, matching_child(matching, BASE, i), i };

		TRY(pass(differ, &child,
			 matching->from_base[OURS].items[i] == NO_INDEX ? "remove" : "move-from",
			 item_part(child.item, PART_WHOLE).size, 0, err));
	}
	return STATUS_OK;
}

static int diff_children(struct differ *differ, struct item old, const struct trail *new,
			 struct error *err)
{
	const struct item parents[SIDE_COUNT] = { old, new->item, old };
	SCOPED(matching, matching);
	SCOPED(numbers, moved);
	uint32_t next = 0;

	TRY(matching_compute(&matching, parents, err));
	TRY(matching_find_moves(&moved, &matching, OURS, err));
	for (uint32_t i = 0; i < item_count(new->item); i++) {
		struct trail child = { new, item_child(new->item, i), i };
		uint32_t in_base = matching.to_base[OURS].items[i];

		if (in_base == NO_INDEX || moved.items[in_base]) {
			TRY(pass(differ, &child, in_base == NO_INDEX ? "add" : "move-to", 0,
				 item_part(child.item, PART_WHOLE).size, err));
			continue;
		}
		TRY(pass_departed(differ, &matching, new, (struct range){ next, in_base }, err));
		TRY(diff_entry(differ, item_child(old, in_base), &child, err));
		next = in_base + 1;
	}
	return pass_departed(differ, &matching, new, (struct range){ next, item_count(old) }, err);
}

static int diff_value(struct differ *differ, struct item old, const struct trail *new,
		      struct error *err)
{
	struct span before = item_part(old, PART_VALUE);
	struct span after = item_part(new->item, PART_VALUE);

	if (item_is_leaf(old) || old.node->kind != new->item.node->kind ||
	    span_equal(before, after))
		return pass(differ, new, values_are_equal(old, new->item) ? "format" : "change",
			    before.size, after.size, err);
	TRY(pass_part(differ, old, new, PART_OPENING, "comment", err));
	TRY(diff_children(differ, old, new, err));
	return pass_part(differ, old, new, PART_CLOSING, "comment", err);
}

static int diff_entry(struct differ *differ, struct item old, const struct trail *new,
		      struct error *err)
{
	TRY(pass_part(differ, old, new, PART_LEAD, "comment", err));
	TRY(pass_part(differ, old, new, PART_HEAD, "change", err));
	TRY(diff_value(differ, old, new, err));
	TRY(pass_part(differ, old, new, PART_GAP, "comment", err));
	TRY(pass(differ, new, "format", (old.node->flags & NODE_HAS_SEPARATOR) != 0,
		 (new->item.node->flags &NODE_HAS_SEPARATOR) != 0, err));
	return pass_part(differ, old, new, PART_TRAIL, "comment", err);
}

static int read_version(struct version *version, struct forest *forest, struct error *err)
{
	TRY(document_check_size(version->file, err));
	TRY(text_decode(&version->decoded, version->file, err));
	if (version->decoded.encoding >= UNICODE_UTF16_LITTLE)
		return error_set(err, ERR_MALFORMED, "offsets in the text are not the file's");
	version->preamble = version->file.size - version->decoded.text.size;
	TRY(text_end_line(&version->decoded, err));
	return document_parse(&version->document, forest, version->decoded.text, err);
}

int structure_diff(struct buffer *change, const struct mark *mark, struct span before,
		   struct span after, struct error *err)
{
	SCOPED(differ, differ);
	struct trail root = { .item = document_root(&differ.new.document) };
	int status;

	differ.old.file = before;
	differ.new.file = after;
	differ.forest.rules = mark->rules;
	differ.change = change;
	status = read_version(&differ.old, &differ.forest, err);
	if (status == STATUS_OK)
		status = read_version(&differ.new, &differ.forest, err);
	if (status == ERR_MALFORMED)
		return splices_diff(change, mark, before, after, err);
	TRY(status);
	TRY(pass(&differ, &root, "format", differ.old.preamble, differ.new.preamble, err));
	TRY(diff_entry(&differ, document_root(&differ.old.document), &root, err));
	TRY(forest_check(&differ.forest, err));
	return splices_end(change, differ.count, err);
}
