#include "proto/git/commit_form.h"

#include <inttypes.h>

enum {
	MINUTES_AN_HOUR = 60,
	ZONE_HOUR = 100, /* +0130 is an hour and a half */
	ZONE_SIZE = sizeof("+0130") - 1
};

/* A signature's header in git, and the one that keeps a line that loam would spell otherwise. */
struct role {
	const char *name;
	const char *raw_name;
};

static const struct role author_role = { "author", "git author" };
static const struct role committer_role = { "committer", "git committer" };
static const struct role tagger_role = { "tagger", "git tagger" };

/* A commit or a tag, cut up. The values still have a space after each line break. */
struct object_text {
	struct extra_headers fields;
	struct span head;
	struct span message;
};

static void object_text_release(struct object_text *text)
{
	extra_headers_release(&text->fields);
}

const struct span *header_find(const struct extra_headers *headers, const char *name)
{
	ARRAY_EACH(header, headers)
		if (span_is(header->name, name))
			return &header->value;
	return NULL;
}

struct span header_value(const struct extra_headers *headers, const char *name)
{
	const struct span *value = header_find(headers, name);

	return value ? *value : (struct span){ 0 };
}

int header_add(struct extra_headers *headers, const char *name, struct span value,
	       struct error *err)
{
	return ARRAY_PUSH(headers, ((struct extra_header){ span_of(name), value }), err);
}

static int split_object(struct object_text *text, struct span raw, struct error *err)
{
	struct span rest = raw;

	while (rest.size && rest.data[0] != '\n') {
		struct extra_header field = { .value = span_cut(&rest, '\n') };
		const char *end = field.value.data + field.value.size;

		field.name = span_cut(&field.value, ' ');
		while (rest.size && rest.data[0] == ' ') {
			struct span line = span_cut(&rest, '\n');

			if (!field.value.size)
				field.value.data = end;
			field.value.size = (size_t)(line.data + line.size - field.value.data);
		}
		TRY(ARRAY_PUSH(&text->fields, field, err));
	}
	text->message = rest.size ? span_from(rest, 1) : rest;
	text->head = span_slice(raw, 0, raw.size - text->message.size);
	return STATUS_OK;
}

static int unfold(struct span *value, struct arena *arena, struct error *err)
{
	char *copy = arena_copy(arena, *value);
	size_t size = 0;

	TRY(ALLOCATED(copy, err));
	for (size_t i = 0; i < value->size; i++) {
		copy[size++] = value->data[i];
		i += value->data[i] == '\n';
	}
	*value = (struct span){ copy, size };
	return STATUS_OK;
}

static void append_field(struct buffer *raw, struct span name, struct span value)
{
	buffer_append_span(raw, name);
	buffer_append_byte(raw, ' ');
	while (span_contains(value, '\n')) {
		buffer_append_span(raw, span_cut(&value, '\n'));
		buffer_append_text(raw, "\n ");
	}
	buffer_append_span(raw, value);
	buffer_append_byte(raw, '\n');
}

/* Takes what it can of any line. */
static struct signature parse_signature(struct span line)
{
	struct signature signature = { .name = span_cut(&line, '<') };
	const char *last = line.size ? memrchr(line.data, '>', line.size) : NULL;
	struct span when = last ? span_trim(span_from(line, (size_t)(last + 1 - line.data)))
				: (struct span){ 0 };
	uint64_t number;

	signature.name.size -= span_ends_with(signature.name, SPAN_LITERAL(" "));
	signature.email = span_cut(&line, '>');
	if (span_to_number(&number, span_cut(&when, ' ')) && number <= INT64_MAX)
		signature.time = (int64_t)number;
	if (when.size == ZONE_SIZE && span_to_number(&number, span_from(when, 1)) &&
	    number % ZONE_HOUR < MINUTES_AN_HOUR)
		signature.zone_minutes =
			(when.data[0] == '-' ? -1 : 1) *
			(int)(number / ZONE_HOUR * MINUTES_AN_HOUR + number % ZONE_HOUR);
	return signature;
}

static void spell_signature(struct buffer *line, const struct signature *signature)
{
	int minutes = abs(signature->zone_minutes);

	buffer_append_span(line, signature->name);
	buffer_append_text(line, " <");
	buffer_append_span(line, signature->email);
	buffer_printf(line, "> %" PRId64 " %c%02d%02d", signature->time,
		      signature->zone_minutes < 0 ? '-' : '+', minutes / MINUTES_AN_HOUR,
		      minutes % MINUTES_AN_HOUR);
}

static int take_signature(struct signature *signature, struct extra_headers *headers,
			  const struct object_text *text, const struct role *role,
			  struct error *err)
{
	struct span line = header_value(&text->fields, role->name);
	SCOPED(buffer, spelled);

	*signature = parse_signature(line);
	spell_signature(&spelled, signature);
	TRY(buffer_check(&spelled, err));
	return span_equal(line, buffer_span(&spelled))
		       ? STATUS_OK
		       : header_add(headers, role->raw_name, line, err);
}

static void append_signature(struct buffer *raw, const struct signature *signature,
			     const struct extra_headers *headers, const struct role *role)
{
	const struct span *line = header_find(headers, role->raw_name);

	buffer_printf(raw, "%s ", role->name);
	if (line)
		buffer_append_span(raw, *line);
	else
		spell_signature(raw, signature);
	buffer_append_byte(raw, '\n');
}

static int take_other_fields(struct extra_headers *headers, struct arena *arena,
			     const struct object_text *text, size_t first, struct error *err)
{
	for (size_t i = first; i < text->fields.count; i++) {
		struct extra_header header = text->fields.items[i];

		TRY(unfold(&header.value, arena, err));
		TRY(ARRAY_PUSH(headers, header, err));
	}
	return STATUS_OK;
}

static int finish_rendering(struct buffer *raw, const struct extra_headers *headers,
			    struct span message, struct error *err)
{
	const struct span *head = header_find(headers, HEADER_HEAD);

	ARRAY_EACH(header, headers)
		if (!span_contains(header->name, ' '))
			append_field(raw, header->name, header->value);
	buffer_append_byte(raw, '\n');
	if (head)
		TRY(buffer_set(raw, *head, err));
	buffer_append_span(raw, message);
	return buffer_check(raw, err);
}

void foreign_links_release(struct foreign_links *links)
{
	sha1s_release(&links->parents);
}

static bool take_link(struct sha1 *id, struct span *rest, const char *name)
{
	struct span after = *rest;
	struct span line = span_cut(&after, '\n');

	if (!span_is(span_cut(&line, ' '), name) || !sha1_parse(id, line))
		return false;
	*rest = after;
	return true;
}

int foreign_commit_links(struct foreign_links *links, int64_t *time, struct span raw,
			 struct error *err)
{
	struct sha1 parent;

	links->parents.count = 0;
	if (!take_link(&links->first, &raw, "tree"))
		return error_set(err, ERR_MALFORMED, "it names no tree");
	while (take_link(&parent, &raw, "parent"))
		TRY(ARRAY_PUSH(&links->parents, parent, err));
	*time = 0;
	while (raw.size && raw.data[0] != '\n' && !*time) {
		struct span line = span_cut(&raw, '\n');

		if (span_is(span_cut(&line, ' '), committer_role.name))
			*time = parse_signature(line).time;
	}
	return STATUS_OK;
}

int foreign_tag_links(struct foreign_links *links, struct span raw, struct error *err)
{
	return take_link(&links->first, &raw, "object")
		       ? STATUS_OK
		       : error_set(err, ERR_MALFORMED, "it names no object");
}

int foreign_commit_render(struct buffer *raw, const struct commit *commit,
			  const struct foreign_links *links, struct error *err)
{
	buffer_clear(raw);
	buffer_printf(raw, "tree %s\n", sha1_hex(&links->first).text);
	ARRAY_EACH(parent, &links->parents)
		buffer_printf(raw, "parent %s\n", sha1_hex(parent).text);
	append_signature(raw, &commit->author, &commit->headers, &author_role);
	append_signature(raw, &commit->committer, &commit->headers, &committer_role);
	return finish_rendering(raw, &commit->headers, commit->message, err);
}

int foreign_tag_render(struct buffer *raw, const struct tag *tag, const struct foreign_links *links,
		       struct error *err)
{
	buffer_clear(raw);
	buffer_printf(raw, "object %s\ntype %s\n", sha1_hex(&links->first).text,
		      foreign_type_name(links->type));
	append_field(raw, SPAN_LITERAL("tag"), tag->name);
	if (tag->has_tagger)
		append_signature(raw, &tag->tagger, &tag->headers, &tagger_role);
	return finish_rendering(raw, &tag->headers, tag->message, err);
}

int foreign_commit_parse(struct commit *commit, struct arena *arena, struct span raw,
			 const struct foreign_links *links, struct error *err)
{
	enum {
		USUAL_FIELDS = 3 /* the tree, the author and the committer */
	};
	size_t given = commit->headers.count;
	SCOPED(object_text, text);
	SCOPED(buffer, again);

	TRY(split_object(&text, raw, err));
	commit->message = text.message;
	TRY(take_signature(&commit->author, &commit->headers, &text, &author_role, err));
	TRY(take_signature(&commit->committer, &commit->headers, &text, &committer_role, err));
	TRY(take_other_fields(&commit->headers, arena, &text, USUAL_FIELDS + links->parents.count,
			      err));
	TRY(foreign_commit_render(&again, commit, links, err));
	if (span_equal(raw, buffer_span(&again)))
		return STATUS_OK;
	commit->headers.count = given;
	return header_add(&commit->headers, HEADER_HEAD, text.head, err);
}

int foreign_tag_parse(struct tag *tag, struct arena *arena, struct span raw,
		      const struct foreign_links *links, struct error *err)
{
	enum {
		USUAL_FIELDS = 3 /* the object, its type and the name */
	};
	size_t given = tag->headers.count;
	SCOPED(object_text, text);
	SCOPED(buffer, again);

	TRY(split_object(&text, raw, err));
	tag->message = text.message;
	tag->name = header_value(&text.fields, "tag");
	tag->has_tagger = header_find(&text.fields, tagger_role.name) != NULL;
	if (tag->has_tagger)
		TRY(take_signature(&tag->tagger, &tag->headers, &text, &tagger_role, err));
	TRY(take_other_fields(&tag->headers, arena, &text, (size_t)USUAL_FIELDS + tag->has_tagger,
			      err));
	TRY(foreign_tag_render(&again, tag, links, err));
	if (span_equal(raw, buffer_span(&again)))
		return STATUS_OK;
	tag->headers.count = given;
	return header_add(&tag->headers, HEADER_HEAD, text.head, err);
}
