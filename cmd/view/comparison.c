#include "cmd/view/comparison.h"

#include "core/merge/rename.h"
#include "core/tree/disk_view.h"
#include "core/tree/plain.h"
#include "core/work/scan.h"

/* Larger files are sniffed before they are loaded. */
#define SMALL_FILE_SIZE MIB
/* Larger ones count as binary, whatever they hold. */
#define TEXT_SIZE_LIMIT (256 * MIB)

void comparison_release(struct comparison *comparison)
{
	file_pairs_release(&comparison->pairs);
	patch_release(&comparison->patch);
}

static int load_added(struct buffer *bytes, const struct change *change, void *context,
		      struct error *err)
{
	return work_load_file(bytes, context, change->path, err);
}

static int pair_up(struct comparison *comparison, struct error *err)
{
	const struct patch *patch = &comparison->patch;
	AUTO_FREE bool *moved_away = calloc(patch->count + 1, sizeof(bool));
	size_t next = 0;
	SCOPED(renames, renames);

	TRY(ALLOCATED(moved_away, err));
	TRY(renames_find(&renames, comparison->store, patch, comparison->work ? load_added : NULL,
			 comparison->work, err));
	ARRAY_EACH(rename, &renames)
		moved_away[rename->from - patch->items] = true;
	ARRAY_EACH(change, patch) {
		struct file_pair pair = { { change->path, change->path },
					  { change->before, change->after } };

		if (next < renames.count && renames.items[next].to == change) {
			pair.path[BEFORE] = renames.items[next].from->path;
			pair.entry[BEFORE] = renames.items[next].from->before;
			pair.similarity = renames.items[next++].similarity;
		}
		if (!moved_away[change - patch->items])
			TRY(ARRAY_PUSH(&comparison->pairs, pair, err));
	}
	return STATUS_OK;
}

int compare_trees(struct comparison *comparison, const struct id *before, const struct id *after,
		  const struct strings *selection, bool as_on_disk, struct error *err)
{
	comparison->rules_tree = *after;
	TRY((as_on_disk ? disk_view_diff : tree_diff)(&comparison->patch, comparison->store, before,
						      after, selection, err));
	return pair_up(comparison, err);
}

int compare_with_work(struct comparison *comparison, struct workspace *work,
		      const struct id *before, const struct strings *selection, struct error *err)
{
	struct scan_request request = { .base = *before,
					.selection = selection,
					.detail = SCAN_IDS };

	comparison->work = work;
	request.asks_watcher = true;
	TRY(work_scan(&comparison->patch, work, &request, err));
	return pair_up(comparison, err);
}

const char *pair_change_name(const struct file_pair *pair)
{
	if (!entry_exists(&pair->entry[BEFORE]))
		return "added";
	if (!entry_exists(&pair->entry[AFTER]))
		return "deleted";
	return pair->similarity ? "renamed" : "modified";
}

bool pair_content_differs(const struct file_pair *pair)
{
	return !id_equal(&pair->entry[BEFORE].content.id, &pair->entry[AFTER].content.id);
}

const char *entry_kind_name(enum entry_kind kind)
{
	switch (kind) {
	case ENTRY_EXECUTABLE:
		return "executable";
	case ENTRY_SYMLINK:
		return "symlink";
	case ENTRY_GITLINK:
		return "gitlink";
	case ENTRY_DIRECTORY:
		return "directory";
	default:
		return "file";
	}
}

struct id_hex entry_hex(const struct entry *entry)
{
	struct id_hex hex = id_hex(&entry->content.id);

	if (entry->kind == ENTRY_GITLINK)
		hex.text[2 * MIN(entry->content.size, ID_SIZE)] = '\0';
	return hex;
}

int content_sniff(struct buffer *start, struct store *store, const struct content *content,
		  struct error *err)
{
	return content_read(store, content, 0, SNIFF_SIZE, content_append_piece, start, err);
}

static int sniff_working_file(struct buffer *start, const struct workspace *work, const char *path,
			      struct error *err)
{
	char bytes[SNIFF_SIZE];
	struct stat status;
	size_t got;
	SCOPED(buffer, name);
	SCOPED(file, file);

	TRY(io_stat(&status, &work->root, path, err));
	buffer_printf(&name, "%s%s", path, S_ISDIR(status.st_mode) ? "/" SELF_NAME : "");
	TRY(buffer_check(&name, err));
	TRY(io_open(&file, &work->root, name.data, IO_READ_NO_FOLLOW, err));
	TRY(io_read(&got, &file, bytes, sizeof(bytes), err));
	return buffer_set(start, (struct span){ bytes, got }, err);
}

/* Only ever sets `skip`. */
static int weigh_side(bool *skip, const struct comparison *comparison, const struct file_pair *pair,
		      enum side side, struct error *err)
{
	const struct content *content = &pair->entry[side].content;
	SCOPED(buffer, start);

	if (content->size <= SMALL_FILE_SIZE)
		return STATUS_OK;
	if (side == AFTER && comparison->work)
		TRY(sniff_working_file(&start, comparison->work, pair->path[side], err));
	else
		TRY(plain_read(comparison->store, &pair->entry[side], 0, SNIFF_SIZE,
			       content_append_piece, &start, err));
	if (content->size > TEXT_SIZE_LIMIT || !content_is_text(buffer_span(&start)))
		*skip = true;
	return STATUS_OK;
}

static int load_side(struct buffer *bytes, const struct comparison *comparison,
		     const struct file_pair *pair, enum side side, struct error *err)
{
	const struct entry *entry = &pair->entry[side];

	if (entry->kind == ENTRY_GITLINK)
		buffer_printf(bytes, "Subproject commit %s\n", entry_hex(entry).text);
	if (!entry_has_content(entry))
		return buffer_check(bytes, err);
	if (side == AFTER && comparison->work)
		return work_load_file(bytes, comparison->work, pair->path[side], err);
	if (plain_load(bytes, comparison->store, entry, err) != STATUS_OK)
		return error_context(err, "%s", pair->path[side]);
	return STATUS_OK;
}

void pair_content_release(struct pair_content *content)
{
	buffer_release(&content->bytes[BEFORE]);
	buffer_release(&content->bytes[AFTER]);
}

bool pair_is_regular(const struct file_pair *pair)
{
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++)
		if (entry_exists(&pair->entry[side]) && !entry_is_regular(&pair->entry[side]))
			return false;
	return true;
}

const char *pair_absence(const struct comparison *comparison, const struct file_pair *pair)
{
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++) {
		const struct id *id = &pair->entry[side].content.id;

		if (store_withholds(comparison->store, id))
			return "withheld";
		if (!(side == AFTER && comparison->work) && store_purged(comparison->store, id))
			return "purged";
	}
	return NULL;
}

static int list_small_sides(struct contents *contents, const struct comparison *comparison,
			    const struct file_pair *pair, struct error *err)
{
	for (enum side side = BEFORE; side < SIDE_LIMIT && pair_content_differs(pair); side++) {
		const struct entry *entry = &pair->entry[side];
		enum object_type type;

		if (entry_has_content(entry) && entry->content.size <= SMALL_FILE_SIZE &&
		    !(side == AFTER && comparison->work) &&
		    !store_peek_type(&type, comparison->store, &entry->content.id))
			TRY(ARRAY_PUSH(contents, entry->content, err));
	}
	return STATUS_OK;
}

/* Once one file must be fetched, the others come with it. */
static int prefetch(const struct comparison *comparison, const struct file_pair *first,
		    struct error *err)
{
	SCOPED(contents, contents);

	TRY(list_small_sides(&contents, comparison, first, err));
	if (!contents.count)
		return STATUS_OK;
	ARRAY_EACH(pair, &comparison->pairs)
		TRY(list_small_sides(&contents, comparison, pair, err));
	if (content_prefetch(comparison->store, &contents, err) != STATUS_OK)
		return error_context(err, "%s", first->path[AFTER]);
	return STATUS_OK;
}

int pair_load(struct pair_content *content, const struct comparison *comparison,
	      const struct file_pair *pair, enum load_policy policy, struct error *err)
{
	content->skipped = pair_absence(comparison, pair) != NULL;
	if (content->skipped || !pair_content_differs(pair))
		return STATUS_OK;
	if (store_can_fetch(comparison->store))
		TRY(prefetch(comparison, pair, err));
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++) {
		bool is_readable = side == AFTER && comparison->work;

		if (!is_readable)
			TRY(plain_is_readable(&is_readable, comparison->store, &pair->entry[side],
					      err));
		content->skipped = content->skipped || !is_readable;
	}
	if (content->skipped)
		return STATUS_OK;
	for (enum side side = BEFORE; side < SIDE_LIMIT && policy == LOAD_TEXT; side++)
		TRY(weigh_side(&content->skipped, comparison, pair, side, err));
	for (enum side side = BEFORE; side < SIDE_LIMIT && !content->skipped; side++)
		TRY(load_side(&content->bytes[side], comparison, pair, side, err));
	return STATUS_OK;
}

bool pair_content_is_binary(const struct pair_content *content)
{
	for (enum side side = BEFORE; side < SIDE_LIMIT; side++)
		if (content->bytes[side].size > TEXT_SIZE_LIMIT ||
		    content_is_binary(buffer_span(&content->bytes[side])))
			return true;
	return content->skipped;
}
