#include "cmd/report.h"

#include <inttypes.h>

enum {
	WHOLE_LIST_LIMIT = 40,
	ABRIDGED_LINE_LIMIT = 30,
	PLACES_SHOWN = 5,
	CHANGE_COLUMN = 11,
};

static const struct {
	const char *name;
	enum style style;
} change_kinds[FILE_CHANGE_LIMIT] = {
	[FILE_ADDED] = { "added", STYLE_ADDED },
	[FILE_MODIFIED] = { "modified", STYLE_CHANGED },
	[FILE_DELETED] = { "deleted", STYLE_REMOVED },
	[FILE_RENAMED] = { "renamed", STYLE_PLACE },
	[FILE_CONFLICTED] = { "conflicted", STYLE_CONFLICT },
};

/* A path's most telling entry comes first. */
static int compare_files(const void *a, const void *b)
{
	const struct changed_file *one = a;
	const struct changed_file *other = b;
	int order = strcmp(one->path, other->path);

	return order ? order : COMPARE(other->change, one->change);
}

static int list_patch(struct changed_files *files, const struct patch *patch,
		      const struct renames *renames, struct error *err)
{
	ARRAY_EACH(change, patch) {
		struct changed_file file = { change->path, FILE_MODIFIED };

		if (!entry_exists(&change->before))
			file.change = FILE_ADDED;
		else if (!entry_exists(&change->after))
			file.change = FILE_DELETED;
		TRY(ARRAY_PUSH(files, file, err));
	}
	for (size_t i = 0; renames && files->items && i < renames->count; i++) {
		const struct rename *rename = &renames->items[i];

		files->items[rename->to - patch->items].change = FILE_RENAMED;
		files->items[rename->to - patch->items].from = rename->from->path;
		files->items[rename->from - patch->items].change = FILE_CHANGE_LIMIT;
	}
	return STATUS_OK;
}

static void drop_files(struct changed_files *files)
{
	size_t kept = 0;

	ARRAY_EACH(file, files)
		if (file->change != FILE_CHANGE_LIMIT &&
		    (!kept || strcmp(files->items[kept - 1].path, file->path) != 0))
			files->items[kept++] = *file;
	files->count = kept;
}

int changed_files_list(struct changed_files *files, const struct patch *patch,
		       const struct renames *renames, const struct conflicts *conflicts,
		       struct error *err)
{
	if (patch)
		TRY(list_patch(files, patch, renames, err));
	for (size_t i = 0; conflicts && i < conflicts->count; i++) {
		const struct conflict *conflict = &conflicts->items[i];
		struct changed_file file = { conflict->path, FILE_CONFLICTED, NULL, conflict };

		TRY(ARRAY_PUSH(files, file, err));
	}
	if (conflicts && conflicts->count)
		ARRAY_SORT(files, compare_files);
	drop_files(files);
	return STATUS_OK;
}

static void print_conflict(struct output *out, const struct conflict *conflict)
{
	output_text(out, "  (%s", conflict_kind_name(conflict->kind));
	for (size_t i = 0; i < MIN(conflict->place_count, PLACES_SHOWN); i++) {
		output_text(out, "%s", i ? "; " : ": ");
		output_styled(out, STYLE_PLACE, "%s", conflict->places[i]);
	}
	if (conflict->place_count > PLACES_SHOWN)
		output_text(out, "; and %zu more", conflict->place_count - PLACES_SHOWN);
	if (conflict->exhibits)
		output_text(out, "; look at %s~*", output_quote(out, conflict->exhibits));
	output_text(out, ")");
}

static void print_kind(struct output *out, enum file_change change)
{
	output_styled(out, change_kinds[change].style, "  %-*s", CHANGE_COLUMN,
		      change_kinds[change].name);
}

static void print_file(struct output *out, const struct changed_file *file)
{
	print_kind(out, file->change);
	if (file->from)
		output_text(out, "%s -> ", output_quote(out, file->from));
	output_span(out, span_of(output_quote(out, file->path)));
	if (file->conflict)
		print_conflict(out, file->conflict);
	output_newline(out);
}

void changed_files_print(struct output *out, const struct changed_files *files)
{
	ARRAY_EACH(file, files)
		print_file(out, file);
}

/*
 * Prints one line for the files from `first` on that changed alike in one top directory, naming
 * the deepest directory that holds them all. Returns how many those are.
 */
static size_t print_run(struct output *out, const struct changed_files *files, size_t first)
{
	const struct changed_file *file = &files->items[first];
	struct span shared = { file->path, strlen(file->path) };
	SCOPED(buffer, directory);
	size_t count = 1;

	for (; first + count < files->count && !file->conflict; count++) {
		struct span common = { shared.data,
				       span_common_prefix(shared, span_of(file[count].path)) };

		if (file[count].change != file->change || !span_contains(common, '/'))
			break;
		shared = common;
	}
	if (count == 1) {
		print_file(out, file);
		return count;
	}
	buffer_printf(&directory, "%.*s/", SPAN_FORMAT(path_parent(shared)));
	out->pending.failed |= directory.failed;
	print_kind(out, file->change);
	output_line(out, "%s  (%zu files)", output_quote(out, buffer_text(&directory)), count);
	return count;
}

void changed_files_print_abridged(struct output *out, const struct changed_files *files)
{
	size_t unnamed = 0;
	size_t next = 0;

	if (files->count <= WHOLE_LIST_LIMIT) {
		changed_files_print(out, files);
		return;
	}
	for (size_t lines = 0; lines < ABRIDGED_LINE_LIMIT && next < files->count; lines++)
		next += print_run(out, files, next);
	for (; next < files->count; next++) {
		if (files->items[next].conflict)
			print_file(out, &files->items[next]);
		else
			unnamed++;
	}
	if (unnamed)
		output_line(out, "  and %zu more", unnamed);
}

void changed_files_print_counts(struct output *out, const struct changed_files *files)
{
	size_t counts[FILE_CHANGE_LIMIT] = { 0 };
	const char *separator = "";

	ARRAY_EACH(file, files)
		counts[file->change]++;
	for (size_t i = 0; i < FILE_CHANGE_LIMIT; i++) {
		if (!counts[i])
			continue;
		output_text(out, "%s%zu %s", separator, counts[i], change_kinds[i].name);
		separator = ", ";
	}
	if (!files->count)
		output_text(out, "no file changed");
}

void changed_files_json(struct output *out, const struct changed_files *files)
{
	json_begin_array(out, "changes");
	ARRAY_EACH(file, files) {
		json_begin(out, NULL);
		json_text(out, "path", file->path);
		json_text(out, "change", change_kinds[file->change].name);
		if (file->from)
			json_text(out, "from", file->from);
		if (file->conflict) {
			json_text(out, "kind", conflict_kind_name(file->conflict->kind));
			json_texts(out, "places", file->conflict->places,
				   file->conflict->place_count);
		}
		json_end(out);
	}
	json_end_array(out);
}

int report_files(struct invocation *run, const struct patch *patch, const char *format, ...)
{
	SCOPED(changed_files, files);
	SCOPED(buffer, headline);
	va_list arguments;

	TRY(changed_files_list(&files, patch, NULL, NULL, run->err));
	if (run->json) {
		json_begin(run->out, NULL);
		changed_files_json(run->out, &files);
		json_end(run->out);
		return STATUS_OK;
	}
	va_start(arguments, format);
	buffer_vprintf(&headline, format, arguments);
	va_end(arguments);
	output_line(run->out, "%s", buffer_text(&headline));
	changed_files_print_abridged(run->out, &files);
	return buffer_check(&headline, run->err);
}

void report_revision(struct output *out, const char *desk, uint64_t number, const struct id *commit)
{
	output_styled(out, STYLE_NAME, "%s", desk);
	if (number)
		output_styled(out, STYLE_NAME, "@%" PRIu64, number);
	output_text(out, " (");
	if (id_is_zero(commit))
		output_text(out, "no commits yet");
	else
		output_styled(out, STYLE_ID, "%s", id_short_hex(commit).text);
	output_text(out, ")");
}

void report_revision_json(struct output *out, const char *desk, uint64_t number,
			  const struct id *commit)
{
	json_text(out, "desk", desk);
	if (number || id_is_zero(commit))
		json_number(out, "rev", number);
	else
		json_null(out, "rev");
	json_id(out, "id", commit);
}

int report_desk(struct invocation *run, const char *name, const char *lead, const char *trail)
{
	struct desk desk;

	TRY(desk_read(&desk, &run->repo->state, name, run->err));
	if (run->json) {
		json_begin(run->out, NULL);
		report_revision_json(run->out, name, desk.count, &desk.head);
		json_end(run->out);
		return STATUS_OK;
	}
	output_text(run->out, "%s", lead);
	report_revision(run->out, name, desk.count, &desk.head);
	output_line(run->out, "%s", trail);
	return STATUS_OK;
}
