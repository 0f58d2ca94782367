#include "cmd/batch_reads.h"

#include "cmd/batch_request.h"
#include "cmd/dispatch.h"
#include "cmd/table.h"
#include "core/base/parallel.h"
#include "core/history/revision.h"

#define WINDOW_SIZE (128 * MIB)
#define FILE_SIZE_LIMIT (16 * MIB)

enum {
	/* A longer line is no plain read, and is not worth parsing twice. */
	LINE_LIMIT = 8 * KIB,
	/* Neighbours share groups, so one worker takes several. */
	READS_A_TASK = 16,
	/* So many reads come back to no group, and memory that was just used is quicker to fill. */
	SWEEP_READS = 1000,
};

struct loader {
	ARRAY_FIELDS(struct batch_read *);
	struct store *store;
};

static void loader_release(struct loader *loader)
{
	free((void *)loader->items);
}

void batch_reads_release(struct batch_reads *reads)
{
	ARRAY_EACH(read, reads)
		buffer_release(&read->reply);
	free(reads->items);
	arena_release(&reads->arena);
}

void batch_begin_reply(struct output *out, struct span id, int status)
{
	json_begin(out, NULL);
	json_verbatim(out, "id", id.size ? id : SPAN_LITERAL("null"));
	json_number(out, "exit", exit_code_of(status));
}

/* The NAME of `cat NAME`, or NULL for any other line. */
static const char *parse_plain_read(struct batch_request *request, struct batch_line line)
{
	const struct strings *words = &request->words;
	struct error ignored;

	if (line.is_too_long || line.text.size > LINE_LIMIT ||
	    batch_request_parse(request, line.text, &ignored) != STATUS_OK ||
	    strcmp(words->items[0], command_cat.name) != 0 || !words->items[1] || words->items[2])
		return NULL;
	return strchr("-/", words->items[1][0]) ? NULL : words->items[1];
}

static void note_notice(const char *text UNUSED, void *context)
{
	*(bool *)context = true;
}

static bool find_file(struct content *content, struct repository *repo, const char *name)
{
	const struct reporter *usual = repo->reporter;
	bool has_notice = false;
	struct reporter listener = { .notice = note_notice, .context = &has_notice };
	SCOPED(location, location);
	struct error ignored;
	int status;

	/* A name on a remote may be newer there, and only the command may ask. */
	if (!revision_find_colon(name) || strcspn(name, "/") < strcspn(name, "@:"))
		return false;
	repo->reporter = &listener;
	status = location_resolve(&location, repo, name, &ignored);
	repo->reporter = usual;
	*content = location.data.content;
	return status == STATUS_OK && !has_notice && entry_is_regular(&location.data) &&
	       !location.data.sealed && content->size <= FILE_SIZE_LIMIT;
}

static int gather(struct batch_reads *reads, struct invocation *run, struct batch_lines ahead,
		  struct error *err)
{
	struct batch_line line;
	uint64_t size = 0;

	while (size < WINDOW_SIZE && batch_lines_take(&line, &ahead)) {
		SCOPED(batch_request, request);
		const char *name = parse_plain_read(&request, line);
		struct batch_read read = { 0 };

		if (!name || invocation_prepare(run, NEED_REPOSITORY) != STATUS_OK ||
		    store_can_fetch(run->repo->store))
			break;
		if (find_file(&read.content, run->repo, name)) {
			read.name = arena_copy(&reads->arena, span_of(name));
			read.id = span_of(arena_copy(&reads->arena, buffer_span(&request.id)));
			TRY(ALLOCATED(read.name && read.id.size == request.id.size, err));
			size += read.content.size;
		}
		TRY(ARRAY_PUSH(reads, read, err));
	}
	return STATUS_OK;
}

static int load_some(size_t index, unsigned worker UNUSED, void *context, struct error *err)
{
	const struct loader *loader = context;
	size_t end = MIN((index + 1) * READS_A_TASK, loader->count);
	SCOPED(buffer, bytes);
	SCOPED(output, out);

	out.held = true;
	for (size_t i = index * READS_A_TASK; i < end; i++) {
		struct batch_read *read = loader->items[i];

		if (content_load(&bytes, loader->store, &read->content, err) != STATUS_OK)
			continue;
		batch_begin_reply(&out, read->id, STATUS_OK);
		json_content(&out, "content", buffer_span(&bytes));
		json_end(&out);
		if (out.pending.failed || buffer_set(&read->reply, buffer_span(&out.pending), err))
			buffer_clear(&read->reply);
		buffer_clear(&out.pending);
	}
	if (loader->count >= SWEEP_READS)
		store_forget_groups(loader->store);
	return STATUS_OK;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp((*(const struct batch_read *const *)a)->name,
		      (*(const struct batch_read *const *)b)->name);
}

int batch_reads_prepare(struct batch_reads *reads, struct invocation *run,
			const struct batch_lines *lines, struct error *err)
{
	SCOPED(loader, loader);

	run->command = &command_cat;
	TRY(gather(reads, run, *lines, err));
	ARRAY_EACH(read, reads)
		if (read->name)
			TRY(ARRAY_PUSH(&loader, read, err));
	if (!loader.count)
		return STATUS_OK;
	loader.store = run->repo->store;
	ARRAY_SORT(&loader, compare_names);
	return parallel_for((loader.count + READS_A_TASK - 1) / READS_A_TASK, load_some, &loader,
			    err);
}
