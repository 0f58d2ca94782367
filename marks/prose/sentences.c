#include "marks/prose/sentences.h"

#include "core/base/buffer.h"

struct splitter {
	struct blocks *sentences;
	struct arena *arena;
	struct words words;
	struct buffer text;
};

static void splitter_release(struct splitter *splitter)
{
	words_release(&splitter->words);
	buffer_release(&splitter->text);
}

static int finish_sentence(struct splitter *splitter, struct block sentence, struct error *err)
{
	TRY(buffer_check(&splitter->text, err));
	sentence.text.data = arena_copy(splitter->arena, buffer_span(&splitter->text));
	sentence.text.size = splitter->text.size;
	TRY(ALLOCATED(sentence.text.data, err));
	buffer_clear(&splitter->text);
	return ARRAY_PUSH(splitter->sentences, sentence, err);
}

static int split_prose(struct splitter *splitter, const struct block *block, struct error *err)
{
	const struct words *words = &splitter->words;
	bool flows = block->kind == BLOCK_PARAGRAPH || block->kind == BLOCK_ITEM;
	struct block sentence = *block;
	uint32_t line = block->line;

	TRY(words_split(&splitter->words, block->text, err));
	/* Depth in a list or a quotation is no mere formatting. */
	if (block->kind == BLOCK_ITEM || span_contains(words->items[0].gap, '>'))
		buffer_append_span(&splitter->text, words->items[0].gap);
	for (uint32_t i = 0; words->items[i].kind != WORD_END; i++) {
		const struct word *word = &words->items[i];

		line += span_contains(word->gap, '\n');
		if (i && flows && word->starts_sentence) {
			TRY(finish_sentence(splitter, sentence, err));
			sentence.line = line;
		} else if (i &&
			   (words_gap_kind(words, i) != GAP_NONE ||
			    (!flows && (word->kind == WORD_BAR || word[-1].kind == WORD_BAR)))) {
			buffer_append_byte(&splitter->text, ' ');
		}
		buffer_append_span(&splitter->text, word->text);
	}
	return finish_sentence(splitter, sentence, err);
}

/* The length of a rule follows from the text above it. */
static void append_rule(struct buffer *out, struct span rule)
{
	char last = '\0';

	for (size_t i = 0; i < rule.size; i++) {
		char byte = rule.data[i];

		if (byte == last || byte == ' ' || byte == '\t')
			continue;
		buffer_append(out, (const char[]){ byte, byte, byte },
			      byte == '|' || byte == ':' ? 1 : 3);
		last = byte;
	}
}

int sentences_split(struct blocks *sentences, struct arena *arena, const struct blocks *blocks,
		    struct error *err)
{
	SCOPED(splitter, splitter);

	splitter.sentences = sentences;
	splitter.arena = arena;
	ARRAY_EACH(block, blocks) {
		struct span rest = block->text;
		struct span line = span_cut(&rest, '\n');

		line.size -= span_ends_with(line, SPAN_LITERAL("\r"));
		if (block->kind == BLOCK_VERBATIM)
			buffer_append_span(&splitter.text, line);
		if (block->kind == BLOCK_RULE)
			append_rule(&splitter.text, line);
		if (block->kind == BLOCK_VERBATIM || block->kind == BLOCK_RULE)
			TRY(finish_sentence(&splitter, *block, err));
		else if (block->kind != BLOCK_BLANK)
			TRY(split_prose(&splitter, block, err));
	}
	return STATUS_OK;
}
