/* Sentences as units. A position is a sentence's index. */
#include "marks/prose/prose.h"

int prose_list(struct units *units, const struct mark *mark, UNUSED const struct strings *key,
	       struct span file, struct error *err)
{
	SCOPED(prose_version, version);

	TRY(prose_version_read(&version, &units->arena, mark, file, err));
	ARRAY_EACH(sentence, &version.sentences) {
		struct unit unit = { (uint32_t)units->count, sentence->line, NULL, sentence->text };

		TRY(ARRAY_PUSH(units, unit, err));
	}
	return STATUS_OK;
}

static int read_tokens(struct numbers *tokens, struct table *table, struct arena *arena,
		       const struct mark *mark, struct span file, struct error *err)
{
	SCOPED(prose_version, version);
	size_t token = 0;

	TRY(prose_version_read(&version, arena, mark, file, err));
	ARRAY_EACH(sentence, &version.sentences) {
		TRY(token_after(&token, table, sentence->text, err));
		TRY(ARRAY_PUSH(tokens, (uint32_t)token, err));
	}
	return STATUS_OK;
}

int prose_trace(struct kept_runs *kept, const struct mark *mark, UNUSED const struct strings *key,
		struct span before, struct span after, struct error *err)
{
	SCOPED(arena, arena);
	SCOPED(table, table);
	SCOPED(numbers, old);
	SCOPED(numbers, new);
	SCOPED(numbers, removed_at); /* by token */
	SCOPED(hunks, hunks);
	struct kept_run run = { 0 };

	TRY(read_tokens(&old, &table, &arena, mark, before, err));
	TRY(read_tokens(&new, &table, &arena, mark, after, err));
	TRY(sequence_diff(&hunks, sequence_of(&old), sequence_of(&new), err));
	TRY(numbers_fill(&removed_at, table.keys.count, NO_INDEX, err));
	ARRAY_EACH(hunk, &hunks)
		for (uint32_t i = hunk->before.start; i < hunk->before.end; i++)
			removed_at.items[old.items[i]] = i;
	ARRAY_EACH(hunk, &hunks) {
		run.size = hunk->after.start - run.after;
		TRY(ARRAY_PUSH(kept, run, err));
		/* A sentence that was removed elsewhere has only moved. */
		for (uint32_t i = hunk->after.start; i < hunk->after.end; i++) {
			struct kept_run moved = { removed_at.items[new.items[i]], i, 1 };

			if (moved.before != NO_INDEX)
				TRY(ARRAY_PUSH(kept, moved, err));
		}
		run = (struct kept_run){ hunk->before.end, hunk->after.end };
	}
	run.size = (uint32_t) new.count - run.after;
	return ARRAY_PUSH(kept, run, err);
}
