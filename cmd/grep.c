#include <fnmatch.h>
#include <inttypes.h>

#include "cmd/table.h"
#include "cmd/view/operands.h"
#include "cmd/view/patterns.h"
#include "core/base/parallel.h"
#include "core/base/path.h"
#include "core/base/unicode.h"
#include "core/history/position.h"
#include "core/history/revision.h"
#include "core/tree/plain.h"
#include "core/tree/tree.h"
#include "core/work/scan.h"

enum {
	/* The first is small, so that output starts at once. Each later one is twice the last. */
	FIRST_BATCH_SIZE = 16 * MIB,
	BATCH_SIZE_LIMIT = 256 * MIB,
	/* Neighbours are stored together, so one worker takes them. */
	RUN_SIZE = MIB,
	FILE_OVERHEAD = 4 * KIB,
};

DEFINE_ARRAY(line_numbers, uint64_t);

/* One file of a batch. Its text is kept only if a line matched. */
struct searched {
	const struct change *file;
	struct buffer text;
	struct line_numbers matches;
	bool is_binary;
	bool is_skipped;
};

DEFINE_ARRAY(searched_files, struct searched);
DEFINE_ARRAY(run_starts, size_t);

struct grep {
	struct invocation *run;
	struct patterns patterns[WORKER_LIMIT]; /* the same for each worker */
	struct strings paths;
	const char *directory; /* the current one, from the root */
	const char *revision;  /* as typed; NULL for the working files */
	bool inverts;
	bool skips_binary;
	uint64_t before;
	uint64_t after;
	bool has_shown_lines;
	bool found;
	struct buffer name; /* of the file being shown */
	struct searched_files batch;
	struct run_starts starts; /* and then the end */
	struct buffer texts[WORKER_LIMIT];
};

static void forget_batch(struct grep *grep)
{
	ARRAY_EACH(searched, &grep->batch) {
		buffer_release(&searched->text);
		line_numbers_release(&searched->matches);
	}
	grep->batch.count = 0;
	grep->starts.count = 0;
}

static void grep_release(struct grep *grep)
{
	forget_batch(grep);
	for (size_t i = 0; i < WORKER_LIMIT; i++) {
		patterns_release(&grep->patterns[i]);
		buffer_release(&grep->texts[i]);
	}
	searched_files_release(&grep->batch);
	run_starts_release(&grep->starts);
	strings_release(&grep->paths);
	buffer_release(&grep->name);
}

static struct span without_return(struct span line)
{
	line.size -= span_ends_with(line, SPAN_LITERAL("\r"));
	return line;
}

static int search_file(size_t index, unsigned worker, void *context, struct error *err)
{
	struct grep *grep = context;
	struct searched *searched = &grep->batch.items[index];
	const struct change *file = searched->file;
	const struct patterns *patterns = &grep->patterns[worker];
	struct buffer *text = &grep->texts[worker];
	int status = grep->revision ? plain_load(text, grep->run->repo->store, &file->after, err)
				    : work_load_file(text, grep->run->work, file->path, err);
	struct span rest;

	searched->is_skipped = status == ERR_NOT_FOUND;
	if (status != STATUS_OK)
		return searched->is_skipped ? STATUS_OK : error_context(err, "%s", file->path);
	TRY(status_allow(unicode_decode_buffer(text, NULL, err), ERR_MALFORMED));
	rest = buffer_span(text);
	searched->is_binary = content_is_binary(rest);
	searched->is_skipped = searched->is_binary && grep->skips_binary;
	if (searched->is_skipped || (!grep->inverts && !patterns_may_match(patterns, rest)))
		rest.size = 0;
	for (uint64_t number = 1; rest.size; number++) {
		struct span line = without_return(span_cut(&rest, '\n'));

		if ((patterns_find(patterns, line, 0).data != NULL) != grep->inverts)
			TRY(ARRAY_PUSH(&searched->matches, number, err));
	}
	if (searched->matches.count)
		buffer_swap(&searched->text, text);
	return STATUS_OK;
}

/* As in git, a path is shown from the current directory. */
static int name_file(struct grep *grep, const char *path)
{
	struct span directory = span_of(grep->directory);

	buffer_clear(&grep->name);
	if (grep->revision)
		buffer_printf(&grep->name, "%s:", grep->revision);
	while (directory.size &&
	       !(span_starts_with(span_of(path), directory) && path[directory.size] == '/')) {
		buffer_append_text(&grep->name, "../");
		directory = path_parent(directory);
	}
	buffer_append_text(&grep->name, path + directory.size + (directory.size > 0));
	return buffer_check(&grep->name, grep->run->err);
}

static void begin_json(const struct grep *grep, const struct searched *searched)
{
	json_begin(grep->run->out, NULL);
	json_text(grep->run->out, "revision", grep->revision);
	json_text(grep->run->out, "path", searched->file->path);
}

static void show_matches_in(const struct grep *grep, struct span line)
{
	struct output *out = grep->run->out;
	size_t shown = 0;

	while (out->color && shown < line.size) {
		struct span match = patterns_find(grep->patterns, line, shown);

		if (!match.data || !match.size)
			break;
		output_content(out, span_slice(line, shown, (size_t)(match.data - line.data)));
		output_style(out, STYLE_CONFLICT);
		output_content(out, match);
		output_style(out, STYLE_PLAIN);
		shown = (size_t)(match.data - line.data) + match.size;
	}
	output_content(out, span_from(line, shown));
}

static void show_line(const struct grep *grep, const struct searched *searched, uint64_t number,
		      struct span line, bool matches)
{
	struct output *out = grep->run->out;
	char separator = matches ? ':' : '-';

	if (grep->run->json) {
		begin_json(grep, searched);
		json_number(out, "line", number);
		json_span(out, "text", without_return(line));
		json_bool(out, "match", matches);
		json_end(out);
		return;
	}
	output_styled(out, STYLE_PLACE, "%s", output_quote(out, buffer_text(&grep->name)));
	if (option_given(grep->run, "line-number"))
		output_text(out, "%c%" PRIu64, separator, number);
	output_text(out, "%c", separator);
	show_matches_in(grep, out->terminal ? without_return(line) : line);
	output_newline(out);
}

static void show_lines(struct grep *grep, const struct searched *searched)
{
	const struct line_numbers *matches = &searched->matches;
	struct span rest = buffer_span(&searched->text);
	bool parts = (grep->before || grep->after) && !grep->run->json;
	bool follows = false; /* the line above was shown */
	size_t next = 0;

	for (uint64_t number = 1; rest.size; number++) {
		struct span line = span_cut(&rest, '\n');
		bool is_match = next < matches->count && matches->items[next] == number;
		bool is_wanted =
			(next < matches->count && matches->items[next] - number <= grep->before) ||
			(next && number - matches->items[next - 1] <= grep->after);

		if (is_wanted && parts && !follows && grep->has_shown_lines)
			output_line(grep->run->out, "--");
		if (is_wanted)
			show_line(grep, searched, number, line, is_match);
		grep->has_shown_lines |= is_wanted;
		follows = is_wanted;
		next += is_match;
	}
}

static int show_file(struct grep *grep, const struct searched *searched)
{
	struct invocation *run = grep->run;
	bool wants_misses = option_given(run, "files-without-match");
	bool names = wants_misses || option_given(run, "files-with-matches");
	bool counts = option_given(run, "count");
	const char *name;

	if (searched->is_skipped || (searched->matches.count > 0) == wants_misses)
		return STATUS_OK;
	grep->found = true;
	if (option_given(run, "quiet"))
		return ERR_STOP;
	TRY(name_file(grep, searched->file->path));
	name = output_quote(run->out, buffer_text(&grep->name));
	if (!names && !counts && !searched->is_binary) {
		show_lines(grep, searched);
	} else if (run->json) {
		begin_json(grep, searched);
		json_number(run->out, "count", searched->matches.count);
		json_bool(run->out, "binary", searched->is_binary);
		json_end(run->out);
	} else if (names) {
		output_line(run->out, "%s", name);
	} else if (counts) {
		output_line(run->out, "%s:%zu", name, searched->matches.count);
	} else {
		output_line(run->out, "Binary file %s matches", name);
	}
	return output_check(run->out, run->err);
}

static int search_run(size_t index, unsigned worker, void *context, struct error *err)
{
	struct grep *grep = context;

	for (size_t i = grep->starts.items[index]; i < grep->starts.items[index + 1]; i++)
		TRY(search_file(i, worker, grep, err));
	return STATUS_OK;
}

/* Takes files from `*next` on. */
static int fill_batch(struct grep *grep, const struct patch *files, size_t *next, uint64_t limit)
{
	struct error *err = grep->run->err;
	uint64_t run_end = 0;

	forget_batch(grep);
	for (uint64_t size = 0; *next < files->count && size < limit; ++*next) {
		if (size >= run_end) {
			TRY(ARRAY_PUSH(&grep->starts, grep->batch.count, err));
			run_end = size + RUN_SIZE;
		}
		size += files->items[*next].after.content.size + FILE_OVERHEAD;
		TRY(ARRAY_PUSH(&grep->batch, (struct searched){ &files->items[*next] }, err));
	}
	return ARRAY_PUSH(&grep->starts, grep->batch.count, err);
}

static int search_files(struct grep *grep, const struct patch *files)
{
	uint64_t limit = FIRST_BATCH_SIZE;

	for (size_t next = 0; next < files->count; limit = MIN(2 * limit, BATCH_SIZE_LIMIT)) {
		TRY(fill_batch(grep, files, &next, limit));
		TRY(parallel_for(grep->starts.count - 1, search_run, grep, grep->run->err));
		ARRAY_EACH(searched, &grep->batch)
			TRY(show_file(grep, searched));
	}
	return STATUS_OK;
}

/* NULL if a path has wildcards, so that any file could be wanted. */
static const struct strings *selection_of(const struct grep *grep)
{
	ARRAY_EACH(path, &grep->paths)
		if (strpbrk(*path, "*?["))
			return NULL;
	return &grep->paths;
}

static void keep_searchable(struct patch *files, const struct grep *grep)
{
	size_t count = 0;

	ARRAY_EACH(file, files) {
		bool is_wanted = path_is_selected(file->path, &grep->paths);

		ARRAY_EACH(path, &grep->paths)
			is_wanted = is_wanted || fnmatch(*path, file->path, 0) == 0;
		if (is_wanted && entry_is_regular(&file->after) &&

		    !store_withholds(grep->run->repo->store, &file->after.content.id) &&
		    !store_purged(grep->run->repo->store, &file->after.content.id))
			files->items[count++] = *file;
	}
	files->count = count;
}

static int keep_readable(struct patch *files, struct invocation *run)
{
	size_t count = 0;

	ARRAY_EACH(file, files) {
		bool is_readable;

		TRY(plain_is_readable(&is_readable, run->repo->store, &file->after, run->err));
		if (is_readable)
			files->items[count++] = *file;
	}
	if (count < files->count)
		report_notice(run->reporter,
			      "passed over files sealed with keys that you lack: %zu",
			      files->count - count);
	files->count = count;
	return STATUS_OK;
}

static int grep_revision(struct grep *grep, const char *name)
{
	struct invocation *run = grep->run;
	struct revision revision;
	SCOPED(patch, files);

	grep->revision = name;
	TRY(revision_resolve(&revision, run->repo, name, run->err));
	TRY(tree_diff(&files, run->repo->store, &(struct id){ 0 }, &revision.tree,
		      selection_of(grep), run->err));
	keep_searchable(&files, grep);
	TRY(patch_prefetch(run->repo->store, &files, false, true, run->err));
	TRY(keep_readable(&files, run));
	return search_files(grep, &files);
}

static int grep_work(struct grep *grep)
{
	struct invocation *run = grep->run;
	struct scan_request request = { .selection = selection_of(grep) };
	struct position position;
	SCOPED(patch, files);
	SCOPED(patch, changes);

	TRY(invocation_prepare(run, NEED_WORKSPACE));
	TRY(position_read(&position, &run->repo->state, run->err));
	TRY(commit_read_tree(&request.base, run->repo->store, &position.commit, run->err));
	TRY(tree_diff(&files, run->repo->store, &(struct id){ 0 }, &request.base, request.selection,
		      run->err));
	TRY(work_scan(&changes, run->work, &request, run->err));
	TRY(patch_compose(&files, &changes, run->err));
	keep_searchable(&files, grep);
	return search_files(grep, &files);
}

/* Without -e, the first argument is the pattern, and is taken off the others. */
static int read_patterns(struct grep *grep)
{
	struct invocation *run = grep->run;
	struct arguments *arguments = &run->arguments;
	bool is_bare = !option_given(run, "regexp");

	if (is_bare && !arg_count(run))
		return usage_error(run, "give a pattern to search for");
	for (unsigned i = 0, width = parallel_width(); i < width; i++) {
		struct patterns *patterns = &grep->patterns[i];

		*patterns = patterns_of_options(run);
		patterns->whole_words = option_given(run, "word-regexp");
		TRY(is_bare ? patterns_add(patterns, arg(run, 0), run->err)
			    : patterns_add_option(patterns, run, "regexp"));
	}
	if (is_bare) {
		arguments->words.count--;
		memmove((void *)arguments->words.items, (void *)(arguments->words.items + 1),
			arguments->words.count * sizeof(const char *));
		arguments->before_dashes -= arguments->before_dashes > 0;
	}
	return STATUS_OK;
}

static int search(struct grep *grep, size_t revision_count)
{
	if (!revision_count)
		return grep->run->repo->work_root ? grep_work(grep) : grep_revision(grep, "@");
	for (size_t i = 0; i < revision_count; i++)
		TRY(grep_revision(grep, arg(grep->run, i)));
	return STATUS_OK;
}

static int run_grep(struct invocation *run)
{
	size_t revision_count;
	SCOPED(grep, grep);

	grep.run = run;
	grep.directory = "";
	grep.inverts = option_given(run, "invert-match");
	grep.skips_binary = option_given(run, "no-binary");
	TRY(option_number(&grep.before, run, "context"));
	grep.after = grep.before;
	TRY(option_number(&grep.before, run, "before-context"));
	TRY(option_number(&grep.after, run, "after-context"));
	TRY(read_patterns(&grep));
	TRY(split_operands(&revision_count, &grep.paths, run));
	if (run->repo->work_root)
		TRY(invocation_path(&grep.directory, run, "."));
	if (!grep.paths.count && *grep.directory)
		TRY(ARRAY_PUSH(&grep.paths, grep.directory, run->err));
	TRY(status_allow(search(&grep, revision_count), ERR_STOP));
	run->verdict = grep.found ? STATUS_OK : ERR_NO;
	return STATUS_OK;
}

const struct command command_grep = {
	.name = "grep",
	.summary = "search the working files, or a revision's",
	.usage = "[-i] [-n] [-w] [-l | -c] [-e] PATTERN [REV...] [-- PATH...]",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "regexp", 'e', "PATTERN", "search for this; repeat for any of several" },
			{ "extended-regexp", 'E', NULL, "use extended regular expressions" },
			{ "fixed-strings", 'F', NULL, "take patterns as plain text" },
			{ "ignore-case", 'i', NULL, "match both cases" },
			{ "word-regexp", 'w', NULL, "match only whole words" },
			{ "invert-match", 'v', NULL, "show the lines that do not match" },
			{ "no-binary", 'I', NULL, "pass over binary files" },
			{ "line-number", 'n', NULL, "number the lines" },
			{ "after-context", 'A', "N", "show N lines after each match" },
			{ "before-context", 'B', "N", "show N lines before each match" },
			{ "context", 0, "N", "show N lines on both sides", OPTION_BARE_NUMBER },
			{ "files-with-matches", 'l', NULL, "list the files that match" },
			{ "files-without-match", 'L', NULL, "list the files that do not" },
			{ "count", 'c', NULL, "count each file's matching lines" },
			{ "quiet", 'q', NULL, "answer only with the exit code" },
			{ 0 },
		},
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_grep,
};
