/* Turns pages, and the quirks that an import found, into git's trees. */
#include "proto/git/export_state.h"
#include "proto/git/tree_form.h"

/* Quirks can repeat entries, so a few bytes of them could otherwise ask for any size. */
#define TREE_SIZE_LIMIT (1024 * MIB)

/* All that decides a git tree. */
struct tree_source {
	struct id page;
	struct entry self;
	struct span quirks;
};

struct usual_entry {
	struct span name;
	struct entry entry;
	struct entry self; /* of a directory */
};

DEFINE_ARRAY(usual_entries, struct usual_entry);

/* Where a walk stands. The path ends in a slash, but for the root's. */
struct descent {
	struct export *export;
	struct buffer path;
	size_t depth;
};

struct draft {
	struct descent *descent;
	struct usual_entries usual;
	struct arena names;
	struct buffer raw;
};

static void descent_release(struct descent *descent)
{
	buffer_release(&descent->path);
}

static void draft_release(struct draft *draft)
{
	usual_entries_release(&draft->usual);
	arena_release(&draft->names);
	buffer_release(&draft->raw);
}

static int descend(struct descent *descent, struct span name, struct error *err)
{
	if (++descent->depth > PATH_DEPTH_LIMIT)
		return error_set(err, ERR_DAMAGED, "a tree is more than %d directories deep",
				 PATH_DEPTH_LIMIT);
	buffer_append_span(&descent->path, name);
	buffer_append_byte(&descent->path, '/');
	return buffer_check(&descent->path, err);
}

static void ascend(struct descent *descent, struct span name)
{
	descent->depth--;
	buffer_truncate(&descent->path, descent->path.size - name.size - 1);
}

static int plan_page(struct descent *descent, const struct id *page, struct error *err);

static int plan_entry(const char *name, const struct entry *entry, void *context, struct error *err)
{
	struct descent *descent = context;
	size_t parent_size = descent->path.size;

	if (entry->kind == ENTRY_DIRECTORY) {
		TRY(descend(descent, span_of(name), err));
		TRY(plan_page(descent, &entry->content.id, err));
		ascend(descent, span_of(name));
	} else if (entry_has_content(entry)) {
		buffer_append_text(&descent->path, name);
		TRY(buffer_check(&descent->path, err));
		TRY(export_plan_file(descent->export, entry, buffer_span(&descent->path), err));
		buffer_truncate(&descent->path, parent_size);
	}
	return STATUS_OK;
}

static int plan_page(struct descent *descent, const struct id *page, struct error *err)
{
	uint32_t object;
	bool is_new;

	TRY(export_claim(&is_new, &object, descent->export, page, err));
	if (!is_new)
		return STATUS_OK;
	return tree_list(descent->export->store, page, plan_entry, descent, err);
}

int export_plan_root(struct export *export, const struct id *page, struct error *err)
{
	SCOPED(descent, descent);

	descent.export = export;
	return plan_page(&descent, page, err);
}

/* A path's data comes before its directory, with only longer names of that prefix between. */
static struct entry take_twin(struct usual_entries *usual, struct span name)
{
	for (size_t i = usual->count; i-- > 0 && span_starts_with(usual->items[i].name, name);) {
		struct entry twin = usual->items[i].entry;

		if (usual->items[i].name.size == name.size) {
			memmove(&usual->items[i], &usual->items[i + 1],
				(--usual->count - i) * sizeof(*usual->items));
			return twin;
		}
	}
	return (struct entry){ 0 };
}

static int list_entry(const char *name, const struct entry *entry, void *context, struct error *err)
{
	struct draft *draft = context;
	struct usual_entry usual = { span_of(name), *entry };

	usual.name.data = arena_copy(&draft->names, usual.name);
	TRY(ALLOCATED(usual.name.data, err));
	if (entry->kind == ENTRY_DIRECTORY)
		usual.self = take_twin(&draft->usual, usual.name);
	return ARRAY_PUSH(&draft->usual, usual, err);
}

static int list_usual(struct draft *draft, const struct tree_source *source, struct error *err)
{
	const struct foreign_entry self = { .name = SPAN_LITERAL(SELF_NAME) };
	struct usual_entries *usual = &draft->usual;
	size_t place;

	TRY(tree_list(draft->descent->export->store, &source->page, list_entry, draft, err));
	if (!entry_exists(&source->self))
		return STATUS_OK;
	TRY(ARRAY_RESERVE(usual, usual->count + 1, err));
	for (place = usual->count++; place > 0; place--) {
		const struct usual_entry *before = &usual->items[place - 1];
		struct foreign_entry other = { .name = before->name, .kind = before->entry.kind };

		if (foreign_entry_compare(&other, &self) <= 0)
			break;
		usual->items[place] = *before;
	}
	usual->items[place] = (struct usual_entry){ self.name, source->self };
	return STATUS_OK;
}

static int convert_tree(struct sha1 *id, struct descent *descent, const struct tree_source *source,
			struct error *err);

static int append_entry(struct draft *draft, const struct usual_entry *usual, struct span mode,
			struct span quirks, struct error *err)
{
	struct foreign_entry git = { mode, usual->name };
	const struct entry *entry = &usual->entry;
	struct descent *descent = draft->descent;

	if (entry->kind == ENTRY_DIRECTORY) {
		const struct tree_source source = { entry->content.id, usual->self, quirks };

		TRY(descend(descent, usual->name, err));
		TRY(convert_tree(&git.id, descent, &source, err));
		ascend(descent, usual->name);
	} else if (entry->sealed) {
		TRY(export_check_sealed(descent->export, entry, usual->name, err));
		TRY(export_sealed(&git.id, descent->export, entry, err));
	} else if (entry_has_content(entry)) {
		TRY(export_file(&git.id, descent->export, &entry->content, err));
	} else if (entry->kind == ENTRY_GITLINK && entry->content.size == SHA1_SIZE) {
		git.id = sha1_load(entry->content.id.bytes);
	} else {
		return error_set(
			err, ERR_REFUSED,
			"git cannot hold '%s%.*s', which names a SHA-256 repository's commit",
			buffer_text(&descent->path), SPAN_FORMAT(usual->name));
	}
	foreign_entry_append(&draft->raw, &git);
	return STATUS_OK;
}

static int append_run(struct draft *draft, size_t first, size_t count, struct error *err)
{
	for (size_t i = first; i < first + count; i++) {
		const struct usual_entry *usual = &draft->usual.items[i];

		TRY(append_entry(draft, usual, foreign_usual_mode(usual->entry.kind),
				 (struct span){ 0 }, err));
	}
	return STATUS_OK;
}

static int quirks_damaged(const struct draft *draft, struct error *err)
{
	return error_set(err, ERR_DAMAGED, "the record of git's tree '/%s' does not fit it",
			 buffer_text(&draft->descent->path));
}

static int follow_quirk(struct draft *draft, struct reader *quirks, struct error *err)
{
	uint64_t head = reader_varnat(quirks);
	enum quirk_form form = head % QUIRK_FORM_LIMIT;
	uint64_t index = head / QUIRK_FORM_LIMIT;
	struct usual_entry usual = { .entry.kind = ENTRY_DIRECTORY };
	struct span nested;
	struct span mode;

	if ((form != QUIRK_HOLLOW && index >= draft->usual.count) ||
	    draft->raw.size > TREE_SIZE_LIMIT)
		return quirks_damaged(draft, err);
	if (form == QUIRK_RUN) {
		uint64_t count = reader_varnat(quirks);

		return quirks->failed || count > draft->usual.count - index
			       ? quirks_damaged(draft, err)
			       : append_run(draft, index, count, err);
	}
	if (form != QUIRK_HOLLOW)
		usual = draft->usual.items[index];
	mode = reader_sized(quirks);
	nested = reader_sized(quirks);
	if (form != QUIRK_VARIANT)
		usual.name = reader_sized(quirks);
	if (quirks->failed || foreign_mode_kind(mode) != usual.entry.kind ||
	    span_contains(usual.name, '\0'))
		return quirks_damaged(draft, err);
	return append_entry(draft, &usual, mode, nested, err);
}

static int write_draft(struct sha1 *id, struct draft *draft, struct error *err)
{
	struct export *export = draft->descent->export;
	struct span path = buffer_span(&draft->descent->path);
	size_t number = table_find(&export->paths, path);

	TRY(buffer_check(&draft->raw, err));
	if (number == TABLE_MISSING) {
		path.data = arena_copy(&export->names, path);
		TRY(ALLOCATED(path.data, err));
		TRY(ARRAY_PUSH(&export->trees, (struct pack_run){ 0 }, err));
		TRY(table_add(&number, &export->paths, path, err));
	}
	return export_write(id, export, 0, &export->trees.items[number], FOREIGN_TREE,
			    buffer_span(&draft->raw), err);
}

/* The key under which an export keeps the tree. */
static int source_key(struct id *key, const struct tree_source *source, struct error *err)
{
	SCOPED(buffer, bytes);

	*key = source->page;
	if (!source->quirks.size && !entry_exists(&source->self))
		return STATUS_OK;
	buffer_append_span(&bytes, id_span(&source->page));
	buffer_append_span(&bytes, id_span(&source->self.content.id));
	buffer_append_varnat(&bytes, source->self.kind);
	buffer_append_span(&bytes, source->quirks);
	id_compute(key, OBJECT_TYPE_LIMIT, buffer_span(&bytes));
	return buffer_check(&bytes, err);
}

static int convert_tree(struct sha1 *id, struct descent *descent, const struct tree_source *source,
			struct error *err)
{
	struct reader quirks = { .rest = source->quirks };
	struct export *export = descent->export;
	SCOPED(draft, draft);
	uint32_t object;
	struct id key;

	TRY(source_key(&key, source, err));
	TRY(export_meet(&object, export, &key, err));
	*id = export_at(export, object)->git;
	if (export_at(export, object)->converted)
		return STATUS_OK;
	draft.descent = descent;
	TRY(list_usual(&draft, source, err));
	if (!quirks.rest.size)
		TRY(append_run(&draft, 0, draft.usual.count, err));
	while (quirks.rest.size)
		TRY(follow_quirk(&draft, &quirks, err));
	TRY(write_draft(id, &draft, err));
	export_at(export, object)->git = *id;
	export_at(export, object)->converted = true;
	if (id_is_zero(&key) || !id_equal(&key, &source->page))
		return STATUS_OK;
	return export_remember(export, object, TARGET_TREE, err);
}

int export_root(struct sha1 *id, struct export *export, const struct id *page, struct span quirks,
		struct error *err)
{
	SCOPED(descent, descent);

	descent.export = export;
	return convert_tree(id, &descent, &(struct tree_source){ *page, .quirks = quirks }, err);
}
