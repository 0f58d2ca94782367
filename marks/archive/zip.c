/* A zip merges and compares member by member, each as if it lay in a directory of the zip's name.
 */
#include "marks/archive/members.h"
#include "marks/bin.h"
#include "marks/marks.h"

struct zip_merge {
	struct zip_versions versions;
	struct zip_file result;
	const struct merge_request *request;
	struct merge_outcome *outcome;
};

static void zip_merge_release(struct zip_merge *merge)
{
	zip_file_release(&merge->result);
	zip_versions_release(&merge->versions);
}

static int add_place(struct merge_outcome *outcome, const char *name, const char *inside,
		     struct error *err)
{
	const char *place = arena_printf(&outcome->arena, "%s: %s", name, inside);

	TRY(ALLOCATED(place, err));
	return ARRAY_PUSH(&outcome->places, place, err);
}

static int keep_first_notice(const char **kept, struct arena *arena, const char *notice,
			     struct error *err)
{
	if (*kept || !notice)
		return STATUS_OK;
	*kept = arena_copy(arena, span_of(notice));
	return ALLOCATED(*kept, err);
}

static const char *member_path(struct arena *arena, const char *path, const char *name)
{
	return arena_printf(arena, "%s/%s", path ? path : "", name);
}

static int merge_contents(struct zip_merge *merge, const struct zip_member *like,
			  struct zip_member *found[SIDE_COUNT], struct error *err)
{
	struct merge_outcome *outer = merge->outcome;
	struct merge_request request = *merge->request;
	struct span content;
	SCOPED(merge_outcome, outcome);

	request.path = member_path(&merge->result.arena, request.path, like->name);
	TRY(ALLOCATED(request.path, err));
	request.mark = NULL;
	request.nesting = merge->versions.nesting;
	request.base = found[BASE] ? found[BASE]->content : (struct span){ 0 };
	request.ours = found[OURS]->content;
	request.theirs = found[THEIRS]->content;
	TRY(mark_merge(&outcome, request.marks, &request, err));
	TRY(keep_first_notice(&outer->notice, &outer->arena, outcome.notice, err));
	ARRAY_EACH(place, &outcome.places)
		TRY(add_place(outer, like->name, *place, err));
	content = buffer_span(&outcome.content);
	return zip_add(&merge->result, like, &content, err);
}

static int merge_member(struct zip_merge *merge, const char *name, struct error *err)
{
	struct zip_member *found[SIDE_COUNT];
	const struct zip_member *taken;
	struct zip_member member;
	bool both = false;

	TRY(zip_versions_find(found, &merge->versions, name, err));
	taken = found[OURS];
	if (members_equal(found[BASE], found[OURS]) && !members_equal(found[BASE], found[THEIRS]))
		taken = found[THEIRS];
	else
		both = !members_equal(found[BASE], found[THEIRS]) &&
		       !members_equal(found[OURS], found[THEIRS]);
	if (both && !(found[OURS] && found[THEIRS]))
		return add_place(merge->outcome, name,
				 "changed on one side, and removed on the other", err);
	if (!taken)
		return STATUS_OK;
	member = *taken;
	if (found[BASE] && found[OURS] && found[THEIRS]) {
		enum side mode = found[OURS]->attributes == found[BASE]->attributes ? THEIRS : OURS;

		member.attributes = found[mode]->attributes;
		member.made_by = found[mode]->made_by;
	}
	return both ? merge_contents(merge, &member, found, err)
		    : zip_add(&merge->result, &member, NULL, err);
}

/* One side's new file may be the other's new directory. */
static int check_directories(struct zip_merge *merge, struct error *err)
{
	ARRAY_EACH(member, &merge->result) {
		const char *name = member->name;

		for (const char *end = strchr(name, '/'); end; end = strchr(end + 1, '/'))
			if (table_find(&merge->result.names,
				       (struct span){ name, (size_t)(end - name) }) !=
			    TABLE_MISSING)
				return add_place(merge->outcome, name,
						 "a file has the name of its directory", err);
	}
	return STATUS_OK;
}

/* Its parts refer to each other by numbers that each save gives out afresh. */
static bool office_is_package(const struct zip_file *zip)
{
	return zip_find(zip, "[Content_Types].xml") || zip_find(zip, "META-INF/manifest.xml");
}

static int zip_merge(struct merge_outcome *outcome, UNUSED const struct mark *mark,
		     const struct merge_request *request, struct error *err)
{
	const struct span files[] = { request->base, request->ours, request->theirs };
	SCOPED(zip_merge, merge);
	const struct zip_file *sides = merge.versions.sides;
	bool our_comment;

	merge.request = request;
	merge.outcome = outcome;
	TRY(zip_versions_read(&merge.versions, files, request->nesting, err));
	if (office_is_package(&sides[OURS]) || office_is_package(&sides[THEIRS]))
		return error_set(err, ERR_MALFORMED,
				 "the parts of an office file cannot merge one by one");
	ARRAY_EACH(name, &merge.versions.names.keys)
		TRY(merge_member(&merge, name->data, err));
	TRY(check_directories(&merge, err));
	our_comment = !span_equal(sides[BASE].comment, sides[OURS].comment);
	merge.result.comment = sides[our_comment ? OURS : THEIRS].comment;
	if (!span_equal(sides[THEIRS].comment, sides[BASE].comment) &&
	    !span_equal(sides[THEIRS].comment, merge.result.comment))
		TRY(merge_outcome_add_place(outcome, SPAN_LITERAL("the zip's comment"), err));
	if (outcome->places.count)
		return archive_keep_ours(outcome, request, err);
	return zip_write(&outcome->content, &merge.result, err);
}

static int add_lines(struct description *description, enum edit_kind kind, const char *name,
		     const struct spans *lines, struct range range, struct error *err)
{
	struct arena *arena = &description->arena;

	for (uint32_t i = range.start; i < range.end; i++) {
		const char *text = arena_copy(arena, lines->items[i]);
		struct typed_edit edit = { kind, arena_printf(arena, "%s: line %u", name, i + 1),
					   kind == EDIT_REMOVED ? text : "",
					   kind == EDIT_ADDED ? text : "" };

		TRY(archive_add_edit(description, edit, err));
	}
	return STATUS_OK;
}

static int split_lines(struct spans *lines, struct numbers *tokens, struct table *table,
		       struct span text, struct error *err)
{
	while (text.size) {
		struct span line = span_cut(&text, '\n');
		size_t token;

		TRY(table_add(&token, table, line, err));
		TRY(ARRAY_PUSH(tokens, (uint32_t)token, err));
		line.size -= span_ends_with(line, SPAN_LITERAL("\r"));
		TRY(ARRAY_PUSH(lines, line, err));
	}
	return STATUS_OK;
}

static int describe_lines(struct description *description, const char *name,
			  const struct description *inner, struct error *err)
{
	SCOPED(table, table);
	SCOPED(spans, before);
	SCOPED(spans, after);
	SCOPED(numbers, old_tokens);
	SCOPED(numbers, new_tokens);
	SCOPED(hunks, hunks);

	TRY(split_lines(&before, &old_tokens, &table, inner->before, err));
	TRY(split_lines(&after, &new_tokens, &table, inner->after, err));
	TRY(sequence_diff(&hunks, sequence_of(&old_tokens), sequence_of(&new_tokens), err));
	ARRAY_EACH(hunk, &hunks) {
		TRY(add_lines(description, EDIT_REMOVED, name, &before, hunk->before, err));
		TRY(add_lines(description, EDIT_ADDED, name, &after, hunk->after, err));
	}
	return STATUS_OK;
}

static int describe_member(struct description *description, struct nesting nesting,
			   const struct zip_member *before, const struct zip_member *after,
			   struct error *err)
{
	struct arena *arena = &description->arena;
	const char *path = member_path(arena, description->path, after->name);
	size_t count = description->edits.count;
	SCOPED(description, inner);

	TRY(ALLOCATED(path, err));
	TRY(mark_describe_member(&inner, description->marks, nesting, path, before->content,
				 after->content, err));
	TRY(keep_first_notice(&description->notice, arena, inner.notice, err));
	arena_absorb(arena, &inner.arena);
	if (inner.kind == DESCRIBED_BY_LINES)
		TRY(describe_lines(description, after->name, &inner, err));
	if (inner.kind == DESCRIBED_IN_WORDS)
		TRY(ARRAY_PUSH(&inner.edits,
			       ((struct typed_edit){ EDIT_ADDED, "", "", inner.summary }), err));
	ARRAY_EACH(edit, &inner.edits) {
		edit->place = arena_printf(arena, "%s%s%s", after->name, *edit->place ? ": " : "",
					   edit->place);
		TRY(archive_add_edit(description, *edit, err));
	}
	return description->edits.count > count
		       ? STATUS_OK
		       : archive_add_sizes(description, before, after, err);
}

static int zip_describe(struct description *description, UNUSED const struct mark *mark,
			struct span before, struct span after, struct error *err)
{
	const struct span files[SIDE_COUNT] = { before, after };
	SCOPED(zip_versions, versions);

	TRY(zip_versions_read(&versions, files, description->nesting, err));

	description->kind = DESCRIBED_AS_FORMAT;
	ARRAY_EACH(name, &versions.names.keys) {
		struct zip_member *found[SIDE_COUNT];

		TRY(zip_versions_find(found, &versions, name->data, err));
		if (!found[BASE] || !found[OURS])
			TRY(archive_add_sizes(description, found[BASE], found[OURS], err));
		else if (!members_equal(found[BASE], found[OURS]))
			TRY(describe_member(description, versions.nesting, found[BASE], found[OURS],
					    err));
	}
	/* Edits may borrow from the members. */
	arena_absorb(&description->arena, &versions.sides[BASE].arena);
	arena_absorb(&description->arena, &versions.sides[OURS].arena);
	return STATUS_OK;
}

const struct mark mark_zip = {
	.name = "zip",
	.mime_type = "application/zip",
	.patterns = (const char *const[]){ "*.zip", NULL },
	.form = "bin",
	.reads_binary = true,
	.diff = bin_diff,
	.pact = bin_pact,
	.merge = zip_merge,
	.describe = zip_describe,
};
