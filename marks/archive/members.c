#include "marks/archive/members.h"

#include <inttypes.h>

void zip_versions_release(struct zip_versions *versions)
{
	for (enum side side = BASE; side < SIDE_COUNT; side++)
		zip_file_release(&versions->sides[side]);
	table_release(&versions->names);
}

int zip_versions_read(struct zip_versions *versions, const struct span files[SIDE_COUNT],
		      struct nesting outer, struct error *err)
{
	static const enum side order[] = { OURS, THEIRS, BASE };
	size_t number;

	TRY(nesting_enter(&versions->nesting, outer, &versions->expanded, err));
	for (size_t i = 0; i < COUNT_OF(order); i++) {
		struct zip_file *zip = &versions->sides[order[i]];

		TRY(zip_read(zip, files[order[i]], err));
		TRY(nesting_charge(versions->nesting, zip->count * sizeof(*zip->items), err));
		ARRAY_EACH(member, zip)
			TRY(table_add(&number, &versions->names, span_of(member->name), err));
	}
	return STATUS_OK;
}

static bool stored_alike(const struct zip_member *a, const struct zip_member *b)
{
	return a->method == b->method && span_equal(a->packed, b->packed);
}

int zip_versions_find(struct zip_member *found[SIDE_COUNT], struct zip_versions *versions,
		      const char *name, struct error *err)
{
	const struct zip_member *last = NULL;
	bool alike = true;

	for (enum side side = BASE; side < SIDE_COUNT; side++) {
		found[side] = zip_find(&versions->sides[side], name);
		if (found[side] && last && !stored_alike(last, found[side]))
			alike = false;
		last = found[side] ? found[side] : last;
	}
	for (enum side side = BASE; side < SIDE_COUNT && !alike; side++)
		TRY(zip_unpack(&versions->sides[side], found[side], versions->nesting, err));
	return STATUS_OK;
}

bool members_equal(const struct zip_member *a, const struct zip_member *b)
{
	if (!a || !b)
		return a == b;
	return stored_alike(a, b) || span_equal(a->content, b->content);
}

int archive_keep_ours(struct merge_outcome *outcome, const struct merge_request *request,
		      struct error *err)
{
	outcome->shows_sides = true;
	return buffer_set(&outcome->content, request->ours, err);
}

int archive_add_edit(struct description *description, struct typed_edit edit, struct error *err)
{
	TRY(ALLOCATED(edit.place && edit.before && edit.after, err));
	description->kind = DESCRIBED_BY_EDITS;
	return ARRAY_PUSH(&description->edits, edit, err);
}

static const char *size_of(struct arena *arena, const struct zip_member *member)
{
	return member ? arena_printf(arena, "%" PRIu64 " bytes", member->size) : "";
}

int archive_add_sizes(struct description *description, const struct zip_member *before,
		      const struct zip_member *after, struct error *err)
{
	struct arena *arena = &description->arena;
	const struct zip_member *either = after ? after : before;
	struct typed_edit edit = { EDIT_CHANGED, NULL, size_of(arena, before),
				   size_of(arena, after) };

	if (!either)
		return STATUS_OK;
	if (!before || !after)
		edit.kind = after ? EDIT_ADDED : EDIT_REMOVED;
	edit.place = arena_copy(arena, span_of(either->name));
	return archive_add_edit(description, edit, err);
}
