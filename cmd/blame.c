#include "core/merge/blame.h"

#include <inttypes.h>
#include <stdio.h>

#include "cmd/rules.h"
#include "cmd/table.h"
#include "cmd/view/commits.h"
#include "core/base/date.h"
#include "core/history/remotes.h"
#include "core/tree/plain.h"
#include "core/work/scan.h"

enum {
	DAY_SIZE = 10, /* of 2026-03-01 */
	AUTHOR_WIDTH_LIMIT = 24,
	UTF8_FOLLOWER_MASK = 0xc0,
	UTF8_FOLLOWER = 0x80,
};

/* A step that has been credited with something. */
struct culprit {
	struct commit commit;
	uint64_t number;
	bool is_read;
};

struct blame {
	struct invocation *run;
	struct location location;
	struct buffer file;
	struct ruled_marks marks;
	struct units units;
	struct lineage lineage;
	struct step_numbers credits;
	struct culprit *culprits; /* by step, in the invocation's arena */
	size_t author_width;
	size_t path_width;
	bool was_renamed;
};

static void blame_release(struct blame *blame)
{
	for (size_t i = 0; blame->culprits && i < blame->lineage.steps.count; i++)
		commit_release(&blame->culprits[i].commit);
	location_release(&blame->location);
	buffer_release(&blame->file);
	ruled_marks_release(&blame->marks);
	units_release(&blame->units);
	lineage_release(&blame->lineage);
	step_numbers_release(&blame->credits);
}

static int read_file(struct blame *blame)
{
	struct invocation *run = blame->run;
	struct location *location = &blame->location;
	const char *name = arg(run, 0);
	const char *path = NULL;
	bool is_plain = arg_count(run) == 1 &&
			(!revision_find_colon(name) || !arg_count_before_dashes(run));

	if (is_plain || arg_count(run) == 2) {
		TRY(invocation_path(&path, run, arg(run, arg_count(run) - 1)));
		name = arena_printf(&run->arena, "%s:%s", is_plain ? "@" : name, path);
		TRY(ALLOCATED(name, run->err));
	}
	TRY(location_resolve(location, run->repo, name, run->err));
	TRY(revision_require_commit(&location->revision, name, run->err));
	if (!entry_has_content(&location->data)) {
		error_record(run->err, ERR_USAGE, "'%s' is not a file", name);
		return error_hint(run->err, "'loam log -- PATH' lists the commits that changed it");
	}
	if (is_plain && run->repo->work_root) {
		int status;

		TRY(invocation_prepare(run, NEED_WORKSPACE));
		status = work_load_file(&blame->file, run->work, path, run->err);
		if (status != ERR_NOT_FOUND)
			return status;
	}
	return plain_load(&blame->file, run->repo->store, &location->data, run->err);
}

static int list_units(struct blame *blame, struct blame_request *request)
{
	struct invocation *run = blame->run;
	const char *path = buffer_text(&blame->location.path);
	const struct mark *mark = request->mark;
	int status;

	if (!mark->list && mark->definition && content_is_text(buffer_span(&blame->file))) {
		mark = request->text_mark;
		request->mark = mark;
	}
	if (!mark->list) {
		error_record(run->err, ERR_USAGE, "'%s' is not text", path);
		return error_hint(run->err, "'loam log -- PATH' lists the commits that changed it");
	}
	status = mark->list(&blame->units, mark, request->key, request->file, run->err);
	if (status != ERR_MALFORMED)
		return status;
	if (mark == request->text_mark)
		return error_context(run->err, "%s", path);
	report_notice(run->reporter, "%s goes by lines, as it is no valid %s: %s", path, mark->name,
		      run->err->message);
	units_release(&blame->units);
	request->mark = request->text_mark;
	return list_units(blame, request);
}

/* Keeps the units that start on the lines that -L gives. */
static int narrow_units(struct units *units, struct invocation *run)
{
	const char *text = option_value(run, "lines");
	struct span rest = span_of(text);
	uint64_t first = 0;
	uint64_t last = UINT64_MAX;
	size_t count = 0;

	if (text && (!span_to_number(&first, span_cut(&rest, ',')) ||
		     (rest.size && !span_to_number(&last, rest)) || last < first))
		return usage_error(run, "-L takes line numbers as FIRST,LAST, not '%s'", text);
	ARRAY_EACH(unit, units)
		if (unit->line >= first && unit->line <= last)
			units->items[count++] = *unit;
	units->count = count;
	return STATUS_OK;
}

static size_t width_of(struct span text)
{
	size_t width = 0;

	for (size_t i = 0; i < text.size; i++)
		width += (text.data[i] & UTF8_FOLLOWER_MASK) != UTF8_FOLLOWER;
	return width;
}

static int read_culprits(struct blame *blame)
{
	struct invocation *run = blame->run;
	struct desk desk;
	OWNED(desk_index, numbers);

	blame->culprits =
		arena_allocate(&run->arena, blame->lineage.steps.count, sizeof(*blame->culprits));
	TRY(ALLOCATED(blame->culprits, run->err));
	TRY(desk_read_any(&desk, &run->repo->state, blame->location.revision.desk, run->err));
	TRY(desk_index_open(&numbers, run->repo->store, &desk, run->err));
	ARRAY_EACH(credit, &blame->credits) {
		const struct lineage_step *step;
		struct culprit *culprit;

		if (*credit == NO_STEP || blame->culprits[*credit].is_read)
			continue;
		step = lineage_at(&blame->lineage, *credit);
		culprit = &blame->culprits[*credit];
		culprit->is_read = true;
		TRY(commit_read(&culprit->commit, run->repo->store, &step->commit, run->err));
		if (run->json)
			TRY(desk_index_find(&culprit->number, numbers, &step->commit, run->err));
		blame->author_width =
			MAX(blame->author_width, width_of(culprit->commit.author.name));
		blame->path_width = MAX(blame->path_width, width_of(span_of(step->path)));
		blame->was_renamed |= !span_is(buffer_span(&blame->location.path), step->path);
	}
	blame->author_width = MIN(blame->author_width, AUTHOR_WIDTH_LIMIT);
	return STATUS_OK;
}

static void show_column(struct output *out, struct span text, size_t width)
{
	output_text(out, " ");
	output_span(out, text);
	output_text(out, "%*s", (int)(width - MIN(width, width_of(text))), "");
}

static void show_unit(const struct blame *blame, const struct unit *unit, size_t credit)
{
	struct output *out = blame->run->out;
	const struct lineage_step *step =
		credit == NO_STEP ? NULL : lineage_at(&blame->lineage, credit);
	const struct signature *author = step ? &blame->culprits[credit].commit.author : NULL;
	int digits = snprintf(NULL, 0, "%" PRIu32, blame->units.items[blame->units.count - 1].line);

	output_styled(out, STYLE_ID, "%s", step ? id_short_hex(&step->commit).text : "(working) ");
	if (blame->was_renamed)
		show_column(out, span_of(step ? step->path : ""), blame->path_width);
	output_text(out, " %-*.*s", DAY_SIZE, DAY_SIZE,
		    author ? date_for_people(author->time, author->zone_minutes).text : "");
	show_column(out, author ? author->name : SPAN_LITERAL(""), blame->author_width);
	output_text(out, " %*" PRIu32 ")%s", digits, unit->line,
		    unit->place || unit->text.size ? " " : "");
	if (unit->place) {
		output_styled(out, STYLE_PLACE, "%s:", unit->place);
		output_text(out, "%s", unit->text.size ? " " : "");
		output_span(out, unit->text);
	} else {
		output_content(out, unit->text);
	}
	output_newline(out);
}

static void json_unit(const struct blame *blame, const struct unit *unit, size_t credit)
{
	struct output *out = blame->run->out;

	json_begin(out, NULL);
	json_number(out, "line", unit->line);
	json_text(out, "place", unit->place);
	json_span(out, "text", unit->text);
	if (credit == NO_STEP) {
		json_null(out, "id");
	} else {
		const struct culprit *culprit = &blame->culprits[credit];

		json_id(out, "id", &lineage_at(&blame->lineage, credit)->commit);
		json_ordinal(out, "rev", culprit->number);
		json_text(out, "path", lineage_at(&blame->lineage, credit)->path);
		json_signature(out, "author", &culprit->commit.author);
		json_span(out, "subject", message_subject(culprit->commit.message));
	}
	json_end(out);
}

static int run_blame(struct invocation *run)
{
	struct blame_request request = { 0 };
	const char *path;
	SCOPED(blame, blame);

	blame.run = run;
	TRY(read_file(&blame));
	TRY(rules_for_showing(&blame.marks, run, run->work ? NULL : &blame.location.revision.tree));
	path = buffer_text(&blame.location.path);
	request.file = buffer_span(&blame.file);
	request.text_mark = blame.marks.set.text;
	request.mark = mark_choose(&blame.marks.set, path, request.file);
	if (option_given(run, "text") || !entry_is_regular(&blame.location.data))
		request.mark = request.text_mark;
	request.key = mark_declared_key(&blame.marks.set, path);
	request.units = &blame.units;
	TRY(list_units(&blame, &request));
	TRY(narrow_units(&blame.units, run));
	blame.lineage =
		(struct lineage){ run->repo->store, .follows_renames = true, .prefetches = true };
	TRY(lineage_add(&request.step, &blame.lineage, &blame.location.revision.commit, path,
			run->err));
	if (request.step == NO_STEP)
		return error_set(run->err, ERR_NOT_FOUND, "no commit made '%s'", path);
	TRY(blame_compute(&blame.credits, &blame.lineage, &request, run->err));
	TRY(read_culprits(&blame));
	for (size_t i = 0; i < blame.units.count; i++)
		(run->json ? json_unit : show_unit)(&blame, &blame.units.items[i],
						    blame.credits.items[i]);
	return STATUS_OK;
}

const struct command command_blame = {
	.name = "blame",
	.summary = "show who last changed each key, cell, sentence or line",
	.usage = "[--text] [-L FIRST,LAST] [REV:]PATH",
	.group = GROUP_LOOK,
	.options =
		(const struct option_spec[]){
			{ "text", 0, NULL, "go by lines, whatever the file's type" },
			{ "lines", 'L', "FIRST,LAST", "show only what starts on those lines" },
			{ 0 },
		},
	.least_arguments = 1,
	.most_arguments = 2,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_blame,
};
