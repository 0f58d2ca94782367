#include "cmd/choosing.h"

#include <ctype.h>
#include <stdio.h>
#include <unistd.h>

#include "core/merge/mark.h"
#include "marks/text/lines.h"
#include "marks/text/unified.h"

/* A larger file is taken whole or not at all. */
#define HUNKS_SIZE_LIMIT (64 * MIB)
#define ANSWERS_HELP \
	"y takes it, n leaves it; a and d do so for the rest of the file; q leaves all that is left."

struct chooser {
	struct invocation *run;
	struct output out;
	char standing; /* the answer for the rest of the file, 'q' for all that is left, or NUL */
	struct buffer before;
	struct buffer after;
	struct buffer chosen;
};

static void chooser_release(struct chooser *chooser)
{
	output_release(&chooser->out);
	buffer_release(&chooser->before);
	buffer_release(&chooser->after);
	buffer_release(&chooser->chosen);
}

/* Gives the first letter of a line, or NUL for an empty one. */
static int read_answer(char *answer, struct error *err)
{
	int byte = getchar();

	*answer = '\0';
	if (byte == EOF) {
		error_record(err, ERR_REFUSED,
			     "the input ended before every question had its answer");
		return error_hint(err, "nothing was committed; 'loam commit PATH...' asks none");
	}
	for (; byte != EOF && byte != '\n'; byte = getchar())
		if (!*answer && byte < SCHAR_MAX && isgraph(byte))
			*answer = (char)tolower(byte);
	return STATUS_OK;
}

static int ask(bool *takes, struct chooser *chooser, const char *what)
{
	char answer = chooser->standing;

	while (!answer || !strchr("ynadq", answer)) {
		if (answer)
			output_line(&chooser->out, ANSWERS_HELP);
		output_styled(&chooser->out, STYLE_HEADING, "Commit this %s? [y,n,a,d,q,?] ", what);
		TRY(output_flush(&chooser->out, chooser->run->err));
		TRY(read_answer(&answer, chooser->run->err));
		if (!isatty(STDIN_FILENO))
			output_newline(&chooser->out);
	}
	if (answer != 'y' && answer != 'n')
		chooser->standing = answer;
	*takes = answer == 'y' || answer == 'a';
	return STATUS_OK;
}

static void print_lines(struct output *out, enum style style, char sign, const struct lines *lines,
			struct range range)
{
	for (uint32_t i = range.start; i < range.end; i++) {
		struct span line = lines_slice(lines, i, i + 1);

		while (line.size &&
		       (line.data[line.size - 1] == '\n' || line.data[line.size - 1] == '\r'))
			line.size--;
		output_styled(out, style, "%c%.*s", sign, SPAN_FORMAT(line));
		output_newline(out);
	}
}

static void print_hunk(struct output *out, const struct line_diff *diff, const struct hunk *hunk)
{
	uint32_t first = hunk > diff->hunks.items ? hunk[-1].before.end : 0;
	uint32_t last = hunk + 1 < diff->hunks.items + diff->hunks.count
				? hunk[1].before.start
				: (uint32_t)diff->before.tokens.count;
	uint32_t lead = MIN(hunk->before.start - first, (uint32_t)UNIFIED_CONTEXT);
	uint32_t trail = MIN(last - hunk->before.end, (uint32_t)UNIFIED_CONTEXT);

	output_styled(out, STYLE_PLACE, "@@ line %u", hunk->after.start + 1);
	output_newline(out);
	print_lines(out, STYLE_PLAIN, ' ', &diff->before,
		    (struct range){ hunk->before.start - lead, hunk->before.start });
	print_lines(out, STYLE_REMOVED, '-', &diff->before, hunk->before);
	print_lines(out, STYLE_ADDED, '+', &diff->after, hunk->after);
	print_lines(out, STYLE_PLAIN, ' ', &diff->before,
		    (struct range){ hunk->before.end, hunk->before.end + trail });
}

static int choose_lines(struct content *content, struct chooser *chooser,
			const struct change *change)
{
	struct error *err = chooser->run->err;
	SCOPED(line_diff, diff);
	uint32_t done = 0;

	TRY(line_diff_compute(&diff, buffer_span(&chooser->before), buffer_span(&chooser->after),
			      err));
	buffer_clear(&chooser->chosen);
	ARRAY_EACH(hunk, &diff.hunks) {
		bool takes;

		if (!chooser->standing)
			print_hunk(&chooser->out, &diff, hunk);
		TRY(ask(&takes, chooser, "hunk"));
		if (!takes)
			continue;
		buffer_append_span(&chooser->chosen,
				   lines_slice(&diff.before, done, hunk->before.start));
		buffer_append_span(&chooser->chosen,
				   lines_slice(&diff.after, hunk->after.start, hunk->after.end));
		done = hunk->before.end;
	}
	buffer_append_span(&chooser->chosen,
			   lines_slice(&diff.before, done, (uint32_t)diff.before.tokens.count));
	TRY(buffer_check(&chooser->chosen, err));
	return content_write(content, repository_sink(chooser->run->repo, ZONE_SHARED),
			     buffer_span(&chooser->chosen),
			     (struct content_options){ .replaces = &change->before.content }, err);
}

/* Loads both sides, unless the change can only be taken whole. UTF-16 counts as binary here. */
static int load_texts(bool *has_hunks, struct chooser *chooser, const struct change *change)
{
	struct store *store = chooser->run->repo->store;

	*has_hunks =
		entry_is_regular(&change->before) && entry_is_regular(&change->after) &&
		!change->before.sealed && !change->after.sealed &&
		!id_equal(&change->before.content.id, &change->after.content.id) &&
		MAX(change->before.content.size, change->after.content.size) <= HUNKS_SIZE_LIMIT;
	if (!*has_hunks)
		return STATUS_OK;
	TRY(content_load(&chooser->before, store, &change->before.content, chooser->run->err));
	TRY(content_load(&chooser->after, store, &change->after.content, chooser->run->err));
	*has_hunks = !content_is_binary(buffer_span(&chooser->before)) &&
		     !content_is_binary(buffer_span(&chooser->after));
	return STATUS_OK;
}

static const char *name_whole(const struct change *change)
{
	if (!entry_exists(&change->before))
		return "new file";
	return entry_exists(&change->after) ? "change" : "deletion";
}

/* Makes the change's `after` what was chosen. */
static int choose_in_file(struct change *change, struct chooser *chooser)
{
	bool has_hunks;
	bool takes = true;

	output_styled(&chooser->out, STYLE_HEADING, "%s",
		      output_quote(&chooser->out, change->path));
	output_newline(&chooser->out);
	TRY(load_texts(&has_hunks, chooser, change));
	if (!has_hunks || change->before.kind != change->after.kind)
		TRY(ask(&takes, chooser, has_hunks ? "change of mode" : name_whole(change)));
	if (!takes && has_hunks)
		change->after.kind = change->before.kind;
	else if (!takes)
		change->after = change->before;
	return has_hunks ? choose_lines(&change->after.content, chooser, change) : STATUS_OK;
}

/* A file that took a directory's place, or the reverse, cannot be committed beside what it
 * replaced. */
static int refuse_half_swaps(const struct patch *changes, struct error *err)
{
	ARRAY_EACH(change, changes) {
		size_t count;
		size_t first = patch_find_below(&count, changes, change->path);

		for (size_t i = first; entry_exists(&change->after) && i < first + count; i++)
			if (entry_exists(&changes->items[i].after) &&
			    !(entry_exists(&change->before) &&
			      entry_exists(&changes->items[i].before)))
				return error_set(err, ERR_REFUSED,
						 "that would make '%s' both a file and a directory",
						 change->path);
	}
	return STATUS_OK;
}

int choose_hunks(struct patch *changes, struct invocation *run)
{
	SCOPED(chooser, chooser);
	size_t kept = 0;

	chooser.run = run;
	chooser.out =
		(struct output){ .descriptor = STDERR_FILENO, .terminal = isatty(STDERR_FILENO) };
	chooser.out.color = run->out->color && chooser.out.terminal;
	ARRAY_EACH(change, changes) {
		if (chooser.standing == 'q') {
			change->after = change->before;
			continue;
		}
		chooser.standing = '\0';
		TRY(choose_in_file(change, &chooser));
	}
	TRY(output_flush(&chooser.out, run->err));
	TRY(refuse_half_swaps(changes, run->err));
	ARRAY_EACH(change, changes)
		if (!entry_equal(&change->before, &change->after))
			changes->items[kept++] = *change;
	changes->count = kept;
	return STATUS_OK;
}
