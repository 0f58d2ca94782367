/* The typed diff of prose: sentences added and removed, and the words changed in them. */
#include "marks/prose/align.h"
#include "marks/prose/prose.h"
#include "marks/prose/sentences.h"
#include "marks/text/encoding.h"

static int add_piece(struct typed_edit *edit, struct edit_piece *pieces, struct arena *arena,
		     enum piece_kind kind, struct span text, struct error *err)
{
	if (!text.size)
		return STATUS_OK;
	pieces[edit->piece_count] = (struct edit_piece){ kind, arena_copy(arena, text) };
	return ALLOCATED(pieces[edit->piece_count++].text, err);
}

/* Cuts a sentence into words and the gaps between them, as a change of either must show. */
static int tokenize(struct spans *parts, struct numbers *tokens, struct table *table,
		    const char *sentence, struct error *err)
{
	SCOPED(words, words);

	TRY(words_split(&words, span_of(sentence), err));
	ARRAY_EACH(word, &words) {
		if (word->gap.size)
			TRY(ARRAY_PUSH(parts, word->gap, err));
		TRY(ARRAY_PUSH(parts, word->text, err));
	}
	ARRAY_EACH(part, parts) {
		size_t token;

		TRY(table_add(&token, table, *part, err));
		if (part->size)
			TRY(ARRAY_PUSH(tokens, (uint32_t)token, err));
	}
	return STATUS_OK;
}

static struct span parts_slice(const struct spans *parts, uint32_t start, uint32_t end)
{
	const char *first = parts->items[start].data;

	return (struct span){ first, (size_t)(parts->items[end].data - first) };
}

static int mark_words(struct typed_edit *edit, struct arena *arena, struct error *err)
{
	SCOPED(table, table);
	SCOPED(spans, before);
	SCOPED(spans, after);
	SCOPED(numbers, old_tokens);
	SCOPED(numbers, new_tokens);
	SCOPED(hunks, hunks);
	struct edit_piece *pieces;
	uint32_t kept = 0;

	TRY(tokenize(&before, &old_tokens, &table, edit->before, err));
	TRY(tokenize(&after, &new_tokens, &table, edit->after, err));
	TRY(sequence_diff(&hunks, sequence_of(&old_tokens), sequence_of(&new_tokens), err));
	edit->pieces = pieces = arena_allocate(arena, 3 * hunks.count + 1, sizeof(*pieces));
	TRY(ALLOCATED(pieces, err));
	for (size_t i = 0; i < hunks.count; i++) {
		struct hunk hunk = hunks.items[i];

		/* A space is too little to part two changes. */
		while (i + 1 < hunks.count && span_is(parts_slice(&before, hunk.before.end,
								  hunks.items[i + 1].before.start),
						      " ")) {
			hunk.before.end = hunks.items[++i].before.end;
			hunk.after.end = hunks.items[i].after.end;
		}
		TRY(add_piece(edit, pieces, arena, PIECE_KEPT,
			      parts_slice(&before, kept, hunk.before.start), err));
		TRY(add_piece(edit, pieces, arena, PIECE_REMOVED,
			      parts_slice(&before, hunk.before.start, hunk.before.end), err));
		TRY(add_piece(edit, pieces, arena, PIECE_ADDED,
			      parts_slice(&after, hunk.after.start, hunk.after.end), err));
		kept = hunk.before.end;
	}
	return add_piece(edit, pieces, arena, PIECE_KEPT,
			 parts_slice(&before, kept, (uint32_t)old_tokens.count), err);
}

static int add_edit(struct description *description, struct typed_edit edit,
		    const struct prose_version *version, uint32_t index, struct error *err)
{
	const struct block *sentence = &version->sentences.items[index];

	edit.place = blocks_place(&description->arena, &version->blocks, sentence, sentence->line);
	TRY(ALLOCATED(edit.place, err));
	if (edit.kind == EDIT_CHANGED)
		TRY(mark_words(&edit, &description->arena, err));
	return ARRAY_PUSH(&description->edits, edit, err);
}

static const char *sentence_at(const struct prose_version *version, uint32_t index)
{
	return version->sentences.items[index].text.data;
}

static int describe_change(struct description *description, const struct prose_version *old,
			   const struct prose_version *new, struct hunk change, struct error *err)
{
	if (range_size(change.before) == 1 && range_size(change.after) == 1) {
		struct typed_edit edit = { EDIT_CHANGED, NULL,
					   sentence_at(old, change.before.start),
					   sentence_at(new, change.after.start) };

		return add_edit(description, edit, new, change.after.start, err);
	}
	for (uint32_t i = change.before.start; i < change.before.end; i++) {
		struct typed_edit edit = { EDIT_REMOVED, NULL, sentence_at(old, i), "" };

		TRY(add_edit(description, edit, old, i, err));
	}
	for (uint32_t i = change.after.start; i < change.after.end; i++) {
		struct typed_edit edit = { EDIT_ADDED, NULL, "", sentence_at(new, i) };

		TRY(add_edit(description, edit, new, i, err));
	}
	return STATUS_OK;
}

int prose_describe(struct description *description, const struct mark *mark, struct span before,
		   struct span after, struct error *err)
{
	SCOPED(prose_version, old);
	SCOPED(prose_version, new);
	SCOPED(hunks, changes);

	TRY(prose_version_read(&old, &description->arena, mark, before, err));
	TRY(prose_version_read(&new, &description->arena, mark, after, err));
	TRY(blocks_align(&changes, &old.sentences, &new.sentences, err));
	ARRAY_EACH(change, &changes)
		TRY(describe_change(description, &old, &new, *change, err));
	description->kind = changes.count || span_equal(before, after) ? DESCRIBED_BY_EDITS
								       : DESCRIBED_AS_FORMAT;
	return STATUS_OK;
}
