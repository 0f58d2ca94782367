#include "cmd/view/files.h"

#include <inttypes.h>

#include "cmd/rules.h"
#include "cmd/view/comparison.h"
#include "core/tree/plain.h"

static int show_piece(struct span piece, void *context, struct error *err)
{
	output_content(context, piece);
	return output_check(context, err);
}

int show_content(struct invocation *run, const struct location *location, const char *name,
		 uint64_t offset, uint64_t length)
{
	const struct content *content = &location->data.content;
	int status;

	if (location->data.kind == ENTRY_GITLINK)
		return error_set(run->err, ERR_REFUSED, "'%s' is a nested repository, at commit %s",
				 name, entry_hex(&location->data).text);
	if (!entry_exists(&location->data)) {
		error_record(run->err, ERR_REFUSED, "'%s' is a directory", name);
		return error_hint(run->err, "list it with 'loam ls %s'",
				  output_shell_quote(run->out, name));
	}
	offset = MIN(offset, content->size);
	status = plain_read(run->repo->store, &location->data, offset,
			    MIN(length, content->size - offset), show_piece, run->out, run->err);
	return status == ERR_DAMAGED || status == ERR_ABSENT || status == ERR_REFUSED
		       ? error_context(run->err, "%s", name)
		       : status;
}

struct lister {
	struct invocation *run;
	bool detailed;
	const struct mark_set *marks;
	struct span directory; /* that the listed paths start from */
};

/* Reads the start of a file only when its name does not settle the matter. */
static int find_mark(const char **name, const struct lister *lister, const char *path,
		     const struct entry *entry)
{
	struct invocation *run = lister->run;
	SCOPED(buffer, whole);
	SCOPED(buffer, start);

	*name = NULL;
	if (!entry_is_regular(entry))
		return STATUS_OK;
	buffer_append_span(&whole, lister->directory);
	path_append(&whole, span_of(path));
	TRY(buffer_check(&whole, run->err));
	if (!mark_claim(lister->marks, buffer_text(&whole)).mark)
		TRY(status_allow(content_sniff(&start, run->repo->store, &entry->content, run->err),
				 ERR_ABSENT));
	*name = mark_name(mark_choose(lister->marks, buffer_text(&whole), buffer_span(&start)));
	return STATUS_OK;
}

static int list_as_json(const struct lister *lister, const char *path, const struct entry *entry)
{
	struct invocation *run = lister->run;
	const char *mark;

	TRY(find_mark(&mark, lister, path, entry));
	json_begin(run->out, NULL);
	json_text(run->out, "path", path);
	json_text(run->out, "kind", entry_kind_name(entry->kind));
	json_text(run->out, "id", entry_hex(entry).text);
	if (entry_has_content(entry))
		json_number(run->out, "size", entry->content.size);
	else
		json_null(run->out, "size");
	json_text(run->out, "mark", mark);
	json_end(run->out);
	return output_check(run->out, run->err);
}

static int list_entry(const char *path, const struct entry *entry, void *context, struct error *err)
{
	const struct lister *lister = context;
	struct output *out = lister->run->out;

	if (lister->run->json)
		return list_as_json(lister, path, entry);
	if (lister->detailed) {
		output_text(out, "%-10s ", entry_kind_name(entry->kind));
		output_styled(out, STYLE_ID, "%s", id_short_hex(&entry->content.id).text);
		if (entry_has_content(entry))
			output_text(out, " %10" PRIu64 " ", entry->content.size);
		else
			output_text(out, " %10s ", "-");
	}
	output_line(out, "%s%s", output_quote(out, path),
		    entry->kind == ENTRY_DIRECTORY ? "/" : "");
	return output_check(out, err);
}

struct sniffing {
	const struct lister *lister;
	struct ids ids;
	struct buffer path;
};

static void sniffing_release(struct sniffing *sniffing)
{
	ids_release(&sniffing->ids);
	buffer_release(&sniffing->path);
}

/* Lists the files that find_mark() will read, so that any that must be fetched come together. */
static int note_unclaimed(const char *path, const struct entry *entry, void *context,
			  struct error *err)
{
	struct sniffing *sniffing = context;

	TRY(buffer_set(&sniffing->path, sniffing->lister->directory, err));
	path_append(&sniffing->path, span_of(path));
	TRY(buffer_check(&sniffing->path, err));
	if (!entry_is_regular(entry) ||
	    mark_claim(sniffing->lister->marks, sniffing->path.data).mark)
		return STATUS_OK;
	return ARRAY_PUSH(&sniffing->ids, entry->content.id, err);
}

static int prefetch(const struct lister *lister, const struct id *directory, bool recursive)
{
	struct invocation *run = lister->run;
	SCOPED(sniffing, sniffing);

	sniffing.lister = lister;
	TRY((recursive ? tree_walk : tree_list)(run->repo->store, directory, note_unclaimed,
						&sniffing, run->err));
	return status_allow(store_prefetch(run->repo->store, &sniffing.ids, run->err), ERR_ABSENT);
}

int show_listing(struct invocation *run, const struct location *location,
		 struct listing_style style)
{
	SCOPED(ruled_marks, marks);
	struct lister lister = { run, style.detailed, &marks.set, buffer_span(&location->path) };
	bool has_children = !id_is_zero(&location->children);

	if (run->json)
		TRY(rules_for_showing(&marks, run, &location->revision.tree));
	if (!has_children)
		lister.directory = path_parent(lister.directory);
	if (entry_exists(&location->data))
		TRY(list_entry(has_children ? SELF_NAME
					    : path_basename(buffer_text(&location->path)),
			       &location->data, &lister, run->err));
	if (run->json && store_can_fetch(run->repo->store))
		TRY(prefetch(&lister, &location->children, style.recursive));
	return (style.recursive ? tree_walk : tree_list)(run->repo->store, &location->children,
							 list_entry, &lister, run->err);
}
